//! The rows and figures of `ibufsim overhead`.

use std::path::Path;

use ibufsim_model::base::bytes::Bytes;
use ibufsim_model::base::count::Count;
use ibufsim_model::base::lists::{drop_repeats, group_by};
use ibufsim_report::{
    Axis, ColumnChoice, Digest, Figure, Plot, Report, Row, Section, Series, Staging, Style, row,
};
use serde::{Deserialize, Serialize};

use super::answer::{answer, best_range};
use super::cost::{Cost, Speed};
use super::page_file::Cache;
use crate::Result;
use crate::job::{self, Findings, Reported, Rows, Table, packed};

const TITLE: &str = "What flush policies cost";

/// What `ibufsim overhead` has measured.
#[derive(Serialize, Deserialize)]
pub struct Overheads {
    pub(super) costs: Vec<Cost>,
    pub(super) disk: Option<Disk>,
    pub(super) settings: String,
}

/// What is known of `--device`, beyond each row's speed.
#[derive(Serialize, Deserialize)]
pub(super) struct Disk {
    pub folder: String,
    pub cache: Cache,
    /// The speeds of the last row's policy and buffer in trees of several sizes.
    pub growth: Vec<Speed>,
}

impl Overheads {
    /// The rows that the command prints.
    pub fn summary(&self) -> Table {
        Table::of(self.rows())
    }

    /// The answer in plain sentences.
    pub fn answer(&self) -> String {
        answer(&self.costs, self.disk.as_ref().map(|disk| disk.cache))
    }

    /// The report, as one page.
    pub fn html(&self) -> String {
        self.page().html().into_string()
    }

    /// Writes the rows, figures and report to a folder, as `--out` does.
    pub fn save(&self, folder: impl AsRef<Path>, overwrite: bool) -> Result<()> {
        job::save(self, folder.as_ref(), overwrite)
    }

    /// For another process of the same release.
    #[inline]
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        packed::pack(self)
    }

    /// Reads what [`to_bytes`](Self::to_bytes) wrote.
    #[inline]
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        packed::unpack(bytes)
    }
}

impl Findings for Overheads {
    fn rows(&self) -> Rows<'_> {
        Box::new(self.costs.iter().map(|cost| cost.row(&self.costs, self.disk.is_some())))
    }

    fn tables(&self, _: &ColumnChoice) -> Vec<Digest> {
        vec![self.digest().with_absent(column_names())]
    }

    fn paragraphs(&self) -> Vec<String> {
        vec![self.answer()]
    }
}

impl Reported for Overheads {
    const TITLE: &str = TITLE;

    fn stage(&self, files: &mut Staging) -> Result<()> {
        files.add_csv("overhead.csv", self.rows())?;
        self.page().stage(files)
    }
}

pub(super) fn column_names() -> Vec<&'static str> {
    Cost::default().row(&[], true).iter().map(|cell| cell.0).collect()
}

impl Cost {
    fn row(&self, all: &[Cost], has_disk: bool) -> Row {
        let alone = &self.alone;
        let best = best_range(self, all);
        let bytes = |bytes: Option<usize>| bytes.map(|bytes| Bytes(bytes as u64));
        let flushes = Some(self.counts.flushes as f64).filter(|&flushes| flushes > 0.0);
        let mut row = row![
            "policy" => self.policy.as_str(),
            "buffer" => self.buffer,
            "leaves" => self.leaves,
            "merge_ratio" => self.counts.merge_ratio(),
            "ns_per_key" => self.key_time(),
            "key_spread" => alone.per_key.map(|time| time.spread),
            "ns_per_flush" => self.flush_time(),
            "flush_spread" => alone.per_flush.map(|time| time.spread),
            "flush_p50" => alone.decisions.p50,
            "flush_p99" => alone.decisions.p99,
            "flush_max" => alone.decisions.max,
            "state_bytes" => bytes(alone.state_bytes),
            "timer_ns" => alone.timer.map(|time| time.median),
            "ns_per_insertion" => self.total_time(),
            "buffer_ns" => self.in_buffer.map(|time| time.median),
            "buffer_spread" => self.in_buffer.map(|time| time.spread),
            "lookups_per_flush" => flushes.map(|flushes| self.lookups as f64 / flushes),
            "engine_bytes" => bytes(self.engine_bytes),
            "best_from_ns" => best.as_ref().map(|range| range.start.round() as u64),
            "best_to_ns" => best.filter(|range| range.end.is_finite()).map(|range| range.end.round() as u64),
        ];
        if has_disk {
            row.extend(row![
                "insertions_per_second" => self.speed.map(|speed| 1e9 / speed.buffered.median),
                "speedup" => self.speed.map(|speed| speed.speedup()),
                "speed_spread" => self.speed.map(|Speed { buffered: time, .. }| 1e9 * time.spread / time.median.powi(2)),
            ]);
        }
        row.extend(row!["rows_per_write" => self.rows_per_write()]);
        row
    }

    /// Bookkeeping and decisions together.
    fn total_time(&self) -> Option<f64> {
        Some(
            self.key_time()?
                + self.flush_time().unwrap_or(0.0) * self.counts.flushes as f64 / self.counts.arrivals as f64,
        )
    }

    fn key_time(&self) -> Option<f64> {
        self.alone.per_key.map(|time| time.median)
    }

    fn flush_time(&self) -> Option<f64> {
        self.alone.per_flush.map(|time| time.median)
    }
}

impl Overheads {
    fn digest(&self) -> Digest {
        let has_one_setting = group_by(&self.costs, |cost| cost.setting()).len() == 1;
        let mut measures = vec!["merge_ratio"];
        measures.extend(self.costs.iter().any(|cost| cost.counts.absorbed > 0).then_some("rows_per_write"));
        measures.extend(match (&self.disk, has_one_setting) {
            (Some(_), _) => {
                ["speedup", "insertions_per_second", "speed_spread", "buffer_ns", "engine_bytes"].as_slice()
            }
            (None, true) => &["buffer_ns", "buffer_spread", "engine_bytes", "lookups_per_flush"],
            (None, false) => {
                &["buffer_ns", "engine_bytes", "best_from_ns", "best_to_ns", "lookups_per_flush"]
            }
        });
        let digest = Digest::new(self.rows().collect(), &["policy", "buffer", "leaves"], &measures);
        let heading = format!("{}, {}", self.settings, digest.heading);
        digest.headed(heading.trim_end_matches(", "))
    }

    fn all_settings(&self) -> String {
        let listed = |size: fn(&Cost) -> usize| {
            let mut sizes =
                Vec::from_iter(self.costs.iter().map(|cost| Count(size(cost) as u64).to_string()));
            drop_repeats(&mut sizes, String::clone);
            sizes.join(" and ")
        };
        let device = self.disk.as_ref().map(|disk| format!(", device {}", disk.folder)).unwrap_or_default();
        format!(
            "{}, buffer {}, leaves {}{device}",
            self.settings,
            listed(|cost| cost.buffer),
            listed(|cost| cost.leaves)
        )
    }

    fn page(&self) -> Report {
        let method = "buffer ns is the CPU time of an insertion into the real buffer, with its lookups and its share of the flushes, \
            when a write costs nothing. Engine bytes are what the policy needs beyond the entries. Times are medians over the repeats.";
        let growth = self.disk.as_ref().map(|disk| &disk.growth).filter(|growth| growth.len() > 1);
        let opening = self.costs.last().zip(growth).map(|(cost, growth)| opening_figure(cost, growth));
        let mut sections = vec![
            Section::new("Costs", method).with_table(self.digest()).with_figures(Vec::from_iter(opening)),
        ];
        let mut files_only = Vec::new();
        for costs in group_by(&self.costs, |cost| cost.loaded_leaves) {
            let (shown, dull): (Vec<_>, Vec<_>) = figures(&costs).into_iter().partition(Figure::is_telling);
            files_only.extend(dull);
            sections.extend((!shown.is_empty()).then(|| Section::new("", "").with_figures(shown)));
        }
        Report { files_only, ..Report::new(TITLE, vec![self.answer()], self.all_settings(), sections) }
    }
}

/// The paper opens with this figure, measured on MySQL.
fn opening_figure(cost: &Cost, growth: &[Speed]) -> Figure {
    let curve = |label: &str, style, ns: fn(&Speed) -> f64| {
        Series::exact(label, style, growth.iter().map(|point| (point.rows as f64, ns(point) / 1e3)))
    };
    let buffered = format!("{}, buffer {}", cost.policy, Count(cost.buffer as u64));
    Figure {
        name: "device".to_owned(),
        title: "The time of a million insertions on this disk".to_owned(),
        caption: "Each dot is a short run on a tree of that size. ".to_owned(),
        x: Axis::log("rows", "Rows in the tree"),
        y: Axis::linear("seconds", "Seconds").starting_at(0.0),
        plot: Plot::Curves(vec![
            curve("no buffer", Style::nth(0), |point| point.unbuffered.median),
            curve(&buffered, Style::of_policy(&cost.policy, 1), |point| point.buffered.median),
        ]),
    }
}

fn figures(costs: &[&Cost]) -> Vec<Figure> {
    let mut policies = group_by(costs.iter().copied(), |cost| &cost.policy);
    for costs in &mut policies {
        costs.sort_by_key(|cost| cost.buffer);
    }
    let figure = |name: &str,
                  title: &str,
                  caption: &str,
                  [x, y]: [Axis; 2],
                  point: fn(&Cost) -> Option<(f64, f64)>| {
        let series = policies.iter().enumerate().map(|(place, costs)| {
            let policy = &costs[0].policy;
            Series::exact(
                policy,
                Style::of_policy(policy, place),
                costs.iter().filter_map(|cost| point(cost)),
            )
        });
        let name = format!("{name}-{}", costs[0].loaded_leaves);
        let title = match costs[0].loaded_leaves {
            0 => title.to_owned(),
            leaves => format!("{title}, {} leaves", Count(leaves as u64)),
        };
        Figure { name, title, caption: caption.to_owned(), x, y, plot: Plot::Curves(series.collect()) }
    };
    let buffer = || Axis::log("buffer", "Buffer size in keys");
    let time = |column, label| Axis::linear(column, label).starting_at(0.0);
    vec![
        figure(
            "real-buffer",
            "Cost against gain in the real buffer",
            "Each dot is a buffer size. Lower and further right is better.",
            [Axis::log("merge_ratio", "Merge ratio"), time("buffer_ns", "ns per insertion")],
            |cost| Some((cost.counts.merge_ratio()?, cost.in_buffer?.median)),
        ),
        figure(
            "engine-bytes",
            "Memory beyond the entries",
            "What each policy needs in the real buffer.",
            [buffer(), Axis::log("engine_bytes", "Bytes")],
            |cost| Some((cost.buffer as f64, cost.engine_bytes? as f64)),
        ),
        figure(
            "cost-against-gain",
            "Cost against gain of the policy alone",
            "Each dot is a buffer size, growing to the right. Lower and further right is better.",
            [
                Axis::log("merge_ratio", "Merge ratio"),
                time("ns_per_insertion", "Policy's ns per insertion, in all"),
            ],
            |cost| Some((cost.counts.merge_ratio()?, cost.total_time()?)),
        ),
        figure(
            "decision",
            "Decision time",
            "The mean time to name a leaf.",
            [buffer(), time("ns_per_flush", "ns per flush")],
            |cost| Some((cost.buffer as f64, cost.flush_time()?)),
        ),
        figure(
            "bookkeeping",
            "Bookkeeping",
            "Arrivals, flushes and splits together.",
            [buffer(), time("ns_per_key", "ns per key")],
            |cost| Some((cost.buffer as f64, cost.key_time()?)),
        ),
        figure(
            "state",
            "State",
            "What the emulator's version of the policy has allocated.",
            [buffer(), Axis::log("state_bytes", "Bytes")],
            |cost| Some((cost.buffer as f64, cost.alone.state_bytes? as f64)),
        ),
    ]
}

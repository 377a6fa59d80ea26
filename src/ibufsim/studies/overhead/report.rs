//! The rows and figures of `ibufsim overhead`.

use ibufsim_model::base::bytes::Bytes;
use ibufsim_model::base::count::Count;
use ibufsim_model::base::lists::group_by;
use ibufsim_report::{
    Axis, ColumnChoice, Digest, Figure, Plot, Report, Row, Section, Series, Staging, Style, row,
};

use super::answer::{answer, best_range};
use super::device::Speed;
use super::trial::Cost;
use crate::Result;
use crate::job::{Findings, Reported, Rows};

const TITLE: &str = "What flush policies cost";

pub(crate) struct Overheads {
    pub(super) costs: Vec<Cost>,
    /// One for each cost under `--device`, and otherwise none.
    pub(super) speeds: Vec<Option<Speed>>,
    /// The speeds of the last cost's policy and buffer in trees of several sizes.
    pub(super) growth: Vec<Speed>,
    pub(super) settings: String,
}

impl Findings for Overheads {
    fn rows(&self) -> Rows<'_> {
        Box::new(rows(&self.costs, &self.speeds).into_iter())
    }

    fn tables(&self, _: &ColumnChoice) -> Vec<Digest> {
        vec![digest(&self.costs, &self.speeds, &self.settings).with_absent(column_names())]
    }

    fn paragraphs(&self) -> Vec<String> {
        vec![answer(&self.costs, &self.speeds)]
    }
}

impl Reported for Overheads {
    const TITLE: &str = TITLE;

    fn stage(&self, files: &mut Staging) -> Result<()> {
        files.add_csv("overhead.csv", self.rows())?;
        page(&self.costs, &self.speeds, &self.growth, self.settings.clone()).stage(files)
    }
}

pub(super) fn column_names() -> Vec<&'static str> {
    rows(&[Cost::default()], &[None])[0].iter().map(|cell| cell.0).collect()
}

impl Cost {
    fn row(&self, all: &[Cost]) -> Row {
        let alone = &self.alone;
        let best = best_range(self, all);
        row![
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
            "state_bytes" => Bytes(alone.state_bytes as u64),
            "timer_ns" => alone.timer.map(|time| time.median),
            "ns_per_insertion" => self.total_time(),
            "buffer_ns" => self.in_buffer.map(|time| time.median),
            "buffer_spread" => self.in_buffer.map(|time| time.spread),
            "lookups_per_flush" => self.lookups_per_flush,
            "engine_bytes" => Bytes(self.engine_bytes as u64),
            "best_from_ns" => best.as_ref().map(|range| range.start.round() as u64),
            "best_to_ns" => best.filter(|range| range.end.is_finite()).map(|range| range.end.round() as u64),
        ]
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

/// `speeds` has one for each cost under `--device`, and otherwise none.
fn rows(costs: &[Cost], speeds: &[Option<Speed>]) -> Vec<Row> {
    let mut rows = Vec::from_iter(costs.iter().map(|cost| cost.row(costs)));
    for (row, speed) in rows.iter_mut().zip(speeds) {
        row.extend(row![
            "insertions_per_second" => speed.map(|speed| speed.buffered),
            "speedup" => speed.map(|speed| speed.buffered / speed.unbuffered),
        ]);
    }
    rows
}

fn digest(costs: &[Cost], speeds: &[Option<Speed>], settings: &str) -> Digest {
    let has_one_setting = costs
        .iter()
        .all(|cost| (cost.buffer, cost.loaded_leaves) == (costs[0].buffer, costs[0].loaded_leaves));
    let measures: &[_] = match (speeds.is_empty(), has_one_setting) {
        (false, _) => &["merge_ratio", "speedup", "insertions_per_second", "buffer_ns", "engine_bytes"],
        (_, true) => &["merge_ratio", "buffer_ns", "buffer_spread", "lookups_per_flush", "engine_bytes"],
        _ => &["merge_ratio", "buffer_ns", "engine_bytes", "best_from_ns", "best_to_ns", "lookups_per_flush"],
    };
    let digest = Digest::new(rows(costs, speeds), &["policy", "buffer", "leaves"], measures);
    let heading = format!("{settings}, {}", digest.heading);
    digest.headed(heading.trim_end_matches(", "))
}

/// `growth` has the speeds of the last cost's policy and buffer in trees of several sizes.
fn page(costs: &[Cost], speeds: &[Option<Speed>], growth: &[Speed], settings: String) -> Report {
    let method = "buffer ns is the CPU time of an insertion into the real buffer, with its lookups and its share of the flushes, \
        when a write costs nothing. Engine bytes are what the policy needs beyond the entries. Times are medians over the repeats.";
    let opening = costs.last().filter(|_| growth.len() > 1).map(|cost| opening_figure(cost, growth));
    let mut sections = vec![
        Section::new("Costs", method)
            .with_table(digest(costs, speeds, &settings))
            .with_figures(Vec::from_iter(opening)),
    ];
    let mut files_only = Vec::new();
    for costs in group_by(costs, |cost| cost.loaded_leaves) {
        let (shown, dull): (Vec<_>, Vec<_>) = figures(&costs).into_iter().partition(Figure::is_telling);
        files_only.extend(dull);
        sections.extend((!shown.is_empty()).then(|| Section::new("", "").with_figures(shown)));
    }
    Report { files_only, ..Report::new(TITLE, vec![answer(costs, speeds)], settings, sections) }
}

/// The paper opens with this figure, measured on MySQL.
fn opening_figure(cost: &Cost, growth: &[Speed]) -> Figure {
    let curve = |label: &str, style, speed: fn(&Speed) -> f64| {
        Series::exact(label, style, growth.iter().map(|point| (point.rows as f64, 1e6 / speed(point))))
    };
    let buffered = format!("{}, buffer {}", cost.policy, Count(cost.buffer as u64));
    Figure {
        name: "device".to_owned(),
        title: "The time of a million insertions on this disk".to_owned(),
        caption: "Each dot is a short run on a tree of that size. ".to_owned(),
        x: Axis::log("rows", "Rows in the tree"),
        y: Axis::linear("seconds", "Seconds").starting_at(0.0),
        plot: Plot::Curves(vec![
            curve("no buffer", Style::nth(0), |point| point.unbuffered),
            curve(&buffered, Style::of_policy(&cost.policy, 1), |point| point.buffered),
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
            |cost| Some((cost.buffer as f64, cost.engine_bytes as f64)),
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
            |cost| Some((cost.buffer as f64, cost.alone.state_bytes as f64)),
        ),
    ]
}

//! The files of `ibufsim run --out`.

use std::collections::BTreeMap;

use super::answer::setting_of;
use super::curve::{Repeats, group_by, means, over_buffers, over_setting, over_time};
use super::page::GUIDE;
use super::{Answer, Axis, Digest, Figure, Page, Plot, Section, Series, Staging, Style, rows, slug};
use crate::Result;
use crate::base::count::Count;
use crate::experiment::metrics::{Basis, Estimate, Outcome, Window};
use crate::input::workload::Settings;

/// A larger sweep is for its CSVs; nobody leafs through more figures than this.
const MOST_PANELS: usize = 12;
/// Windows are joined down to about one for each pixel.
const MOST_POINTS: usize = 400;

/// Whether some sweep has a table, a figure or its report in a file of this name.
pub(crate) fn is_sweep_file(name: &str) -> bool {
    const FIXED: [&str; 6] =
        ["workload.toml", "summary.csv", "windows.csv", "histograms.csv", "report.html", GUIDE.0];
    const FIGURES: &str = "cost cost-by-buffer buffer-size fanout merge-ratio batch-size max-skew p95-skew splits fill \
        page-reads heat heat-end";
    let is_figure = |stem: &str| {
        let mut suffixes = FIGURES.split(' ').filter_map(|figure| stem.strip_prefix(figure));
        suffixes.any(|suffix| matches!(suffix.as_bytes(), [] | [b'-', b'0'..=b'9', ..]))
    };
    FIXED.contains(&name)
        || name.strip_suffix(".csv").or_else(|| name.strip_suffix(".svg")).is_some_and(is_figure)
}

pub(crate) fn stage_tables(files: &mut Staging, workload_toml: &str, outcomes: &[Outcome]) -> Result<()> {
    files.add_text("workload.toml", workload_toml)?;
    files.add_csv("summary.csv", rows::summary(outcomes))?;
    files.add_csv("windows.csv", rows::windows(outcomes))?;
    files.add_csv("histograms.csv", rows::histograms(outcomes))
}

pub(crate) fn sweep_page(settings: &Settings, outcomes: &[Outcome]) -> Result<Page> {
    let digest = Digest::of(rows::summary(outcomes));
    let panels = group_by(outcomes, |run| {
        (&run.label.keys, run.label.buffer, run.label.leaf, run.label.variants(), run.label.rules())
    });
    let mut summary =
        Section::new("Summary", digest.heading).with_rows(digest.rows).with_figures(buffer_figures(outcomes));
    summary.figures.extend(fanout_figures(outcomes));
    if panels.len() > MOST_PANELS {
        summary.text +=
            &format!(". Figures follow for the first {MOST_PANELS} of {} settings.", panels.len());
    }
    let mut sections = vec![summary];
    for (index, runs) in panels.iter().enumerate().take(MOST_PANELS) {
        let drawn = Vec::from_iter(runs.iter().map(|run| run.for_curves()));
        sections.push(
            Panel { runs: &Vec::from_iter(&drawn), suffix: suffix(index, panels.len(), runs[0]) }.section(),
        );
    }
    let title = match group_by(outcomes, |run| &run.label.keys).as_slice() {
        [only] => format!("Flush policies on {}", only[0].label.keys),
        several => format!("Flush policies on {} kinds of key", several.len()),
    };
    Ok(Page {
        title,
        lead: Answer::of(settings, outcomes).paragraphs(),
        settings: settings.to_toml()?,
        sections,
    })
}

/// Tells the files of one panel from the others'. The number keeps like slugs apart.
fn suffix(index: usize, panels: usize, run: &Outcome) -> String {
    if panels == 1 { String::new() } else { format!("-{}-{}", index + 1, slug(&run.label.keys)) }
}

/// A series for each policy among the runs.
pub(crate) fn per_policy(
    runs: &[&Outcome],
    points: impl Fn(&Repeats) -> Vec<(f64, Estimate)>,
) -> Vec<Series> {
    let policies = group_by(runs.iter().copied(), |run| &run.label.policy);
    let series = policies.iter().enumerate().map(|(place, repeats)| {
        let policy = &repeats[0].label.policy;
        let label = if repeats[0].is_yardstick() { format!("{policy} (yardstick)") } else { policy.clone() };
        Series::new(label, Style::of_policy(policy, place), points(repeats))
    });
    series.collect()
}

fn buffer_figures(outcomes: &[Outcome]) -> Vec<Figure> {
    if outcomes.iter().all(|run| run.label.buffer == outcomes[0].label.buffer) {
        return Vec::new();
    }
    let groups =
        group_by(outcomes, |run| (&run.label.keys, run.label.leaf, run.label.variants(), run.label.rules()));
    let figures = groups.iter().enumerate().take(MOST_PANELS).flat_map(|(index, runs)| {
        let (label, unit) = (&runs[0].label, runs[0].cost_unit.name());
        let figure = |[name, title, caption]: [&str; 3], y, measure: fn(&Outcome) -> Option<f64>| Figure {
            name: format!("{name}{}", suffix(index, groups.len(), runs[0])),
            title: format!("{title}: {}, leaf {}", label.keys, Count(label.leaf)),
            caption: caption.to_owned(),
            x: Axis::log("buffer", "Buffer size in keys"),
            y,
            plot: Plot::Curves(per_policy(runs, |runs| over_buffers(runs, measure))),
        };
        [
            figure(
                [
                    "cost-by-buffer",
                    "What a larger buffer saves",
                    &format!("The {unit} of the whole run. Lower is better."),
                ],
                Axis::linear("cost", "Cost").starting_at(0.0),
                |run| Some(run.cost() as f64),
            ),
            figure(
                [
                    "buffer-size",
                    "What a larger buffer buys",
                    "Keys per flush over the whole run, against the size of the buffer.",
                ],
                Axis::log("merge_ratio", "Merge ratio"),
                |run| run.total().counts.merge_ratio(),
            ),
        ]
    });
    figures.collect()
}

fn fanout_figures(outcomes: &[Outcome]) -> Vec<Figure> {
    let trees = outcomes.iter().filter(|run| run.label.fanout > Some(0));
    let mut groups =
        group_by(trees, |run| (&run.label.keys, run.label.buffer, run.label.leaf, run.label.rules()));
    groups.retain(|runs| runs.iter().any(|run| run.label.fanout != runs[0].label.fanout));
    let figures = groups.iter().enumerate().take(MOST_PANELS).map(|(index, runs)| Figure {
        name: format!("fanout{}", suffix(index, groups.len(), runs[0])),
        title: format!("Writes against the fanout: {}", runs[0].label.keys),
        caption: format!(
            "Over the whole run, with buffers of {} keys. Lower is better.",
            Count(runs[0].label.buffer)
        ),
        x: Axis::log("fanout", "Fanout"),
        y: Axis::log("node_writes_per_insertion", "Node writes per insertion"),
        plot: Plot::Curves(per_policy(runs, |runs| {
            over_setting(
                runs,
                |label| label.fanout.unwrap_or(0),
                |run| Some(run.total().node_writes_per_insertion()),
            )
        })),
    });
    figures.collect()
}

/// The runs with the same keys and sizes.
struct Panel<'a> {
    runs: &'a [&'a Outcome],
    suffix: String,
}

impl Panel<'_> {
    fn section(&self) -> Section {
        let basis = match self.runs[0].basis {
            Basis::Distribution => "chance of the next key",
            Basis::Observed => "share of the window's keys",
        };
        let span = self.runs[0].joined_windows(self.join())[0].counts.arrivals;
        let skew = |column, label| Axis::linear(column, label).starting_at(0.0);
        let mut figures = vec![
            self.cost(),
            self.merge_ratio(),
            self.figure(
                ["batch-size", "How large the batches are"],
                "The share of flushes that carried at least this many keys.",
                [
                    Axis::log("batch", "Batch size in keys"),
                    Axis::log("share", "Share of flushes at least this large"),
                ],
                Plot::Curves(per_policy(self.runs, batch_tail)),
            ),
            self.over_time(
                ["max-skew", "How uneven the leaves are: the heaviest"],
                &format!("The heaviest leaf's {basis}, as a multiple of the average leaf's."),
                skew("max_skew", "Maximum skew"),
                |window| Some(window.max_skew),
            ),
            self.over_time(
                ["p95-skew", "How uneven the leaves are: the 95th percentile"],
                "The same for the leaf at the 95th percentile.",
                skew("p95_skew", "95th percentile of skew"),
                |window| Some(window.p95_skew),
            ),
            self.over_time(
["splits", "When leaves split"],
&format!("Leaves that split in each {} insertions. A shorter last window is scaled up.", Count(span)),
                Axis::linear("splits", "Splits per window").starting_at(0.0),
                |window| Some((window.counts.splits * span) as f64 / window.counts.arrivals as f64),
            ),
            self.over_time(
                ["fill", "How full the leaves are"],
                "Stored keys over the leaves' capacity. Random keys settle near ln 2, and ascending ones at a half.",
                Axis::linear("fill", "Leaf fill").starting_at(0.0).ending_at(1.0),
                |window| Some(window.fill),
            ),
        ];
        if self.runs.iter().map(|run| run.total().counts).any(|counts| counts.page_reads != counts.flushes) {
            let axis = Axis::linear("reads_per_insertion", "Page reads per insertion").starting_at(0.0);
            figures.push(self.over_time(
                ["page-reads", "Pages read for each insertion"],
                "Leaves read into the cache.",
                axis,
                |window| Some(window.reads_per_insertion()),
            ));
        }
        figures.extend(self.heat_maps());
        Section::new(setting_of(&self.runs[0].label), "").with_figures(figures)
    }

    fn join(&self) -> usize {
        self.runs[0].windows.len().div_ceil(MOST_POINTS).max(1)
    }

    fn figure(&self, [name, title]: [&str; 2], caption: &str, [x, y]: [Axis; 2], plot: Plot) -> Figure {
        Figure {
            name: format!("{name}{}", self.suffix),
            title: title.to_owned(),
            caption: caption.to_owned(),
            x,
            y,
            plot,
        }
    }

    fn over_time(
        &self,
        name: [&str; 2],
        caption: &str,
        y: Axis,
        measure: impl Fn(&Window) -> Option<f64>,
    ) -> Figure {
        let series = per_policy(self.runs, |repeats| over_time(repeats, self.join(), &measure));
        self.figure(
            name,
            caption,
            [Axis::linear("insertions", "Insertions").starting_at(0.0), y],
            Plot::Curves(series),
        )
    }

    fn heat_maps(&self) -> Vec<Figure> {
        let mut figures = Vec::new();
        for (place, run) in self.runs.iter().filter(|run| !run.heat.is_empty()).enumerate() {
            for map in &run.heat {
                let (name, span) = if map.start == 0 {
                    ("heat", "the whole run")
                } else {
                    ("heat-end", "the end of the run")
                };
                let axes = [
                    Axis::linear("insertions", "Insertions")
                        .starting_at(map.start as f64)
                        .ending_at(map.end as f64),
                    Axis::linear("rank", "Rank among the final keys, in %").starting_at(0.0).ending_at(100.0),
                ];
                let name = format!("{name}-{}-{}", place + 1, slug(&run.label.policy));
                let caption = "Shades are multiples of the mean cell; white had no flush.";
                let title = format!("{}: flushes over {span}", run.label.policy);
                figures.push(self.figure([&name, &title], caption, axes, Plot::Heat(map.clone())));
            }
        }
        figures
    }

    fn cost(&self) -> Figure {
        let unit = self.runs[0].cost_unit;
        self.over_time(
            ["cost", &format!("What an insertion costs, in {}", unit.name())],
            "The measure that the answer ranks by, in each window. Lower is better.",
            Axis::linear("cost_per_insertion", "Cost per insertion").starting_at(0.0),
            |window| Some(unit.cost(&window.counts) as f64 / window.counts.arrivals as f64),
        )
    }

    fn merge_ratio(&self) -> Figure {
        let mut series = per_policy(self.runs, |repeats| {
            over_time(repeats, self.join(), |window| window.counts.merge_ratio())
        });
        let mut caption =
            "Keys per flush in each window. Bands, if any, are 95% intervals over seeds.".to_owned();
        // The bound assumes independent keys. The first window's, for a single leaf, would dwarf the rest.
        if self.runs[0].obeys_upper_bound() {
            let bounds = over_time(self.runs, self.join(), |window| window.upper_bound_start);
            series.push(Series::exact("upper bound", Style::UPPER_BOUND, means(bounds).skip(1)));
            caption += " The bound is that of the window's start.";
        } else {
            caption += &format!(" The paper's {}.", rows::NO_UPPER_BOUND);
        }
        let axes = [Axis::log("insertions", "Insertions"), Axis::log("merge_ratio", "Merge ratio")];
        self.figure(["merge-ratio", "Keys per flush as the tree grows"], &caption, axes, Plot::Curves(series))
    }
}

/// The share of all the runs' flushes at or above each bucket.
fn batch_tail(runs: &Repeats) -> Vec<(f64, Estimate)> {
    let mut counts = BTreeMap::new();
    for &(low, _, count) in runs.iter().flat_map(|run| &run.batch.buckets) {
        *counts.entry(low).or_insert(0) += count;
    }
    let total: u64 = counts.values().sum();
    let tail = counts.into_iter().scan(total, |left, (low, count)| {
        let mean = *left as f64 / total as f64;
        *left -= count;
        Some((low as f64, Estimate { mean, margin: None }))
    });
    tail.collect()
}

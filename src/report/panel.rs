//! The figures of the runs that have the same keys and sizes.

use std::collections::BTreeMap;

use super::answer::setting_of;
use super::curve::{Repeats, group_by, means, over_time};
use super::ranking::Ranking;
use super::{Axis, Figure, Plot, Section, Series, Style, rows, slug};
use crate::base::count::Count;
use crate::experiment::metrics::{Basis, Estimate, Outcome, Window};

/// Windows are joined down to about one for each pixel.
const MOST_POINTS: usize = 400;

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

/// The same, with all but the cheapest and the paper's three in grey.
pub(super) fn featuring(runs: &[&Outcome], points: impl Fn(&Repeats) -> Vec<(f64, Estimate)>) -> Vec<Series> {
    let ranking = Ranking::of_policies(runs);
    let policies = group_by(runs, |run| &run.label.policy);
    let shade = |(series, runs): (Series, Vec<&&Outcome>)| {
        if ranking.features(&runs[0].label.policy) {
            series
        } else {
            Series { style: series.style.muted(), ..series }
        }
    };
    per_policy(runs, points).into_iter().zip(policies).map(shade).collect()
}

/// The runs with the same keys and sizes.
pub(super) struct Panel<'a> {
    pub runs: &'a [&'a Outcome],
    pub suffix: String,
}

impl Panel<'_> {
    pub fn section(&self) -> Section {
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
                Plot::Curves(featuring(self.runs, batch_tail)),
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
        let series = featuring(self.runs, |repeats| over_time(repeats, self.join(), &measure));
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
        let mut series = featuring(self.runs, |repeats| {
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

//! Rows for each write against the size of the buffer.

use ibufsim_experiment::metrics::Estimate;
use ibufsim_model::base::lists::group_by;
use ibufsim_report::{Axis, Figure, Plot, Series, Style, slug};

use super::findings::{SizedRun, Sizing};
use super::measure::Prediction;
use super::settings::Varied;

impl Sizing {
    /// For the runs of the tree with this `index`, or else for all.
    pub(super) fn figure(&self, index: Option<usize>, runs: &[&SizedRun]) -> Figure {
        let trees = group_by(runs.iter().copied(), |run| self.tree_of(run));
        let mut series = Vec::new();
        for (setting, tree) in trees.iter().enumerate() {
            for (place, run) in tree.iter().enumerate() {
                let (name, style) = match (trees.len(), tree.len(), self.tree_of(run).split_once(" rows of "))
                {
                    (2.., 1, Some((_, own))) => (own.to_owned(), Style::nth(setting)),
                    (2.., _, Some((_, own))) => (
                        format!("{own}, {}", run.rule()),
                        Style::of_policy(run.rule(), place).dashed(setting),
                    ),
                    _ => (run.rule().to_owned(), Style::of_policy(run.rule(), place)),
                };
                series.push(Series::new(name, style, run.curve.iter().map(point).collect()));
            }
        }
        let mut points = Vec::from_iter(runs.iter().flat_map(|run| &run.curve));
        points.sort_by_key(|point| point.buffer);
        let level = |ratio: f64| {
            Vec::from_iter(
                points.first().into_iter().chain(points.last()).map(|point| (point.buffer as f64, ratio)),
            )
        };
        let bounds = if trees.len() == 1 { upper_bounds(&points) } else { Vec::new() };
        series.extend((!bounds.is_empty()).then(|| Series::exact("upper bound", Style::UPPER_BOUND, bounds)));
        // Without a buffer, a page image already carries the rows of a whole period.
        series.extend(
            (!runs[0].counts_images).then(|| Series::exact("no buffer", Style::REFERENCE, level(1.0))),
        );
        let mut caption = "Bands are as wide as from low to high.".to_owned();
        if let Some(target) = self.target {
            series.push(Series::exact("target", Style::LOWER_BOUND, level(target)));
            let found = runs
                .iter()
                .filter(|run| !run.label.is_yardstick())
                .flat_map(|run| &run.findings)
                .filter_map(|finding| finding.1);
            let answer = found
                .min_by_key(|found| found.buffer)
                .map(|found| (found.buffer as f64, found.rows_per_write.mean));
            series.push(Series::exact("answer", Style::MARK, answer));
            caption += " The ring marks the smallest buffer that reaches the target.";
        }
        let is_merge_ratio = points.iter().all(|point| point.merge_ratio == Some(point.rows_per_write));
        let unit = runs[0].unit();
        let is_held = runs[0].varied == Varied::HeldRows;
        Figure {
            name: index.map_or("sizes".to_owned(), |index| {
                format!("size-{}-{}", index + 1, slug(&runs[0].label.keys))
            }),
            title: match &trees[..] {
                [only] => format!("Rows a {unit} at {}", self.tree_of(only[0])),
                _ => format!("Rows a {unit}"),
            },
            caption,
            x: Axis::log(
                "buffer",
                if is_held { "Rows that the application holds" } else { "Buffer size in keys" },
            ),
            y: Axis::log(
                if is_merge_ratio { "merge_ratio" } else { "rows_per_write" },
                format!("Rows a {unit}, last tenth"),
            ),
            plot: Plot::Curves(series),
        }
    }
}

fn point(found: &Prediction) -> (f64, Estimate) {
    let ratio = found.rows_per_write;
    (found.buffer as f64, Estimate { mean: ratio.mean, margin: Some((ratio.high - ratio.low) / 2.0) })
}

/// Each run has leaves of its own, and so a bound of its own. The highest so far holds for them all.
fn upper_bounds(by_buffer: &[&Prediction]) -> Vec<(f64, f64)> {
    let mut bounds = Vec::new();
    let mut highest = 0.0;
    for alike in by_buffer.chunk_by(|a, b| a.buffer == b.buffer) {
        if let Some(bound) =
            alike.iter().filter_map(|point| point.bound).reduce(f64::max).filter(|&bound| bound > highest)
        {
            bounds.push((alike[0].buffer as f64, bound));
            highest = bound;
        }
    }
    bounds
}

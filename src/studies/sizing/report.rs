//! The rows, sentences and figures of `ibufsim size`.

use serde::{Deserialize, Serialize};

use super::predict::{Prediction, Ratio};
use super::search::Finding;
use super::settings::Varied;
use crate::base::bytes::Bytes;
use crate::base::count::Count;
use crate::experiment::metrics::{Estimate, Label};
use crate::input::workload::{AXES, Axis as Setting};
use crate::report::curve::group_by;
use crate::report::{Axis, Figure, Plot, Report, Row, Section, Series, Style, printable, row, rows, slug};

pub(crate) const TITLE: &str = "How large a buffer";

/// The answers for one kind of key and tree under one policy.
#[derive(Serialize, Deserialize)]
pub(super) struct SizedRun {
    /// Its buffer means nothing.
    pub label: Label,
    pub varied: Varied,
    pub rows: u64,
    pub loaded: u64,
    pub counts_images: bool,
    pub entry_bytes: Option<f64>,
    pub method: String,
    pub findings: Vec<Finding>,
    /// Every prediction made on the way, by buffer.
    pub curve: Vec<Prediction>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Sizing {
    pub(super) target: Option<f64>,
    pub(super) runs: Vec<SizedRun>,
    /// What a user must know before relying on it.
    pub limits: Vec<String>,
}

impl SizedRun {
    fn bytes(&self, keys: usize) -> Option<Bytes> {
        self.entry_bytes.map(|entry| Bytes((keys as f64 * entry).ceil() as u64))
    }

    /// The reorder that was sized, if it was that and not a policy's buffer.
    fn sized_reorder(&self) -> Option<&str> {
        self.label.name("reorder").filter(|_| self.varied == Varied::HeldRows)
    }

    /// What the buffer works by.
    fn means(&self) -> String {
        self.sized_reorder()
            .map_or_else(|| printable(&self.label.policy), |order| format!("--reorder {order}"))
    }

    fn is_yardstick(&self) -> bool {
        self.label.is_yardstick()
    }

    fn row(&self, &(buffer, found): &Finding) -> Row {
        let (merged, written) =
            (found.and_then(|found| found.merge_ratio), found.map(|found| found.rows_per_write));
        let mut row = row![
            "keys" => self.label.keys.as_str(),
            "policy" => self.label.policy.as_str(),
            "rows" => self.rows,
            "leaf" => self.label.leaf,
            "buffer" => buffer,
            "merge_ratio" => merged.map(|ratio| ratio.mean),
            "low" => merged.map(|ratio| ratio.low),
            "high" => merged.map(|ratio| ratio.high),
            "method" => self.method.as_str(),
            "buffer_bytes" => buffer.and_then(|keys| self.bytes(keys)).map(|bytes| bytes.0),
            "rows_per_write" => written.map(|ratio| ratio.mean),
            "rows_per_write_low" => written.map(|ratio| ratio.low),
            "rows_per_write_high" => written.map(|ratio| ratio.high),
        ];
        row.extend(self.label.further_choices().map(|(axis, choice)| (axis.column, choice.into())));
        row
    }
}

impl Sizing {
    pub fn rows(&self) -> Vec<Row> {
        self.runs.iter().flat_map(|run| run.findings.iter().map(|finding| run.row(finding))).collect()
    }

    /// The same for a person, without the columns that only repeat others.
    pub fn readable_rows(&self) -> Vec<Row> {
        let mut predictions = self.runs.iter().flat_map(|run| &run.curve);
        let are_alike = predictions.all(|point| point.merge_ratio == Some(point.rows_per_write));
        let mut rows = self.rows();
        rows.iter_mut()
            .for_each(|row| row.retain(|cell| !(are_alike && cell.0.starts_with("rows_per_write_"))));
        if self.runs.iter().all(|run| run.sized_reorder().is_some()) {
            rows.iter_mut().for_each(|row| {
                row.retain(|cell| !["policy", "merge_ratio", "low", "high"].contains(&cell.0))
            });
        }
        rows
    }

    /// For each kind of key and tree, the smallest buffer found, or the best that each buffer asked for gives.
    pub fn sentences(&self) -> Vec<String> {
        let mut sentences = Vec::new();
        for tree in self.trees() {
            let real = tree.iter().filter(|run| !run.is_yardstick() || tree.len() == 1);
            let found =
                real.flat_map(|&run| run.findings.iter().filter_map(move |finding| Some((run, finding.1?))));
            for mut rivals in group_by(found, |(_, found)| self.target.is_none().then_some(found.buffer)) {
                rivals.sort_by(|(_, a), (_, b)| {
                    a.buffer.cmp(&b.buffer).then(b.rows_per_write.mean.total_cmp(&a.rows_per_write.mean))
                });
                sentences.push(self.sentence(rivals[0].0, rivals[0].1));
            }
        }
        let yardstick =
            self.runs.iter().any(SizedRun::is_yardstick).then(|| format!("Note: {}.", rows::YARDSTICK));
        sentences.into_iter().chain(yardstick).chain(self.limits.iter().cloned()).collect()
    }

    fn sentence(
        &self,
        run: &SizedRun,
        Prediction { buffer, rows_per_write: ratio, .. }: Prediction,
    ) -> String {
        let (is_held, unit) =
            (run.sized_reorder().is_some(), if run.counts_images { "page image" } else { "write" });
        if is_held && buffer == 1 {
            let Ratio { mean, low, high } = ratio;
            return format!(
                "At {}, holding no rows back gives {mean:.2} rows a {unit} ({low:.2} to {high:.2}).",
                self.tree_of(run)
            );
        }
        format!(
            "At {}, a buffer of {}{}{} gives {:.2} rows a {unit} under {} ({:.2} to {:.2}).",
            self.tree_of(run),
            Count(buffer as u64).of(if is_held { "row" } else { "key" }),
            run.bytes(buffer).map(|bytes| format!(", or {bytes},")).unwrap_or_default(),
            if is_held {
                " in the application"
            } else if run.label.size("fanout") > Some(0) {
                " in each inner node"
            } else {
                ""
            },
            ratio.mean,
            run.means(),
            ratio.low,
            ratio.high
        )
    }

    /// Why some answers are missing.
    pub fn shortfalls(&self) -> Vec<String> {
        let why = |run: &SizedRun, buffer: Option<usize>| {
            let (policy, rows) = (run.means(), self.tree_of(run));
            match (
                buffer,
                run.curve.iter().max_by(|a, b| a.rows_per_write.mean.total_cmp(&b.rows_per_write.mean)),
            ) {
                (Some(buffer), _) => format!(
                    "with a buffer of {}, hardly a page is written in the last tenth of {rows}, so {policy} has no ratio",
                    Count(buffer as u64)
                ),
                (None, Some(best)) => format!(
                    "{policy} cannot reach --target at {rows} with a buffer that leaves enough writes to measure: \
                     the most it gets is {:.2}, with a buffer of {}",
                    best.rows_per_write.mean,
                    Count(best.buffer as u64)
                ),
                (None, None) => {
                    format!("hardly a page is written in the last tenth of {rows}, so {policy} has no ratio")
                }
            }
        };
        let findings =
            self.runs.iter().flat_map(|run| run.findings.iter().map(move |finding| (run, finding)));
        findings
            .filter(|(_, finding)| finding.1.is_none())
            .map(|(run, finding)| why(run, finding.0))
            .collect()
    }

    /// The part of the question that a workload file does not hold, as a comment for one.
    pub fn flags(&self) -> String {
        let rows = self.runs.first().map_or(0, |run| run.rows);
        let buffers = self.runs.iter().take(1).flat_map(|run| &run.findings).filter_map(|finding| finding.0);
        let question = match self.target {
            Some(target) => format!("--target {target}"),
            None => {
                format!("--buffer {}", Vec::from_iter(buffers.map(|buffer| buffer.to_string())).join(","))
            }
        };
        format!("# ibufsim size THIS-FILE.toml --rows {rows} {question}\n")
    }

    pub fn page(&self, settings: String) -> Report {
        let method = "The ratios are those of the last tenth of the rows. A miniature divides the rows and the buffer by one \
            factor; low and high cover its seeds and the waves in which leaves split.";
        let trees = self.trees();
        let figures = trees
            .iter()
            .enumerate()
            .map(|(index, tree)| figure(index, &self.tree_of(tree[0]), tree))
            .collect();
        let sections = vec![Section::new("", method).with_rows(self.readable_rows()).with_figures(figures)];
        Report {
            title: TITLE.to_owned(),
            lead: [self.sentences(), self.shortfalls()].concat(),
            settings,
            sections,
        }
    }

    /// The runs that differ in their policy alone.
    fn trees(&self) -> Vec<Vec<&SizedRun>> {
        group_by(&self.runs, |run| self.tree_of(run))
    }

    /// Its rows and keys, and what else tells it from the others.
    fn tree_of(&self, SizedRun { label, rows, loaded, varied, .. }: &SizedRun) -> String {
        let is_told = |axis: &&Setting| {
            let is_varied =
                self.runs.iter().any(|other| other.label.choice(axis.column) != label.choice(axis.column));
            // A reorder that is sized is what the runs of one tree differ in, as their policies are.
            is_varied && !(axis.column == "reorder" && *varied == Varied::HeldRows)
        };
        let choice = |axis: &Setting| {
            Some(format!("{} {}", axis.column.replace('_', " "), label.choice(axis.column)?))
        };
        let mut sizes = Vec::from_iter(AXES.iter().filter(is_told).filter_map(choice));
        sizes.extend((*loaded > 0).then(|| format!("preload {}", Count(*loaded))));
        let sizes = if sizes.is_empty() { String::new() } else { format!(" with {}", sizes.join(" and ")) };
        format!("{} rows of {}{sizes}", Count(*rows), printable(&label.keys))
    }
}

fn figure(index: usize, tree: &str, stream: &[&SizedRun]) -> Figure {
    let curve = |(place, one): (usize, &&SizedRun)| {
        let point = |point: &Prediction| {
            (
                point.buffer as f64,
                Estimate {
                    mean: point.rows_per_write.mean,
                    margin: Some((point.rows_per_write.high - point.rows_per_write.low) / 2.0),
                },
            )
        };
        Series::new(
            one.sized_reorder().unwrap_or(&one.label.policy),
            Style::of_policy(one.sized_reorder().unwrap_or(&one.label.policy), place),
            one.curve.iter().map(point).collect(),
        )
    };
    let mut series = Vec::from_iter(stream.iter().enumerate().map(curve));
    let mut points = Vec::from_iter(stream.iter().flat_map(|one| &one.curve));
    points.sort_by_key(|point| point.buffer);
    // Each run has leaves of its own, and so a bound of its own. The highest so far holds for them all.
    let (mut bounds, mut highest) = (Vec::new(), 0.0);
    for alike in points.chunk_by(|a, b| a.buffer == b.buffer) {
        if let Some(bound) =
            alike.iter().filter_map(|point| point.bound).reduce(f64::max).filter(|&bound| bound > highest)
        {
            bounds.push((alike[0].buffer as f64, bound));
            highest = bound;
        }
    }
    let caption = if bounds.is_empty() {
        " The paper's upper bound needs independent keys that each pass through one buffer, and is left out."
    } else {
        ""
    };
    series.extend((!bounds.is_empty()).then(|| Series::exact("upper bound", Style::UPPER_BOUND, bounds)));
    // Without a buffer, a page image already carries the rows of a whole period.
    series.extend((!stream[0].counts_images).then(|| {
        Series::exact(
            "no buffer",
            Style::REFERENCE,
            points.first().into_iter().chain(points.last()).map(|point| (point.buffer as f64, 1.0)),
        )
    }));
    let is_merge_ratio = points.iter().all(|point| point.merge_ratio == Some(point.rows_per_write));
    Figure {
        name: format!("size-{}-{}", index + 1, slug(&stream[0].label.keys)),
        title: format!("Rows a write at {tree}"),
        caption: format!("Bands are as wide as from low to high.{caption}"),
        x: Axis::log("buffer", "Buffer size in keys"),
        y: Axis::log(
            if is_merge_ratio { "merge_ratio" } else { "rows_per_write" },
            "Rows a write in the last tenth",
        ),
        plot: Plot::Curves(series),
    }
}

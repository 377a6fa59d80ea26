//! The rows, sentences and figures of `ibufsim size`.

use serde::{Deserialize, Serialize};

use super::predict::{Prediction, Ratio};
use super::search::Finding;
use crate::base::bytes::Bytes;
use crate::base::count::Count;
use crate::experiment::metrics::{Estimate, Label};
use crate::model::registry::CLAIRVOYANT;
use crate::report::curve::group_by;
use crate::report::{Axis, Figure, Page, Plot, Row, Section, Series, Style, printable, row, rows, slug};

pub(crate) const TITLE: &str = "How large a buffer";

/// The answers for one kind of key and tree under one policy.
#[derive(Serialize, Deserialize)]
pub(super) struct Fitting {
    /// Its buffer means nothing.
    pub label: Label,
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
    pub(super) fittings: Vec<Fitting>,
    /// What a user must know before relying on it.
    pub limits: Vec<String>,
}

impl Fitting {
    fn bytes(&self, keys: usize) -> Option<Bytes> {
        self.entry_bytes.map(|entry| Bytes((keys as f64 * entry).ceil() as u64))
    }

    /// The reorder that was sized, if it was that and not a policy's buffer.
    fn sized_reorder(&self) -> Option<&str> {
        self.label.reorder.as_deref().filter(|_| self.label.held_rows() == Some(0))
    }

    /// What the buffer works by.
    fn means(&self) -> String {
        self.sized_reorder()
            .map_or_else(|| printable(&self.label.policy), |order| format!("--reorder {order}"))
    }

    fn is_yardstick(&self) -> bool {
        self.label.policy == CLAIRVOYANT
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
        row.extend(self.label.variants().into_iter().map(|(column, value)| (column, value.into())));
        row.extend(self.label.rules().into_iter().map(|(column, name)| (column, name.into())));
        row
    }
}

impl Sizing {
    pub fn rows(&self) -> Vec<Row> {
        self.fittings
            .iter()
            .flat_map(|fitting| fitting.findings.iter().map(|finding| fitting.row(finding)))
            .collect()
    }

    /// The same for a person, without the columns that only repeat others.
    pub fn readable_rows(&self) -> Vec<Row> {
        let mut predictions = self.fittings.iter().flat_map(|fitting| &fitting.curve);
        let are_alike = predictions.all(|point| point.merge_ratio == Some(point.rows_per_write));
        let mut rows = self.rows();
        rows.iter_mut()
            .for_each(|row| row.retain(|cell| !(are_alike && cell.0.starts_with("rows_per_write_"))));
        if self.fittings.iter().all(|fitting| fitting.sized_reorder().is_some()) {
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
            let real = tree.iter().filter(|fitting| !fitting.is_yardstick() || tree.len() == 1);
            let found = real.flat_map(|&fitting| {
                fitting.findings.iter().filter_map(move |finding| Some((fitting, finding.1?)))
            });
            for mut rivals in group_by(found, |(_, found)| self.target.is_none().then_some(found.buffer)) {
                rivals.sort_by(|(_, a), (_, b)| {
                    a.buffer.cmp(&b.buffer).then(b.rows_per_write.mean.total_cmp(&a.rows_per_write.mean))
                });
                sentences.push(self.sentence(rivals[0].0, rivals[0].1));
            }
        }
        let yardstick =
            self.fittings.iter().any(Fitting::is_yardstick).then(|| format!("Note: {}.", rows::YARDSTICK));
        sentences.into_iter().chain(yardstick).chain(self.limits.iter().cloned()).collect()
    }

    fn sentence(
        &self,
        fitting: &Fitting,
        Prediction { buffer, rows_per_write: ratio, .. }: Prediction,
    ) -> String {
        let (is_held, unit) =
            (fitting.sized_reorder().is_some(), if fitting.counts_images { "page image" } else { "write" });
        if is_held && buffer == 1 {
            let Ratio { mean, low, high } = ratio;
            return format!(
                "At {}, holding no rows back gives {mean:.2} rows a {unit} ({low:.2} to {high:.2}).",
                self.tree_of(fitting)
            );
        }
        format!(
            "At {}, a buffer of {}{}{} gives {:.2} rows a {unit} under {} ({:.2} to {:.2}).",
            self.tree_of(fitting),
            Count(buffer as u64).of(if is_held { "row" } else { "key" }),
            fitting.bytes(buffer).map(|bytes| format!(", or {bytes},")).unwrap_or_default(),
            if is_held {
                " in the application"
            } else if fitting.label.fanout > Some(0) {
                " in each inner node"
            } else {
                ""
            },
            ratio.mean,
            fitting.means(),
            ratio.low,
            ratio.high
        )
    }

    /// Why some answers are missing.
    pub fn shortfalls(&self) -> Vec<String> {
        let why = |fitting: &Fitting, buffer: Option<usize>| {
            let (policy, rows) = (fitting.means(), self.tree_of(fitting));
            match (
                buffer,
                fitting.curve.iter().max_by(|a, b| a.rows_per_write.mean.total_cmp(&b.rows_per_write.mean)),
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
        let findings = self
            .fittings
            .iter()
            .flat_map(|fitting| fitting.findings.iter().map(move |finding| (fitting, finding)));
        findings
            .filter(|(_, finding)| finding.1.is_none())
            .map(|(fitting, finding)| why(fitting, finding.0))
            .collect()
    }

    /// The part of the question that a workload file does not hold, as a comment for one.
    pub fn flags(&self) -> String {
        let rows = self.fittings.first().map_or(0, |fitting| fitting.rows);
        let buffers = self
            .fittings
            .iter()
            .take(1)
            .flat_map(|fitting| &fitting.findings)
            .filter_map(|finding| finding.0);
        let question = match self.target {
            Some(target) => format!("--target {target}"),
            None => {
                format!("--buffer {}", Vec::from_iter(buffers.map(|buffer| buffer.to_string())).join(","))
            }
        };
        format!("# ibufsim size THIS-FILE.toml --rows {rows} {question}\n")
    }

    pub fn page(&self, settings: String) -> Page {
        let method = "The ratios are those of the last tenth of the rows. A miniature divides the rows and the buffer by one \
            factor; low and high cover its seeds and the waves in which leaves split.";
        let trees = self.trees();
        let figures = trees
            .iter()
            .enumerate()
            .map(|(index, tree)| figure(index, &self.tree_of(tree[0]), tree))
            .collect();
        let sections = vec![Section::new("", method).with_rows(self.readable_rows()).with_figures(figures)];
        Page {
            title: TITLE.to_owned(),
            lead: [self.sentences(), self.shortfalls()].concat(),
            settings,
            sections,
        }
    }

    /// The fittings that differ in their policy alone.
    fn trees(&self) -> Vec<Vec<&Fitting>> {
        group_by(&self.fittings, |fitting| self.tree_of(fitting))
    }

    /// Its rows and keys, and what else tells it from the others.
    fn tree_of(&self, Fitting { label, rows, loaded, .. }: &Fitting) -> String {
        let has_other_leaves = self.fittings.iter().any(|other| other.label.leaf != label.leaf);
        let sizes =
            [has_other_leaves.then_some(("leaf", label.leaf)), (*loaded > 0).then_some(("preload", *loaded))];
        let sizes = sizes.into_iter().flatten().chain(label.variants());
        let is_named = |rule: &(&str, &str)| match rule.0 {
            "reorder" => {
                label.held_rows() > Some(0)
                    || self.fittings.iter().any(|other| other.label.held_rows() > Some(0))
            }
            _ => self.fittings.iter().any(|other| other.label.split != label.split),
        };
        let rules = label.rules().into_iter().filter(is_named).map(|(name, rule)| format!("{name} {rule}"));
        let sizes = Vec::from_iter(
            sizes.map(|(name, size)| format!("{} {}", name.replace('_', " "), Count(size))).chain(rules),
        );
        let sizes = if sizes.is_empty() { String::new() } else { format!(" with {}", sizes.join(" and ")) };
        format!("{} rows of {}{sizes}", Count(*rows), printable(&label.keys))
    }
}

fn figure(index: usize, tree: &str, stream: &[&Fitting]) -> Figure {
    let curve = |(place, one): (usize, &&Fitting)| {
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

//! The rows, sentences and figures of `ibufsim size`.

use super::{Fitting, Prediction, Sizing};
use crate::base::bytes::Bytes;
use crate::base::count::Count;
use crate::experiment::metrics::Estimate;
use crate::report::curve::group_by;
use crate::report::{Axis, Figure, Page, Plot, Row, Section, Series, Style, printable, row, rows, slug};

pub(crate) const TITLE: &str = "How large a buffer";

impl Sizing {
    fn bytes(&self, keys: usize) -> Option<Bytes> {
        self.settings.entry_bytes().map(|entry| Bytes((keys as f64 * entry).ceil() as u64))
    }

    pub fn rows(&self) -> Vec<Row> {
        let row = |one: &Fitting, buffer: Option<usize>, found: Option<Prediction>| {
            row![
                "keys" => one.run.keys.label(),
                "policy" => one.run.policy.name.as_str(),
                "rows" => one.run.insertions,
                "leaf" => one.run.config.leaf,
                "buffer" => buffer,
                "merge_ratio" => found.map(|found| found.ratio),
                "low" => found.map(|found| found.low),
                "high" => found.map(|found| found.high),
                "method" => one.method.name(),
                "buffer_bytes" => buffer.and_then(|keys| self.bytes(keys)).map(|bytes| bytes.0),
            ]
        };
        self.sized
            .iter()
            .flat_map(|one| one.answers.iter().map(move |&(buffer, found)| row(one, buffer, found)))
            .collect()
    }

    /// For each stream, the smallest buffer found, or the best ratio of the largest one asked for.
    pub fn sentences(&self) -> Vec<String> {
        let sentence = |stream: &Vec<&Fitting>| {
            let real = stream.iter().filter(|one| !one.is_yardstick() || stream.len() == 1);
            let answers =
                real.flat_map(|one| one.answers.iter().filter_map(move |answer| Some((one, answer.1?))));
            let merit = |found: &Prediction| {
                if self.settings.target.is_some() {
                    (-(found.buffer as f64), 0.0)
                } else {
                    (found.buffer as f64, found.ratio)
                }
            };
            let (one, found) = answers
                .max_by(|a, b| merit(&a.1).partial_cmp(&merit(&b.1)).unwrap_or(std::cmp::Ordering::Equal))?;
            Some(format!(
                "At {} rows of {}, a buffer of {}{} gives {:.2} rows a write under {} ({:.2} to {:.2}).",
                Count(one.run.insertions),
                printable(one.run.keys.label()),
                Count(found.buffer as u64).of("key"),
                self.bytes(found.buffer).map(|bytes| format!(", or {bytes},")).unwrap_or_default(),
                found.ratio,
                printable(&one.run.policy.name),
                found.low,
                found.high
            ))
        };
        let caveat =
            self.sized.iter().any(Fitting::is_yardstick).then(|| format!("Note: {}.", rows::YARDSTICK));
        self.streams().iter().filter_map(sentence).chain(caveat).collect()
    }

    pub fn page(&self, settings: String) -> Page {
        let method = "The ratio is that of the last tenth of the rows. A miniature divides the rows and the buffer by one factor; \
            low and high cover its seeds and the waves in which leaves split.";
        let figures =
            self.streams().iter().enumerate().map(|(index, stream)| figure(index, stream)).collect();
        let sections = vec![Section::new("", method).with_rows(self.rows()).with_figures(figures)];
        Page {
            title: TITLE.to_owned(),
            lead: [self.sentences(), self.shortfalls()].concat(),
            settings,
            sections,
        }
    }

    fn streams(&self) -> Vec<Vec<&Fitting>> {
        group_by(&self.sized, |one| one.run.keys.label())
    }
}

impl Fitting {
    fn is_yardstick(&self) -> bool {
        self.run.policy.name == crate::model::policy::CLAIRVOYANT
    }
}

fn figure(index: usize, stream: &[&Fitting]) -> Figure {
    let curve = |(place, one): (usize, &&Fitting)| {
        let point = |point: &Prediction| {
            (
                point.buffer as f64,
                Estimate { mean: point.ratio, margin: Some((point.high - point.low) / 2.0) },
            )
        };
        Series::new(
            &one.run.policy.name,
            Style::of_policy(&one.run.policy.name, place),
            one.curve.iter().map(point).collect(),
        )
    };
    let mut series = Vec::from_iter(stream.iter().enumerate().map(curve));
    let mut points = Vec::from_iter(stream.iter().flat_map(|one| &one.curve));
    points.sort_by_key(|point| point.buffer);
    let bounds = Vec::from_iter(points.iter().filter_map(|point| Some((point.buffer as f64, point.bound?))));
    let caption = if bounds.is_empty() {
        " The paper's upper bound needs independent keys, and is left out."
    } else {
        ""
    };
    series.extend((!bounds.is_empty()).then(|| Series::exact("upper bound", Style::UPPER_BOUND, bounds)));
    series.push(Series::exact(
        "no buffer",
        Style::REFERENCE,
        points.first().into_iter().chain(points.last()).map(|point| (point.buffer as f64, 1.0)),
    ));
    let (keys, rows) = (stream[0].run.keys.label(), Count(stream[0].run.insertions));
    Figure {
        name: format!("size-{}-{}", index + 1, slug(keys)),
        title: format!("Rows a write at {rows} rows of {keys}"),
        caption: format!("Bands are as wide as from low to high.{caption}"),
        x: Axis::log("buffer", "Buffer size in keys"),
        y: Axis::log("merge_ratio", "Merge ratio of the last tenth"),
        plot: Plot::Curves(series),
    }
}

//! Line charts.

use maud::{Markup, html};

use super::frame::Frame;
use super::{Figure, Style};
use crate::experiment::metrics::Estimate;
use crate::report::{Row, row};

/// Shorter series get a dot at each point, to show where they were measured.
const DOTTED_UP_TO: usize = 12;

#[derive(Clone)]
pub(crate) struct Series {
    pub label: String,
    pub style: Style,
    pub points: Vec<(f64, Estimate)>,
}

impl Series {
    pub fn new(label: impl Into<String>, style: Style, points: Vec<(f64, Estimate)>) -> Self {
        Self { label: label.into(), style, points }
    }

    /// A curve that has no interval.
    pub fn exact(
        label: impl Into<String>,
        style: Style,
        points: impl IntoIterator<Item = (f64, f64)>,
    ) -> Self {
        Self::new(
            label,
            style,
            points.into_iter().map(|(x, mean)| (x, Estimate { mean, margin: None })).collect(),
        )
    }

    fn is_guide(&self) -> bool {
        [Style::UPPER_BOUND, Style::LOWER_BOUND, Style::REFERENCE].contains(&self.style)
    }

    fn stroke(&self, path: &str) -> Markup {
        let Style { colour, dash, width } = self.style;
        html! { path d=(path) fill="none" stroke=(colour) stroke-width=(width) stroke-dasharray=(dash) stroke-linejoin="round" {} }
    }
}

fn polyline(points: impl Iterator<Item = (f64, f64)>) -> String {
    points
        .enumerate()
        .map(|(index, (x, y))| format!("{}{x} {y}", if index == 0 { 'M' } else { 'L' }))
        .collect()
}

pub(super) fn svg(figure: &Figure, all: &[Series]) -> Markup {
    let shown = |series: &Series| -> Vec<(f64, Estimate)> {
        series
            .points
            .iter()
            .copied()
            .filter(|(x, y)| figure.x.can_show(*x) && figure.x.spans(*x) && figure.y.can_show(y.mean))
            .collect()
    };
    let points = || all.iter().flat_map(shown);
    let (x, y) =
        (figure.x.fit(points().map(|point| point.0)), figure.y.fit(points().map(|point| point.1.mean)));
    let legend = all.iter().map(|series| (series.label.clone(), series.stroke("M0 0H26"))).collect();
    let frame = Frame::new(figure, x, y, legend);
    let edge =
        |&(x, y): &(f64, Estimate), side: f64| (frame.x(x), frame.y(y.mean + side * y.margin.unwrap_or(0.0)));
    frame.around(&html! {
        @for series in all {
            @let points = shown(series);
            @if points.iter().any(|point| point.1.margin.is_some()) {
                @let upper = points.iter().map(|point| edge(point, 1.0));
                @let outline = polyline(upper.chain(points.iter().rev().map(|point| edge(point, -1.0))));
                path class="band" d={(outline) "Z"} fill=(series.style.colour) fill-opacity="0.2" {}
            }
            (series.stroke(&polyline(points.iter().map(|point| edge(point, 0.0)))))
            @if points.len() <= DOTTED_UP_TO && !series.is_guide() {
                @for (x, y) in points.iter().map(|point| edge(point, 0.0)) {
                    circle cx=(x) cy=(y) r="3" fill=(series.style.colour) {}
                }
            }
        }
    })
}

pub(super) fn rows(figure: &Figure, all: &[Series]) -> Vec<Row> {
    let row = |label: &str, x: Option<f64>, y: Option<Estimate>| {
        let bound = |side: f64| y.and_then(|y| Some(y.mean + side * y.margin?));
        row![
            "series" => label,
            figure.x.column => x.map(super::whole_if_it_is),
            figure.y.column => y.map(|y| y.mean),
            "low" => bound(-1.0),
            "high" => bound(1.0),
        ]
    };
    let mut rows = Vec::new();
    for series in all {
        rows.extend(series.points.iter().map(|&(x, y)| row(&series.label, Some(x), Some(y))));
        if series.points.is_empty() {
            rows.push(row(&series.label, None, None));
        }
    }
    rows
}

//! Line charts.

use ibufsim_experiment::metrics::Estimate;
use ibufsim_model::base::count::Count;
use maud::{Markup, html};

use super::frame::Frame;
use super::scale::short_number;
use super::{Figure, Style};
use crate::{Row, row};

/// Shorter series get a dot at each point, to show where they were measured.
const DOTTED_UP_TO: usize = 12;
const SWATCH: &str = "M0 0H26";

#[derive(Clone)]
pub struct Series {
    pub label: String,
    pub style: Style,
    pub points: Vec<(f64, Estimate)>,
    /// Whether it has a value in every window, however long its windows are beside those of other series.
    pub is_unbroken: bool,
}

impl Series {
    pub fn new(label: impl Into<String>, style: Style, points: Vec<(f64, Estimate)>) -> Self {
        Self { label: label.into(), style, points, is_unbroken: false }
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

    pub(super) fn is_guide(&self) -> bool {
        [Style::UPPER_BOUND, Style::LOWER_BOUND, Style::REFERENCE, Style::MARK].contains(&self.style)
            || self.style.is_theory()
    }

    fn stroke(&self, path: &str) -> Markup {
        let Style { colour, dash, width, .. } = self.style;
        if self.style == Style::MARK && path == SWATCH {
            return ring(13.0, 0.0);
        }
        if self.style.is_theory() {
            return html! {
                path d=(path) fill="none" stroke=(colour) stroke-width=(width) stroke-dasharray=(dash) stroke-linecap="round" {}
                path.hollow d=(path) fill="none" stroke="#ffffff" stroke-width=(width / 2.0) stroke-dasharray=(dash) stroke-linecap="round" {}
            };
        }
        html! { path d=(path) fill="none" stroke=(colour) stroke-width=(width) stroke-dasharray=(dash) stroke-linejoin="round" {} }
    }
}

fn ring(x: f64, y: f64) -> Markup {
    html! { circle cx=(x) cy=(y) r="6.5" fill="none" stroke=(Style::MARK.colour) stroke-width="1.5" {} }
}

fn polyline(points: impl Iterator<Item = (f64, f64)>) -> String {
    points
        .enumerate()
        .map(|(index, (x, y))| format!("{}{x} {y}", if index == 0 { 'M' } else { 'L' }))
        .collect()
}

/// The points that the axes can show.
fn shown(figure: &Figure, series: &Series) -> Vec<(f64, Estimate)> {
    let can_show =
        |(x, y): &(f64, Estimate)| figure.x.can_show(*x) && figure.x.spans(*x) && figure.y.can_show(y.mean);
    series.points.iter().copied().filter(can_show).collect()
}

/// The furthest that two points of a line may lie apart. Over time, a window without a value breaks it.
fn longest_step(figure: &Figure, all: &[Series]) -> f64 {
    // A run's last window may be shorter than the others.
    let steps = all.iter().flat_map(|series| series.points.windows(3)).map(|three| three[1].0 - three[0].0);
    1.5 * steps.filter(|_| figure.x.column == "insertions").fold(f64::INFINITY, f64::min)
}

pub(super) fn svg(figure: &Figure, all: &[Series]) -> Markup {
    let points = || all.iter().flat_map(|series| shown(figure, series));
    let x = figure.x.fit(points().map(|point| point.0));
    let y = figure.y.fit(points().map(|point| point.1.mean));
    let legend = all.iter().map(|series| (series.label.clone(), series.stroke(SWATCH))).collect();
    let frame = Frame::new(figure, x, y, legend);
    let longest_step = longest_step(figure, all);
    let edge =
        |&(x, y): &(f64, Estimate), side: f64| (frame.x(x), frame.y(y.mean + side * y.margin.unwrap_or(0.0)));
    let outline = |piece: &[(f64, Estimate)]| {
        let upper = piece.iter().map(|point| edge(point, 1.0));
        polyline(upper.chain(piece.iter().rev().map(|point| edge(point, -1.0)))) + "Z"
    };
    let mut in_layers = Vec::from_iter(all.iter().enumerate());
    in_layers.sort_by_key(|(_, series)| !series.style.is_muted());
    frame.around(&html! {
        @for (place, series) in in_layers {
            @let points = shown(figure, series);
            @let pieces = Vec::from_iter(points.chunk_by(|a, b| series.is_guide() || series.is_unbroken || b.0 - a.0 <= longest_step));
            g.series data-place=(place) color=(series.style.accent) {
                @if points.iter().any(|point| point.1.margin.is_some()) {
                    path.band d={ @for piece in &pieces { (outline(piece)) } } fill=(series.style.colour) fill-opacity="0.2" {}
                }
                (series.stroke(&String::from_iter(pieces.iter().map(|piece| polyline(piece.iter().map(|point| edge(point, 0.0)))))))
                @let is_dotted = points.len() <= DOTTED_UP_TO && !series.is_guide();
                @for (x, y) in pieces.iter().filter(|piece| is_dotted || piece.len() == 1).copied().flatten().map(|point| edge(point, 0.0)) {
                    @if series.style == Style::MARK { (ring(x, y)) } @else {
                        circle cx=(x) cy=(y) r=(if is_dotted { 2.5 } else { 1.2 }) fill=(series.style.colour) {}
                    }
                }
            }
        }
    })
}

/// The values of the points that are drawn, for the page's script: a line for each series, with `x y;` for each point.
pub(super) fn values(figure: &Figure, all: &[Series]) -> String {
    let spell = |value: f64| match value {
        100.0.. => Count(value.round() as u64).to_string(),
        _ => short_number(format!("{value:.3e}").parse().unwrap_or(value)),
    };
    let line = |series| {
        String::from_iter(
            shown(figure, series).iter().map(|(x, y)| format!("{} {};", spell(*x), spell(y.mean))),
        )
    };
    Vec::from_iter(all.iter().map(line)).join("\n")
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

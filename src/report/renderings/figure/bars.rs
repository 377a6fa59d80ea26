//! Rankings: a bar for each entrant, with its name and its cost above it.

use ibufsim_experiment::metrics::Estimate;
use ibufsim_model::base::count::Count;
use maud::{Markup, html};

use super::frame::{INK, MARGIN, WIDTH, below_title, canvas, fitted, px, text_width};
use super::{Figure, Style};
use crate::{Row, row};

const ROW_HEIGHT: f64 = 28.0;
const ROOM: f64 = WIDTH - 2.0 * MARGIN;

/// A policy or a setting, in a ranking or a trade-off.
#[derive(Clone)]
pub struct Bar {
    pub label: String,
    pub style: Style,
    pub cost: Estimate,
    /// What emptying the buffer at the end would add.
    pub drain: f64,
    pub longest_wait: Option<f64>,
    pub is_yardstick: bool,
}

impl Bar {
    pub(super) fn name(&self) -> String {
        format!("{}{}", self.label, if self.is_yardstick { " (yardstick)" } else { "" })
    }

    /// A yardstick is hollow.
    fn fill(&self) -> &'static str {
        if self.is_yardstick { "#ffffff" } else { self.style.colour }
    }

    /// Its cost, and how that compares with the `best`.
    fn value(&self, best: f64) -> String {
        let cost = Count(self.cost.mean.round() as u64);
        let ratio = self.cost.mean / best;
        match 100.0 * (ratio - 1.0).abs() {
            0.05..10.0 => format!("{cost} ({:+.1}%)", 100.0 * (ratio - 1.0)),
            10.0..100.0 => format!("{cost} ({:+.0}%)", 100.0 * (ratio - 1.0)),
            100.0..900.0 if ratio > 1.0 => format!("{cost} ({ratio:.1}×)"),
            900.0..f64::INFINITY => format!("{cost} ({}×)", Count(ratio.round() as u64)),
            _ => cost.to_string(),
        }
    }
}

pub(super) fn svg(figure: &Figure, ranked: &[Bar]) -> Markup {
    let best = ranked.iter().find(|bar| !bar.is_yardstick).map_or(0.0, |best| best.cost.mean);
    let values = Vec::from_iter(ranked.iter().map(|bar| bar.value(best)));
    let names =
        fitted(&Vec::from_iter(ranked.iter().map(Bar::name)), |place| ROOM - text_width(&values[place]));
    let longest = ranked
        .iter()
        .map(|bar| bar.cost.mean + bar.drain.max(bar.cost.margin.unwrap_or(0.0)))
        .fold(1.0, f64::max);
    let x = |cost: f64| px(MARGIN + ROOM * cost.max(0.0) / longest);
    let top = |place: usize| below_title(&figure.title) + ROW_HEIGHT * place as f64;
    canvas(
        &figure.title,
        [WIDTH, top(ranked.len()) + 22.0],
        &html! {
            @for (place, bar) in ranked.iter().enumerate() {
                @let (top, Estimate { mean, margin }) = (top(place), bar.cost);
                @let span = |from: f64, to: f64| format!("M{} {}H{}v9H{0}z", x(from), top + 16.0, x(to));
                g.bar font-style=[bar.is_yardstick.then_some("italic")] {
                    text x=(MARGIN) y=(top + 12.0) { (names[place]) }
                    text x=(WIDTH - MARGIN) y=(top + 12.0) text-anchor="end" { (values[place]) }
                    path d=(span(mean, mean + bar.drain)) fill=(bar.style.colour) fill-opacity="0.3" {}
                    path d=(span(0.0, mean)) fill=(bar.fill()) stroke=[bar.is_yardstick.then_some(INK)] stroke-dasharray="3 2" {}
                    @if let Some(margin) = margin {
                        path.interval d={"M" (x(mean - margin)) " " (top + 17.5) "v6m0 -3H" (x(mean + margin)) "m0 -3v6"} fill="none" stroke=(INK) {}
                    }
                }
            }
            text x=(MARGIN) y=(top(ranked.len()) + 14.0) fill="#555555" { (figure.x.label) }
        },
    )
}

pub(super) fn rows(ranked: &[Bar]) -> Vec<Row> {
    let row = |bar: &Bar| {
        let bound = |side: f64| bar.cost.margin.map(|margin| bar.cost.mean + side * margin);
        row![
            "series" => bar.name().as_str(),
            "cost" => bar.cost.mean,
            "low" => bound(-1.0),
            "high" => bound(1.0),
            "drain" => bar.drain,
        ]
    };
    ranked.iter().map(row).collect()
}

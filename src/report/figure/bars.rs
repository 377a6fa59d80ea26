//! Rankings: a bar for each entrant, the shortest first.

use maud::{Markup, html};
use unicode_width::UnicodeWidthStr;

use super::frame::{CHARACTER, INK, WIDTH, canvas, px, shortened};
use super::{Figure, Style};
use crate::base::count::Count;
use crate::experiment::metrics::Estimate;
use crate::report::{Row, row};

const MARGIN: f64 = 10.0;
const TOP: f64 = 34.0;
const ROW_HEIGHT: f64 = 21.0;
const LONGEST_LABEL: usize = 28;

/// A policy or a setting, in a ranking or a trade-off.
#[derive(Clone)]
pub(crate) struct Entrant {
    pub label: String,
    pub style: Style,
    pub cost: Estimate,
    /// What emptying the buffer at the end would add.
    pub drain: f64,
    pub longest_wait: Option<f64>,
    pub is_yardstick: bool,
}

impl Entrant {
    pub(super) fn name(&self) -> String {
        format!("{}{}", self.label, if self.is_yardstick { " (yardstick)" } else { "" })
    }

    /// A yardstick is hollow.
    pub(super) fn fill(&self) -> &'static str {
        if self.is_yardstick { "#ffffff" } else { self.style.colour }
    }
}

pub(super) fn svg(figure: &Figure, ranked: &[Entrant]) -> Markup {
    let best = ranked.iter().find(|entrant| !entrant.is_yardstick).map_or(0.0, |best| best.cost.mean);
    let value = |entrant: &Entrant| {
        let (cost, excess) =
            (Count(entrant.cost.mean.round() as u64), 100.0 * (entrant.cost.mean / best - 1.0));
        match excess.abs() {
            0.05..10.0 => format!("{cost} ({excess:+.1}%)"),
            10.0..f64::INFINITY => format!("{cost} ({excess:+.0}%)"),
            _ => cost.to_string(),
        }
    };
    let label = |entrant: &Entrant| shortened(&entrant.name(), LONGEST_LABEL);
    let widest = |text: &dyn Fn(&Entrant) -> String| {
        CHARACTER * ranked.iter().map(|entrant| text(entrant).width()).max().unwrap_or(0) as f64
    };
    let end = |entrant: &Entrant| entrant.cost.mean + entrant.drain.max(entrant.cost.margin.unwrap_or(0.0));
    let (left, longest) = (MARGIN + widest(&label) + 6.0, ranked.iter().map(end).fold(1.0, f64::max));
    let room = WIDTH - MARGIN - left - widest(&value);
    let x = |cost: f64| px(left + room * cost.max(0.0) / longest);
    let bottom = TOP + ROW_HEIGHT * ranked.len() as f64;
    canvas(
        &figure.title,
        MARGIN,
        bottom + 26.0,
        &html! {
            @for (place, entrant) in ranked.iter().enumerate() {
                @let (top, Estimate { mean, margin }) = (TOP + ROW_HEIGHT * place as f64, entrant.cost);
                @let bar = |from: f64, to: f64| format!("M{} {}H{}v14H{0}z", x(from), top + 3.0, x(to));
                g.bar font-style=[entrant.is_yardstick.then_some("italic")] {
                    text x=(left - 6.0) y=(top + 14.5) text-anchor="end" { (label(entrant)) }
                    path d=(bar(mean, mean + entrant.drain)) fill=(entrant.style.colour) fill-opacity="0.3" {}
                    path d=(bar(0.0, mean)) fill=(entrant.fill()) stroke=[entrant.is_yardstick.then_some(INK)] stroke-dasharray="3 2" {}
                    @if let Some(margin) = margin {
                        path.interval d={"M" (x(mean - margin)) " " (top + 6.0) "v8m0 -4H" (x(mean + margin)) "m0 -4v8"} fill="none" stroke=(INK) {}
                    }
                    text x=(x(end(entrant)) + 5.0) y=(top + 14.5) font-size="12" { (value(entrant)) }
                }
            }
            path d={"M" (left) " " (TOP) "V" (bottom)} stroke="#666666" {}
            text x=(left) y=(bottom + 17.0) { (figure.x.label) }
        },
    )
}

pub(super) fn rows(ranked: &[Entrant]) -> Vec<Row> {
    let row = |entrant: &Entrant| {
        let bound = |side: f64| entrant.cost.margin.map(|margin| entrant.cost.mean + side * margin);
        row![
            "series" => entrant.name().as_str(),
            "cost" => entrant.cost.mean,
            "low" => bound(-1.0),
            "high" => bound(1.0),
            "drain" => entrant.drain,
        ]
    };
    ranked.iter().map(row).collect()
}

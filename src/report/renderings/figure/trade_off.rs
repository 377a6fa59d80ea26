//! Cost against the longest wait: a mark for each entrant.
//!
//! The marks are named in a legend. Points lie too close for labels beside them.

use maud::{Markup, html};

use super::frame::{Frame, INK};
use super::{Bar, Figure};
use crate::{Row, row};

/// Outlines around the origin, which show through each other where points coincide. The closed ones come first.
const SHAPES: [&str; 10] = [
    "m-4.5 0a4.5 4.5 0 1 0 9 0a4.5 4.5 0 1 0 -9 0",
    "m-4 -4h8v8h-8z",
    "m0 -5.5l5 9h-10z",
    "m0 -6l5 6l-5 6l-5 -6z",
    "m0 5.5l5 -9h-10z",
    "m5.5 0l-9 5v-10z",
    "m-4.5 -4.5l9 9m0 -9l-9 9",
    "m-6 0h12m-6 -6v12",
    "m0 6v-6l-5 -4m5 4l5 -4",
    "m-4 -5v10m8 0v-10m0 5h-8",
];

/// No two are alike, even without their colours: once the outlines are used up, the closed ones come again, filled.
fn mark(place: usize, bar: &Bar, [x, y]: [f64; 2]) -> Markup {
    let fill = if place < SHAPES.len() { "none" } else { bar.style.accent };
    html! { path.mark d={"M" (x) " " (y) (SHAPES[place % SHAPES.len()])} fill=(fill) stroke=(bar.style.accent) stroke-width="1.8" {} }
}

fn point(bar: &Bar) -> [f64; 2] {
    [bar.longest_wait.unwrap_or(0.0), bar.cost.mean]
}

/// Whether it is a real bar that no other beats in one measure without losing in the other.
fn is_unbeaten(bar: &Bar, all: &[Bar]) -> bool {
    let ours = point(bar);
    let mut rivals = all.iter().filter(|other| !other.is_yardstick).map(point);
    !bar.is_yardstick && !rivals.any(|theirs| theirs != ours && theirs[0] <= ours[0] && theirs[1] <= ours[1])
}

pub(super) fn svg(figure: &Figure, ranked: &[Bar]) -> Markup {
    let values = |axis: usize| ranked.iter().map(move |bar| point(bar)[axis]);
    let legend = ranked.iter().enumerate().map(|(place, bar)| (bar.name(), mark(place, bar, [18.0, 0.0])));
    let frame = Frame::new(figure, figure.x.fit(values(0)), figure.y.fit(values(1)), legend.collect());
    let spot = |bar: &Bar| [frame.x(point(bar)[0]), frame.y(point(bar)[1])];
    let unbeaten = ranked.iter().filter(|bar| is_unbeaten(bar, ranked)).map(spot);
    frame.around(&html! {
        polyline.unbeaten points={ @for [x, y] in unbeaten { (x) "," (y) " " } } fill="none" stroke=(INK) stroke-width="1" {}
        @for (place, bar) in ranked.iter().enumerate().rev() { (mark(place, bar, spot(bar))) }
    })
}

pub(super) fn rows(ranked: &[Bar]) -> Vec<Row> {
    let row = |bar: &Bar| {
        row![
            "series" => bar.name().as_str(),
            "wait_max" => bar.longest_wait,
            "cost" => bar.cost.mean,
            "unbeaten" => if is_unbeaten(bar, ranked) { "yes" } else { "no" },
        ]
    };
    ranked.iter().map(row).collect()
}

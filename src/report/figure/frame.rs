//! What every figure has around its data: title, legend, axes and grid.

use maud::{Markup, html};
use unicode_width::UnicodeWidthStr;

use super::Figure;
use super::scale::Scale;
use crate::report::cell::printable;

pub(super) const WIDTH: f64 = 500.0;
pub(super) const PLOT_HEIGHT: f64 = 250.0;
pub(super) const LEFT: f64 = 66.0;
const RIGHT: f64 = WIDTH - 20.0;
pub(super) const PLOT_WIDTH: f64 = RIGHT - LEFT;
const LINE_HEIGHT: f64 = 18.0;
const SWATCH: f64 = 26.0;
/// The widest that common sans-serif fonts get on average. No font is needed to lay text out.
pub(super) const CHARACTER: f64 = 7.0;
pub(super) const INK: &str = "#222222";

/// A coordinate, to a tenth of a pixel.
pub(super) fn px(value: f64) -> f64 {
    (value * 10.0).round() / 10.0
}

/// Cuts the middle out of text that is longer than this many characters.
pub(super) fn shortened(text: &str, longest: usize) -> String {
    let text = printable(text);
    let characters: Vec<char> = text.chars().collect();
    if text.width() <= longest {
        return text;
    }
    let kept = (longest - 1) * characters.len().min(text.width()) / text.width() / 2;
    characters[..kept].iter().chain(&['…']).chain(&characters[characters.len() - kept..]).collect()
}

/// An SVG of this height, with its title starting at `left`.
pub(in crate::report) fn canvas(title: &str, left: f64, height: f64, body: &Markup) -> Markup {
    html! {
        svg xmlns="http://www.w3.org/2000/svg" viewBox={"0 0 " (WIDTH) " " (height)} width=(WIDTH) height=(height)
            role="img" font-family="Helvetica, Arial, sans-serif" font-size="13" fill=(INK) {
            title { (printable(title)) }
            rect width=(WIDTH) height=(height) fill="#ffffff" {}
            text x=(left) y="20" font-size="14" font-weight="bold" { (shortened(title, 56)) }
            (body)
        }
    }
}

pub(super) struct Frame<'a> {
    figure: &'a Figure,
    x: Scale,
    y: Scale,
    legend: Markup,
    pub top: f64,
}

impl<'a> Frame<'a> {
    /// Each legend entry has a label and a swatch, drawn rightward from the origin.
    pub fn new(figure: &'a Figure, x: Scale, y: Scale, entries: Vec<(String, Markup)>) -> Self {
        let (mut left, mut baseline) = (RIGHT, 24.0);
        let mut placed = Vec::new();
        for (label, swatch) in entries {
            let label = shortened(&label, 52);
            let width = SWATCH + 6.0 + label.width() as f64 * CHARACTER;
            if left + width > RIGHT + 10.0 {
                (left, baseline) = (LEFT, baseline + LINE_HEIGHT);
            }
            placed.push((left, baseline, label, swatch));
            left += width + 10.0;
        }
        let legend = html! {
            @for (left, baseline, label, swatch) in placed {
                g.legend transform={"translate(" (left) " " (baseline - 4.0) ")"} {
                    (swatch)
                    text x=(SWATCH + 6.0) y="4" { (label) }
                }
            }
        };
        Self { figure, x, y, legend, top: baseline + 11.0 }
    }

    pub fn x(&self, value: f64) -> f64 {
        px(LEFT + PLOT_WIDTH * self.x.position(value).clamp(-9.0, 9.0))
    }

    pub fn y(&self, value: f64) -> f64 {
        px(self.top + PLOT_HEIGHT * (1.0 - self.y.position(value).clamp(-9.0, 9.0)))
    }

    /// The whole SVG, with `data` clipped to the plot.
    pub fn around(&self, data: &Markup) -> Markup {
        let (figure, top, bottom) = (self.figure, self.top, self.top + PLOT_HEIGHT);
        let height = bottom + 48.0;
        let (x_ticks, y_ticks) = (self.x.ticks(), self.y.ticks());
        canvas(
            &figure.title,
            LEFT,
            height,
            &html! {
                (self.legend)
                path stroke="#e6e6e6" d={
                    @for (value, _) in &x_ticks { "M" (self.x(*value)) " " (top) "V" (bottom + 4.0) }
                    @for (value, _) in &y_ticks { "M" (LEFT - 4.0) " " (self.y(*value)) "H" (RIGHT) }
                } {}
                clipPath id={"plot-" (figure.name)} { rect x=(LEFT) y=(top) width=(PLOT_WIDTH) height=(PLOT_HEIGHT) {} }
                g clip-path={"url(#plot-" (figure.name) ")"} { (data) }
                rect x=(LEFT) y=(top) width=(PLOT_WIDTH) height=(PLOT_HEIGHT) fill="none" stroke="#666666" {}
                @for (value, label) in &y_ticks {
                    text x=(LEFT - 7.0) y=(px(self.y(*value) + 4.5)) text-anchor="end" { (label) }
                }
                g text-anchor="middle" {
                    @for (value, label) in &x_ticks { text x=(self.x(*value)) y=(bottom + 19.0) { (label) } }
                    text x=(LEFT + PLOT_WIDTH / 2.0) y=(bottom + 39.0) { (figure.x.label) }
                    text transform={"translate(17 " (top + PLOT_HEIGHT / 2.0) ") rotate(-90)"} { (figure.y.label) }
                }
            },
        )
    }
}

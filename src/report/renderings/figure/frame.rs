//! What every figure has around its data: title, legend, axes and grid.

use ibufsim_model::base::text::printable;
use maud::{Markup, html};
use unicode_width::UnicodeWidthChar;

use super::Figure;
use super::scale::Scale;
use crate::renderings::text::{lines_of, shortened_apart};

/// A phone shows a figure at about this size, so that no text shrinks below 11 pixels.
pub(super) const WIDTH: f64 = 380.0;
pub(super) const MARGIN: f64 = 6.0;
pub(super) const PLOT_HEIGHT: f64 = 210.0;
pub(super) const LEFT: f64 = 58.0;
const RIGHT: f64 = WIDTH - 18.0;
pub(super) const PLOT_WIDTH: f64 = RIGHT - LEFT;
const LINE_HEIGHT: f64 = 16.0;
const SWATCH: f64 = 26.0;
const LEGEND_GAP: f64 = 14.0;
/// The characters of a line of the title, which is larger.
const TITLE_WIDTH: usize = 46;
pub(super) const INK: &str = "#222222";

/// A coordinate, to a tenth of a pixel.
pub(super) fn px(value: f64) -> f64 {
    (value * 10.0).round() / 10.0
}

/// About the most that text takes in a common sans-serif font. So no font is needed to lay it out.
pub(super) fn text_width(text: &str) -> f64 {
    let of = |character: char| match character {
        'm' | 'w' | 'M' | 'W' | '%' | '@' => 11.5,
        'A'..='Z' => 9.0,
        'f' | 'i' | 'j' | 'l' | 'r' | 't' | ' ' | '.' | ',' | ':' | '-' | '/' | '(' | ')' => 4.4,
        other => 7.5 * other.width().unwrap_or(1) as f64,
    };
    text.chars().map(of).sum()
}

/// Each name whole if it fits its own room, in pixels, and otherwise cut as little as it can be.
pub(super) fn fitted(names: &[String], room: impl Fn(usize) -> f64) -> Vec<String> {
    const NARROWEST_CHARACTER: f64 = 4.4;
    let mut fitted = Vec::from_iter(names.iter().map(|name| printable(name)));
    for width in (6..(WIDTH / NARROWEST_CHARACTER) as usize).rev() {
        let too_wide =
            Vec::from_iter((0..names.len()).filter(|&place| text_width(&fitted[place]) > room(place)));
        if too_wide.is_empty() {
            break;
        }
        let cut = shortened_apart(names, width);
        for place in too_wide {
            fitted[place].clone_from(&cut[place]);
        }
    }
    fitted
}

fn title_lines(title: &str) -> Vec<String> {
    const MOST_LINES: usize = 3;
    let mut lines = lines_of(&printable(title), TITLE_WIDTH);
    if lines.len() > MOST_LINES {
        let rest = lines.split_off(MOST_LINES - 1).join(" ");
        lines.push(rest);
    }
    shortened_apart(&lines, TITLE_WIDTH)
}

/// Where the title ends.
pub(super) fn below_title(title: &str) -> f64 {
    6.0 + LINE_HEIGHT * title_lines(title).len() as f64
}

/// An SVG of this width and height, with its title.
pub(crate) fn canvas(title: &str, [width, height]: [f64; 2], body: &Markup) -> Markup {
    html! {
        svg xmlns="http://www.w3.org/2000/svg" viewBox={"0 0 " (width) " " (height)} width=(width) height=(height)
            role="img" font-family="Helvetica, Arial, sans-serif" font-size="12" fill=(INK) {
            title { (printable(title)) }
            rect width=(width) height=(height) fill="#ffffff" {}
            @for (line, text) in (1..).zip(title_lines(title)) {
                text x=(MARGIN) y=(LINE_HEIGHT * f64::from(line)) font-size="13" font-weight="bold" { (text) }
            }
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
        let mut left = WIDTH;
        let mut baseline = below_title(&figure.title) - 2.0;
        let mut placed = Vec::new();
        let (labels, swatches): (Vec<_>, Vec<_>) = entries.into_iter().unzip();
        for (label, swatch) in fitted(&labels, |_| WIDTH - MARGIN - SWATCH - 6.0).into_iter().zip(swatches) {
            let width = SWATCH + 6.0 + text_width(&label);
            if left + width > WIDTH {
                left = MARGIN;
                baseline += LINE_HEIGHT;
            }
            placed.push((left, baseline, label, swatch));
            left = px(left + width + LEGEND_GAP);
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
        let figure = self.figure;
        let top = self.top;
        let bottom = self.top + PLOT_HEIGHT;
        let height = bottom + 42.0;
        let x_ticks = self.x.ticks();
        let y_ticks = self.y.ticks();
        canvas(
            &figure.title,
            [WIDTH, height],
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
                    @for (value, label) in &x_ticks { text x=(self.x(*value)) y=(bottom + 18.5) { (label) } }
                    text x=(LEFT + PLOT_WIDTH / 2.0) y=(bottom + 35.0) { (figure.x.caption()) }
                    text transform={"translate(14 " (top + PLOT_HEIGHT / 2.0) ") rotate(-90)"} { (figure.y.caption()) }
                }
            },
        )
    }
}

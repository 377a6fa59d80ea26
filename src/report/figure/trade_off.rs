//! Cost against the longest wait: a labelled point for each entrant.

use maud::{Markup, html};
use unicode_width::UnicodeWidthStr;

use super::frame::{Frame, INK, LEFT, PLOT_HEIGHT, PLOT_WIDTH, px, shortened};
use super::{Entrant, Figure};
use crate::report::{Row, row};

/// A label's character, in width and height.
const CHARACTER: [f64; 2] = [5.9, 12.0];
const RADIUS: f64 = 4.0;

/// A rectangle, by its centre and its half sizes.
#[derive(Clone, Copy)]
struct Area([f64; 2], [f64; 2]);

impl Area {
    fn overlaps(&self, other: &Self) -> bool {
        (0..2).all(|axis| (self.0[axis] - other.0[axis]).abs() < self.1[axis] + other.1[axis])
    }

    fn holds(&self, other: &Self) -> bool {
        (0..2).all(|axis| (self.0[axis] - other.0[axis]).abs() <= self.1[axis] - other.1[axis])
    }
}

/// The free place for a label that is nearest to its point, or else the nearest within the plot.
fn place([x, y]: [f64; 2], label: &str, plot: Area, taken: &[Area]) -> Area {
    let size = [CHARACTER[0] * label.width() as f64 / 2.0, CHARACTER[1] / 2.0];
    let rises = (0..40).map(|step| f64::from((step + 1) / 2 * (step % 2 * 2 - 1)) * CHARACTER[1] / 2.0);
    let beside = |rise: f64| {
        [1.0, -1.0].map(|side| Area([x + side * (size[0] + 2.0 * RADIUS + rise.abs() / 3.0), y - rise], size))
    };
    let mut places = rises.flat_map(beside).filter(|area| plot.holds(area));
    let free = places.clone().find(|area| !taken.iter().any(|other| other.overlaps(area)));
    free.or_else(|| places.next()).unwrap_or(Area(plot.0, size))
}

fn point(entrant: &Entrant) -> [f64; 2] {
    [entrant.longest_wait.unwrap_or(0.0), entrant.cost.mean]
}

/// Whether it is a real entrant that no other beats in one measure without losing in the other.
fn is_unbeaten(entrant: &Entrant, all: &[Entrant]) -> bool {
    let ours = point(entrant);
    let mut rivals = all.iter().filter(|other| !other.is_yardstick).map(point);
    !entrant.is_yardstick
        && !rivals.any(|theirs| theirs != ours && theirs[0] <= ours[0] && theirs[1] <= ours[1])
}

pub(super) fn svg(figure: &Figure, ranked: &[Entrant]) -> Markup {
    let values = |axis: usize| ranked.iter().map(move |entrant| point(entrant)[axis]);
    let frame = Frame::new(figure, figure.x.fit(values(0)), figure.y.fit(values(1)), Vec::new());
    let spot = |entrant: &Entrant| [frame.x(point(entrant)[0]), frame.y(point(entrant)[1])];
    let plot =
        Area([LEFT + PLOT_WIDTH / 2.0, frame.top + PLOT_HEIGHT / 2.0], [PLOT_WIDTH / 2.0, PLOT_HEIGHT / 2.0]);
    let mut taken = Vec::from_iter(ranked.iter().map(|entrant| Area(spot(entrant), [RADIUS; 2])));
    let labels = Vec::from_iter(ranked.iter().map(|entrant| {
        let label = shortened(&entrant.name(), 28);
        let area = place(spot(entrant), &label, plot, &taken);
        taken.push(area);
        (label, area)
    }));
    let unbeaten = ranked.iter().filter(|entrant| is_unbeaten(entrant, ranked)).map(spot);
    frame.around(&html! {
        polyline.unbeaten points={ @for [x, y] in unbeaten { (x) "," (y) " " } } fill="none" stroke=(INK) stroke-width="1.2" {}
        @for (entrant, (label, Area(centre, size))) in ranked.iter().zip(&labels) {
            @let [x, y] = spot(entrant);
            @let is_right = centre[0] > x;
            @let edge = px(if is_right { centre[0] - size[0] } else { centre[0] + size[0] });
            path d={"M" (x) " " (y) "L" (edge) " " (px(centre[1]))} stroke="#999999" stroke-width="0.6" {}
            text x=(edge) y=(px(centre[1] + 4.0)) font-size="11" text-anchor=[(!is_right).then_some("end")]
                font-weight=[is_unbeaten(entrant, ranked).then_some("bold")] { (label) }
        }
        @for entrant in ranked.iter().rev() {
            @let [x, y] = spot(entrant);
            circle cx=(x) cy=(y) r=(RADIUS) fill=(entrant.fill()) stroke=[entrant.is_yardstick.then_some(INK)] {}
        }
    })
}

pub(super) fn rows(ranked: &[Entrant]) -> Vec<Row> {
    let row = |entrant: &Entrant| {
        row![
            "series" => entrant.name().as_str(),
            "wait_max" => entrant.longest_wait,
            "cost" => entrant.cost.mean,
            "unbeaten" => if is_unbeaten(entrant, ranked) { "yes" } else { "no" },
        ]
    };
    ranked.iter().map(row).collect()
}

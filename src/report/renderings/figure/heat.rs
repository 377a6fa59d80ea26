//! Heat maps.

use ibufsim_experiment::metrics::HeatMap;
use maud::{Markup, html};

use super::Figure;
use super::frame::{Frame, LEFT, PLOT_HEIGHT, PLOT_WIDTH, px};
use crate::{Row, row};

/// Each shade's upper limit as a multiple of the mean cell. They darken steadily, also in grey.
const SHADES: [(f32, &str, &str); 5] = [
    (0.25, "#e3edf6", "< ¼"),
    (0.75, "#a9c9e4", "< ¾"),
    (1.5, "#5c9ccc", "mean"),
    (4.0, "#1f62a5", "> 1½"),
    (f32::INFINITY, "#0a2350", "> 4"),
];

pub(super) fn svg(figure: &Figure, map: &HeatMap) -> Markup {
    let mean = map.cells.iter().sum::<f32>() / map.cells.len() as f32;
    let shade = |flushes: &f32| SHADES.iter().position(|shade| *flushes > 0.0 && *flushes < shade.0 * mean);
    let x = figure.x.fit(std::iter::empty());
    let y = figure.y.fit(std::iter::empty());
    let legend = SHADES.map(|(_, colour, label)| {
        (label.to_owned(), html! { rect y="-6" width="26" height="12" fill=(colour) {} })
    });
    let frame = Frame::new(figure, x, y, legend.into());

    // One path for each shade, with a rectangle for each run of its cells up a column.
    let width = PLOT_WIDTH / HeatMap::COLUMNS as f64;
    let height = PLOT_HEIGHT / HeatMap::ROWS as f64;
    let mut paths = SHADES.map(|_| String::new());
    for (column, cells) in map.cells.chunks(HeatMap::ROWS).enumerate() {
        let left = px(LEFT + width * column as f64);
        let right = px(LEFT + width * (column + 1) as f64);
        let mut bottom = frame.top + PLOT_HEIGHT;
        for run in cells.chunk_by(|a, b| shade(a) == shade(b)) {
            let top = bottom - height * run.len() as f64;
            if let Some(shade) = shade(&run[0]) {
                paths[shade] += &format!("M{left} {}H{right}V{}H{left}Z", px(bottom), px(top));
            }
            bottom = top;
        }
    }
    frame.around(&html! {
        rect x=(LEFT) y=(frame.top) width=(PLOT_WIDTH) height=(PLOT_HEIGHT) fill="#ffffff" {}
        @for (path, shade) in paths.iter().zip(SHADES) { path d=(path) fill=(shade.1) shape-rendering="crispEdges" {} }
    })
}

/// Each cell by its middle.
pub(super) fn rows(figure: &Figure, map: &HeatMap, column: &'static str) -> Vec<Row> {
    let cell = |(index, &flushes): (usize, &f32)| {
        let time = ((index / HeatMap::ROWS) as f64 + 0.5) / HeatMap::COLUMNS as f64;
        row![
            figure.x.column => super::whole_if_it_is(map.start as f64 + time * (map.end - map.start) as f64),
            figure.y.column => figure.y.end() * ((index % HeatMap::ROWS) as f64 + 0.5) / HeatMap::ROWS as f64,
            column => f64::from(flushes),
        ]
    };
    map.cells.iter().enumerate().map(cell).collect()
}

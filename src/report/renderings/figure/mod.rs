//! Figures as SVG, each with its data as CSV.
//!
//! The layout is our own: it needs no font, keeps a dashed curve one path, and leaves escaping to
//! the same templates as the HTML report.

mod bars;
mod curves;
mod frame;
mod heat;
mod scale;
mod style;
mod trade_off;

pub use bars::Bar;
pub use curves::Series;
pub(super) use frame::canvas;
use ibufsim_experiment::metrics::HeatMap;
use maud::Markup;
pub use scale::Axis;
pub use style::Style;

use crate::{Cell, Row};

#[derive(Clone)]
pub struct Figure {
    /// The stem of its files: lower-case letters, digits, dots and hyphens.
    pub name: String,
    pub title: String,
    pub caption: String,
    pub x: Axis,
    pub y: Axis,
    pub plot: Plot,
}

#[derive(Clone)]
pub enum Plot {
    Curves(Vec<Series>),
    /// With the header of its cells in the CSV.
    Heat(HeatMap, &'static str),
    /// In these two the cheapest comes first.
    Ranking(Vec<Bar>),
    TradeOff(Vec<Bar>),
}

impl Figure {
    pub fn svg(&self) -> Markup {
        match &self.plot {
            Plot::Curves(series) => curves::svg(self, series),
            Plot::Heat(map, _) => heat::svg(self, map),
            Plot::Ranking(ranked) => bars::svg(self, ranked),
            Plot::TradeOff(ranked) => trade_off::svg(self, ranked),
        }
    }

    /// Whether it shows anything but single dots, or one value all along.
    pub fn is_telling(&self) -> bool {
        let Plot::Curves(all) = &self.plot else { return true };
        let curves = || all.iter().filter(|series| !series.is_guide());
        let mut values = curves().flat_map(|series| &series.points).map(|point| point.1.mean);
        let first = values.next();
        curves().any(|series| series.points.len() > 1) && values.any(|value| Some(value) != first)
    }

    /// What the page shows when a curve is pointed at.
    pub(super) fn values(&self) -> Option<String> {
        if let Plot::Curves(series) = &self.plot { Some(curves::values(self, series)) } else { None }
    }

    /// Its twin on log axes, for curves that hug the floor of its own.
    pub fn on_log_axes(&self) -> Self {
        Self {
            name: format!("{}-log", self.name),
            title: format!("{}, on log axes", self.title),
            caption: "On log axes.".to_owned(),
            x: self.x.logarithmic(),
            y: self.y.logarithmic(),
            plot: self.plot.clone(),
        }
    }

    pub fn rows(&self) -> Vec<Row> {
        match &self.plot {
            Plot::Curves(series) => curves::rows(self, series),
            Plot::Heat(map, column) => heat::rows(self, map, column),
            Plot::Ranking(ranked) => bars::rows(ranked),
            Plot::TradeOff(ranked) => trade_off::rows(ranked),
        }
    }
}

fn whole_if_it_is(value: f64) -> Cell {
    if value >= 0.0 && value.fract() == 0.0 { Cell::Whole(value as u64) } else { Cell::from(value) }
}

/// Users' text as a safe part of a file name.
pub fn slug(text: &str) -> String {
    const LONGEST: usize = 40;
    let words = text.split(|character: char| !character.is_ascii_alphanumeric() && character != '.');
    let words: Vec<_> = words.map(|word| word.trim_matches('.')).filter(|word| !word.is_empty()).collect();
    words.join("-").to_ascii_lowercase().chars().take(LONGEST).collect()
}

//! The HTML report: one file that needs no network or font, and reads well without its script.

mod replay;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use maud::{DOCTYPE, Markup, PreEscaped, html};

use super::cell::printable;
use super::{Cell, Figure, Row, Staging};
use crate::Result;
pub(super) use replay::{Board, Scene};

/// A longer table is for the CSV, not for reading.
const LONGEST_TABLE: usize = 500;

const SCRIPT: &str = concat!(include_str!("dom.js"), include_str!("curves.js"), include_str!("replay.js"));

/// Its name sorts before all others.
pub(super) const GUIDE: (&str, &str) = (
    "00-OPEN-report.html-FIRST.txt",
    "Open report.html in a browser: it has the answer and every figure.\n\
     Each figure is also here as an SVG, with its data in the CSV of the same name.\n",
);

pub(crate) struct Report {
    pub title: String,
    /// The answer, in a few paragraphs.
    pub lead: Vec<String>,
    /// What it takes to repeat the results, as TOML or a command.
    pub settings: String,
    pub sections: Vec<Section>,
}

#[derive(Default)]
pub(crate) struct Section {
    pub title: String,
    pub text: String,
    pub rows: Vec<Row>,
    pub figures: Vec<Figure>,
    /// Shown beside the first figure.
    pub cards: Vec<Card>,
    pub replay: Vec<Scene>,
}

/// A verdict on a statement, with the lines that back it.
pub(crate) struct Card {
    pub verdict: &'static str,
    pub statement: &'static str,
    pub lines: Vec<String>,
}

impl Section {
    pub fn new(title: impl Into<String>, text: impl Into<String>) -> Self {
        Self { title: title.into(), text: text.into(), ..Self::default() }
    }

    pub fn with_rows(self, rows: Vec<Row>) -> Self {
        Self { rows, ..self }
    }

    pub fn with_figures(self, figures: Vec<Figure>) -> Self {
        Self { figures, ..self }
    }
}

impl Report {
    /// Whether the file is a report of ours with this title.
    pub fn is_at(path: &Path, title: &str) -> bool {
        let mut start = Vec::new();
        let _ = File::open(path).and_then(|file| file.take(1 << 16).read_to_end(&mut start));
        String::from_utf8_lossy(&start).contains(&format!("<h1>{title}</h1><p class=\"version\">ibufsim "))
    }

    /// Adds `report.html`, and each figure as SVG and CSV.
    pub fn stage(&self, files: &mut Staging) -> Result<()> {
        for figure in self.sections.iter().flat_map(|section| &section.figures) {
            files.add_text(&format!("{}.svg", figure.name), &(figure.svg().into_string() + "\n"))?;
            files.add_csv(&format!("{}.csv", figure.name), figure.rows())?;
        }
        if let Some(scene) = self.sections.iter().find_map(|section| section.replay.first()) {
            files.add_text("replay.svg", &(replay::animation(scene).into_string() + "\n"))?;
        }
        files.add_text(GUIDE.0, GUIDE.1)?;
        files.add_text("report.html", &self.html().into_string())
    }

    pub fn html(&self) -> Markup {
        html! {
            (DOCTYPE)
            html lang="en" {
                head {
                    meta charset="utf-8";
                    meta name="viewport" content="width=device-width, initial-scale=1";
                    title { (printable(&self.title)) }
                    style { (PreEscaped(include_str!("page.css"))) }
                }
                body {
                    h1 { (printable(&self.title)) }
                    p.version { "ibufsim " (env!("CARGO_PKG_VERSION")) }
                    @for paragraph in &self.lead { p.lead { (printable(paragraph)) } }
                    @for section in &self.sections {
                        @if !section.title.is_empty() { h2 { (printable(&section.title)) } }
                        @if !section.text.is_empty() { p { (printable(&section.text)) } }
                        (table(&section.rows))
                        @if !section.replay.is_empty() { (replay::player(&section.replay)) }
                        div.figures {
                            @if !section.cards.is_empty() {
                                div.cards {
                                    @for card in &section.cards {
                                        div.card data-verdict=(card.verdict) {
                                            p { strong { (card.verdict) ": " } (card.statement) }
                                            @for line in &card.lines { p.detail { (printable(line)) } }
                                        }
                                    }
                                }
                            }
                            @for figure in &section.figures {
                                figure data-values=[figure.values()] data-x-label=(figure.x.label) {
                                    (figure.svg())
                                    figcaption { (printable(&figure.caption)) }
                                }
                            }
                        }
                    }
                    h2 { "Settings" }
                    pre { (self.settings) }
                    script { (PreEscaped(SCRIPT)) }
                }
            }
        }
    }
}

fn table(rows: &[Row]) -> Markup {
    let Some(first) = rows.first() else { return html! {} };
    let is_text = |cell: &Cell| matches!(cell, Cell::Text(_));
    // On a narrow screen sentences are stacked, while numbers stay in columns and scroll.
    let is_prose = first.iter().all(|(_, cell)| is_text(cell));
    html! {
        div.table {
            table.prose[is_prose] {
                thead { tr { @for (column, cell) in first { th.number[!is_text(cell)] { (column.replace('_', " ")) } } } }
                tbody {
                    @for row in rows.iter().take(LONGEST_TABLE) {
                        tr { @for (column, cell) in row { td.number[!is_text(cell)] data-column=(column) { (cell.readable()) } } }
                    }
                }
            }
        }
        @if rows.len() > LONGEST_TABLE { p { "The first " (LONGEST_TABLE) " of " (rows.len()) " rows; the CSV has them all." } }
    }
}

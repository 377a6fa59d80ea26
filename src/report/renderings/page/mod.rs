//! The HTML report: one file that needs no network or font, and reads well without its script.

mod replay;
mod terms;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use ibufsim_model::base::text::printable;
use maud::{DOCTYPE, Markup, PreEscaped, html};
pub(super) use replay::{Board, Scene};
use terms::Glossary;

use super::Digest;
use super::figure::Figure;
use crate::{Cell, Row};

/// A longer table is for the CSV, not for reading.
const LONGEST_TABLE: usize = 500;

const SCRIPT: &str = concat!(
    include_str!("dom.js"),
    include_str!("tables.js"),
    include_str!("curves.js"),
    include_str!("replay.js")
);

pub struct Report {
    pub title: String,
    /// The answer, in a few paragraphs.
    pub lead: Vec<String>,
    /// What it takes to repeat the results, as TOML or a command.
    pub settings: String,
    pub sections: Vec<Section>,
    /// Figures that are only written as files, under the names that scripts know.
    pub files_only: Vec<Figure>,
}

#[derive(Default)]
pub struct Section {
    pub title: String,
    pub text: String,
    pub table: Digest,
    pub figures: Vec<Figure>,
    /// Hidden until they are asked for.
    pub folded: Vec<Figure>,
    /// Shown beside the first figure.
    pub cards: Vec<Card>,
    pub replay: Vec<Scene>,
}

/// A verdict on a statement, with the lines that back it.
pub struct Card {
    pub verdict: &'static str,
    pub statement: &'static str,
    pub lines: Vec<String>,
}

impl Section {
    pub fn new(title: impl Into<String>, text: impl Into<String>) -> Self {
        Self { title: title.into(), text: text.into(), ..Self::default() }
    }

    pub fn with_rows(self, rows: Vec<Row>) -> Self {
        self.with_table(Digest::whole(rows))
    }

    pub fn with_table(self, table: Digest) -> Self {
        Self { table, ..self }
    }

    pub fn with_figures(self, figures: Vec<Figure>) -> Self {
        Self { figures, ..self }
    }

    fn html(&self, glossary: &mut Glossary) -> Markup {
        let opening = html! {
            @if !self.title.is_empty() { h2 { (prose(&self.title)) } }
            @if !self.text.is_empty() { p { (prose(&self.text)) } }
        };
        let body = html! {
            (table(&self.table))
            @if !self.replay.is_empty() { (replay::player(&self.replay)) }
            div.figures {
                @if !self.cards.is_empty() {
                    div.cards {
                        @for card in &self.cards {
                            div.card data-verdict=(card.verdict) {
                                p { strong { (card.verdict) ": " } (prose(card.statement)) }
                                @for line in &card.lines { p.detail { (prose(line)) } }
                            }
                        }
                    }
                }
                @for figure in &self.figures { (drawn(figure)) }
            }
            @if !self.folded.is_empty() {
                details { summary { "More figures" } div.figures { @for figure in &self.folded { (drawn(figure)) } } }
            }
        };
        let new_terms = glossary.explain(&[opening.0.as_str(), &body.0].concat());
        html! { (opening) (terms(new_terms)) (body) }
    }
}

impl Report {
    /// Whether the file is a report of ours with this title.
    pub fn is_at(path: &Path, title: &str) -> bool {
        let mut start = Vec::new();
        let _ = File::open(path).and_then(|file| file.take(1 << 16).read_to_end(&mut start));
        String::from_utf8_lossy(&start).contains(&format!("<h1>{title}</h1><p class=\"version\">ibufsim "))
    }

    pub fn new(
        title: impl Into<String>,
        lead: Vec<String>,
        settings: String,
        sections: Vec<Section>,
    ) -> Self {
        Self { title: title.into(), lead, settings, sections, files_only: Vec::new() }
    }

    /// The first replay, as an SVG that plays by itself.
    pub fn animation(&self) -> Option<Markup> {
        self.sections.iter().find_map(|section| section.replay.first()).map(replay::animation)
    }

    pub fn html(&self) -> Markup {
        let mut glossary = Glossary::default();
        let top = html! {
            h1 { (printable(&self.title)) }
            p.version { "ibufsim " (env!("CARGO_PKG_VERSION")) }
            @for paragraph in &self.lead { p.lead { (prose(paragraph)) } }
        };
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
                    (top)
                    (terms(glossary.explain(&top.0)))
                    @for section in &self.sections { (section.html(&mut glossary)) }
                    h2 { "Settings" }
                    pre { (self.settings) }
                    script { (PreEscaped(SCRIPT)) }
                }
            }
        }
    }
}

/// What stands between backticks is set as code.
fn prose(text: &str) -> Markup {
    let text = printable(text);
    if !text.matches('`').count().is_multiple_of(2) {
        return html! { (text) };
    }
    html! { @for (place, part) in text.split('`').enumerate() { @if place % 2 == 1 { code { (part) } } @else { (part) } } }
}

fn terms(explanations: Vec<&str>) -> Markup {
    html! { @if !explanations.is_empty() { p.terms { (explanations.join(" ")) } } }
}

fn drawn(figure: &Figure) -> Markup {
    html! {
        figure data-values=[figure.values()] data-x-label=(figure.x.label) {
            (figure.svg())
            figcaption { (prose(&figure.caption)) }
        }
    }
}

fn table(digest: &Digest) -> Markup {
    let rows = digest.usual_rows();
    let Some(first) = rows.first() else { return html! {} };
    let is_text = |cell: &Cell| matches!(cell, Cell::Text(_));
    // Sentences may be broken into lines, and numbers may not.
    let is_prose = first.iter().all(|(_, cell)| is_text(cell));
    let names = digest.names.len();
    let name = |row: &Row, text: fn(&(&str, Cell)) -> String| {
        Vec::from_iter(row[..names].iter().map(text)).join(", ")
    };
    html! {
        @if !digest.heading.is_empty() { p.detail { (prose(&digest.heading)) } }
        div.table {
            table.prose[is_prose] {
                thead {
                    tr {
                        th { (name(first, |cell| cell.0.replace('_', " "))) }
                        @for (column, cell) in &first[names..] { th.number[!is_text(cell)] { (column.replace('_', " ")) } }
                    }
                }
                tbody {
                    @for row in rows.iter().take(LONGEST_TABLE) {
                        tr {
                            td { (name(row, |cell| cell.1.readable())) }
                            @for (column, cell) in &row[names..] { td.number[!is_text(cell)] data-column=(column.replace('_', " ")) { (prose(&cell.readable())) } }
                        }
                    }
                }
            }
        }
        @if rows.len() > LONGEST_TABLE { p { "The first " (LONGEST_TABLE) " of " (rows.len()) " rows; the CSV has them all." } }
    }
}

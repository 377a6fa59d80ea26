//! A table for people: the few columns that the question needs, and the others on request.

use std::str::FromStr;

use ibufsim_model::{Error, Result};

use super::format::table_width;
use super::text::{TERMINAL_WIDTH, shortened, shortened_apart};
use crate::{Cell, Row};

/// The value of `--columns`.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum ColumnChoice {
    #[default]
    Usual,
    All,
    Named(Vec<String>),
}

impl FromStr for ColumnChoice {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let names = Vec::from_iter(text.split(',').map(|name| name.trim().to_owned()));
        Ok(if names.iter().any(|name| name == "all") { Self::All } else { Self::Named(names) })
    }
}

impl ColumnChoice {
    /// Refuses a name that is none of these.
    pub fn check(&self, known: &[&str]) -> Result<()> {
        match self {
            Self::Named(names) => match names.iter().find(|name| !known.contains(&name.as_str())) {
                Some(name) => Err(Error::unknown("column", name, known.iter().copied())),
                None => Ok(()),
            },
            _ => Ok(()),
        }
    }
}

#[derive(Clone, Default)]
pub struct Digest {
    /// What all rows share.
    pub heading: String,
    /// With every column.
    pub(super) rows: Vec<Row>,
    /// The columns that say which row this is.
    pub(super) names: Vec<&'static str>,
    /// The columns shown unasked, the most needed first, each with its header.
    pub(super) measures: Vec<(&'static str, &'static str)>,
    /// Columns that may be asked for, and are empty here.
    pub(super) absent: Vec<&'static str>,
}

pub(super) fn cell<'a>(row: &'a Row, column: &str) -> Option<&'a Cell> {
    row.iter().find(|cell| cell.0 == column).map(|cell| &cell.1)
}

impl Digest {
    /// Of the `settings`, those that vary name the rows, as the first always does. The others make the heading.
    pub fn new(rows: Vec<Row>, settings: &[&'static str], measures: &[&'static str]) -> Self {
        let mut digest =
            Self { rows, measures: measures.iter().map(|&name| (name, name)).collect(), ..Self::default() };
        let is_name = |&column: &&str| Some(&column) == settings.first() || digest.varies(column);
        let (names, shared): (Vec<_>, Vec<_>) = settings.iter().copied().partition(is_name);
        digest.heading = digest.describe(&shared);
        Self { names, ..digest }
    }

    /// Shows every column, and the first names the rows.
    pub fn whole(rows: Vec<Row>) -> Self {
        let columns = Vec::from_iter(rows.iter().take(1).flatten().map(|cell| cell.0));
        let (first, others) = columns.split_at(columns.len().min(1));
        Self::new(rows, first, others)
    }

    pub fn with_absent(self, absent: Vec<&'static str>) -> Self {
        Self { absent, ..self }
    }

    pub fn headed(self, heading: impl Into<String>) -> Self {
        Self { heading: heading.into(), ..self }
    }

    /// Gives every row the columns of the fullest.
    pub(super) fn fill_gaps(&mut self) {
        let fullest = self.rows.iter().max_by_key(|row| row.len());
        let columns = Vec::from_iter(fullest.into_iter().flatten().map(|cell| cell.0));
        for row in self.rows.iter_mut().filter(|row| row.len() < columns.len()) {
            *row =
                columns.iter().map(|&name| (name, cell(row, name).cloned().unwrap_or(Cell::Empty))).collect();
        }
    }

    fn values(&self, column: &str) -> impl Iterator<Item = &Cell> {
        self.rows.iter().filter_map(move |row| cell(row, column)).filter(|&value| *value != Cell::Empty)
    }

    pub(super) fn varies(&self, column: &str) -> bool {
        let first = self.values(column).next();
        self.values(column).any(|value| Some(value) != first)
    }

    /// The values of these columns, which the rows share, in words.
    pub(super) fn describe(&self, columns: &[&str]) -> String {
        let words = |column: &&str| {
            Some(format!("{} {}", column.replace('_', " "), self.values(column).next()?.readable()))
        };
        Vec::from_iter(columns.iter().filter_map(words)).join(", ")
    }

    /// The names and the usual measures, however wide they are.
    pub(super) fn usual_rows(&self) -> Vec<Row> {
        self.pick(&self.measures)
    }

    /// Unless columns were asked for, the table fits a terminal.
    pub fn rows(&self, choice: &ColumnChoice) -> Result<Vec<Row>> {
        match choice {
            ColumnChoice::Usual => Ok(self.fitted()),
            ColumnChoice::All => Ok(self.rows.clone()),
            ColumnChoice::Named(asked) => {
                let present = self.rows.iter().take(1).flatten().map(|cell| cell.0);
                let known =
                    Vec::from_iter(present.chain(self.absent.iter().copied()).map(|name| (name, name)));
                let known = [known, self.measures.clone()].concat();
                choice.check(&Vec::from_iter(known.iter().map(|column| column.1)))?;
                let mut picked = Vec::new();
                for column in asked.iter().filter_map(|name| known.iter().find(|column| column.1 == name)) {
                    if !self.names.contains(&column.0) && !picked.contains(column) {
                        picked.push(*column);
                    }
                }
                Ok(self.pick(&picked))
            }
        }
    }

    fn pick(&self, measures: &[(&'static str, &'static str)]) -> Vec<Row> {
        let columns = || self.names.iter().map(|&name| (name, name)).chain(measures.iter().copied());
        let pick = |row: &Row| {
            columns()
                .map(|(name, header)| (header, cell(row, name).cloned().unwrap_or(Cell::Empty)))
                .collect()
        };
        self.rows.iter().map(pick).collect()
    }

    /// Long names are cut to a readable length, then measures go from the right, and then names are cut further.
    fn fitted(&self) -> Vec<Row> {
        const READABLE: usize = 36;
        const SHORTEST: usize = 6;
        let mut shown = self.measures.len();
        let mut longest = TERMINAL_WIDTH;
        loop {
            let mut rows = self.pick(&self.measures[..shown]);
            let width = rows.first().map_or(0, Vec::len);
            for column in 0..width.saturating_sub(1) {
                shorten(&mut rows, column, longest);
            }
            // A sentence in the last column is wrapped, so only its words need fit.
            for (_, last) in rows.iter_mut().filter_map(|row| row.last_mut()) {
                if let Cell::Text(sentence) = last {
                    *sentence =
                        Vec::from_iter(sentence.split(' ').map(|word| shortened(word, longest))).join(" ");
                }
            }
            if table_width(&rows) <= TERMINAL_WIDTH {
                return rows;
            } else if longest > READABLE {
                longest -= 4;
            } else if shown > 1 {
                shown -= 1;
            } else if longest > SHORTEST {
                longest -= 2;
            } else {
                return rows;
            }
        }
    }
}

fn shorten(rows: &mut [Row], column: usize, width: usize) {
    let mut texts = Vec::from_iter(rows.iter_mut().filter_map(|row| match &mut row[column].1 {
        Cell::Text(text) => Some(text),
        _ => None,
    }));
    let cut = shortened_apart(&Vec::from_iter(texts.iter().map(|text| text.to_string())), width);
    for (text, cut) in texts.iter_mut().zip(cut) {
        **text = cut;
    }
}

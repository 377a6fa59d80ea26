//! Which columns the flags mean.

use crate::fault::Fault;
use crate::value::{decoded, quoted};

pub(super) fn is_named(field: &[u8], name: &str) -> bool {
    decoded(field).to_lowercase() == name.trim().to_lowercase()
}

pub(super) fn number_of(column: &str) -> Option<usize> {
    column.trim().parse().ok()
}

/// The columns of a table, by name where it has names.
#[derive(Clone, Default)]
pub(crate) struct Columns {
    /// Empty without a header.
    pub names: Vec<Vec<u8>>,
    /// Each column's first value, to show in a message.
    pub examples: Vec<Vec<u8>>,
    /// The bytes of each column's numbers, where the format declares them.
    pub widths: Vec<Option<usize>>,
}

impl Columns {
    pub fn named(names: impl IntoIterator<Item = impl AsRef<[u8]>>) -> Self {
        Self { names: names.into_iter().map(|name| name.as_ref().to_owned()).collect(), ..Self::default() }
    }

    /// The index of the column with this name, in any case, or this number from 1.
    pub fn find(&self, flag: &str, wanted: &str) -> Result<usize, Fault> {
        let matching = |test: &dyn Fn(&[u8]) -> bool| {
            Vec::from_iter((0..self.names.len()).filter(|&column| test(&self.names[column])))
        };
        let exact = matching(&|name| decoded(name) == wanted);
        let named = if exact.is_empty() { matching(&|name| is_named(name, wanted)) } else { exact };
        match (number_of(wanted), named.as_slice()) {
            (Some(number), _) if (1..=self.count()).contains(&number) => Ok(number - 1),
            (_, &[column]) => Ok(column),
            (_, []) => {
                Err(Fault::Usage(format!("{flag}: no column `{wanted}`; the columns are {}", self.listed())))
            }
            _ => Err(Fault::Usage(format!(
                "{flag}: several columns are named `{wanted}`; give a number: {}",
                self.listed()
            ))),
        }
    }

    /// The columns of a key: one whose name is all of `wanted`, or else one for each part of the list.
    pub fn find_key(&self, wanted: &str) -> Result<Vec<usize>, Fault> {
        const MOST_PARTS: usize = 32;
        if self.names.iter().any(|name| is_named(name, wanted)) {
            return Ok(vec![self.find("--column", wanted)?]);
        }
        if wanted.split(',').count() > MOST_PARTS {
            return Err(Fault::Usage(format!("--column: a key has at most {MOST_PARTS} columns")));
        }
        wanted.split(',').map(|part| self.find("--column", part)).collect()
    }

    pub fn count(&self) -> usize {
        self.names.len().max(self.examples.len())
    }

    /// For the note on what was read.
    pub fn describe(&self, key: &[usize]) -> String {
        let name = |&column: &usize| {
            self.names.get(column).map_or_else(|| (column + 1).to_string(), |name| quoted(name))
        };
        format!(
            " from column{} {}",
            if key.len() > 1 { "s" } else { "" },
            Vec::from_iter(key.iter().map(name)).join(", ")
        )
    }

    pub fn listed(&self) -> String {
        const MOST_LISTED: usize = 60;
        let entry = |column: usize| match self.names.get(column) {
            Some(name) => format!("{} {}", column + 1, quoted(name)),
            None if self.examples[column].is_empty() => (column + 1).to_string(),
            None => format!("{} (first value {})", column + 1, quoted(&self.examples[column])),
        };
        let listed = Vec::from_iter((0..self.count().min(MOST_LISTED)).map(entry)).join(", ");
        if self.count() > MOST_LISTED {
            format!("{listed} and {} more", self.count() - MOST_LISTED)
        } else {
            listed
        }
    }
}

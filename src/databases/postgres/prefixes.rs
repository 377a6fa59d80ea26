//! Which ranks of a composite key share their leading columns.

use serde::{Deserialize, Serialize};

use crate::replay::ABSENT;

#[derive(Serialize, Deserialize)]
pub(super) struct Prefixes {
    /// For the first column, the first two and so on, but not the whole key: the first rank of each value.
    starts: Vec<Vec<u32>>,
    /// For the same, and for the whole key if a tuple has more: the bytes of each value as a separator.
    separators: Vec<Vec<u16>>,
    distinct_keys: usize,
    rows: usize,
}

impl Prefixes {
    pub fn new(mut starts: Vec<Vec<u32>>, separators: Vec<Vec<u16>>, ranks: &[u32]) -> Self {
        starts.iter_mut().for_each(Vec::shrink_to_fit);
        let present = || ranks.iter().filter(|&&rank| rank != ABSENT);
        Self {
            starts,
            separators,
            distinct_keys: present().max().map_or(0, |&last| last as usize + 1),
            rows: present().count(),
        }
    }

    pub fn columns(&self) -> usize {
        self.starts.len() + 1
    }

    /// The first rank that shares so many leading columns with this one. `columns` is at least 1.
    pub fn first_sharing(&self, columns: usize, rank: u32) -> u32 {
        self.starts.get(columns - 1).map_or(rank, |starts| starts[value_at(starts, rank)])
    }

    /// The bytes of a tuple that is cut to so many leading columns, unless those are all that it has.
    pub fn separator_bytes(&self, columns: usize, rank: u32) -> Option<u16> {
        let value = self.starts.get(columns - 1).map_or(rank as usize, |starts| value_at(starts, rank));
        self.separators.get(columns - 1).map(|bytes| bytes[value])
    }

    /// How many leading columns two keys share.
    pub fn shared(&self, lower: u32, higher: u32) -> usize {
        (1..=self.columns()).take_while(|&columns| self.first_sharing(columns, higher) <= lower).count()
    }

    /// For rows that take a fresh id in this column as they go in: from each one's old rank to its new one. `None` if
    /// the column repeats, and so holds no ids.
    pub fn renumbering(&self, column: usize, is_descending: bool) -> Option<impl FnMut(u32) -> u32> {
        (self.starts.get(column).map_or(self.distinct_keys, Vec::len) == self.rows).then_some(())?;
        // Within each value of the columns before it, the rows take the ranks from one end.
        let starts = column.checked_sub(1).map_or(&[0][..], |before| &self.starts[before]);
        let mut taken = vec![0; starts.len()];
        Some(move |rank| {
            let value = value_at(starts, rank);
            let end = starts.get(value + 1).map_or(self.rows as u32, |&next| next);
            taken[value] += 1;
            if is_descending { end - taken[value] } else { starts[value] + taken[value] - 1 }
        })
    }
}

/// The place, among a prefix's values with these first ranks, of the one that this rank has.
fn value_at(starts: &[u32], rank: u32) -> usize {
    starts.partition_point(|&start| start <= rank) - 1
}

//! A tree with its leaves in a file, behind `ibufsim::buffer`.
//!
//!     cargo run --release --example file_tree -- DIR

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{Read, Result, Seek, SeekFrom, Write};
use std::ops::Bound::{Excluded, Unbounded};

use ibufsim::buffer::{Bounds, Buffer, Entries, FlushPolicy};

const PAGE: usize = 4096;
/// A page has its count, and then each key with its value.
const ENTRIES_PER_PAGE: usize = (PAGE - 8) / 16;

struct Tree {
    file: File,
    /// The inner nodes stay in memory: each leaf's lower bound, and its page.
    pages: BTreeMap<u64, u64>,
    writes: u64,
}

impl Tree {
    fn leaf_of(&self, key: &u64) -> Bounds<u64> {
        let lower = self.pages.range(..=key).next_back().map(|leaf| *leaf.0);
        Bounds { lower, upper: self.pages.range((Excluded(key), Unbounded)).next().map(|leaf| *leaf.0) }
    }

    fn read(&mut self, page: u64) -> Result<Vec<(u64, u64)>> {
        let mut bytes = [0; PAGE];
        self.file.seek(SeekFrom::Start(page * PAGE as u64))?;
        self.file.read_exact(&mut bytes)?;
        let words = Vec::from_iter(bytes.as_chunks().0.iter().copied().map(u64::from_le_bytes));
        Ok(words[1..].chunks_exact(2).take(words[0] as usize).map(|pair| (pair[0], pair[1])).collect())
    }

    fn write(&mut self, page: u64, entries: &[(u64, u64)]) -> Result<()> {
        let words =
            [entries.len() as u64].into_iter().chain(entries.iter().flat_map(|entry| [entry.0, entry.1]));
        let mut bytes = Vec::from_iter(words.flat_map(u64::to_le_bytes));
        bytes.resize(PAGE, 0);
        self.writes += 1;
        self.file.seek(SeekFrom::Start(page * PAGE as u64))?;
        self.file.write_all(&bytes)
    }

    /// Adds a flush's entries to their leaf, and splits that if it is too full.
    fn merge(&mut self, leaf: &Bounds<u64>, batch: Entries<u64, u64>) -> Result<()> {
        let page = self.pages[&leaf.lower.unwrap_or(0)];
        let entries = Vec::from_iter(BTreeMap::from_iter(
            self.read(page)?.into_iter().chain(batch.map(|entry| (*entry.0, *entry.1))),
        ));
        let size = entries.len().div_ceil(entries.len().div_ceil(ENTRIES_PER_PAGE));
        for piece in entries.chunks(size).skip(1) {
            let fresh = self.pages.len() as u64;
            self.write(fresh, piece)?;
            self.pages.insert(piece[0].0, fresh);
        }
        self.write(page, &entries[..size])
    }
}

fn main() -> Result<()> {
    const ROWS: u64 = 100_000;
    let file = tempfile::tempfile_in(std::env::args().nth(1).unwrap_or(".".to_owned()))?;
    let tree = RefCell::new(Tree { file, pages: BTreeMap::from([(0, 0)]), writes: 0 });
    tree.borrow_mut().write(0, &[])?;
    let leaf_of = |key: &u64| tree.borrow().leaf_of(key);
    let write = |leaf: &Bounds<u64>, batch: Entries<u64, u64>| tree.borrow_mut().merge(leaf, batch);

    let mut buffer = Buffer::new(FlushPolicy::SecondChanceBall, 2_500, 1);
    for row in 0..ROWS {
        buffer.insert(rand_key(row), row, leaf_of);
        if buffer.is_full() {
            buffer.flush(leaf_of, write)?;
        }
    }
    buffer.drain(leaf_of, write)?;

    let (mut tree, mut found) = (tree.into_inner(), 0);
    for page in 0..tree.pages.len() as u64 {
        found += tree.read(page)?.iter().filter(|&&(key, row)| key == rand_key(row)).count() as u64;
    }
    assert_eq!(found, ROWS);
    println!("{ROWS} rows took {} page writes, and were all read back", tree.writes);
    Ok(())
}

fn rand_key(row: u64) -> u64 {
    (0..2).fold(row, |bits, _| (bits ^ bits >> 31).wrapping_mul(0x9e37_79b9_7f4a_7c15))
}

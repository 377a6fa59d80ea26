//! A tree with its leaves in a file. Its inner nodes stay in memory, where a real engine would save them too.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{Read, Result, Seek, SeekFrom, Write};
use std::ops::Bound::{Excluded, Unbounded};
use std::ops::Range;
use std::path::Path;

use ibufsim::buffer::Bounds;

use crate::log::{decode, encode};
use crate::{Change, Key};

const PAGE: usize = 4096;

pub fn apply<'a>(entries: &mut BTreeMap<Key, u64>, changes: impl Iterator<Item = (&'a Key, &'a Change)>) {
    for (key, change) in changes {
        match *change {
            Some(value) => entries.insert(key.clone(), value),
            None => entries.remove(key),
        };
    }
}

pub struct Tree {
    file: File,
    /// Each leaf's lower bound, and its page. The first bound is the empty key.
    pages: BTreeMap<Key, u64>,
    pub page_writes: u64,
}

impl Tree {
    pub fn new(folder: &Path) -> Result<Self> {
        let file = tempfile::tempfile_in(folder)?;
        file.set_len(PAGE as u64)?;
        Ok(Self { file, pages: BTreeMap::from([(Key::default(), 0)]), page_writes: 0 })
    }

    pub fn leaf_of(&self, key: &Key) -> Bounds<Key> {
        let lower = self.pages.range::<Key, _>(..=key).next_back();
        let upper = self.pages.range::<Key, _>((Excluded(key), Unbounded)).next();
        Bounds { lower: lower.map(|leaf| leaf.0.clone()), upper: upper.map(|leaf| leaf.0.clone()) }
    }

    fn page_of(&self, leaf: &Bounds<Key>) -> u64 {
        leaf.lower.as_ref().map_or(0, |lower| self.pages[lower])
    }

    pub fn get(&mut self, key: &[u8]) -> Result<Option<u64>> {
        let page = self.page_of(&self.leaf_of(&key.into()));
        Ok(self.read(page)?.get(key).copied())
    }

    pub fn range(&mut self, keys: &Range<Key>) -> Result<BTreeMap<Key, u64>> {
        let first = self.leaf_of(&keys.start).lower.unwrap_or_default();
        let pages = Vec::from_iter(self.pages.range(first..keys.end.clone()).map(|leaf| *leaf.1));
        let mut entries = BTreeMap::new();
        for page in pages {
            entries.extend(self.read(page)?.into_iter().filter(|entry| keys.contains(&entry.0)));
        }
        Ok(entries)
    }

    /// Applies a flush's changes to their leaf, and splits that if it is too full.
    pub fn merge<'a>(
        &mut self,
        leaf: &Bounds<Key>,
        batch: impl Iterator<Item = (&'a Key, &'a Change)>,
    ) -> Result<()> {
        let page = self.page_of(leaf);
        let mut entries = self.read(page)?;
        apply(&mut entries, batch);
        self.write(page, &Vec::from_iter(entries))
    }

    pub fn sync(&self) -> Result<()> {
        self.file.sync_data()
    }

    fn read(&mut self, page: u64) -> Result<BTreeMap<Key, u64>> {
        let mut bytes = [0; PAGE];
        self.file.seek(SeekFrom::Start(page * PAGE as u64))?;
        self.file.read_exact(&mut bytes)?;
        Ok(decode(&bytes).filter_map(|(key, value)| Some((key, value?))).collect())
    }

    /// If the entries do not fit, their upper half goes to a new page.
    fn write(&mut self, page: u64, entries: &[(Key, u64)]) -> Result<()> {
        let mut bytes = Vec::from_iter(entries.iter().flat_map(|(key, value)| encode(key, Some(*value))));
        if bytes.len() > PAGE {
            let (lower, upper) = entries.split_at(entries.len() / 2);
            let added = self.pages.len() as u64;
            self.pages.insert(upper[0].0.clone(), added);
            self.write(added, upper)?;
            return self.write(page, lower);
        }
        bytes.resize(PAGE, 0);
        self.page_writes += 1;
        self.file.seek(SeekFrom::Start(page * PAGE as u64))?;
        self.file.write_all(&bytes)
    }
}

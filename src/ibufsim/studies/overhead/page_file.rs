//! A real tree, whose inner nodes are in memory and whose leaves are the pages of a temporary file.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use ibufsim_buffer::{Bounds, Entries};
use ibufsim_model::base::error::At;
use ibufsim_model::split::even;
use ibufsim_model::tree::LeafId;

use super::driver::Leaves;
use crate::{Error, Result};

/// Direct I/O needs its memory, offsets and lengths to be multiples of the device's block.
const ALIGNMENT: usize = 4096;

/// A page has its count, and then each key with its value.
pub(super) fn page_bytes(capacity: usize) -> usize {
    (8 + 16 * capacity).next_multiple_of(ALIGNMENT)
}

/// A file without a name, which no way of ending leaves behind, and whether it bypasses the system's cache.
pub(super) fn open(folder: &Path) -> Result<(File, bool)> {
    let file = tempfile::tempfile_in(folder).at(format!("--device {}", folder.display()))?;
    #[cfg(target_os = "linux")]
    let is_direct = {
        // These accept the flag, but are memory: tmpfs and ramfs.
        let is_memory = rustix::fs::fstatfs(&file)
            .is_ok_and(|system| [0x0102_1994, 0x8584_58f6].contains(&(system.f_type as u32)));
        !is_memory && rustix::fs::fcntl_setfl(&file, rustix::fs::OFlags::DIRECT).is_ok()
    };
    #[cfg(target_vendor = "apple")]
    let is_direct = rustix::fs::fcntl_nocache(&file, true).is_ok();
    #[cfg(not(any(target_os = "linux", target_vendor = "apple")))]
    let is_direct = false;
    Ok((file, is_direct))
}

pub(super) struct PageFile<'a> {
    folder: &'a Path,
    file: File,
    capacity: usize,
    /// By lower bound. A leaf's number is its page's.
    leaves: BTreeMap<u64, LeafId>,
    lower_bounds: Vec<u64>,
    memory: Vec<u8>,
    entries: Vec<[u64; 2]>,
}

impl<'a> PageFile<'a> {
    /// Loads keys, which are sorted, into leaves of these sizes. With no sizes it has one empty leaf.
    pub fn new(
        folder: &'a Path,
        capacity: usize,
        mut keys: &[u64],
        sizes: impl Iterator<Item = usize>,
    ) -> Result<Self> {
        const LOADED_TOGETHER: usize = 256;
        let mut tree = Self {
            folder,
            file: open(folder)?.0,
            capacity,
            leaves: BTreeMap::new(),
            lower_bounds: Vec::new(),
            memory: Vec::new(),
            entries: Vec::new(),
        };
        let mut sizes = Vec::from_iter(sizes);
        sizes.resize(sizes.len().max(1), 0);
        for sizes in sizes.chunks(LOADED_TOGETHER) {
            let own = keys.split_off(..sizes.iter().sum()).unwrap_or_default();
            tree.entries = own.iter().map(|&key| [key, !key]).collect();
            tree.append(0, sizes).at(folder)?;
        }
        Ok(tree)
    }

    /// Memory for so many pages.
    fn aligned(memory: &mut Vec<u8>, bytes: usize) -> &mut [u8] {
        memory.resize(memory.len().max(bytes + ALIGNMENT), 0);
        let start = memory.as_ptr().addr().wrapping_neg() % ALIGNMENT;
        &mut memory[start..start + bytes]
    }

    /// Adds a page's entries to `entries`.
    fn read(&mut self, leaf: LeafId) -> io::Result<()> {
        let page = Self::aligned(&mut self.memory, page_bytes(self.capacity));
        self.file.seek(SeekFrom::Start((leaf.index() * page.len()) as u64))?;
        self.file.read_exact(page)?;
        let words = page.as_chunks().0;
        let pairs = words[1..].as_chunks().0.iter().take(u64::from_le_bytes(words[0]) as usize);
        self.entries.extend(pairs.map(|pair: &[[u8; 8]; 2]| pair.map(u64::from_le_bytes)));
        Ok(())
    }

    /// Writes `entries` from `start` on to consecutive pages, with so many in each.
    fn write_pages(&mut self, first: usize, mut start: usize, sizes: &[usize]) -> io::Result<()> {
        let bytes = page_bytes(self.capacity);
        let pages = Self::aligned(&mut self.memory, bytes * sizes.len());
        for (page, &size) in pages.chunks_mut(bytes).zip(sizes) {
            let words = [size as u64]
                .into_iter()
                .chain(self.entries[start..start + size].as_flattened().iter().copied());
            for (place, word) in page.as_chunks_mut().0.iter_mut().zip(words) {
                *place = word.to_le_bytes();
            }
            start += size;
        }
        self.file.seek(SeekFrom::Start((first * bytes) as u64))?;
        self.file.write_all(pages)
    }

    /// The same to new leaves.
    fn append(&mut self, mut start: usize, sizes: &[usize]) -> io::Result<()> {
        self.write_pages(self.lower_bounds.len(), start, sizes)?;
        for size in sizes {
            let lower = if self.leaves.is_empty() { 0 } else { self.entries[start][0] };
            self.leaves.insert(lower, LeafId::new(self.lower_bounds.len() as u32));
            self.lower_bounds.push(lower);
            start += size;
        }
        Ok(())
    }

    /// Reads every leaf back, and fails unless they hold exactly these keys, which are sorted.
    pub fn verify(mut self, keys: &[u64]) -> Result<()> {
        const READ_TOGETHER: usize = 256;
        let bytes = page_bytes(self.capacity);
        let mut found = Vec::new();
        self.file.rewind().at(self.folder)?;
        for bounds in self.lower_bounds.chunks(READ_TOGETHER) {
            let pages = Self::aligned(&mut self.memory, bytes * bounds.len());
            self.file.read_exact(pages).at(self.folder)?;
            for (page, &lower) in pages.chunks(bytes).zip(bounds) {
                let words = Vec::from_iter(page.as_chunks().0.iter().copied().map(u64::from_le_bytes));
                let whole =
                    words[1..].chunks_exact(2).take(words[0] as usize).filter(|pair| pair[1] == !pair[0]);
                found.push((lower, Vec::from_iter(whole.map(|pair| pair[0]).filter(|&key| key >= lower))));
            }
        }
        found.sort_unstable();
        if found.iter().flat_map(|leaf| &leaf.1).eq(keys) {
            return Ok(());
        }
        Err(Error::input(
            self.folder.display(),
            "the keys that were read back are not those that were written",
        ))
    }
}

impl Leaves for PageFile<'_> {
    fn find(&self, key: u64) -> (LeafId, Bounds<u64>) {
        let leaf = self.leaves.range(..=key).next_back().map_or(LeafId::FIRST, |leaf| *leaf.1);
        (leaf, self.bounds(leaf))
    }

    fn bounds(&self, leaf: LeafId) -> Bounds<u64> {
        let lower = self.lower_bounds[leaf.index()];
        Bounds { lower: Some(lower), upper: self.leaves.range(lower + 1..).next().map(|next| *next.0) }
    }

    fn write(&mut self, leaf: &Bounds<u64>, entries: Entries<u64, u64>) -> Result<Vec<usize>> {
        let leaf = self.leaves[&leaf.lower.unwrap_or(0)];
        self.entries.clear();
        self.read(leaf).at(self.folder)?;
        self.entries.extend(entries.map(|(&key, &value)| [key, value]));
        // This sort merges the two runs that it finds.
        self.entries.sort();
        let sizes = Vec::from_iter(even::fitting(self.entries.len(), self.capacity));
        self.write_pages(leaf.index(), 0, &sizes[..1]).at(self.folder)?;
        if sizes.len() == 1 {
            return Ok(Vec::new());
        }
        self.append(sizes[0], &sizes[1..]).at(self.folder)?;
        Ok(sizes)
    }
}

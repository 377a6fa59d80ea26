//! Leaves as the pages of a temporary file.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write as _};
use std::path::Path;

use ibufsim_model::base::error::At;
use ibufsim_model::tree::LeafId;
use serde::{Deserialize, Serialize};

use super::key_set::{KeySet, even_pieces};
use super::store::Store;
use super::writes::{Piece, Write};
use crate::Result;

/// Direct I/O needs its memory, offsets and lengths to be multiples of the device's block.
const ALIGNMENT: usize = 4096;
/// The pages of one read or write, where the whole file is moved.
const MOVED_TOGETHER: usize = 256;

/// A page has its count, and then each key's rank with a value.
pub(super) fn page_bytes(capacity: usize) -> usize {
    (8 + 16 * capacity).next_multiple_of(ALIGNMENT)
}

/// Whether pages go through the system's cache.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Cache {
    Bypassed,
    Used,
    Unknown,
}

/// A file without a name, which no way of ending leaves behind.
pub(super) fn open(folder: &Path, capacity: usize) -> Result<(File, Cache)> {
    let file = tempfile::tempfile_in(folder).at(format!("--device {}", folder.display()))?;
    let cache = bypass_cache(&file, page_bytes(capacity));
    Ok((file, cache))
}

#[cfg(target_os = "linux")]
fn bypass_cache(file: &File, _page_bytes: usize) -> Cache {
    use rustix::fs::{AtFlags, OFlags, StatxFlags, fcntl_setfl, fstatfs, statx};
    // These accept the flag, but are memory: tmpfs and ramfs.
    let is_memory =
        fstatfs(file).is_ok_and(|system| [0x0102_1994, 0x8584_58f6].contains(&(system.f_type as u32)));
    if is_memory || fcntl_setfl(file, OFlags::DIRECT).is_err() {
        return Cache::Used;
    }
    // So does ext4 with `data=journal`, which then ignores it. Only Linux 6.1 and later tell.
    match statx(file, "", AtFlags::EMPTY_PATH, StatxFlags::DIOALIGN) {
        Ok(status) if status.stx_mask & StatxFlags::DIOALIGN.bits() == 0 => Cache::Unknown,
        Ok(status) if status.stx_dio_mem_align == 0 => Cache::Used,
        Ok(_) => Cache::Bypassed,
        Err(_) => Cache::Unknown,
    }
}

#[cfg(target_vendor = "apple")]
fn bypass_cache(file: &File, page_bytes: usize) -> Cache {
    const LEAST_DIRECT_WRITE: usize = 16 << 10;
    let is_direct = rustix::fs::fcntl_nocache(file, true).is_ok() && page_bytes >= LEAST_DIRECT_WRITE;
    if is_direct { Cache::Bypassed } else { Cache::Used }
}

#[cfg(not(any(target_os = "linux", target_vendor = "apple")))]
fn bypass_cache(_: &File, _page_bytes: usize) -> Cache {
    Cache::Used
}

/// A leaf's number is its page's.
pub(super) struct PageFile<'a> {
    folder: &'a Path,
    file: File,
    capacity: usize,
    pages: usize,
    memory: Vec<u8>,
    /// Of the leaf that was written last.
    keys: Vec<u64>,
}

impl<'a> PageFile<'a> {
    pub fn new(folder: &'a Path, capacity: usize, leaves: &KeySet) -> Result<Self> {
        let file = open(folder, capacity)?.0;
        let mut pages = Self { folder, file, capacity, pages: 0, memory: Vec::new(), keys: Vec::new() };
        let leaves: Vec<Vec<u64>> = leaves.leaves().map(Vec::from_iter).collect();
        for leaves in leaves.chunks(MOVED_TOGETHER) {
            pages.write_pages(pages.pages, &Vec::from_iter(leaves.iter().map(Vec::as_slice))).at(folder)?;
        }
        Ok(pages)
    }

    /// Memory for so many pages.
    fn aligned(memory: &mut Vec<u8>, bytes: usize) -> &mut [u8] {
        memory.resize(memory.len().max(bytes + ALIGNMENT), 0);
        let start = memory.as_ptr().addr().wrapping_neg() % ALIGNMENT;
        &mut memory[start..start + bytes]
    }

    /// The keys of consecutive pages. One whose value is damaged is left out.
    fn read_pages(&mut self, first: usize, count: usize) -> io::Result<Vec<u64>> {
        let bytes = page_bytes(self.capacity);
        let pages = Self::aligned(&mut self.memory, bytes * count);
        self.file.seek(SeekFrom::Start((first * bytes) as u64))?;
        self.file.read_exact(pages)?;
        let mut keys = Vec::with_capacity(self.capacity * count);
        for page in pages.chunks(bytes) {
            let words: &[[u8; 8]] = page.as_chunks().0;
            let pairs: &[[[u8; 8]; 2]] = words[1..].as_chunks().0;
            let entries = pairs
                .iter()
                .take(u64::from_le_bytes(words[0]) as usize)
                .map(|pair| pair.map(u64::from_le_bytes));
            keys.extend(entries.filter(|&[key, value]| value == !key).map(|[key, _]| key));
        }
        Ok(keys)
    }

    fn write_pages(&mut self, first: usize, leaves: &[&[u64]]) -> io::Result<()> {
        let bytes = page_bytes(self.capacity);
        let pages = Self::aligned(&mut self.memory, bytes * leaves.len());
        for (page, keys) in pages.chunks_mut(bytes).zip(leaves) {
            let words = [keys.len() as u64].into_iter().chain(keys.iter().flat_map(|&key| [key, !key]));
            for (place, word) in page.as_chunks_mut().0.iter_mut().zip(words) {
                *place = word.to_le_bytes();
            }
        }
        self.pages = self.pages.max(first + leaves.len());
        self.file.seek(SeekFrom::Start((first * bytes) as u64))?;
        self.file.write_all(pages)
    }

    /// Every key in the file, in key order.
    pub fn read_back(&mut self) -> Result<Vec<u64>> {
        let mut keys = Vec::new();
        for first in (0..self.pages).step_by(MOVED_TOGETHER) {
            keys.extend(self.read_pages(first, MOVED_TOGETHER.min(self.pages - first)).at(self.folder)?);
        }
        keys.sort();
        Ok(keys)
    }
}

/// Sorted `keys` after a `batch` of writes, which is sorted too.
pub(super) fn merged(mut keys: &[u64], batch: impl Iterator<Item = Write>) -> Vec<u64> {
    let mut merged = Vec::with_capacity(keys.len() + batch.size_hint().0);
    for write in batch {
        let (below, rest) = keys.split_at(keys.partition_point(|&key| key < write.rank()));
        merged.extend(below);
        merged.extend((!write.is_delete()).then_some(write.rank()));
        keys = rest.strip_prefix(&[write.rank()]).unwrap_or(rest);
    }
    merged.extend(keys);
    merged
}

impl Store for PageFile<'_> {
    fn write(&mut self, leaf: LeafId, batch: impl Iterator<Item = Write>) -> Result<usize> {
        let keys = merged(&self.read_pages(leaf.index(), 1).at(self.folder)?, batch);
        if keys.len() <= self.capacity {
            self.write_pages(leaf.index(), &[&keys]).at(self.folder)?;
        }
        self.keys = keys;
        Ok(self.keys.len())
    }

    fn cut(&mut self, _: LeafId) -> Vec<Piece> {
        even_pieces(&self.keys, self.capacity)
    }

    fn place(&mut self, pieces: &[Piece], leaves: &[LeafId]) -> Result<()> {
        let keys = std::mem::take(&mut self.keys);
        let mut start = 0;
        for (piece, leaf) in pieces.iter().zip(leaves) {
            self.write_pages(leaf.index(), &[&keys[start..start + piece.size]]).at(self.folder)?;
            start += piece.size;
        }
        Ok(())
    }
}

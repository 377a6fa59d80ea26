//! A log of the writes in two segments, and the records that it and the tree's pages are made of.

use std::fs::File;
use std::io::{Read, Result, Seek, Write};
use std::path::Path;

use crate::{Change, Key};

const END: u8 = 0;
const PUT: u8 = 1;
const DELETE: u8 = 2;

/// A record has its kind, its key's length, its key and its value.
pub fn encode(key: &[u8], change: Change) -> Vec<u8> {
    let kind = if change.is_some() { PUT } else { DELETE };
    let length = u8::try_from(key.len()).expect("a key has at most 255 bytes");
    [&[kind, length], key, &change.unwrap_or(0).to_le_bytes()].concat()
}

pub fn decode(mut bytes: &[u8]) -> impl Iterator<Item = (Key, Change)> {
    std::iter::from_fn(move || {
        let (&[kind, length], rest) = bytes.split_first_chunk().filter(|(head, _)| head[0] != END)?;
        let (key, rest) = rest.split_at_checked(length.into())?;
        let (&value, rest) = rest.split_first_chunk()?;
        bytes = rest;
        Some((key.into(), (kind == PUT).then_some(u64::from_le_bytes(value))))
    })
}

pub struct Log {
    older: File,
    newest: File,
    newest_length: u64,
}

impl Log {
    pub fn new(folder: &Path) -> Result<Self> {
        Ok(Self {
            older: tempfile::tempfile_in(folder)?,
            newest: tempfile::tempfile_in(folder)?,
            newest_length: 0,
        })
    }

    /// A real engine would sync it at each commit.
    pub fn append(&mut self, key: &[u8], change: Change) -> Result<()> {
        self.newest_length += 1;
        self.newest.write_all(&encode(key, change))
    }

    pub fn newest_segment_length(&self) -> u64 {
        self.newest_length
    }

    /// Drops the older segment, and starts a new one in its file.
    pub fn cut(&mut self) -> Result<()> {
        std::mem::swap(&mut self.older, &mut self.newest);
        self.newest_length = 0;
        self.newest.set_len(0)?;
        self.newest.rewind()
    }

    pub fn records(&mut self) -> Result<Vec<(Key, Change)>> {
        let mut bytes = Vec::new();
        for segment in [&mut self.older, &mut self.newest] {
            segment.rewind()?;
            segment.read_to_end(&mut bytes)?;
        }
        Ok(decode(&bytes).collect())
    }
}

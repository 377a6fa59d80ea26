//! A trace's keys, decoded once into a temporary file that every run reads.
//!
//! So bad input is found before any run starts, every policy sees the same keys even from a pipe,
//! and memory does not grow with the trace.

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::sync::Arc;

use ibufsim_model::Result;
use ibufsim_model::base::error::At;
use ibufsim_model::base::seed;
use ibufsim_model::routing::KeySource;
use parking_lot::Mutex;
use rand::seq::SliceRandom;

use super::coding::Coding;

const BLOCK_BYTES: usize = 128 << 10;

/// Names the spool in errors, since a full temporary folder is not the trace's fault.
fn place() -> String {
    format!("temporary copy of the trace in {} (TMPDIR moves it)", std::env::temp_dir().display())
}

/// Its file is made when it has more than a block.
#[derive(Default)]
pub(super) struct SpoolWriter {
    file: Option<File>,
    block: Vec<u8>,
    pub keys: u64,
    bytes: u64,
}

impl SpoolWriter {
    pub fn push_codes(&mut self, codes: &[i64]) -> Result<()> {
        let start = self.block.len();
        self.block.resize(start + size_of_val(codes), 0);
        for (bytes, code) in self.block[start..].as_chunks_mut().0.iter_mut().zip(codes) {
            *bytes = code.to_le_bytes();
        }
        self.keys += codes.len() as u64;
        self.bytes += size_of_val(codes) as u64;
        self.write(&[])
    }

    #[inline]
    pub fn push_code(&mut self, code: i64) -> Result<()> {
        self.keys += 1;
        self.write(&code.to_le_bytes())
    }

    /// Lines are limited to 1 MiB, so a length fits 32 bits.
    pub fn push_bytes(&mut self, code: &[u8]) -> Result<()> {
        self.keys += 1;
        self.write(&(code.len() as u32).to_le_bytes())?;
        self.write(code)
    }

    pub fn finish(mut self) -> Result<Spool> {
        if self.file.is_some() {
            self.write_block()?;
        }
        let storage = self.file.map_or(Storage::Bytes(self.block), |file| Storage::File(Mutex::new(file)));
        Ok(Spool { storage: Arc::new(storage), keys: self.keys, bytes: self.bytes })
    }

    #[inline]
    fn write(&mut self, bytes: &[u8]) -> Result<()> {
        self.bytes += bytes.len() as u64;
        self.block.extend_from_slice(bytes);
        if self.block.len() >= BLOCK_BYTES { self.write_block() } else { Ok(()) }
    }

    #[cold]
    fn write_block(&mut self) -> Result<()> {
        let file = self.file.take().map_or_else(tempfile::tempfile, Ok).at(place())?;
        self.file.insert(file).write_all(&self.block).at(place()).map(|()| self.block.clear())
    }
}

enum Storage {
    File(Mutex<File>),
    Bytes(Vec<u8>),
    /// A program's own array.
    Codes(Arc<Vec<i64>>),
}

pub(super) struct Spool {
    storage: Arc<Storage>,
    pub keys: u64,
    pub bytes: u64,
}

impl Spool {
    /// This alone holds all the keys in memory, in less than their tree will take.
    pub(super) fn shuffled(&self, coding: Coding, seed: u64) -> Result<Self> {
        let mut writer = SpoolWriter::default();
        let mut random = seed::random(seed, "shuffle");
        if coding.is_bytes() {
            let mut reader = self.reader();
            let mut keys: Vec<_> = (0..self.keys).map(|_| reader.bytes()).collect::<Result<_>>()?;
            keys.shuffle(&mut random);
            keys.iter().try_for_each(|key| writer.push_bytes(key))?;
        } else {
            let mut keys: Vec<i64> = self.reader().take(self.keys as usize)?;
            keys.shuffle(&mut random);
            keys.iter().try_for_each(|&key| writer.push_code(key))?;
        }
        writer.finish()
    }

    pub(super) fn hash_into(&self, hasher: &mut blake3::Hasher) -> Result<()> {
        hasher.update_reader(self.reader().0).map(drop).at(place())
    }

    pub fn of_codes(codes: Arc<Vec<i64>>) -> Self {
        Self {
            keys: codes.len() as u64,
            bytes: size_of_val(codes.as_slice()) as u64,
            storage: Arc::new(Storage::Codes(codes)),
        }
    }

    /// For a spool of rising positions.
    pub fn positions(&self) -> Positions {
        Positions { reader: self.reader(), unread: self.keys, next: None }
    }

    pub fn reader(&self) -> SpoolReader {
        let cursor = Cursor { storage: self.storage.clone(), offset: 0 };
        SpoolReader(BufReader::with_capacity(BLOCK_BYTES.min(self.bytes as usize + 8) / 8 * 8, cursor))
    }
}

pub(super) struct Positions {
    reader: SpoolReader,
    unread: u64,
    next: Option<u64>,
}

impl Positions {
    /// Takes the next one, if it is before `end`.
    #[inline]
    pub fn next_before(&mut self, end: u64) -> Result<Option<u64>> {
        if self.next.is_none() && self.unread > 0 {
            self.unread -= 1;
            self.next = Some(self.reader.code()? as u64);
        }
        Ok(self.next.take_if(|next| *next < end))
    }
}

/// One reader's place in what all of them share.
struct Cursor {
    storage: Arc<Storage>,
    offset: u64,
}

impl Read for Cursor {
    fn read(&mut self, into: &mut [u8]) -> io::Result<usize> {
        let read = match &*self.storage {
            Storage::File(file) => {
                let mut file = file.lock();
                file.seek(SeekFrom::Start(self.offset))?;
                file.read(into)?
            }
            Storage::Bytes(bytes) => (&bytes[self.offset as usize..]).read(into)?,
            // The reader's buffer takes whole codes.
            Storage::Codes(codes) => {
                let pairs = into.as_chunks_mut().0.iter_mut().zip(&codes[self.offset as usize / 8..]);
                8 * pairs.map(|(bytes, code)| *bytes = code.to_le_bytes()).count()
            }
        };
        self.offset += read as u64;
        Ok(read)
    }
}

pub(super) struct SpoolReader(BufReader<Cursor>);

impl SpoolReader {
    #[inline]
    pub fn code(&mut self) -> Result<i64> {
        let mut bytes = [0; 8];
        self.read(&mut bytes)?;
        Ok(i64::from_le_bytes(bytes))
    }

    #[inline]
    pub fn append_bytes(&mut self, to: &mut Vec<u8>) -> Result<()> {
        let mut length = [0; 4];
        let start = to.len();
        self.read(&mut length)?;
        to.resize(start + u32::from_le_bytes(length) as usize, 0);
        self.read(&mut to[start..])
    }

    pub fn bytes(&mut self) -> Result<Box<[u8]>> {
        let mut bytes = Vec::new();
        self.append_bytes(&mut bytes).map(|()| bytes.into())
    }

    #[inline]
    fn read(&mut self, into: &mut [u8]) -> Result<()> {
        self.0.read_exact(into).or_else(|error| Err(error).at(place()))
    }
}

impl KeySource for SpoolReader {
    fn fill(&mut self, keys: &mut [i64]) -> Result<()> {
        let mut block = [[0; 8]; 512];
        for keys in keys.chunks_mut(block.len()) {
            self.read(block[..keys.len()].as_flattened_mut())?;
            for (key, &bytes) in keys.iter_mut().zip(&block) {
                *key = i64::from_le_bytes(bytes);
            }
        }
        Ok(())
    }
}

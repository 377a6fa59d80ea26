//! Reads the leaves of our secondary index from the table's `.ibd` file.
//!
//! Pages are 16 KiB and big-endian, in InnoDB's compact format. A node pointer of this index is an
//! 8-byte key, a 4-byte row id and the child's 4-byte page number.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;

pub(super) const PAGE_BYTES: usize = 16 << 10;

// Offsets within a page.
const PAGE_TYPE: usize = 24;
const HEAP_TOP: usize = 40;
const GARBAGE: usize = 46;
const RECORD_COUNT: usize = 54;
const LEVEL: usize = 64;
const INFIMUM: usize = 99;
const HEAP_START: usize = 120;

const INDEX_PAGE: usize = 17_855;
/// The trailer and two directory slots.
const TAIL_BYTES: usize = 12;
/// InnoDB sets aside a two-byte directory slot for every four records.
const DIRECTORY_BYTES_PER_RECORD: f64 = 0.5;

pub(super) struct Leaves {
    /// The lower bound of each leaf but the first, in order.
    pub bounds: Vec<i64>,
    /// How many records of the size seen fit a page.
    pub capacity: usize,
}

struct IndexPage(Vec<u8>);

fn malformed() -> io::Error {
    io::Error::other("an index page is not in InnoDB's compact format")
}

impl IndexPage {
    fn read(file: &File, number: u32) -> io::Result<Self> {
        let mut page = Self(vec![0; PAGE_BYTES]);
        file.read_exact_at(&mut page.0, u64::from(number) * PAGE_BYTES as u64)?;
        if page.short(PAGE_TYPE)? == INDEX_PAGE { Ok(page) } else { Err(malformed()) }
    }

    fn bytes<const N: usize>(&self, offset: usize) -> io::Result<[u8; N]> {
        self.0.get(offset..).and_then(<[u8]>::first_chunk).copied().ok_or_else(malformed)
    }

    fn short(&self, offset: usize) -> io::Result<usize> {
        Ok(u16::from_be_bytes(self.bytes(offset)?).into())
    }

    /// Each child's first key and page number. A record is preceded by the distance to the next.
    fn pointers(&self) -> io::Result<Vec<(i64, u32)>> {
        let mut record = INFIMUM;
        let pointer = |_| {
            record = (record + self.short(record.checked_sub(2).ok_or_else(malformed)?)?) % PAGE_BYTES;
            // Signed keys are stored with the sign bit flipped.
            Ok((
                i64::from_be_bytes(self.bytes(record)?) ^ i64::MIN,
                u32::from_be_bytes(self.bytes(record + 12)?),
            ))
        };
        (0..self.short(RECORD_COUNT)?).map(pointer).collect()
    }
}

pub(super) fn read_leaves(file: &File, root: u32) -> io::Result<Leaves> {
    let mut level = vec![(i64::MIN, root)];
    for _ in 0..IndexPage::read(file, root)?.short(LEVEL)? {
        level = level
            .iter()
            .map(|&(_, page)| IndexPage::read(file, page)?.pointers())
            .collect::<io::Result<Vec<_>>>()?
            .concat();
    }
    let leaf = IndexPage::read(file, level.first().ok_or_else(malformed)?.1)?;
    let used = leaf.short(HEAP_TOP)?.checked_sub(HEAP_START + leaf.short(GARBAGE)?).ok_or_else(malformed)?;
    let record_bytes = used as f64 / leaf.short(RECORD_COUNT)? as f64 + DIRECTORY_BYTES_PER_RECORD;
    let capacity = ((PAGE_BYTES - HEAP_START - TAIL_BYTES) as f64 / record_bytes) as usize;
    Ok(Leaves { bounds: level[1..].iter().map(|pointer| pointer.0).collect(), capacity })
}

//! How many keys of a trace differ, in constant memory.

use std::hash::BuildHasher;

use foldhash::HashSet;
use foldhash::quality::FixedState;
use ibufsim_model::Result;
use ibufsim_model::routing::KeySource;

use super::spool::Spool;

/// Up to this many the count is exact. Beyond, a sample this large puts it within about 1%.
pub(super) const EXACT_UP_TO: u64 = 1 << 17;

/// Keeps the hashes that start with `zeros` zero bits, and asks for one more whenever they are too many.
#[derive(Default)]
struct Sample {
    hashes: HashSet<u64>,
    zeros: u32,
}

impl Sample {
    #[inline]
    fn add(&mut self, key: impl std::hash::Hash) {
        let hash = FixedState::default().hash_one(key);
        if hash.leading_zeros() >= self.zeros
            && self.hashes.insert(hash)
            && self.hashes.len() as u64 > EXACT_UP_TO
        {
            self.zeros += 1;
            self.hashes.retain(|hash| hash.leading_zeros() >= self.zeros);
        }
    }
}

pub(super) fn count(spool: &Spool, are_bytes: bool) -> Result<u64> {
    // Most traces repeat few keys, and then the smaller samples on the way there can be spared.
    let guess = (spool.keys / EXACT_UP_TO).checked_ilog2().unwrap_or(0);
    let mut sample = sample_of(spool, are_bytes, guess)?;
    if guess > 0 && sample.hashes.len() as u64 <= EXACT_UP_TO / 2 {
        let enough =
            (((sample.hashes.len() as u64) << sample.zeros) / EXACT_UP_TO / 2).checked_ilog2().unwrap_or(0);
        sample = sample_of(spool, are_bytes, enough)?;
    }
    Ok(((sample.hashes.len() as u64) << sample.zeros).min(spool.keys))
}

fn sample_of(spool: &Spool, are_bytes: bool, zeros: u32) -> Result<Sample> {
    let mut sample = Sample { zeros, ..Sample::default() };
    let mut reader = spool.reader();
    let mut bytes = Vec::new();
    if are_bytes {
        for _ in 0..spool.keys {
            bytes.clear();
            reader.append_bytes(&mut bytes)?;
            sample.add(&bytes);
        }
    } else {
        const BLOCK: usize = 4096;
        for start in (0..spool.keys).step_by(BLOCK) {
            for key in reader.take(BLOCK.min((spool.keys - start) as usize))? {
                sample.add(key);
            }
        }
    }
    Ok(sample)
}

//! Insertions a second into a tree on a disk, with a buffer and without.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use ibufsim_experiment::sweep::Keys;
use ibufsim_model::base::bytes::Bytes;
use ibufsim_model::base::progress::Progress;

use super::clock::Timing;
use super::cost::Speed;
use super::driver::Driver;
use super::key_set::KeySet;
use super::page_file::{self, Cache, PageFile, merged, page_bytes};
use super::trial::Trial;
use super::writes::{ByteKey, Key, Writes};
use crate::{Error, Registry, Result};

const LARGEST_FILE: Bytes = Bytes(1 << 30);

pub(super) struct Device<'a> {
    pub folder: PathBuf,
    /// For the timed insertions of one turn.
    limit: Duration,
    pub cache: Cache,
    progress: &'a dyn Progress,
}

impl<'a> Device<'a> {
    /// For leaves of this `capacity`.
    pub fn open(folder: &Path, capacity: usize, limit: Duration, progress: &'a dyn Progress) -> Result<Self> {
        Ok(Self { folder: folder.to_owned(), limit, cache: page_file::open(folder, capacity)?.1, progress })
    }

    /// Refuses a trial whose file could grow too large.
    pub fn check(&self, trial: &Trial) -> Result<()> {
        // Each loaded leaf may split once, and no later piece is under half full.
        let length = trial.timed.end;
        let leaves = trial.leaves + trial.leaves.min(length) + 1 + 2 * length / trial.config.leaf;
        match Bytes((leaves as u64).saturating_mul(page_bytes(trial.config.leaf) as u64)) {
            bytes if bytes.0 <= LARGEST_FILE.0 => Ok(()),
            bytes => Err(Error::usage(format!(
                "the file under --device could grow to {bytes}, and may have {LARGEST_FILE}; lower --leaves, --buffer or --insertions"
            ))),
        }
    }

    /// The speed of each of one tree's trials, unless its buffer cannot turn over in the time. A disk's speed
    /// drifts, so they and the tree without a buffer take turns.
    pub fn measure(&self, trials: &[Trial], writes: &Writes) -> Result<Vec<Option<Speed>>> {
        let policy = Registry::default().find("golden-gate")?;
        let unbuffered = Trial { policy, config: trials[0].config.buffer(1), ..trials[0].clone() };
        let turns = unbuffered.repeats;
        let mut times = vec![Vec::new(); 1 + trials.len()];
        for _ in 0..turns {
            for (trial, times) in [&unbuffered].into_iter().chain(trials).zip(&mut times) {
                let turn = if writes.are_bytes() { Self::turn::<ByteKey> } else { Self::turn::<u64> };
                times.push(turn(self, trial, writes)?);
            }
        }
        let mut timings =
            times.into_iter().map(|times| Timing::of(times.into_iter().collect::<Option<_>>()?));
        let unbuffered = timings.next().flatten();
        let speed = |(trial, buffered): (&Trial, Option<Timing>)| {
            let rows = writes.loaded.len() + trial.timed.start;
            Some(Speed { rows, turns, buffered: buffered?, unbuffered: unbuffered? })
        };
        Ok(trials.iter().zip(timings).map(speed).collect())
    }

    /// The same in smaller trees and with one turn, for the cost of an insertion as the tree grows.
    pub fn in_smaller_trees(&self, trial: &Trial, keys: &Keys) -> Result<Vec<Speed>> {
        let mut speeds = Vec::new();
        for leaves in
            [256, 64, 16, 4].map(|share| trial.leaves / share).into_iter().filter(|&leaves| leaves > 0)
        {
            // A small tree must stay about its size.
            let span = (leaves * trial.config.leaf / 2).max(2 * trial.config.buffer).min(trial.timed.len());
            let timed = trial.timed.start..trial.timed.start + span;
            let writes = Writes::new(keys, trial.config, leaves, timed.end)?;
            speeds.extend(self.measure(&[Trial { leaves, timed, repeats: 1, ..trial.clone() }], &writes)?[0]);
        }
        Ok(speeds)
    }

    /// The nanoseconds of an insertion. The warm-up is in memory, and its leaves then become a new file.
    fn turn<K: Key>(&self, trial: &Trial, writes: &Writes) -> Result<Option<f64>> {
        const BETWEEN_LOOKS: usize = 16;
        let mut driver = Driver::<K>::new(&trial.policy, trial.config, writes)?;
        let mut leaves = KeySet::new(writes, trial.config.leaf);
        driver.insert_all(&writes.writes[..trial.timed.start], &mut leaves)?;
        let mut file = PageFile::new(&self.folder, trial.config.leaf, &leaves)?;

        let start = Instant::now();
        let mut done = 0;
        for batch in writes.writes[trial.timed.clone()].chunks(BETWEEN_LOOKS) {
            driver.insert_all(batch, &mut file)?;
            done += batch.len();
            self.progress.proceed()?;
            if start.elapsed() > self.limit {
                break;
            }
        }
        let time = start.elapsed().as_nanos() as f64 / done as f64;

        let mut expected = KeySet::new(writes, trial.config.leaf);
        for &write in &writes.writes[..trial.timed.start + done] {
            expected.apply(write);
        }
        let found = merged(&file.read_back()?, driver.buffer.range(..).map(|(_, &write)| write));
        if !expected.keys_from(0).eq(found) {
            let fault = "the keys that were read back are not those that were written";
            return Err(Error::input(self.folder.display(), fault));
        }
        Ok((done >= trial.config.buffer.min(trial.timed.len())).then_some(time))
    }
}

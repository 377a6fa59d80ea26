//! Insertions a second into a tree on a disk, with a buffer and without.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use ibufsim_model::base::bytes::Bytes;

use super::driver::Driver;
use super::page_file::{self, PageFile, page_bytes};
use super::recording::{loaded_sizes, ranks};
use super::trial::Trial;
use crate::{Error, Registry, Result};

const LARGEST_FILE: Bytes = Bytes(1 << 30);

pub(crate) struct Device {
    folder: PathBuf,
    /// For a warm-up, and again for the insertions that are timed.
    limit: Duration,
    pub is_direct: bool,
}

/// Insertions a second.
#[derive(Clone, Copy)]
pub(crate) struct Speed {
    pub(super) rows: usize,
    pub(super) buffered: f64,
    pub(super) unbuffered: f64,
}

impl Device {
    pub fn open(folder: &Path, limit: Duration) -> Result<Self> {
        Ok(Self { folder: folder.to_owned(), limit, is_direct: page_file::open(folder)?.1 })
    }

    /// Refuses a trial whose file could grow too large.
    pub fn check(&self, trial: &Trial) -> Result<()> {
        // Each loaded leaf may split once, and no later piece is under half full.
        let leaves =
            trial.leaves + trial.leaves.min(trial.length()) + 1 + 2 * trial.length() / trial.config.leaf;
        match Bytes((leaves as u64).saturating_mul(page_bytes(trial.config.leaf) as u64)) {
            bytes if bytes.0 <= LARGEST_FILE.0 => Ok(()),
            bytes => Err(Error::usage(format!(
                "the file under --device could grow to {bytes}, and may have {LARGEST_FILE}; lower --leaves, --buffer or --insertions"
            ))),
        }
    }

    /// `None` if the warm-up takes too long.
    pub fn measure(&self, trial: &Trial) -> Result<Option<Speed>> {
        self.measure_at(trial, trial.leaves, self.limit)
    }

    /// The same in smaller trees, for the cost of an insertion as the tree grows.
    pub fn as_it_grows(&self, trial: &Trial) -> Result<Vec<Speed>> {
        let sizes = [256, 64, 16, 4, 1].map(|share| trial.leaves / share);
        let speeds = sizes
            .into_iter()
            .filter(|&leaves| leaves > 0)
            .map(|leaves| self.measure_at(trial, leaves, self.limit / 2));
        speeds.filter_map(Result::transpose).collect()
    }

    fn measure_at(&self, trial: &Trial, leaves: usize, limit: Duration) -> Result<Option<Speed>> {
        let config = trial.config;
        let sizes = loaded_sizes(trial.config.leaf, leaves);
        let loaded: usize = sizes.clone().sum();
        let mut keys = ranks(trial.keys.open(config.seed, 0).0.take(loaded + trial.length())?.into_iter());
        keys[..loaded].sort_unstable();
        let tree = PageFile::new(&self.folder, config.leaf, &keys[..loaded], sizes.clone())?;
        let mut driver = Driver::new(&trial.policy, config, tree, sizes, &[])?;

        let (early, later) = keys[loaded..].split_at(trial.warm_up());
        if insert_for(self.limit, early, &mut driver)?.0 < early.len() {
            return Ok(None);
        }
        // A small tree must stay about its size, and some keys are kept for the run without a buffer.
        let most = if leaves < trial.leaves { loaded.max(2 * config.buffer) } else { usize::MAX };
        let (timed, buffered) =
            insert_for(limit, &later[..(later.len() * 9 / 10).max(1).min(most)], &mut driver)?;
        let rows = loaded + early.len() + timed;

        // Straight after, and on the same file, since a disk's speed drifts.
        let plain = Registry::default().find("golden-gate")?;
        let mut driver = Driver::new(&plain, config.buffer(1), driver.drained()?, std::iter::empty(), &[])?;
        let (direct, unbuffered) = insert_for(limit / 2, &later[timed..], &mut driver)?;
        keys.truncate(rows + direct);
        keys.sort_unstable();
        driver.drained()?.verify(&keys)?;
        Ok((direct > 0).then_some(Speed { rows: rows - timed / 2, buffered, unbuffered }))
    }
}

/// How many of the keys go in within the limit, and how many that is a second.
fn insert_for(limit: Duration, keys: &[u64], driver: &mut Driver<PageFile>) -> Result<(usize, f64)> {
    const BETWEEN_LOOKS: usize = 16;
    let start = Instant::now();
    let mut done = 0;
    for keys in keys.chunks(BETWEEN_LOOKS) {
        keys.iter().try_for_each(|&key| driver.insert(key))?;
        done += keys.len();
        if start.elapsed() > limit {
            break;
        }
    }
    Ok((done, done as f64 / start.elapsed().as_secs_f64()))
}

//! Where a run's keys come from.

use std::collections::BTreeMap;
use std::sync::Arc;

use foldhash::HashSet;

use super::Run;
use crate::Result;
use crate::base::seed;
use crate::input::keys::{KeySource, Stream, Updates};
use crate::input::trace::{Coding, Speller, Trace};
use crate::input::workload::Generated;
use crate::model::tree::Weigher;

#[derive(Clone)]
pub(crate) enum Keys {
    Generated(Generated),
    Trace(Arc<Trace>),
}

impl Keys {
    pub fn label(&self) -> &str {
        match self {
            Self::Generated(
                Generated::Insertions(Stream { label, .. }) | Generated::Updates { label, .. },
            ) => label,
            Self::Trace(trace) => &trace.label,
        }
    }

    pub fn has_weights(&self) -> bool {
        match self {
            Self::Generated(keys) => keys.has_weights(),
            Self::Trace(_) => false,
        }
    }

    /// Updates go to this many `loaded` keys, which come first.
    pub fn open(&self, seed: u64, loaded: u64) -> (Box<dyn KeySource>, Option<Weigher<i64>>) {
        match self {
            Self::Generated(Generated::Updates { popularity, .. }) => {
                let weights = popularity.weights(loaded as usize);
                let updates =
                    Updates::new(Arc::new(weights.shuffled(&mut seed::random(seed, "popularity"))), seed);
                let weigher = updates.weigher();
                (Box::new(updates), Some(weigher))
            }
            Self::Generated(Generated::Insertions(stream)) => (stream.generator(seed), stream.weigher()),
            Self::Trace(trace) => (trace.reader(), None),
        }
    }

    pub fn revision(&self) -> u32 {
        if let Self::Generated(Generated::Insertions(stream)) = self { stream.revision } else { 0 }
    }

    pub fn are_updates(&self) -> bool {
        matches!(self, Self::Generated(Generated::Updates { .. }))
    }

    pub fn are_integers(&self) -> bool {
        match self {
            Self::Generated(Generated::Insertions(stream)) => stream.is_integer(),
            Self::Generated(Generated::Updates { .. }) => true,
            Self::Trace(trace) => trace.is_integer,
        }
    }

    pub(super) fn speller(&self) -> Result<Speller> {
        if let Self::Trace(trace) = self { trace.speller() } else { Ok(self.coding().into()) }
    }

    fn coding(&self) -> Coding {
        match self {
            Self::Generated(Generated::Insertions(_)) => Coding::Float,
            Self::Generated(Generated::Updates { .. }) => Coding::Signed,
            Self::Trace(trace) => trace.coding,
        }
    }
}

impl Run {
    /// Its writes from the start, those of the bulk load first, and the weight of a range if that is known.
    pub fn open(&self) -> (Box<dyn KeySource>, Option<Weigher<i64>>) {
        let seed = self.config.seed;
        let (source, weigher) = self.keys.open(seed, self.loaded_keys());
        match self.deletes {
            Some(deletes) => (deletes.among(source, seed), weigher),
            None => (source, weigher),
        }
    }

    /// The keys that the bulk load leaves in the tree.
    pub(super) fn take_loaded(&self, source: &mut dyn KeySource) -> Result<Vec<i64>> {
        let (mut keys, mut deletes) = (vec![0; self.loaded_keys() as usize], Vec::new());
        match self.keys {
            Keys::Trace(_) => source.fill_writes(&mut keys, &mut deletes)?,
            Keys::Generated(_) => source.fill(&mut keys)?,
        }
        if !deletes.is_empty() {
            let last_writes = BTreeMap::from_iter(keys.into_iter().zip(deletes));
            keys = last_writes.into_iter().filter(|(_, is_delete)| !is_delete).map(|(key, _)| key).collect();
        } else if self.config.rules.upsert {
            keys.sort_unstable();
            keys.dedup();
        }
        Ok(keys)
    }

    /// The key of every insertion.
    pub(super) fn all_keys(&self) -> Result<Vec<i64>> {
        let (mut source, mut keys) = (self.open().0, vec![0; self.insertions as usize]);
        source.take(self.loaded_keys() as usize)?;
        source.fill_writes(&mut keys, &mut Vec::new()).map(|()| keys)
    }

    /// The first key of each page that the run will touch.
    pub(super) fn pages(&self, page_keys: u64) -> Result<Vec<i64>> {
        const BLOCK: usize = 4096;
        let (mut source, coding) = (self.open().0, self.keys.coding());
        let page = |key| coding.page_start(key, page_keys);
        let mut pages = HashSet::from_iter(source.take(self.loaded_keys() as usize)?.into_iter().map(page));
        for start in (0..self.insertions).step_by(BLOCK) {
            let mut keys = vec![0; BLOCK.min((self.insertions - start) as usize)];
            source.fill_writes(&mut keys, &mut Vec::new())?;
            pages.extend(keys.into_iter().map(page));
        }
        Ok(pages.into_iter().collect())
    }
}

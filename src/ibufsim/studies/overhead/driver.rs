//! Any policy in the real buffer, in front of leaves that split. A policy that the buffer lacks is a guest in it.

use std::cell::Cell;
use std::time::{Duration, Instant};

use ibufsim_buffer::{Bounds, Buffer, Entries, FlushPolicy};
use ibufsim_experiment::metrics::Counts;
use ibufsim_model::config::Config;
use ibufsim_model::registry::NamedPolicy;
use ibufsim_model::tree::LeafId;

use super::clock::SUSPECT;
use super::guest::Guest;
use super::index::Index;
use super::store::Store;
use super::tape::{Flushed, Reshape, Tape};
use super::writes::{Key, Piece, Write, Writes};
use crate::Result;

pub(super) struct Driver<'a, K> {
    policy: &'a NamedPolicy,
    config: Config,
    writes: &'a Writes,
    pub buffer: Buffer<K, Write>,
    index: Index<K>,
    guest: Option<Guest>,
    pub tape: Tape,
    pub live_leaves: usize,
    pub counts: Counts,
    pub lookups: Cell<u64>,
    /// What splitting and freeing leaves has taken, which is the tree's work and not the buffer's.
    pub reshaping: Duration,
}

impl<'a, K: Key> Driver<'a, K> {
    /// In front of the loaded leaves.
    pub fn new(policy: &'a NamedPolicy, config: Config, writes: &'a Writes) -> Result<Self> {
        let own = policy.in_real_buffer();
        let guest = Guest::new(policy, config, writes.has_weights())?;
        let mut driver = Self {
            policy,
            config,
            writes,
            buffer: Buffer::new(own.unwrap_or(FlushPolicy::GoldenGate), config.buffer, config.seed),
            index: Index::new(guest.policy.hooks.reuses_numbers()),
            guest: own.is_none().then_some(guest),
            tape: Tape::default(),
            live_leaves: 1,
            counts: Counts::default(),
            lookups: Cell::new(0),
            reshaping: Duration::ZERO,
        };
        let (_, weights) = driver.cut_index(LeafId::FIRST, &writes.leaves);
        driver.announce(LeafId::FIRST, writes.leaves.clone(), &weights);
        Ok(driver)
    }

    /// Makes each write's key, and inserts it.
    pub fn insert_all(&mut self, writes: &[Write], store: &mut impl Store) -> Result<()> {
        writes.iter().try_for_each(|&write| self.insert(K::of(write.rank(), self.writes), write, store))
    }

    #[inline]
    pub fn insert(&mut self, key: K, write: Write, store: &mut impl Store) -> Result<()> {
        let leaf = self.guest.is_some().then(|| self.index.leaf_of(&key));
        let leaf_of = |key: &K| {
            self.lookups.update(|lookups| lookups + 1);
            self.index.find(key).1
        };
        let is_absorbed = self.buffer.insert(key, write, leaf_of).is_some();
        self.counts.arrivals += 1;
        self.counts.absorbed += u64::from(is_absorbed);
        self.tape.is_absorbed.push(is_absorbed);
        if let Some((guest, leaf)) = self.guest.as_mut().zip(leaf) {
            self.lookups.update(|lookups| lookups + 1);
            guest.arrive(leaf, is_absorbed);
        }
        if self.buffer.is_full() {
            self.flush(store)?;
            while self.guest.as_ref().is_some_and(|guest| guest.policy.hooks.empties_buffer())
                && !self.buffer.is_empty()
            {
                self.flush(store)?;
            }
        }
        Ok(())
    }

    #[inline]
    fn flush<S: Store>(&mut self, store: &mut S) -> Result<()> {
        let choice = self.guest.as_mut().map(|guest| guest.policy.choose(&guest.view, guest.view.now()));
        let chosen = choice.transpose()?.map(|choice| store.recorded_choice().unwrap_or(choice));
        // A policy of the buffer's own flushes the leaf that it looked up last.
        let leaf = Cell::new(chosen.unwrap_or(LeafId::FIRST));
        let leaf_of = |key: &K| {
            let (found, bounds) = self.index.find(key);
            self.lookups.update(|lookups| lookups + 1);
            leaf.set(found);
            bounds
        };
        let write = |_: &Bounds<K>, entries: Entries<K, Write>| {
            self.counts.flushed += entries.len() as u64;
            store.write(leaf.get(), entries.map(|(_, &write)| write))
        };
        let stored = match chosen {
            Some(leaf) => self.buffer.flush_leaf(self.index.bounds(leaf).clone(), write)?,
            None => self.buffer.flush(leaf_of, write)?,
        };
        let stored = stored.expect("keys wait for the chosen leaf");
        let leaf = leaf.get();

        self.counts.flushes += 1;
        let flush = Flushed { insertion: self.tape.is_absorbed.len() as u64, leaf, stored: stored as u32 };
        if !S::IS_PLAYBACK {
            self.tape.flushes.push(flush);
        }
        if let Some(guest) = &mut self.guest {
            guest.flush(leaf, stored);
        }
        match flush.reshape(self.config.leaf) {
            Some(Reshape::Split) => self.split(leaf, store)?,
            Some(Reshape::Free) => self.free(leaf),
            None => {}
        }
        Ok(())
    }

    #[inline(never)]
    fn split(&mut self, leaf: LeafId, store: &mut impl Store) -> Result<()> {
        let start = Instant::now();
        let pieces = store.cut(leaf);
        let (leaves, weights) = self.cut_index(leaf, &pieces);
        store.place(&pieces, &leaves)?;
        self.reshaping += start.elapsed().min(SUSPECT * pieces.len() as u32);
        self.announce(leaf, pieces, &weights);
        Ok(())
    }

    /// Returns the pieces' numbers, and for a guest their weights.
    fn cut_index(&mut self, leaf: LeafId, pieces: &[Piece]) -> (Vec<LeafId>, Vec<f64>) {
        let leaves = self.index.split(leaf, pieces[1..].iter().map(|piece| K::of(piece.least, self.writes)));
        let weighed = if self.guest.is_some() { &leaves[..] } else { &[] };
        let weights =
            weighed.iter().filter_map(|&leaf| self.writes.weight(self.index.bounds(leaf))).collect();
        (leaves, weights)
    }

    fn announce(&mut self, leaf: LeafId, pieces: Vec<Piece>, weights: &[f64]) {
        if let Some(guest) = &mut self.guest {
            guest.split(leaf, &pieces, weights);
        }
        self.live_leaves += pieces.len() - 1;
        self.tape.splits.push(pieces);
    }

    #[inline(never)]
    fn free(&mut self, leaf: LeafId) {
        let start = Instant::now();
        let heir = self.index.free(leaf);
        self.reshaping += start.elapsed().min(SUSPECT);
        self.live_leaves -= 1;
        if let Some(guest) = &mut self.guest {
            guest.free(leaf, heir);
        }
    }

    /// `None` if the policy does not say.
    pub fn engine_bytes(&self) -> Option<usize> {
        match &self.guest {
            Some(Guest { policy, view }) => {
                self.policy.engine_bytes(&*policy.hooks, self.config.buffer, view.occupied())
            }
            None => Some(self.buffer.policy_bytes()),
        }
    }

    pub fn is_interpreted(&self) -> bool {
        self.guest.as_ref().is_some_and(|guest| guest.policy.hooks.is_interpreted())
    }
}

//! The step that follows an arrival when any rule is on.
//!
//! Every key is first buffered, as in the plain model. One that bypasses the buffer is merged at
//! once and counted as direct, so the tree and the policies need no second way in.

use rand::RngExt;

use super::cache::Cache;
use super::neighbours::Neighbours;
use super::{crowded_above, recorded_room};
use crate::Result;
use crate::base::seed::{self, Random};
use crate::model::emulator::{Config, Flush, Machine, Observer};
use crate::model::tree::{Code, LeafId};

/// Totals since the start of a run.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Traffic {
    /// Keys that bypassed the buffer.
    pub direct: u64,
    pub page_reads: u64,
    pub page_writes: u64,
}

pub(crate) struct RuleStep {
    config: Config,
    /// Whether the policy wants the whole buffer flushed once it is full.
    empties_buffer: bool,
    cache: Cache,
    neighbours: Neighbours,
    /// Leaves about to be read, and whether that changes them. Not a recursion: among full leaves,
    /// each merge may split one more.
    to_read: Vec<(LeafId, bool)>,
    direct: u64,
    reads_due: f64,
    read_targets: Random,
}

impl RuleStep {
    pub fn new(config: Config, empties_buffer: bool) -> Self {
        let (cache, read_targets) = (Cache::new(config.rules.cache), seed::random(config.seed, "reads"));
        Self {
            config,
            empties_buffer,
            cache,
            neighbours: Neighbours::default(),
            to_read: Vec::new(),
            direct: 0,
            reads_due: 0.0,
            read_targets,
        }
    }

    pub fn traffic(&self) -> Traffic {
        Traffic { direct: self.direct, page_reads: self.cache.reads, page_writes: self.cache.writes }
    }

    /// A key has just been buffered for `leaf`.
    pub fn step<C: Code>(
        &mut self,
        machine: &mut Machine<C>,
        leaf: LeafId,
        observer: &mut impl Observer<C>,
    ) -> Result<()> {
        let (Config { rules, leaf: capacity, .. }, view) = (self.config, &machine.tree.view);
        if self.cache.has(leaf) {
            self.write(machine, leaf, true, observer);
        } else if rules.early_flush && view.pending(leaf) > recorded_room(capacity, view.stored(leaf)) {
            self.write(machine, leaf, true, observer);
            self.write_group(machine, leaf, crowded_above(capacity), observer);
        }
        self.make_room(machine, Some(leaf), observer)?;

        let view = &machine.tree.view;
        if view.now().is_multiple_of(rules.background) && view.buffered() > 0 {
            self.write_chosen(machine, None, observer)?;
        }
        self.reads_due += rules.reads;
        while self.reads_due >= 1.0 {
            self.reads_due -= 1.0;
            self.read(machine, observer);
        }
        Ok(())
    }

    pub fn make_room<C: Code>(
        &mut self,
        machine: &mut Machine<C>,
        arriving: Option<LeafId>,
        observer: &mut impl Observer<C>,
    ) -> Result<()> {
        let refusal = self.config.rules.refusal;
        if machine.tree.view.buffered() >= self.config.buffer + usize::from(refusal) {
            self.write_chosen(machine, arriving.filter(|_| refusal), observer)?;
            while self.empties_buffer && machine.tree.view.buffered() > 0 {
                self.write_chosen(machine, None, observer)?;
            }
        }
        Ok(())
    }

    /// Flushes the policy's choice with its group. A `refused` key goes in directly if that is its leaf.
    fn write_chosen<C: Code>(
        &mut self,
        machine: &mut Machine<C>,
        refused: Option<LeafId>,
        observer: &mut impl Observer<C>,
    ) -> Result<()> {
        let leaf = machine.choose()?;
        self.write(machine, leaf, refused == Some(leaf), observer);
        self.write_group(machine, leaf, 0, observer);
        Ok(())
    }

    /// Flushes the leaves of `leaf`'s group for which more than `threshold` keys wait.
    fn write_group<C: Code>(
        &mut self,
        machine: &mut Machine<C>,
        leaf: LeafId,
        threshold: usize,
        observer: &mut impl Observer<C>,
    ) {
        let size = self.config.rules.group.max(1);
        let first = leaf.index() / size * size;
        for number in first..first.saturating_add(size).min(machine.tree.view.leaves()) {
            if machine.tree.view.pending(LeafId(number as u32)) > threshold {
                self.write(machine, LeafId(number as u32), false, observer);
            }
        }
    }

    /// Merges what waits for a leaf, and for the neighbours that its split reads.
    fn write<C: Code>(
        &mut self,
        machine: &mut Machine<C>,
        leaf: LeafId,
        is_direct: bool,
        observer: &mut impl Observer<C>,
    ) {
        self.merge(machine, leaf, is_direct, observer);
        self.finish_reads(machine, observer);
    }

    /// Reading a leaf merges what waits for it.
    fn finish_reads<C: Code>(&mut self, machine: &mut Machine<C>, observer: &mut impl Observer<C>) {
        while let Some((leaf, changes_it)) = self.to_read.pop() {
            if machine.tree.view.pending(leaf) > 0 {
                self.merge(machine, leaf, false, observer);
            } else {
                self.cache.fetch(leaf, changes_it);
            }
        }
    }

    /// If the newest key is direct, it is no part of the batch.
    fn merge<C: Code>(
        &mut self,
        machine: &mut Machine<C>,
        leaf: LeafId,
        is_direct: bool,
        observer: &mut impl Observer<C>,
    ) {
        let first_added = machine.tree.view.leaves();
        let merged = machine.merge(leaf, observer);
        self.cache.fetch(leaf, true);
        (first_added..machine.tree.view.leaves()).for_each(|added| self.cache.create(LeafId(added as u32)));
        self.direct += u64::from(is_direct);
        let batch = merged.batch - usize::from(is_direct);
        if batch > 0 {
            observer.on_flush(&Flush { batch, ..merged }, &machine.tree);
        }
        if self.config.rules.split_reads && merged.pieces > 1 {
            let [left, right] = self.neighbours.around_split(leaf, merged.pieces, &machine.tree.view);
            // Only the right one changes: it must link back to the new leaf.
            self.to_read.extend(right.map(|right| (right, true)));
            self.to_read.extend(left.map(|left| (left, false)));
        }
    }

    /// Looks up a random existing key: a leaf is accepted in proportion to its keys.
    fn read<C: Code>(&mut self, machine: &mut Machine<C>, observer: &mut impl Observer<C>) {
        /// Leaves that are mostly empty must not make the search long.
        const MOST_TRIES: usize = 32;
        let (view, mut leaf) = (&machine.tree.view, LeafId::FIRST);
        for _ in 0..MOST_TRIES {
            leaf = LeafId(self.read_targets.random_range(0..view.leaves() as u32));
            if (self.read_targets.random_range(0..self.config.leaf as u32) as usize) < view.held(leaf) {
                break;
            }
        }
        self.to_read.push((leaf, false));
        self.finish_reads(machine, observer);
    }
}

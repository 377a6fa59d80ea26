//! The step that follows an arrival when any rule is on.
//!
//! Every key is first buffered, as in the plain model. One that bypasses the buffer is merged at
//! once and counted as direct, so the tree and the policies need no second way in.

use rand::RngExt;

use super::cache::Cache;
use super::free_space::{crowded_above, recorded_room};
use super::machine::Machine;
use crate::Result;
use crate::base::seed::{self, Random};
use crate::model::emulator::{Config, Observer, Traffic};
use crate::model::insertion_loop::Flush;
use crate::model::split::{Merge, SplitRule};
use crate::model::tree::{Code, LeafId};

pub(super) struct RuleStep<C> {
    config: Config,
    /// Whether the policy wants the whole buffer flushed once it is full.
    empties_buffer: bool,
    cache: Cache,
    split_rule: Box<dyn SplitRule<C>>,
    /// Leaves about to be read, and whether that changes them. Not a recursion: among full leaves,
    /// each merge may split one more.
    to_read: Vec<(LeafId, bool)>,
    traffic: Traffic,
    /// Leaves that the background merge has written ahead of its time.
    background_lead: u64,
    merges: u64,
    reads_due: f64,
    read_targets: Random,
}

impl<C: Code> RuleStep<C> {
    pub fn new(config: Config, empties_buffer: bool) -> Self {
        let (cache, read_targets) =
            (Cache::new(config.rules.engine.cache), seed::random(config.seed, "reads"));
        Self {
            config,
            empties_buffer,
            cache,
            split_rule: config.rules.split.rule(config.leaf),
            to_read: Vec::new(),
            traffic: Traffic::default(),
            background_lead: 0,
            merges: 0,
            reads_due: 0.0,
            read_targets,
        }
    }

    pub fn traffic(&self) -> Traffic {
        Traffic { page_reads: self.cache.reads, page_writes: self.cache.writes, ..self.traffic }
    }

    /// Sees up to so many keys through, one at a time, and stops when a leaf's range changes.
    pub fn play(
        &mut self,
        machine: &mut Machine<C>,
        keys: usize,
        deletes: &mut std::slice::Iter<bool>,
        observer: &mut dyn Observer<C>,
    ) -> Result<()> {
        for _ in 0..keys {
            let (leaf, is_absorbed) = machine.arrive(deletes.next() == Some(&true));
            self.step(machine, leaf, is_absorbed, observer)?;
            if machine.router.is_stale() {
                break;
            }
        }
        Ok(())
    }

    /// A write for `leaf` has just taken a slot, or been absorbed.
    #[inline(always)]
    fn step(
        &mut self,
        machine: &mut Machine<C>,
        leaf: LeafId,
        is_absorbed: bool,
        observer: &mut dyn Observer<C>,
    ) -> Result<()> {
        let (rules, capacity, view) = (&self.config.rules, self.config.leaf, &machine.tree.view);
        if is_absorbed {
            self.traffic.absorbed += 1;
        } else if self.cache.has(leaf) {
            self.write(machine, leaf, true, observer);
        } else if rules.engine.early_flush && view.pending(leaf) > recorded_room(capacity, view.stored(leaf))
        {
            self.write(machine, leaf, true, observer);
            self.write_group(machine, leaf, crowded_above(capacity), observer);
        } else if rules.leaf_cap == Some(view.pending(leaf)) {
            self.write(machine, leaf, false, observer);
        }
        self.make_room(machine, Some(leaf), observer)?;

        if machine.tree.view.now().is_multiple_of(self.config.rules.engine.background) {
            self.merge_in_background(machine, observer)?;
        }
        self.reads_due += self.config.rules.engine.reads;
        while self.reads_due >= 1.0 {
            self.reads_due -= 1.0;
            self.read(machine, observer);
        }
        Ok(())
    }

    #[inline(always)]
    pub fn make_room(
        &mut self,
        machine: &mut Machine<C>,
        arriving: Option<LeafId>,
        observer: &mut dyn Observer<C>,
    ) -> Result<()> {
        let refusal = self.config.rules.engine.refusal;
        if machine.tree.view.buffered() >= self.config.buffer + usize::from(refusal) {
            self.write_chosen(machine, arriving.filter(|_| refusal), observer)?;
            while self.empties_buffer && machine.tree.view.buffered() > 0 {
                self.write_chosen(machine, None, observer)?;
            }
        }
        Ok(())
    }

    fn merge_in_background(
        &mut self,
        machine: &mut Machine<C>,
        observer: &mut dyn Observer<C>,
    ) -> Result<()> {
        if self.background_lead > 0 {
            self.background_lead -= 1;
        } else if machine.tree.view.buffered() > 0 {
            let before = self.merges;
            self.write_chosen(machine, None, observer)?;
            if self.config.rules.engine.background_by_leaf {
                self.background_lead = self.merges - before - 1;
            }
        }
        Ok(())
    }

    /// Flushes the policy's choice with its group. A `refused` key goes in directly if that is its leaf.
    #[inline(always)]
    fn write_chosen(
        &mut self,
        machine: &mut Machine<C>,
        refused: Option<LeafId>,
        observer: &mut dyn Observer<C>,
    ) -> Result<()> {
        let leaf = machine.choose()?;
        self.write(machine, leaf, refused == Some(leaf), observer);
        if self.config.rules.engine.group > 1 {
            self.write_group(machine, leaf, 0, observer);
        }
        Ok(())
    }

    /// Flushes the leaves of `leaf`'s group for which more than `threshold` keys wait.
    fn write_group(
        &mut self,
        machine: &mut Machine<C>,
        leaf: LeafId,
        threshold: usize,
        observer: &mut dyn Observer<C>,
    ) {
        let size @ 2.. = self.config.rules.engine.group else { return };
        let first = leaf.index() / size * size;
        for number in first..first.saturating_add(size).min(machine.tree.view.leaves()) {
            if machine.tree.view.pending(LeafId(number as u32)) > threshold {
                self.write(machine, LeafId(number as u32), false, observer);
            }
        }
    }

    /// Merges what waits for a leaf, and for the neighbours that its split reads.
    fn write(
        &mut self,
        machine: &mut Machine<C>,
        leaf: LeafId,
        is_direct: bool,
        observer: &mut dyn Observer<C>,
    ) {
        self.merge(machine, leaf, is_direct, observer);
        if !self.to_read.is_empty() {
            self.finish_reads(machine, observer);
        }
    }

    /// Reading a leaf merges what waits for it.
    #[inline(never)]
    fn finish_reads(&mut self, machine: &mut Machine<C>, observer: &mut dyn Observer<C>) {
        while let Some((leaf, changes_it)) = self.to_read.pop() {
            if machine.tree.view.pending(leaf) > 0 {
                self.merge(machine, leaf, false, observer);
            } else if !machine.tree.view.is_freed(leaf) {
                self.cache.fetch(leaf, changes_it);
            }
        }
    }

    /// If the newest key is direct, it is no part of the batch.
    fn merge(
        &mut self,
        machine: &mut Machine<C>,
        leaf: LeafId,
        is_direct: bool,
        observer: &mut dyn Observer<C>,
    ) {
        let (mut flush, is_full) = self.move_in(machine, leaf, is_direct);
        flush.batch -= usize::from(is_direct);
        self.traffic.direct += u64::from(is_direct);
        let sharers = if is_full { self.split_rule.sharers(leaf, &machine.tree) } else { Vec::new() };
        if sharers.len() == 1 {
            flush.pieces = self.cut(machine, &sharers, observer);
        } else if machine.tree.view.is_freed(leaf) {
            machine.free(leaf, observer);
            self.cache.forget(leaf);
            self.traffic.freed += 1;
            flush.pieces = 0;
        }
        if flush.batch > 0 {
            observer.on_flush(&flush, &machine.tree);
        }
        if sharers.len() > 1 {
            sharers
                .iter()
                .filter(|&&other| other != leaf)
                .for_each(|&other| self.read_to_change(machine, other, observer));
            self.cut(machine, &sharers, observer);
        }
    }

    /// Reads a leaf and moves its buffered keys in. Returns the flush, and whether the leaf is now too full.
    #[inline(always)]
    fn move_in(&mut self, machine: &mut Machine<C>, leaf: LeafId, is_direct: bool) -> (Flush, bool) {
        let (rules, tree) = (&self.config.rules, &machine.tree);
        let before = (!rules.split.is_by_count()).then(|| (tree.view.stored(leaf), tree.deletes(leaf)));
        let flush = machine.move_in(leaf);
        self.cache.fetch(leaf, true);
        self.merges += 1;
        let Some((stored, deletes)) = before else { return (flush, machine.tree.overflows(leaf)) };
        // Without early flushes no key is known to be the one that went in directly.
        let merge = Merge {
            added: (!deletes).then(|| flush.size - stored),
            is_direct: is_direct || !rules.engine.early_flush,
        };
        (flush, self.split_rule.is_full_after(leaf, merge, &machine.tree))
    }

    /// A buffered key never changes leaf, so what waits for a leaf goes in before its range changes.
    fn read_to_change(&mut self, machine: &mut Machine<C>, leaf: LeafId, observer: &mut dyn Observer<C>) {
        if machine.tree.view.pending(leaf) > 0 {
            observer.on_flush(&self.move_in(machine, leaf, false).0, &machine.tree);
        } else {
            self.cache.fetch(leaf, true);
        }
    }

    /// Cuts neighbouring leaves anew as the split rule says, and returns how many they have become.
    #[inline(never)]
    fn cut(&mut self, machine: &mut Machine<C>, leaves: &[LeafId], observer: &mut dyn Observer<C>) -> usize {
        let (sizes, mut pieces) = (self.split_rule.cut(leaves, &machine.tree), leaves.to_owned());
        // The last leaf first takes the keys of all the new ones, and then splits.
        let (last, (kept, shed)) = (leaves[leaves.len() - 1], sizes.split_at(leaves.len() - 1));
        if !kept.is_empty() {
            machine.share(leaves, &[kept, &[shed.iter().sum()]].concat(), observer);
        }
        if shed.len() > 1 {
            let right = machine.tree.view.next(last);
            pieces.extend(machine.split(last, shed.iter().copied(), observer).added());
            pieces[leaves.len()..].iter().for_each(|&added| self.cache.create(added));
            if self.config.rules.engine.split_reads {
                // Only the right one changes: it must link back to the new leaf.
                self.to_read.extend(right.map(|right| (right, true)));
                self.to_read.extend(machine.tree.previous(leaves[0]).map(|left| (left, false)));
            }
        }
        self.split_rule.on_cut(&pieces, &machine.tree);
        pieces.len()
    }

    /// Looks up a random existing key: a leaf is accepted in proportion to its keys.
    fn read(&mut self, machine: &mut Machine<C>, observer: &mut dyn Observer<C>) {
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

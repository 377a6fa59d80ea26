//! The step that follows an arrival when any rule is on.
//!
//! Every key is first buffered, as in the plain model. One that bypasses the buffer is merged at
//! once and counted as direct, so the tree and the policies need no second way in.

use rand::RngExt;

use super::cache::Cache;
use super::page_splits::PageSplits;
use super::{crowded_above, recorded_room};
use crate::Result;
use crate::base::seed::{self, Random};
use crate::model::emulator::{Config, Flush, Machine, Observer, Traffic};
use crate::model::tree::{Code, LeafId, Split, append_sizes, fitting_sizes};

pub(crate) struct RuleStep<C> {
    config: Config,
    /// Whether the policy wants the whole buffer flushed once it is full.
    empties_buffer: bool,
    cache: Cache,
    page_splits: Option<PageSplits<C>>,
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
        let (cache, read_targets) = (Cache::new(config.rules.cache), seed::random(config.seed, "reads"));
        Self {
            config,
            empties_buffer,
            cache,
            page_splits: config.rules.sequential_split.then(|| PageSplits::new(config.leaf)),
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

    /// A write for `leaf` has just taken a slot, or been absorbed.
    #[inline(always)]
    pub fn step(
        &mut self,
        machine: &mut Machine<C>,
        leaf: LeafId,
        is_absorbed: bool,
        observer: &mut impl Observer<C>,
    ) -> Result<()> {
        let (rules, capacity, view) = (&self.config.rules, self.config.leaf, &machine.tree.view);
        if is_absorbed {
            self.traffic.absorbed += 1;
        } else if self.cache.has(leaf) {
            self.write(machine, leaf, true, observer);
        } else if rules.early_flush && view.pending(leaf) > recorded_room(capacity, view.stored(leaf)) {
            self.write(machine, leaf, true, observer);
            self.write_group(machine, leaf, crowded_above(capacity), observer);
        } else if rules.leaf_cap == Some(view.pending(leaf)) {
            self.write(machine, leaf, false, observer);
        }
        self.make_room(machine, Some(leaf), observer)?;

        if machine.tree.view.now().is_multiple_of(self.config.rules.background) {
            self.merge_in_background(machine, observer)?;
        }
        self.reads_due += self.config.rules.reads;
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

    fn merge_in_background(
        &mut self,
        machine: &mut Machine<C>,
        observer: &mut impl Observer<C>,
    ) -> Result<()> {
        if self.background_lead > 0 {
            self.background_lead -= 1;
        } else if machine.tree.view.buffered() > 0 {
            let before = self.merges;
            self.write_chosen(machine, None, observer)?;
            if self.config.rules.background_by_leaf {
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
        observer: &mut impl Observer<C>,
    ) -> Result<()> {
        let leaf = machine.choose()?;
        self.write(machine, leaf, refused == Some(leaf), observer);
        if self.config.rules.group > 1 {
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
        observer: &mut impl Observer<C>,
    ) {
        let size @ 2.. = self.config.rules.group else { return };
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
        observer: &mut impl Observer<C>,
    ) {
        self.merge(machine, leaf, is_direct, observer);
        if !self.to_read.is_empty() {
            self.finish_reads(machine, observer);
        }
    }

    /// Reading a leaf merges what waits for it.
    #[inline(never)]
    fn finish_reads(&mut self, machine: &mut Machine<C>, observer: &mut impl Observer<C>) {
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
        observer: &mut impl Observer<C>,
    ) {
        let mut flush = self.move_in(machine, leaf);
        flush.batch -= usize::from(is_direct);
        self.traffic.direct += u64::from(is_direct);
        let (tree, mut sibling) = (&machine.tree, None);
        // Without early flushes no key is known to be the one that went in directly.
        let is_full = self.page_splits.as_ref().map_or(tree.overflows(leaf), |pages| {
            let is_full = pages.is_full(leaf, is_direct || !self.config.rules.early_flush, tree);
            sibling = is_full.then(|| pages.willing_sibling(leaf, tree)).flatten();
            is_full
        });
        if is_full && sibling.is_none() {
            flush.pieces = self.split(machine, leaf, observer).added().len() + 1;
        } else if tree.view.is_freed(leaf) {
            machine.free(leaf, observer);
            self.cache.forget(leaf);
            self.traffic.freed += 1;
            flush.pieces = 0;
        }
        if flush.batch > 0 {
            observer.on_flush(&flush, &machine.tree);
        }
        if let Some(right) = sibling {
            self.pass_to(right, machine, leaf, observer);
        }
    }

    /// Reads a leaf and moves its buffered keys in, whatever that does to its size.
    #[inline(always)]
    fn move_in(&mut self, machine: &mut Machine<C>, leaf: LeafId) -> Flush {
        let sizes =
            self.page_splits.as_ref().map(|_| (machine.tree.view.stored(leaf), machine.tree.deletes(leaf)));
        let flush = machine.move_in(leaf);
        self.cache.fetch(leaf, true);
        self.merges += 1;
        if let Some((pages, (before, deletes))) = self.page_splits.as_mut().zip(sizes) {
            pages.on_merge(leaf, (!deletes).then(|| machine.tree.view.stored(leaf) - before), &machine.tree);
        }
        flush
    }

    #[inline(never)]
    fn split(&mut self, machine: &mut Machine<C>, leaf: LeafId, observer: &mut impl Observer<C>) -> Split {
        let (Config { rules, leaf: capacity, .. }, view) = (self.config, &machine.tree.view);
        let (size, right) = (view.stored(leaf), view.next(leaf));
        let split = if let Some(pages) = &mut self.page_splits {
            let plan = pages.plan(leaf, &machine.tree);
            let split = machine.split(leaf, plan.sizes.iter().copied(), observer);
            pages.on_split(&split, &plan);
            split
        } else if let (Some(cut), None) = (rules.append_cut(capacity), right) {
            machine.split(leaf, append_sizes(size, capacity, cut), observer)
        } else {
            machine.split(leaf, fitting_sizes(size, capacity), observer)
        };
        split.added().for_each(|added| self.cache.create(added));
        if rules.split_reads {
            // Only the right one changes: it must link back to the new leaf.
            self.to_read.extend(right.map(|right| (right, true)));
            self.to_read.extend(machine.tree.previous(leaf).map(|left| (left, false)));
        }
        split
    }

    /// Reads `right`, which has room, and gives it the last key of `leaf`.
    #[inline(never)]
    fn pass_to(
        &mut self,
        right: LeafId,
        machine: &mut Machine<C>,
        leaf: LeafId,
        observer: &mut impl Observer<C>,
    ) {
        if machine.tree.view.pending(right) > 0 {
            observer.on_flush(&self.move_in(machine, right), &machine.tree);
        } else {
            self.cache.fetch(right, true);
        }
        machine.pass_last_key(leaf, right, observer);
        self.page_splits.iter_mut().for_each(|pages| pages.on_pass(leaf, right, &machine.tree));
    }

    /// Looks up a random existing key: a leaf is accepted in proportion to its keys.
    fn read(&mut self, machine: &mut Machine<C>, observer: &mut impl Observer<C>) {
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

//! The step that follows an arrival when any rule is on.
//!
//! Every key is first buffered, as in the plain model. One that bypasses the buffer is merged at
//! once and counted as direct, so the tree and the policies need no second way in.

use rand::RngExt;

use super::cache::Cache;
use super::free_space::{crowded_above, recorded_room};
use super::machine::Machine;
use super::page_images::PageImages;
use crate::Result;
use crate::base::seed::{self, Random};
use crate::model::emulator::{Config, Observer, Traffic};
use crate::model::insertion_loop::Flush;
use crate::model::split::{Merge, SplitRule, Splitting};
use crate::model::tree::{Code, LeafId, entry};

pub(super) struct RuleStep<C> {
    config: Config,
    /// Whether the policy wants the whole buffer flushed once it is full.
    empties_buffer: bool,
    cache: Cache,
    images: PageImages,
    pub split_rule: Box<dyn SplitRule<C>>,
    /// The keys of a flush that have yet to go in, the next one last.
    batch: Vec<C>,
    /// When each leaf's buffered keys arrived. Only for composite keys that go in one by one.
    arrivals: Vec<Vec<u64>>,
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
            images: PageImages::new(config.rules.checkpoint),
            split_rule: config.rules.split.rule(config.leaf, config.page),
            batch: Vec::new(),
            arrivals: Vec::new(),
            to_read: Vec::new(),
            traffic: Traffic::default(),
            background_lead: 0,
            merges: 0,
            reads_due: 0.0,
            read_targets,
        }
    }

    pub fn traffic(&self) -> Traffic {
        Traffic {
            page_reads: self.cache.reads,
            page_writes: self.cache.writes,
            page_images: self.images.count,
            ..self.traffic
        }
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
            if machine.tree.first_column.is_some() {
                entry(&mut self.arrivals, leaf.index()).push(machine.tree.view.now());
            }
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
                if changes_it {
                    self.images.change(leaf, machine.tree.view.now());
                }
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
        if self.config.rules.split.page_format().is_some() {
            return self.merge_key_by_key(machine, leaf, is_direct, observer);
        }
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
            self.share_out(machine, leaf, &sharers, observer);
        }
    }

    /// As an engine without a buffer would take the batch: in order of arrival, with a cut whenever a leaf is full.
    fn merge_key_by_key(
        &mut self,
        machine: &mut Machine<C>,
        leaf: LeafId,
        is_direct: bool,
        observer: &mut dyn Observer<C>,
    ) {
        let mut flush = machine.move_in(leaf);
        self.change(leaf, machine);
        self.merges += 1;
        machine.tree.take_newest(leaf, flush.batch - 1, &mut self.batch);
        flush.batch -= usize::from(is_direct);
        self.traffic.direct += u64::from(is_direct);
        let (mut target, mut is_cut) = (leaf, false);
        for place in 0.. {
            let arrival = self.arrivals.get(leaf.index()).map_or(0, |arrivals| arrivals[place]);
            if self.split_rule.is_full_after(
                target,
                Merge { added: Some(1), is_direct, arrival },
                &machine.tree,
            ) {
                if !std::mem::replace(&mut is_cut, true) && flush.batch > 0 {
                    observer.before_cut(leaf, &machine.tree);
                }
                let sharers = self.split_rule.sharers(target, &machine.tree);
                flush.pieces +=
                    self.share_out(machine, target, &sharers, observer).saturating_sub(sharers.len());
            }
            let Some(key) = self.batch.pop() else { break };
            target = if is_cut { machine.tree.leaf_of(&key) } else { leaf };
            machine.tree.put(target, key);
        }
        self.arrivals.get_mut(leaf.index()).into_iter().for_each(Vec::clear);
        if flush.batch > 0 {
            observer.on_flush(&flush, &machine.tree);
        }
    }

    #[inline(always)]
    fn change(&mut self, leaf: LeafId, machine: &Machine<C>) {
        self.cache.fetch(leaf, true);
        self.images.change(leaf, machine.tree.view.now());
    }

    /// Reads a leaf and moves its buffered keys in. Returns the flush, and whether the leaf is now too full.
    #[inline(always)]
    fn move_in(&mut self, machine: &mut Machine<C>, leaf: LeafId, is_direct: bool) -> (Flush, bool) {
        let tree = &machine.tree;
        let before =
            (!self.config.rules.split.is_by_count()).then(|| (tree.view.stored(leaf), tree.deletes(leaf)));
        let flush = machine.move_in(leaf);
        self.change(leaf, machine);
        self.merges += 1;
        let Some((stored, deletes)) = before else { return (flush, machine.tree.overflows(leaf)) };
        // Without early flushes no key is known to be the one that went in directly.
        let merge = Merge {
            added: (!deletes).then(|| flush.size - stored),
            is_direct: is_direct || !self.config.rules.engine.early_flush,
            arrival: flush.insertion,
        };
        (flush, self.split_rule.is_full_after(leaf, merge, &machine.tree))
    }

    /// A buffered key never changes leaf, so what waits for the other sharers goes in before the cut.
    fn share_out(
        &mut self,
        machine: &mut Machine<C>,
        full: LeafId,
        sharers: &[LeafId],
        observer: &mut dyn Observer<C>,
    ) -> usize {
        for &leaf in sharers.iter().filter(|&&leaf| leaf != full) {
            if machine.tree.view.pending(leaf) > 0 {
                observer.on_flush(&self.move_in(machine, leaf, false).0, &machine.tree);
            } else {
                self.change(leaf, machine);
            }
        }
        self.cut(machine, sharers, observer)
    }

    /// Cuts neighbouring leaves anew as the split rule says, and returns how many they have become.
    #[inline(never)]
    fn cut(&mut self, machine: &mut Machine<C>, leaves: &[LeafId], observer: &mut dyn Observer<C>) -> usize {
        let (sizes, mut pieces) = (self.split_rule.cut(leaves, &machine.tree), leaves.to_owned());
        // The last leaf first takes the keys of all the new ones, and then splits.
        pieces.truncate(sizes.len());
        let (last, (kept, shed)) = (pieces[pieces.len() - 1], sizes.split_at(pieces.len() - 1));
        for &emptied in &leaves[pieces.len()..] {
            self.cache.forget(emptied);
            self.traffic.freed += 1;
        }
        if leaves.len() > 1 {
            machine.share(leaves, &[kept, &[shed.iter().sum()]].concat(), observer);
        }
        if shed.len() > 1 {
            let right = machine.tree.view.next(last);
            pieces.extend(machine.split(last, shed.iter().copied(), observer).added());
            // PostgreSQL logs a new leaf as its keys alone, and changes the next one's link back.
            let is_postgres = self.config.rules.split == Splitting::Postgres;
            for &added in &pieces[leaves.len()..] {
                self.cache.create(added);
                self.images.create(added, !is_postgres);
            }
            right
                .filter(|_| is_postgres)
                .into_iter()
                .for_each(|right| self.images.change(right, machine.tree.view.now()));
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

//! Moving a flush's keys into their leaf under the rules, and cutting leaves that become too full.

use super::machine::Machine;
use super::step::RuleStep;
use crate::model::emulator::Observer;
use crate::model::insertion_loop::Flush;
use crate::model::split::{Merge, Splitting};
use crate::model::tree::{Code, LeafId};

impl<C: Code> RuleStep<C> {
    /// If the newest key is direct, it is no part of the batch.
    pub fn merge(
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
}

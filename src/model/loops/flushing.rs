//! Moving a flush's keys into their leaf under the rules, and cutting leaves that become too full.

use super::buffered_tree::BufferedTree;
use super::further_rules::FurtherRulesLoop;
use crate::events::{Flush, Observer};
use crate::split::Moved;
use crate::tree::{Code, LeafId};

impl<C: Code> FurtherRulesLoop<C> {
    /// Flushes one leaf. If its newest key `is_direct`, that is no part of the batch.
    pub fn flush(
        &mut self,
        state: &mut BufferedTree<C>,
        leaf: LeafId,
        is_direct: bool,
        observer: &mut dyn Observer<C>,
    ) {
        if self.split.goes_key_by_key {
            return self.flush_key_by_key(state, leaf, is_direct, observer);
        }
        let (mut flush, is_full) = self.move_in(state, leaf, is_direct);
        flush.batch -= usize::from(is_direct);
        state.counts.direct += u64::from(is_direct);
        let sharers = if is_full { self.split_rule.sharers(leaf, &state.tree) } else { Vec::new() };
        if sharers.len() == 1 {
            flush.pieces = self.cut(state, &sharers, observer);
        } else if state.tree.view.is_freed(leaf) {
            state.free(leaf, observer);
            flush.pieces = 0;
        }
        state.report(&flush, observer);
        if sharers.len() > 1 {
            self.share_out(state, leaf, &sharers, observer);
        }
    }

    /// As an engine without a buffer would take the batch: in order of arrival, with a cut whenever a leaf is full.
    fn flush_key_by_key(
        &mut self,
        state: &mut BufferedTree<C>,
        leaf: LeafId,
        is_direct: bool,
        observer: &mut dyn Observer<C>,
    ) {
        let mut flush = state.move_in(leaf);
        state.change_page(leaf);
        self.leaves_written += 1;
        state.tree.take_newest(leaf, flush.batch - 1, &mut self.batch);
        flush.batch -= usize::from(is_direct);
        state.counts.direct += u64::from(is_direct);
        let mut target = leaf;
        let mut is_cut = false;
        for place in 0.. {
            let arrival = self.arrivals.get(leaf.index()).map_or(0, |arrivals| arrivals[place]);
            if self.split_rule.is_full_after(
                target,
                Moved { added: Some(1), is_direct, arrival },
                &state.tree,
            ) {
                if !std::mem::replace(&mut is_cut, true) && flush.batch > 0 {
                    observer.before_cut(leaf, &state.tree);
                }
                let sharers = self.split_rule.sharers(target, &state.tree);
                flush.pieces +=
                    self.share_out(state, target, &sharers, observer).saturating_sub(sharers.len());
            }
            let Some(key) = self.batch.pop() else { break };
            target = if is_cut { state.tree.leaf_of(&key) } else { leaf };
            state.tree.put(target, key);
        }
        if let Some(arrivals) = self.arrivals.get_mut(leaf.index()) {
            arrivals.clear();
        }
        state.report(&flush, observer);
    }

    /// Reads a leaf and moves its buffered keys in. Returns the flush, and whether the leaf is now too full.
    #[inline(always)]
    fn move_in(&mut self, state: &mut BufferedTree<C>, leaf: LeafId, is_direct: bool) -> (Flush, bool) {
        let tree = &state.tree;
        if !self.split.is_by_count {
            self.split_rule.before_flush(leaf, tree);
        }
        let before = (!self.split.is_by_count).then(|| (tree.view.stored(leaf), tree.deletes(leaf)));
        let flush = state.move_in(leaf);
        state.change_page(leaf);
        self.leaves_written += 1;
        let Some((stored, deletes)) = before else { return (flush, state.tree.overflows(leaf)) };
        // Without early flushes no key is known to be the one that went in directly.
        let moved = Moved {
            added: (!deletes).then(|| flush.size - stored),
            is_direct: is_direct || !self.config.rules.engine.early_flush,
            arrival: flush.insertion,
        };
        (flush, self.split_rule.is_full_after(leaf, moved, &state.tree))
    }

    /// A buffered key never changes leaf, so what waits for the other sharers goes in before the cut.
    fn share_out(
        &mut self,
        state: &mut BufferedTree<C>,
        full: LeafId,
        sharers: &[LeafId],
        observer: &mut dyn Observer<C>,
    ) -> usize {
        for &leaf in sharers.iter().filter(|&&leaf| leaf != full) {
            if state.tree.view.pending(leaf) > 0 {
                let (flush, _) = self.move_in(state, leaf, false);
                state.report(&flush, observer);
            } else {
                state.change_page(leaf);
            }
        }
        self.cut(state, sharers, observer)
    }

    /// Cuts neighbouring leaves anew as the split rule says, and returns how many they have become.
    #[inline(never)]
    fn cut(
        &mut self,
        state: &mut BufferedTree<C>,
        leaves: &[LeafId],
        observer: &mut dyn Observer<C>,
    ) -> usize {
        let sizes = self.split_rule.cut(leaves, &state.tree);
        let mut pieces = leaves.to_owned();
        // The last leaf first takes the keys of all the new ones, and then splits.
        pieces.truncate(sizes.len());
        let last = pieces[pieces.len() - 1];
        let (kept, shed) = sizes.split_at(pieces.len() - 1);
        if leaves.len() > 1 {
            state.share(leaves, &[kept, &[shed.iter().sum()]].concat(), observer);
        }
        if shed.len() > 1 {
            let right = state.tree.view.next(last);
            pieces.extend(state.split(last, shed.iter().copied(), observer).added());
            let now = state.tree.view.now();
            let pager = &mut state.tree.view.pager;
            for &added in &pieces[leaves.len()..] {
                pager.create(added, self.split.logs_new_leaf);
            }
            if self.split.relinks_right
                && let Some(right) = right
            {
                pager.relink(right, now);
            }
            if self.config.rules.engine.split_reads {
                // Only the right one changes: it must link back to the new leaf.
                self.to_read.extend(right.map(|right| (right, true)));
                self.to_read.extend(state.tree.previous(leaves[0]).map(|left| (left, false)));
            }
        }
        self.split_rule.on_cut(&pieces, &state.tree);
        pieces.len()
    }
}

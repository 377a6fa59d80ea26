//! A tree, its buffer and one policy. Each change to the tree is passed on to the policy, the router and the observer.

use super::CheckedPolicy;
use crate::Result;
use crate::config::Config;
use crate::events::{Counts, Flush, Observer};
use crate::routing::{LEAD, Router};
use crate::tree::{Code, LeafId, Split, Tree};

pub(crate) struct BufferedTree<C> {
    pub tree: Tree<C>,
    pub config: Config,
    pub policy: CheckedPolicy,
    pub router: Router<C>,
    /// Without the arrivals and the flushed keys, which follow from the view, and without what the pager counts.
    pub counts: Counts,
}

impl<C: Code> BufferedTree<C> {
    /// Buffers the next write, at which `deletes` starts. Returns its leaf, and whether it was absorbed.
    #[inline(always)]
    pub fn arrive(&mut self, deletes: &[bool]) -> (LeafId, bool) {
        const ANNOUNCED_TOGETHER: usize = 8;
        if self.tree.view.now().is_multiple_of(ANNOUNCED_TOGETHER as u64)
            && let Some(soon) = self.router.coming().get(LEAD..LEAD + ANNOUNCED_TOGETHER)
        {
            for &leaf in soon {
                self.tree.view.prefetch(leaf);
            }
            self.policy.hooks.prefetch(soon);
        }
        let (leaf, is_absorbed) = self.router.arrive(deletes, &mut self.tree);
        if is_absorbed {
            self.counts.absorbed += 1;
            self.policy.hooks.on_absorb(leaf, &self.tree.view);
        } else {
            self.policy.hooks.on_arrival(leaf, &self.tree.view);
        }
        (leaf, is_absorbed)
    }

    #[inline(always)]
    pub fn choose(&mut self) -> Result<LeafId> {
        self.policy.choose(&self.tree.view, self.tree.view.now())
    }

    /// Moves a leaf's buffered keys into it, whatever that does to its size.
    #[inline(always)]
    pub fn move_in(&mut self, leaf: LeafId) -> Flush {
        let view = &self.tree.view;
        let batch = view.pending(leaf);
        let wait = view.age(leaf);
        self.tree.flush(leaf);
        self.policy.hooks.on_flush(leaf, batch, &self.tree.view);
        Flush::new(leaf, batch, wait, &self.tree.view)
    }

    #[inline(always)]
    pub fn change_page(&mut self, leaf: LeafId) {
        let now = self.tree.view.now();
        self.tree.view.pager.change(leaf, now);
    }

    /// Counts a flush and tells the observer. A key that went in directly and alone was no flush.
    #[inline(always)]
    pub fn report(&mut self, flush: &Flush, observer: &mut dyn Observer<C>) {
        if flush.batch > 0 {
            self.counts.flushes += 1;
            observer.on_flush(flush, &self.tree);
        }
    }

    #[inline(never)]
    pub fn split(
        &mut self,
        leaf: LeafId,
        sizes: impl Iterator<Item = usize>,
        observer: &mut dyn Observer<C>,
    ) -> Split {
        let split = self.tree.split(leaf, sizes);
        self.policy.hooks.on_split(&split, &self.tree.view);
        observer.on_split(&split);
        self.counts.splits += 1;
        self.router.invalidate(leaf);
        split
    }

    /// Frees an empty leaf other than the first.
    pub fn free(&mut self, leaf: LeafId, observer: &mut dyn Observer<C>) {
        let heir = self.tree.previous(leaf).expect("only the first leaf has none on its left");
        self.tree.free(leaf, heir);
        self.tree.view.pager.free(leaf);
        self.counts.freed += 1;
        self.policy.hooks.on_free(leaf, heir, &self.tree.view);
        observer.on_reshape(leaf);
        observer.on_reshape(heir);
        self.router.invalidate(leaf);
    }

    /// Moves keys between neighbours, for none of which any wait, until they have these sizes. Any that
    /// are left without a size are freed.
    pub fn share(&mut self, leaves: &[LeafId], sizes: &[usize], observer: &mut dyn Observer<C>) {
        let (kept, emptied) = leaves.split_at(sizes.len());
        self.tree.share(leaves, sizes);
        for &leaf in emptied.iter().rev() {
            self.free(leaf, observer);
        }
        for &leaf in kept {
            observer.on_reshape(leaf);
            self.router.invalidate(leaf);
        }
        if self.config.rules.split.traits().balances {
            self.policy.hooks.on_balance(kept, &self.tree.view);
        }
    }
}

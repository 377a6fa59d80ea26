//! A tree, its buffer and one policy: the changes that can be made to them, each told to all who must know.

use crate::Result;
use crate::model::emulator::chooser::Chooser;
use crate::model::emulator::{Config, Observer};
use crate::model::insertion_loop::Flush;
use crate::model::routing::{LEAD, Router};
use crate::model::split::Splitting;
use crate::model::tree::{Code, LeafId, Split, Tree};

pub(super) struct Machine<C> {
    pub tree: Tree<C>,
    pub config: Config,
    pub chooser: Chooser,
    pub router: Router<C>,
}

impl<C: Code> Machine<C> {
    /// Buffers the next write, and returns its leaf and whether it was absorbed.
    #[inline(always)]
    pub fn arrive(&mut self, is_delete: bool) -> (LeafId, bool) {
        const ANNOUNCED_TOGETHER: usize = 8;
        if self.tree.view.now().is_multiple_of(ANNOUNCED_TOGETHER as u64)
            && let Some(soon) = self.router.coming().get(LEAD..LEAD + ANNOUNCED_TOGETHER)
        {
            soon.iter().for_each(|&leaf| self.tree.view.prefetch(leaf));
            self.chooser.policy.prefetch(soon);
        }
        let (leaf, is_absorbed) = self.router.arrive(is_delete, &mut self.tree);
        if is_absorbed {
            self.chooser.policy.on_absorb(leaf, &self.tree.view);
        } else {
            self.chooser.policy.on_arrival(leaf, &self.tree.view);
        }
        (leaf, is_absorbed)
    }

    #[inline(always)]
    pub fn choose(&mut self) -> Result<LeafId> {
        self.chooser.choose(&self.tree.view, self.tree.view.now())
    }

    /// Moves a leaf's buffered keys into it, whatever that does to its size.
    #[inline(always)]
    pub fn move_in(&mut self, leaf: LeafId) -> Flush {
        let view = &self.tree.view;
        let (batch, wait) = (view.pending(leaf), view.age(leaf));
        self.tree.merge(leaf);
        self.chooser.policy.on_flush(leaf, batch, &self.tree.view);
        Flush::new(leaf, batch, wait, &self.tree.view)
    }

    #[inline(never)]
    pub fn split(
        &mut self,
        leaf: LeafId,
        sizes: impl Iterator<Item = usize>,
        observer: &mut dyn Observer<C>,
    ) -> Split {
        let split = self.tree.split(leaf, sizes);
        self.chooser.policy.on_split(&split, &self.tree.view);
        observer.on_split(&split);
        self.router.invalidate(leaf);
        split
    }

    /// Frees an empty leaf other than the first.
    pub fn free(&mut self, leaf: LeafId, observer: &mut dyn Observer<C>) {
        let heir = self.tree.previous(leaf).expect("only the first leaf has none on its left");
        self.tree.free(leaf, heir);
        self.chooser.policy.on_free(leaf, heir, &self.tree.view);
        [leaf, heir].into_iter().for_each(|leaf| observer.on_reshape(leaf));
        self.router.invalidate(leaf);
    }

    /// Moves keys between neighbours, for none of which any wait, until they have these sizes. Any that
    /// are left without a size are freed.
    pub fn share(&mut self, leaves: &[LeafId], sizes: &[usize], observer: &mut dyn Observer<C>) {
        let (kept, emptied) = leaves.split_at(sizes.len());
        self.tree.share(leaves, sizes);
        emptied.iter().rev().for_each(|&leaf| self.free(leaf, observer));
        for &leaf in kept {
            observer.on_reshape(leaf);
            self.router.invalidate(leaf);
        }
        if self.config.rules.split == Splitting::Sqlite {
            self.chooser.policy.on_balance(kept, &self.tree.view);
        }
    }
}

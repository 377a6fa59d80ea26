//! The leaves of the keys that are about to arrive.
//!
//! Most keys of an epoch have been stored already. Each deferred key is routed with a batch of its like just before
//! it arrives, and is stored when it does.

use super::{BATCH, prefetch};
use crate::tree::{Code, LeafId, Tree};

const SHORTEST_BATCH: usize = 8;

#[derive(Default)]
pub(super) struct Routes<C> {
    /// In order of arrival. That of a deferred key is a guess until the key has been routed.
    pub leaves: Vec<LeafId>,
    arrived: usize,
    /// Where the deferred keys are among all, and those keys.
    pub(super) deferred_places: Vec<u32>,
    pub(super) deferred_keys: Vec<C>,
    deferred_arrived: usize,
    /// The leaves of the deferred keys from `batch_start` on, as far as they are known.
    batch: Vec<LeafId>,
    batch_start: usize,
    /// Room for the keys that `correct` routes again.
    strays: Vec<C>,
    splits: prefetch::Splits,
}

/// Whether the key at this position of a leaf's store is within the leaf's range.
fn lies_in_its_leaf<C: Code>(tree: &Tree<C>, leaf: LeafId, position: usize) -> bool {
    tree.view.is_frozen() || tree.leaf_of(tree.key(leaf, position)) == leaf
}

impl<C: Code> Routes<C> {
    /// Forgets the keys that have not arrived.
    pub fn clear(&mut self) {
        self.restart();
        self.arrived = self.leaves.len();
    }

    /// Starts over with no deferred keys. `leaves` keeps its length and its old values, which spares filling it anew.
    pub fn restart(&mut self) {
        self.deferred_places.clear();
        self.deferred_keys.clear();
        self.arrived = 0;
        self.deferred_arrived = 0;
        self.batch_start = 0;
        self.batch.clear();
    }

    /// Starts over with these keys, all deferred.
    pub fn defer_all(&mut self, keys: &mut [C]) {
        self.restart();
        self.leaves.resize(keys.len(), LeafId::FIRST);
        self.deferred_places.extend(0..keys.len() as u32);
        self.deferred_keys.extend(keys.iter_mut().map(std::mem::take));
    }

    /// How many keys are deferred.
    pub fn deferred(&self) -> usize {
        self.deferred_keys.len()
    }

    #[inline]
    pub fn arrived(&self) -> usize {
        self.arrived
    }

    #[inline]
    pub fn coming(&self) -> &[LeafId] {
        &self.leaves[self.arrived..]
    }

    /// How many of the coming leaves are sure, until a leaf's range changes.
    #[inline]
    pub fn known(&self) -> usize {
        let unrouted = self.deferred_places.get(self.batch_start + self.batch.len());
        unrouted.map_or(self.leaves.len(), |&place| place as usize) - self.arrived
    }

    /// Routes the next batch of deferred keys, and returns the leaves that the policy had better load.
    #[inline(never)]
    pub fn route_deferred(&mut self, tree: &Tree<C>) -> &[LeafId] {
        // Where splits keep cutting batches short, as sorted keys do, less routing is wasted.
        let length = if self.deferred_arrived == 0 {
            BATCH
        } else {
            (2 * self.batch.len()).clamp(SHORTEST_BATCH, BATCH)
        };
        self.batch_start = self.deferred_arrived;
        let deferred = self.batch_start..self.deferred_keys.len().min(self.batch_start + length);
        let keys = &self.deferred_keys[deferred.clone()];
        let places = &self.deferred_places[deferred];
        self.batch.clear();
        self.batch.resize(keys.len(), LeafId::FIRST);
        // The few leaves under a low node are in the cache already.
        if tree.index.route_neighbours(keys, &mut self.batch) > 2 {
            prefetch::tails(tree, &self.batch);
        }
        for (&place, &leaf) in places.iter().zip(&self.batch) {
            self.leaves[place as usize] = leaf;
        }
        &self.batch[..prefetch::LEAD.min(self.batch.len())]
    }

    /// Call it for a leaf that has lost part of its range.
    #[inline(never)]
    pub fn correct(&mut self, stale: LeafId, tree: &Tree<C>) {
        let first = self.deferred_arrived - self.batch_start;
        // Mostly none, and vectorised for having no early exit.
        let wrong: u32 = self.batch[first..].iter().map(|&leaf| u32::from(leaf == stale)).sum();
        if wrong == 0 {
            return;
        }
        if 2 * wrong as usize > self.batch.len() - first {
            // They will probably be wrong again before they arrive.
            return self.batch.truncate(first);
        }
        let mut positions = [0; BATCH];
        let mut leaves = [LeafId::FIRST; BATCH];
        let mut count = 0;
        for (position, &leaf) in self.batch.iter().enumerate().skip(first) {
            positions[count % BATCH] = position as u8;
            count += usize::from(leaf == stale);
        }
        let positions = positions[..count].iter().map(|&position| usize::from(position));
        self.strays.clear();
        self.strays.extend(
            positions.clone().map(|position| self.deferred_keys[self.batch_start + position].clone()),
        );
        tree.index.route_neighbours(&self.strays, &mut leaves[..count]);
        for (position, leaf) in positions.zip(leaves) {
            self.batch[position] = leaf;
            self.leaves[self.deferred_places[self.batch_start + position] as usize] = leaf;
        }
    }

    /// Buffers the next write, at which `deletes` starts. Returns its leaf, and whether it was absorbed.
    #[inline(always)]
    pub fn arrive(&mut self, deletes: &[bool], tree: &mut Tree<C>) -> (LeafId, bool) {
        let is_delete = deletes.first() == Some(&true);
        let leaf = self.leaves[self.arrived];
        let place = self.arrived as u32;
        self.arrived += 1;
        if tree.view.held(leaf) == tree.capacity {
            self.splits.expect(leaf, tree);
        }
        if self.deferred_places.get(self.deferred_arrived) != Some(&place) {
            debug_assert!(!is_delete, "only puts are stored ahead");
            debug_assert!(
                lies_in_its_leaf(tree, leaf, tree.length(leaf)),
                "a key stored ahead is next at its leaf's tail"
            );
            tree.view.admit(leaf);
            return (leaf, false);
        }
        debug_assert!(
            tree.view.is_frozen() || tree.leaf_of(&self.deferred_keys[self.deferred_arrived]) == leaf,
            "a deferred key is routed before it arrives"
        );
        prefetch::searched(
            tree,
            self.batch.get(self.deferred_arrived - self.batch_start..).unwrap_or_default(),
            deletes,
        );
        self.deferred_arrived += 1;
        (
            leaf,
            tree.write(leaf, std::mem::take(&mut self.deferred_keys[self.deferred_arrived - 1]), is_delete),
        )
    }

    /// Catches up with keys that the view has counted, each of which found so many `held` by its leaf.
    #[inline(never)]
    pub fn arrive_all(&mut self, held: &[u32], tree: &mut Tree<C>) {
        let start = self.arrived;
        let deferred = self.deferred_arrived;
        self.arrived += held.len();
        let leaves = &self.leaves[start..self.arrived];
        if tree.view.is_frozen() {
            self.deferred_arrived += self.deferred_places[deferred..]
                .iter()
                .take_while(|&&place| (place as usize) < self.arrived)
                .count();
            return;
        }
        let mut count = 0;
        for (&place, key) in self.deferred_places[deferred..].iter().zip(&mut self.deferred_keys[deferred..])
        {
            let place = place as usize - start;
            let Some(&held) = held.get(place) else { break };
            debug_assert!(tree.leaf_of(key) == leaves[place], "a deferred key is routed before it arrives");
            tree.store.append(leaves[place], held as usize, std::mem::take(key));
            count += 1;
        }
        self.deferred_arrived += count;
        debug_assert!(
            leaves.iter().zip(held).all(|(&leaf, &held)| lies_in_its_leaf(tree, leaf, held as usize)),
            "every key that has arrived lies where the view counts it, stored ahead or not"
        );
        let full = tree.capacity as u32;
        for (held, leaves) in held.chunks(16).zip(leaves.chunks(16)) {
            // Mostly false, and vectorised for having no early exit.
            if held.iter().fold(false, |found, &held| found | (held == full)) {
                for (_, &leaf) in held.iter().zip(leaves).filter(|&(&held, _)| held == full) {
                    self.splits.expect(leaf, tree);
                }
            }
        }
    }
}

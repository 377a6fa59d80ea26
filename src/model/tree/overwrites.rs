//! Unique keys, which a write may overwrite or delete.
//!
//! A put of a new key waits at its leaf's tail, as in the plain model. Every other write waits here.

use foldhash::HashMap;

use super::{Code, LeafId, Tree};

#[derive(Clone, Copy)]
struct Change {
    is_delete: bool,
    /// Where the leaf or its tail has the key. Nothing moves in a leaf while a write waits for it.
    position: Option<u32>,
}

/// What waits here for one leaf.
#[derive(Default)]
struct Waiting<C> {
    keys: Vec<C>,
    /// Slots that have no key at the tail. The delete of a key at the tail has none of its own.
    extra_slots: usize,
}

#[derive(Default)]
pub(crate) struct Overwrites<C> {
    changes: HashMap<C, Change>,
    leaves: HashMap<LeafId, Waiting<C>>,
    /// Emptied lists, to spare an allocation at each flush.
    spare: Vec<Vec<C>>,
    /// The positions of the keys that a flush deletes.
    doomed: Vec<u32>,
}

impl<C: Code> Overwrites<C> {
    #[inline]
    pub fn extra_slots(&self, leaf: LeafId) -> usize {
        self.leaves.get(&leaf).map_or(0, |waiting| waiting.extra_slots)
    }

    /// Those for which anything waits here.
    pub fn leaves(&self) -> impl Iterator<Item = LeafId> {
        self.leaves.keys().copied()
    }

    #[inline]
    pub fn is_empty(&self) -> bool {
        self.leaves.is_empty()
    }

    /// Whether a buffered write leaves the key in the tree, if one waits here.
    pub fn verdict(&self, key: &C) -> Option<bool> {
        self.changes.get(key).map(|change| !change.is_delete)
    }

    /// Keys that were put after the delete of an absent key, and so are at no tail.
    pub fn revived(&self, leaf: LeafId) -> impl Iterator<Item = &C> {
        let keys = self.leaves.get(&leaf).into_iter().flat_map(|waiting| &waiting.keys);
        keys.filter(|&key| matches!(self.changes[key], Change { is_delete: false, position: None }))
    }
}

impl<C: Code> Tree<C> {
    /// Makes the keys of an empty tree unique.
    pub fn allow_overwrites(&mut self) {
        self.overwrites = Some(Box::default());
        self.store.allow_lookups();
    }

    /// Buffers a put or a delete. True if it was absorbed by a buffered write of the same key.
    #[inline(always)]
    pub fn write(&mut self, leaf: LeafId, key: C, is_delete: bool) -> bool {
        if self.overwrites.is_none() {
            self.admit(leaf, key);
            return false;
        }
        self.overwrite(leaf, key, is_delete)
    }

    #[inline(never)]
    fn overwrite(&mut self, leaf: LeafId, key: C, is_delete: bool) -> bool {
        // In a large tree mostly nothing waits for the leaf, which spares two look-ups.
        let (is_awaited, is_frozen) = (self.view.pending(leaf) > 0, self.view.is_frozen());
        let length = if is_awaited { self.length(leaf) } else { self.view.stored(leaf) };
        let overwrites = self.overwrites.as_mut().expect("the keys are unique");
        if is_awaited && let Some(change) = overwrites.changes.get_mut(&key) {
            change.is_delete = is_delete;
            self.view.absorb();
            return true;
        }
        let position = if is_frozen { None } else { self.store.position(leaf, length, &key) };
        let is_absorbed = position.is_some_and(|position| position >= self.view.stored(leaf));
        if position.is_none() && !is_delete && !is_frozen {
            self.store.append(leaf, length, key);
        } else if is_delete || !is_absorbed {
            let fresh = || Waiting { keys: overwrites.spare.pop().unwrap_or_default(), extra_slots: 0 };
            let waiting = overwrites.leaves.entry(leaf).or_insert_with(fresh);
            waiting.keys.push(key.clone());
            waiting.extra_slots += usize::from(!is_absorbed);
            overwrites
                .changes
                .insert(key, Change { is_delete, position: position.map(|position| position as u32) });
        }
        if is_absorbed {
            self.view.absorb()
        } else {
            self.view.admit(leaf)
        }
        is_absorbed
    }

    /// Whether a leaf's flush will remove a key.
    pub fn deletes(&self, leaf: LeafId) -> bool {
        let Some(overwrites) = &self.overwrites else { return false };
        let mut keys = overwrites.leaves.get(&leaf).into_iter().flat_map(|waiting| &waiting.keys);
        keys.any(|key| matches!(overwrites.changes[key], Change { is_delete: true, position: Some(_) }))
    }

    /// Carries out what waited here for a leaf whose buffered writes have just been counted as stored.
    pub(super) fn apply_overwrites(&mut self, leaf: LeafId) {
        let Some(overwrites) = &mut self.overwrites else { return };
        let Some(Waiting { mut keys, extra_slots }) = overwrites.leaves.remove(&leaf) else { return };
        if self.view.is_frozen() {
            keys.drain(..).for_each(|key| _ = overwrites.changes.remove(&key));
        } else {
            let mut length = self.view.stored(leaf) - extra_slots;
            for key in keys.drain(..) {
                match overwrites.changes.remove(&key) {
                    Some(Change { is_delete: true, position: Some(position) }) => {
                        overwrites.doomed.push(position)
                    }
                    Some(Change { is_delete: false, position: None }) => {
                        self.store.append(leaf, length, key);
                        length += 1;
                    }
                    _ => {}
                }
            }
            // From the end, so that no key is moved before its own turn.
            overwrites.doomed.sort_unstable();
            while let Some(position) = overwrites.doomed.pop() {
                self.store.swap_remove(leaf, length, position as usize);
                length -= 1;
            }
            self.view.set_stored(leaf, length);
        }
        overwrites.spare.push(keys);
    }
}

//! Unique keys, which a write may overwrite or delete.
//!
//! A put of a new key waits at its leaf's tail, as in the plain model. Every other write waits here, in a list
//! for its leaf.

use foldhash::HashMap;

use super::{Code, LeafId, Tree, entry};

/// A longer list is searched through an index.
const LONGEST_SCANNED: usize = 16;

struct Change<C> {
    key: C,
    is_delete: bool,
    /// Where the leaf or its tail has the key. Nothing moves in a leaf while a write waits for it.
    position: Option<u32>,
}

/// What waits here for one leaf.
#[derive(Default)]
struct Waiting<C> {
    changes: Vec<Change<C>>,
    /// Buffer slots that have no key at the tail. The delete of a key at the tail has none of its own.
    extra_slots: usize,
}

#[derive(Default)]
pub(crate) struct Overwrites<C> {
    /// For each leaf, one more than the number of its list, or 0.
    list_of: Vec<u32>,
    lists: Vec<Waiting<C>>,
    /// Emptied lists, as `list_of` counts them. They keep their memory.
    vacant: Vec<u32>,
    /// For each change beyond the first `LONGEST_SCANNED` of its list, its place there.
    places: HashMap<C, u32>,
    /// The positions of the keys that a flush deletes.
    doomed: Vec<u32>,
    /// Whether a put's key is known to be in no leaf, unless its delete waits here.
    are_puts_new: bool,
}

impl<C: Code> Overwrites<C> {
    #[inline]
    fn list(&self, leaf: LeafId) -> Option<usize> {
        (*self.list_of.get(leaf.index())? as usize).checked_sub(1)
    }

    #[inline]
    pub fn prefetch(&self, leaf: LeafId) {
        super::prefetch_each(&self.list_of, &[leaf]);
    }

    /// Whether such a write must look for its key in its leaf.
    #[inline]
    pub fn searches(&self, is_delete: bool) -> bool {
        is_delete || !self.are_puts_new
    }

    fn changes(&self, leaf: LeafId) -> &[Change<C>] {
        self.list(leaf).map_or(&[], |list| &self.lists[list].changes)
    }

    /// The place of a key's change in its leaf's list.
    #[inline]
    fn find(&self, changes: &[Change<C>], key: &C) -> Option<usize> {
        let scanned = changes.iter().take(LONGEST_SCANNED).position(|change| change.key == *key);
        if scanned.is_none() && changes.len() > LONGEST_SCANNED {
            self.places.get(key).map(|&place| place as usize)
        } else {
            scanned
        }
    }

    #[inline]
    fn push(&mut self, leaf: LeafId, change: Change<C>, takes_slot: bool) {
        let list = entry(&mut self.list_of, leaf.index());
        if *list == 0 {
            *list = self.vacant.pop().unwrap_or_else(|| {
                self.lists.push(Waiting::default());
                self.lists.len() as u32
            });
        }
        let waiting = &mut self.lists[*list as usize - 1];
        if waiting.changes.len() >= LONGEST_SCANNED {
            self.places.insert(change.key.clone(), waiting.changes.len() as u32);
        }
        waiting.changes.push(change);
        waiting.extra_slots += usize::from(takes_slot);
    }

    #[inline]
    pub fn extra_slots(&self, leaf: LeafId) -> usize {
        self.list(leaf).map_or(0, |list| self.lists[list].extra_slots)
    }

    /// Those for which anything waits here.
    pub fn leaves(&self) -> impl Iterator<Item = LeafId> {
        (0..).map(LeafId).zip(&self.list_of).filter(|(_, list)| **list > 0).map(|(leaf, _)| leaf)
    }

    #[inline]
    pub fn has_any_for(&self, leaf: LeafId) -> bool {
        self.list(leaf).is_some()
    }

    /// Whether a delete of the key waits here.
    pub fn is_deleted(&self, leaf: LeafId, key: &C) -> bool {
        let changes = self.changes(leaf);
        self.find(changes, key).is_some_and(|place| changes[place].is_delete)
    }

    /// Keys that were put after the delete of an absent key, and so are at no tail.
    pub fn revived(&self, leaf: LeafId) -> impl Iterator<Item = &C> {
        self.changes(leaf)
            .iter()
            .filter(|change| !change.is_delete && change.position.is_none())
            .map(|change| &change.key)
    }
}

impl<C: Code> Tree<C> {
    /// Makes the keys of an empty tree unique.
    pub fn allow_overwrites(&mut self) {
        self.overwrites = Some(Box::default());
        self.store.allow_lookups();
    }

    pub fn expect_only_new_puts(&mut self, are_new: bool) {
        if let Some(overwrites) = &mut self.overwrites {
            overwrites.are_puts_new = are_new;
        }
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
        let overwrites = self.overwrites.as_mut().expect("the keys are unique");
        let mut length = self.view.held(leaf);
        let is_frozen = self.view.is_frozen();
        if let Some(list) = overwrites.list(leaf) {
            if let Some(place) = overwrites.find(&overwrites.lists[list].changes, &key) {
                overwrites.lists[list].changes[place].is_delete = is_delete;
                self.view.absorb();
                return true;
            }
            length -= overwrites.lists[list].extra_slots;
        }
        let is_searched = !is_frozen && overwrites.searches(is_delete);
        let position = if is_searched { self.store.position(leaf, length, &key) } else { None };
        let is_absorbed = position.is_some_and(|position| position >= self.view.stored(leaf));
        if position.is_none() && !is_delete && !is_frozen {
            self.store.append(leaf, length, key);
        } else if is_delete || !is_absorbed {
            let position = position.map(|position| position as u32);
            overwrites.push(leaf, Change { key, is_delete, position }, !is_absorbed);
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
        let removes = |change: &Change<C>| change.is_delete && change.position.is_some();
        self.overwrites.as_ref().is_some_and(|overwrites| overwrites.changes(leaf).iter().any(removes))
    }

    /// Carries out what waited here for a leaf whose buffered writes have just been counted as stored.
    #[inline(never)]
    pub(super) fn apply_overwrites(&mut self, leaf: LeafId) {
        let Some(overwrites) = self.overwrites.as_deref_mut() else { return };
        let list = std::mem::take(&mut overwrites.list_of[leaf.index()]);
        overwrites.vacant.push(list);
        let Waiting { changes, extra_slots } = &mut overwrites.lists[list as usize - 1];
        for change in changes.iter().skip(LONGEST_SCANNED) {
            overwrites.places.remove(&change.key);
        }
        let extra_slots = std::mem::take(extra_slots);
        if !self.view.is_frozen() {
            let mut length = self.view.stored(leaf) - extra_slots;
            for Change { key, is_delete, position } in changes.drain(..) {
                match (is_delete, position) {
                    (true, Some(position)) => overwrites.doomed.push(position),
                    (false, None) => {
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
        changes.clear();
    }
}

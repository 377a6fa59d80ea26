//! The leaves in key order, as a 64-way tree of bitmaps that finds the next marked one.

use super::{bytes_of, entry, prefetch_each};
use crate::model::tree::{LeafId, hints};

const WIDTH: usize = 64;

struct Level {
    /// For each node, which of its children have a marked leaf below them.
    marks: Vec<u64>,
    lengths: Vec<u8>,
    /// `WIDTH` slots for each node.
    children: Vec<u32>,
    /// For each node or leaf of the level below, its slot in `children`.
    slots: Vec<u32>,
    /// Nodes that have lost their last child.
    vacant: Vec<u32>,
}

impl Level {
    fn root(marked: bool) -> Self {
        Self {
            marks: vec![u64::from(marked)],
            lengths: vec![1],
            children: vec![0; WIDTH],
            slots: vec![0],
            vacant: Vec::new(),
        }
    }

    /// The node that holds `child`, and the position within it.
    #[inline]
    fn place(&self, child: usize) -> (usize, usize) {
        let slot = self.slots[child] as usize;
        (slot / WIDTH, slot % WIDTH)
    }

    #[inline]
    fn set(&mut self, child: usize, marked: bool) -> usize {
        let (node, position) = self.place(child);
        self.marks[node] = self.marks[node] & !(1 << position) | u64::from(marked) << position;
        node
    }

    #[inline]
    fn lowest(&self, node: usize, marks: u64) -> usize {
        self.children[node * WIDTH + marks.trailing_zeros() as usize] as usize
    }

    #[inline]
    fn marked_slots(&self, node: usize) -> impl Iterator<Item = usize> {
        let mut marks = self.marks[node];
        std::iter::from_fn(move || {
            let position = (marks != 0).then_some(marks.trailing_zeros() as usize)?;
            marks &= marks - 1;
            Some(node * WIDTH + position)
        })
    }

    fn renumber(&mut self, slots: std::ops::Range<usize>) {
        for slot in slots {
            self.slots[self.children[slot] as usize] = slot as u32;
        }
    }

    /// Moves the upper half of a full node into a new one, which it returns.
    fn halve(&mut self, node: usize) -> usize {
        const HALF: usize = WIDTH / 2;
        let added = self.vacant.pop().map_or(self.marks.len(), |vacant| vacant as usize);
        entry(&mut self.children, (added + 1) * WIDTH - 1);
        self.children.copy_within(node * WIDTH + HALF..(node + 1) * WIDTH, added * WIDTH);
        self.renumber(added * WIDTH..added * WIDTH + HALF);
        *entry(&mut self.marks, added) = self.marks[node] >> HALF;
        self.marks[node] &= (1 << HALF) - 1;
        self.lengths[node] = HALF as u8;
        *entry(&mut self.lengths, added) = HALF as u8;
        added
    }

    /// Takes out an unmarked child, and returns its node if that is now empty.
    fn take_out(&mut self, child: usize) -> Option<usize> {
        let (node, position) = self.place(child);
        self.lengths[node] -= 1;
        let (slot, end) = (node * WIDTH + position, node * WIDTH + usize::from(self.lengths[node]));
        self.children.copy_within(slot + 1..=end, slot);
        self.renumber(slot..end);
        let moved = self.marks[node] & after(position);
        self.marks[node] = self.marks[node] ^ moved | moved >> 1;
        (self.lengths[node] == 0).then_some(node).inspect(|&node| self.vacant.push(node as u32))
    }

    /// Puts a new child, unmarked, to the right of `left`, whose node has room.
    fn place_after(&mut self, left: usize, added: usize) {
        let (node, position) = self.place(left);
        let (slot, end) = (node * WIDTH + position + 1, node * WIDTH + usize::from(self.lengths[node]));
        self.children.copy_within(slot..end, slot + 1);
        self.children[slot] = added as u32;
        entry(&mut self.slots, added);
        self.renumber(slot..end + 1);
        self.lengths[node] += 1;
        let moved = self.marks[node] & after(position);
        self.marks[node] = self.marks[node] ^ moved | moved << 1;
    }
}

/// The bits above `position`.
#[inline]
fn after(position: usize) -> u64 {
    !1 << position
}

pub(in crate::model::policy) struct LeafOrder {
    /// From the parents of the leaves up to the root.
    levels: Vec<Level>,
}

impl LeafOrder {
    pub fn new() -> Self {
        Self { levels: vec![Level::root(false)] }
    }

    #[inline]
    pub fn mark(&mut self, leaf: LeafId) {
        let mut child = leaf.index();
        for level in &mut self.levels {
            let (node, position) = level.place(child);
            let before = level.marks[node];
            level.marks[node] = before | 1 << position;
            if before != 0 {
                return;
            }
            child = node;
        }
    }

    #[inline]
    pub fn unmark(&mut self, leaf: LeafId) {
        let mut child = leaf.index();
        for level in &mut self.levels {
            child = level.set(child, false);
            if level.marks[child] != 0 {
                return;
            }
        }
    }

    #[inline]
    pub fn marked_after(&self, leaf: LeafId) -> Option<LeafId> {
        let mut child = leaf.index();
        for (height, level) in self.levels.iter().enumerate() {
            let (node, position) = level.place(child);
            let later = level.marks[node] & after(position);
            if later != 0 {
                return Some(self.leftmost_below(height, level.lowest(node, later)));
            }
            child = node;
        }
        None
    }

    /// Numbers the stretch of a few thousand leaves that this one lies in. A small tree is one stretch.
    #[inline]
    pub fn stretch(&self, leaf: LeafId) -> usize {
        self.levels.get(1).map_or(0, |above| above.place(self.levels[0].place(leaf.index()).0).0)
    }

    /// Starts loading the marked leaves of a stretch, and hands each to `also`.
    pub fn prefetch_stretch(&self, stretch: usize, also: impl Fn(LeafId)) {
        let [bottom, above, ..] = self.levels.as_slice() else { return };
        let slots = || {
            above.marked_slots(stretch).flat_map(|slot| bottom.marked_slots(above.children[slot] as usize))
        };
        slots().for_each(|slot| hints::prefetch(&bottom.children, slot));
        slots().map(|slot| LeafId(bottom.children[slot])).for_each(|leaf| {
            hints::prefetch(&bottom.slots, leaf.index());
            also(leaf);
        });
    }

    pub fn first_marked(&self) -> Option<LeafId> {
        (self.levels.last()?.marks[0] != 0).then(|| self.leftmost_below(self.levels.len(), 0))
    }

    pub fn prefetch(&self, leaves: &[LeafId]) {
        prefetch_each(&self.levels[0].slots, leaves);
    }

    pub fn insert_after(&mut self, left: LeafId, added: LeafId) {
        self.insert_at(0, left.index(), added.index());
    }

    /// Takes out an unmarked leaf.
    pub fn remove(&mut self, leaf: LeafId) {
        self.levels.iter_mut().try_fold(leaf.index(), |child, level| level.take_out(child));
    }

    /// One more than the highest leaf number so far.
    pub fn numbers(&self) -> usize {
        self.levels[0].slots.len()
    }

    pub fn heap_bytes(&self) -> usize {
        let level_bytes = |level: &Level| {
            bytes_of(&level.marks)
                + bytes_of(&level.lengths)
                + bytes_of(&level.children)
                + bytes_of(&level.slots)
                + bytes_of(&level.vacant)
        };
        bytes_of(&self.levels) + self.levels.iter().map(level_bytes).sum::<usize>()
    }

    #[inline]
    fn leftmost_below(&self, height: usize, node: usize) -> LeafId {
        let leaf =
            self.levels[..height].iter().rfold(node, |node, level| level.lowest(node, level.marks[node]));
        LeafId(leaf as u32)
    }

    fn insert_at(&mut self, height: usize, left: usize, added: usize) {
        let (node, _) = self.levels[height].place(left);
        if usize::from(self.levels[height].lengths[node]) == WIDTH {
            if height + 1 == self.levels.len() {
                self.levels.push(Level::root(self.levels[height].marks[node] != 0));
            }
            let sibling = self.levels[height].halve(node);
            self.insert_at(height + 1, node, sibling);
            for half in [node, sibling] {
                self.refresh_above(height, half);
            }
        }
        self.levels[height].place_after(left, added);
    }

    fn refresh_above(&mut self, height: usize, mut node: usize) {
        for above in height + 1..self.levels.len() {
            let marked = self.levels[above - 1].marks[node] != 0;
            node = self.levels[above].set(node, marked);
        }
    }
}

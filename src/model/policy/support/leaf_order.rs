//! The leaves in key order, as a 64-way tree of bitmaps that finds the next marked one.

use super::{bytes_of, entry, prefetch_each};
use crate::hardware::hints;
use crate::tree::LeafId;

const WIDTH: usize = 64;

struct Level {
    /// For each node, which of its children have a marked leaf below them.
    marks: Vec<u64>,
    lengths: Vec<u8>,
    /// `WIDTH` cells for each node.
    children: Vec<u32>,
    /// For each node or leaf of the level below, its cell in `children`.
    cells: Vec<u32>,
    /// Nodes that have lost their last child.
    vacant: Vec<u32>,
}

impl Level {
    fn root(marked: bool) -> Self {
        Self {
            marks: vec![u64::from(marked)],
            lengths: vec![1],
            children: vec![0; WIDTH],
            cells: vec![0],
            vacant: Vec::new(),
        }
    }

    /// The node that holds `child`, and the position within it.
    #[inline]
    fn place(&self, child: usize) -> (usize, usize) {
        place(self.cells[child])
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

    fn renumber(&mut self, cells: std::ops::Range<usize>) {
        for cell in cells {
            self.cells[self.children[cell] as usize] = cell as u32;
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
        let cell = node * WIDTH + position;
        let end = node * WIDTH + usize::from(self.lengths[node]);
        self.children.copy_within(cell + 1..=end, cell);
        self.renumber(cell..end);
        let moved = self.marks[node] & after(position);
        self.marks[node] = self.marks[node] ^ moved | moved >> 1;
        (self.lengths[node] == 0).then_some(node).inspect(|&node| self.vacant.push(node as u32))
    }

    /// Puts a new child, unmarked, to the right of `left`, whose node has room.
    fn place_after(&mut self, left: usize, added: usize) {
        let (node, position) = self.place(left);
        let cell = node * WIDTH + position + 1;
        let end = node * WIDTH + usize::from(self.lengths[node]);
        self.children.copy_within(cell..end, cell + 1);
        self.children[cell] = added as u32;
        entry(&mut self.cells, added);
        self.renumber(cell..end + 1);
        self.lengths[node] += 1;
        let moved = self.marks[node] & after(position);
        self.marks[node] = self.marks[node] ^ moved | moved << 1;
    }
}

/// The node of a cell, and the position within it.
#[inline]
fn place(cell: u32) -> (usize, usize) {
    (cell as usize / WIDTH, cell as usize % WIDTH)
}

/// The bits above `position`.
#[inline]
fn after(position: usize) -> u64 {
    !1 << position
}

/// Where a leaf stands. After an insertion or a removal it may be another's, or nobody's.
#[derive(Clone, Copy, Default)]
pub(in crate::policy) struct Spot {
    cell: u32,
    /// That of its node, in the level above.
    node_cell: u32,
}

/// The nodes from one spot to another, which have the same parent.
#[derive(Clone, Copy, Default)]
pub(in crate::policy) struct Span {
    first: u32,
    beyond_first: u32,
}

impl Span {
    pub fn new(first: Spot, last: Spot) -> Self {
        Self { first: first.node_cell, beyond_first: last.node_cell - first.node_cell }
    }

    #[inline(always)]
    pub fn may_hold(self, spot: Spot) -> bool {
        spot.node_cell.wrapping_sub(self.first) <= self.beyond_first
    }
}

pub(in crate::policy) struct LeafOrder {
    /// From the parents of the leaves up to the root. Whether a mark's neighbours are set is a matter of
    /// chance in the two lowest, so those are worked on without a branch.
    low: [Level; 2],
    high: Vec<Level>,
}

impl LeafOrder {
    pub fn new() -> Self {
        Self { low: [Level::root(false), Level::root(false)], high: Vec::new() }
    }

    #[inline(always)]
    pub fn spot(&self, leaf: LeafId) -> Spot {
        let cell = self.low[0].cells[leaf.index()];
        Spot { cell, node_cell: self.low[1].cells[cell as usize / WIDTH] }
    }

    #[inline(always)]
    pub fn leaf_at(&self, spot: Spot) -> LeafId {
        LeafId(self.low[0].children[spot.cell as usize])
    }

    #[inline(always)]
    pub fn prefetch_leaf_at(&self, spot: Spot) {
        hints::prefetch(&self.low[0].children, spot.cell as usize);
    }

    #[inline(always)]
    pub fn mark(&mut self, Spot { cell, node_cell }: Spot) {
        let [bottom, above] = &mut self.low;
        let (node, position) = place(cell);
        let (parent, node_position) = place(node_cell);
        bottom.marks[node] |= 1 << position;
        let before = above.marks[parent];
        above.marks[parent] = before | 1 << node_position;
        if before == 0 {
            self.refresh_above(1, parent);
        }
    }

    #[inline(always)]
    pub fn unmark(&mut self, Spot { cell, node_cell }: Spot) {
        let [bottom, above] = &mut self.low;
        let (node, position) = place(cell);
        let (parent, node_position) = place(node_cell);
        let marks = bottom.marks[node] & !(1 << position);
        bottom.marks[node] = marks;
        let marks = above.marks[parent] & !(u64::from(marks == 0) << node_position);
        above.marks[parent] = marks;
        if marks == 0 {
            self.refresh_above(1, parent);
        }
    }

    /// The next marked leaf.
    #[inline(always)]
    fn marked_after(&self, Spot { cell, node_cell }: Spot) -> Option<Spot> {
        let [bottom, above] = &self.low;
        let (node, position) = place(cell);
        let (parent, node_position) = place(node_cell);
        let near = bottom.marks[node] & after(position);
        let nodes = above.marks[parent] & (after(node_position) | u64::from(near != 0) << node_position);
        if nodes == 0 {
            return self.marked_beyond(parent).map(|leaf| self.spot(leaf));
        }
        let node_cell = parent * WIDTH + nodes.trailing_zeros() as usize;
        let node = above.children[node_cell] as usize;
        let marks = std::hint::select_unpredictable(near != 0, near, bottom.marks[node]);
        let cell = node * WIDTH + marks.trailing_zeros() as usize;
        Some(Spot { cell: cell as u32, node_cell: node_cell as u32 })
    }

    /// The next marked leaf, or else the first.
    #[inline(always)]
    pub fn next_around(&self, spot: Option<Spot>) -> Option<Spot> {
        if let Some(spot) = spot
            && let Some(next) = self.marked_after(spot)
        {
            return Some(next);
        }
        self.first_marked().map(|first| self.spot(first))
    }

    /// Lists the marked leaves from `first` on, as far as they lie in one [`Span`], and returns how many.
    /// The last place of `found` may stay empty.
    #[inline(always)]
    pub fn marked_from(&self, first: Spot, found: &mut [(LeafId, Spot)]) -> usize {
        let [bottom, above] = &self.low;
        let (parent, node_position) = place(first.node_cell);
        let mut nodes = above.marks[parent] & !0 << node_position;
        let mut unpassed = !0 << place(first.cell).1;
        let mut count = 0;
        while nodes != 0 && count + 1 < found.len() {
            let node_cell = (parent * WIDTH) as u32 + nodes.trailing_zeros();
            let node = above.children[node_cell as usize];
            let mut marks = bottom.marks[node as usize] & std::mem::replace(&mut unpassed, !0);
            while marks != 0 && count + 1 < found.len() {
                // Whether a node has a second mark is a matter of chance, so that takes no branch.
                for _ in 0..2 {
                    found[count].1 = Spot { cell: node * WIDTH as u32 + marks.trailing_zeros(), node_cell };
                    count += usize::from(marks != 0);
                    marks &= marks.wrapping_sub(1);
                }
            }
            nodes &= nodes - 1;
        }
        for (leaf, spot) in &mut found[..count] {
            *leaf = self.leaf_at(*spot);
        }
        count
    }

    /// The first marked leaf beyond a node of the second level.
    #[inline(never)]
    fn marked_beyond(&self, mut child: usize) -> Option<LeafId> {
        for (height, level) in (2..).zip(&self.high) {
            let (node, position) = level.place(child);
            let later = level.marks[node] & after(position);
            if later != 0 {
                return Some(self.leftmost_below(height, level.lowest(node, later)));
            }
            child = node;
        }
        None
    }

    fn height(&self) -> usize {
        self.low.len() + self.high.len()
    }

    #[inline]
    fn level(&self, height: usize) -> &Level {
        self.low.get(height).unwrap_or_else(|| &self.high[height - 2])
    }

    #[inline]
    fn level_mut(&mut self, height: usize) -> &mut Level {
        self.low.get_mut(height).unwrap_or_else(|| &mut self.high[height - 2])
    }

    fn first_marked(&self) -> Option<LeafId> {
        (self.level(self.height() - 1).marks[0] != 0).then(|| self.leftmost_below(self.height(), 0))
    }

    #[inline]
    pub fn prefetch(&self, leaves: &[LeafId]) {
        prefetch_each(&self.low[0].cells, leaves);
    }

    pub fn insert_after(&mut self, left: LeafId, added: LeafId) {
        self.insert_at(0, left.index(), added.index());
    }

    /// Takes out an unmarked leaf.
    pub fn remove(&mut self, leaf: LeafId) {
        self.low
            .iter_mut()
            .chain(&mut self.high)
            .try_fold(leaf.index(), |child, level| level.take_out(child));
    }

    /// One more than the highest leaf number so far.
    pub fn numbers(&self) -> usize {
        self.low[0].cells.len()
    }

    pub fn heap_bytes(&self) -> usize {
        let level_bytes = |level: &Level| {
            bytes_of(&level.marks)
                + bytes_of(&level.lengths)
                + bytes_of(&level.children)
                + bytes_of(&level.cells)
                + bytes_of(&level.vacant)
        };
        bytes_of(&self.high) + self.low.iter().chain(&self.high).map(level_bytes).sum::<usize>()
    }

    fn leftmost_below(&self, height: usize, node: usize) -> LeafId {
        let levels = (0..height).map(|height| self.level(height));
        LeafId(levels.rfold(node, |node, level| level.lowest(node, level.marks[node])) as u32)
    }

    fn insert_at(&mut self, height: usize, left: usize, added: usize) {
        let (node, _) = self.level(height).place(left);
        if usize::from(self.level(height).lengths[node]) == WIDTH {
            if height + 1 == self.height() {
                self.high.push(Level::root(self.level(height).marks[node] != 0));
            }
            let sibling = self.level_mut(height).halve(node);
            self.insert_at(height + 1, node, sibling);
            for half in [node, sibling] {
                self.refresh_above(height, half);
            }
        }
        self.level_mut(height).place_after(left, added);
    }

    #[inline(never)]
    fn refresh_above(&mut self, height: usize, mut node: usize) {
        for above in height + 1..self.height() {
            let marked = self.level(above - 1).marks[node] != 0;
            node = self.level_mut(above).set(node, marked);
        }
    }
}

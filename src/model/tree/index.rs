//! The inner nodes of the B+tree.

use super::{Code, LeafId, hints};

/// Sixteen numeric bounds fill two cache lines.
pub(super) const FANOUT: usize = crate::model::vectors::WIDTH;

/// An inner node. Unused slots repeat the last child, so a search needs no length.
#[repr(C, align(64))]
pub(super) struct Node<C> {
    /// The lower bound of each child.
    pub bounds: [C; FANOUT],
    pub children: [u32; FANOUT],
}

/// The nodes at one height.
pub struct Level<C> {
    pub(super) nodes: Vec<Node<C>>,
    pub(super) lengths: Vec<u8>,
    /// For each node or leaf of the level below, the node here that holds it.
    parents: Vec<u32>,
}

impl<C: Code> Level<C> {
    /// A new top level, whose one node has the old root as its only child.
    fn root() -> Self {
        let mut level = Self { nodes: Vec::new(), lengths: Vec::new(), parents: vec![0] };
        level.add_node();
        level.nodes[0].bounds[0] = C::lowest();
        level.lengths[0] = 1;
        level
    }

    fn add_node(&mut self) -> usize {
        let bounds = std::array::from_fn(|_| C::padding());
        let nodes = self.nodes.len() + 1;
        hints::reserve_huge(&mut self.nodes, nodes);
        self.nodes.push(Node { bounds, children: [0; FANOUT] });
        self.lengths.push(0);
        self.nodes.len() - 1
    }

    /// Moves the upper half of a full node into a new one.
    fn halve(&mut self, full: usize) -> usize {
        const HALF: usize = FANOUT / 2;
        let added = self.add_node();
        let (older, newest) = self.nodes.split_at_mut(added);
        let (left, right) = (&mut older[full], &mut newest[0]);
        left.bounds[HALF..].swap_with_slice(&mut right.bounds[..HALF]);
        right.children[..HALF].copy_from_slice(&left.children[HALF..]);
        for node in [left, right] {
            let last = node.children[HALF - 1];
            node.children[HALF..].fill(last);
        }
        for &child in &self.nodes[added].children[..HALF] {
            self.parents[child as usize] = added as u32;
        }
        self.lengths[full] = HALF as u8;
        self.lengths[added] = HALF as u8;
        added
    }

    /// Puts the next new child to the right of `left`, whose node has room.
    fn place_after(&mut self, left: u32, bound: C) {
        let parent = self.parents[left as usize];
        let length = usize::from(self.lengths[parent as usize]);
        let node = &mut self.nodes[parent as usize];
        // By position, not by key: duplicates give neighbours equal bounds.
        let slot = 1 + node.children.iter().take_while(|&&child| child != left).count();
        node.bounds[slot..=length].rotate_right(1);
        node.bounds[slot] = bound;
        node.children.copy_within(slot..length, slot + 1);
        node.children[slot] = self.parents.len() as u32;
        let last = node.children[length];
        node.children[length..].fill(last);
        self.lengths[parent as usize] += 1;
        self.parents.push(parent);
    }
}

/// Finds the leaf of a key.
pub(super) struct Index<C> {
    /// From the parents of the leaves up to the root.
    levels: Vec<Level<C>>,
}

impl<C: Code> Index<C> {
    pub fn new() -> Self {
        Self { levels: vec![Level::root()] }
    }

    /// Routes all the keys one level at a time, so that their cache misses overlap.
    pub fn route(&self, keys: &[C], leaves: &mut [LeafId]) {
        // On the way down, each entry is the number of a node.
        leaves.fill(LeafId(0));
        for level in self.levels.iter().rev() {
            C::descend(level, keys, leaves);
        }
    }

    pub fn prefetch_parent(&self, leaf: LeafId) {
        hints::prefetch(&self.levels[0].parents, leaf.index());
    }

    /// Adds the next new leaf to the right of `left`.
    pub fn insert_after(&mut self, left: LeafId, bound: C) {
        self.insert_at(0, left.0, bound);
    }

    fn insert_at(&mut self, height: usize, left: u32, bound: C) {
        if height == self.levels.len() {
            self.levels.push(Level::root());
        }
        let level = &mut self.levels[height];
        let parent = level.parents[left as usize];
        if usize::from(level.lengths[parent as usize]) == FANOUT {
            let sibling = level.halve(parent as usize);
            let sibling_bound = level.nodes[sibling].bounds[0].clone();
            self.insert_at(height + 1, parent, sibling_bound);
        }
        self.levels[height].place_after(left, bound);
    }
}

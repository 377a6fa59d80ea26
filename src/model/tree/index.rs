//! The inner nodes of the B+tree.

use super::node::{FANOUT, Node};
use super::{Code, LeafId, entry};
use crate::hardware::hints;

/// The nodes at one height.
struct Level<C> {
    nodes: Vec<Node<C>>,
    lengths: Vec<u8>,
    /// For each node or leaf of the level below, the node here that holds it.
    parents: Vec<u32>,
    /// Nodes that have lost their last child.
    vacant: Vec<u32>,
}

impl<C: Code> Level<C> {
    /// A new top level, whose one node has the old root as its only child.
    fn root() -> Self {
        let mut level = Self { nodes: Vec::new(), lengths: Vec::new(), parents: vec![0], vacant: Vec::new() };
        level.add_node();
        level.nodes[0].bounds[0] = C::lowest();
        level.lengths[0] = 1;
        level
    }

    fn add_node(&mut self) -> usize {
        let bounds = std::array::from_fn(|_| C::padding());
        if let Some(vacant) = self.vacant.pop() {
            self.nodes[vacant as usize].bounds = bounds;
            return vacant as usize;
        }
        let nodes = self.nodes.len() + 1;
        hints::reserve_huge(&mut self.nodes, nodes);
        self.nodes.push(Node { bounds, children: [0; FANOUT] });
        self.lengths.push(0);
        self.nodes.len() - 1
    }

    fn contents(&self, node: u32) -> (&[C], &[u32]) {
        let Node { bounds, children } = &self.nodes[node as usize];
        let length = self.lengths[node as usize].into();
        (&bounds[..length], &children[..length])
    }

    /// Moves the upper half of a full node into a new one.
    fn halve(&mut self, full: usize) -> usize {
        const HALF: usize = FANOUT / 2;
        let added = self.add_node();
        let [left, right] = self.nodes.get_disjoint_mut([full, added]).expect("they are two nodes");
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

    /// The node that holds `child`, and its position there. By position, not by key: duplicates give
    /// neighbours equal bounds.
    fn place(&self, child: u32) -> (usize, usize) {
        let parent = self.parents[child as usize] as usize;
        (parent, self.nodes[parent].children.iter().take_while(|&&other| other != child).count())
    }

    /// Puts a new child to the right of `left`, whose node has room.
    fn place_after(&mut self, left: u32, added: u32, bound: C) {
        let (parent, position) = self.place(left);
        let node = &mut self.nodes[parent];
        let length = usize::from(self.lengths[parent]);
        let position = position + 1;
        node.bounds[position..=length].rotate_right(1);
        node.bounds[position] = bound;
        node.children.copy_within(position..length, position + 1);
        node.children[position] = added;
        let last = node.children[length];
        node.children[length..].fill(last);
        self.lengths[parent] += 1;
        *entry(&mut self.parents, added as usize) = parent as u32;
    }

    /// Takes a child out of a node that has others.
    fn take_out(&mut self, parent: usize, position: usize) {
        self.lengths[parent] -= 1;
        let node = &mut self.nodes[parent];
        let length = usize::from(self.lengths[parent]);
        node.bounds[position..=length].rotate_left(1);
        node.bounds[length] = C::padding();
        node.children.copy_within(position + 1..=length, position);
        let last = node.children[length - 1];
        node.children[length..].fill(last);
    }
}

/// Finds the leaf of a key.
pub(crate) struct Index<C> {
    /// From the parents of the leaves up to the root.
    levels: Vec<Level<C>>,
}

impl<C: Code> Index<C> {
    pub fn new() -> Self {
        Self { levels: vec![Level::root()] }
    }

    /// Routes all the keys one level at a time, so that their cache misses overlap.
    pub fn route(&self, keys: &[C], leaves: &mut [LeafId]) {
        self.route_from(self.levels.len(), LeafId(0), keys, leaves);
    }

    /// The same for keys that may lie close together, as sorted ones do: as far as their two ends go the
    /// same way, the rest need no routing. Returns how many levels they all needed.
    pub fn route_neighbours(&self, keys: &[C], leaves: &mut [LeafId]) -> usize {
        const TOO_FEW: usize = 8;
        let mut height = self.levels.len();
        let mut node = LeafId(0);
        if keys.len() > TOO_FEW && self.fork(&keys[0], &keys[keys.len() - 1]).0 < height {
            let (low, high) =
                keys.iter().fold((&keys[0], &keys[0]), |(low, high), key| (low.min(key), high.max(key)));
            (height, node) = self.fork(low, high);
        }
        self.route_from(height, node, keys, leaves);
        height
    }

    /// The height and number of the node where the ways of two keys part. Height 0 is a leaf.
    fn fork(&self, one: &C, other: &C) -> (usize, LeafId) {
        let ends = [one.clone(), other.clone()];
        let mut node = LeafId(0);
        for (below, level) in self.levels.iter().enumerate().rev() {
            let mut children = [node; 2];
            C::descend(&level.nodes, &level.lengths, &ends, &mut children);
            if children[0] != children[1] {
                return (below + 1, node);
            }
            node = children[0];
        }
        (0, node)
    }

    fn route_from(&self, height: usize, node: LeafId, keys: &[C], leaves: &mut [LeafId]) {
        // On the way down, each entry is the number of a node.
        leaves.fill(node);
        for level in self.levels[..height].iter().rev() {
            C::descend(&level.nodes, &level.lengths, keys, leaves);
        }
    }

    /// Hands over the leaves' lower bounds and numbers in key order, a node's worth at a time.
    pub fn each_bottom_node(&self, mut visit: impl FnMut(&[C], &[u32])) {
        const LEAD: usize = 8;
        let nodes = self.levels[1..].iter().rfold(vec![0], |nodes, level| {
            nodes.into_iter().flat_map(|node| level.contents(node).1).copied().collect()
        });
        let bottom = &self.levels[0];
        for (position, &node) in nodes.iter().enumerate() {
            if let Some(&soon) = nodes.get(position + LEAD) {
                hints::prefetch_whole(&bottom.nodes, soon as usize..soon as usize + 1);
            }
            let (bounds, children) = bottom.contents(node);
            visit(bounds, children);
        }
    }

    /// Starts loading which node holds `leaf`.
    pub fn prefetch_link(&self, leaf: LeafId) {
        hints::prefetch(&self.levels[0].parents, leaf.index());
    }

    /// Starts loading the node that holds `leaf`.
    pub fn prefetch_parent(&self, leaf: LeafId) {
        let level = &self.levels[0];
        let parent = self.levels[0].parents[leaf.index()] as usize;
        hints::prefetch_whole(&level.nodes, parent..parent + 1);
        hints::prefetch(&level.lengths, parent);
    }

    pub fn insert_after(&mut self, left: LeafId, added: LeafId, bound: C) {
        self.insert_at(0, left.0, added.0, bound);
    }

    /// The leaf to the left of `leaf`.
    pub fn previous(&self, leaf: LeafId) -> Option<LeafId> {
        let mut child = leaf.0;
        for (height, level) in self.levels.iter().enumerate() {
            let (parent, position) = level.place(child);
            if position > 0 {
                let rightmost = |node: u32, level: &Level<C>| level.nodes[node as usize].children[FANOUT - 1];
                let left = level.nodes[parent].children[position - 1];
                return Some(LeafId(self.levels[..height].iter().rfold(left, rightmost)));
            }
            child = parent as u32;
        }
        None
    }

    /// Moves the lower bound of a leaf other than the first, no further than its neighbours' bounds.
    pub fn set_bound(&mut self, leaf: LeafId, bound: &C) {
        self.set_bound_at(0, leaf.0, bound);
    }

    /// Gives the range of a leaf other than the first to the one on its left.
    pub fn remove(&mut self, leaf: LeafId) {
        let mut child = leaf.0;
        for height in 0..self.levels.len() {
            let level = &mut self.levels[height];
            let (parent, position) = level.place(child);
            if level.lengths[parent] > 1 {
                level.take_out(parent, position);
                if position == 0 {
                    let bound = level.nodes[parent].bounds[0].clone();
                    self.set_bound_at(height + 1, parent as u32, &bound);
                }
                return;
            }
            child = parent as u32;
            level.vacant.push(child);
        }
    }

    fn set_bound_at(&mut self, height: usize, mut child: u32, bound: &C) {
        for level in &mut self.levels[height..] {
            let (parent, position) = level.place(child);
            level.nodes[parent].bounds[position] = bound.clone();
            if position > 0 {
                return;
            }
            child = parent as u32;
        }
    }

    fn insert_at(&mut self, height: usize, left: u32, added: u32, bound: C) {
        if height == self.levels.len() {
            self.levels.push(Level::root());
        }
        let level = &mut self.levels[height];
        let parent = level.parents[left as usize];
        if usize::from(level.lengths[parent as usize]) == FANOUT {
            let sibling = level.halve(parent as usize);
            let sibling_bound = level.nodes[sibling].bounds[0].clone();
            self.insert_at(height + 1, parent, sibling as u32, sibling_bound);
        }
        self.levels[height].place_after(left, added, bound);
    }
}

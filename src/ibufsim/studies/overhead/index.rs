//! A tree's inner nodes, in two levels. They tell which leaf a key belongs to.

use ibufsim_buffer::Bounds;
use ibufsim_model::tree::LeafId;

/// At a power of two, the searches of all the nodes would compete for a few sets of the cache.
const MOST_CHILDREN: usize = 600;

/// It has one more leaf than it has separators, and each separator is the lower bound of the leaf on its right.
struct Node<K> {
    separators: Vec<K>,
    leaves: Vec<LeafId>,
}

/// It numbers leaves as the emulator's view does.
pub(super) struct Index<K> {
    /// Between the nodes.
    separators: Vec<K>,
    nodes: Vec<Node<K>>,
    /// By leaf, for a policy that names a leaf and not a key.
    bounds: Vec<Bounds<K>>,
    /// The numbers of freed leaves, if they are given out again.
    reusable: Option<Vec<LeafId>>,
}

impl<K: Ord + Clone> Index<K> {
    /// With one leaf.
    pub fn new(reuses_numbers: bool) -> Self {
        Self {
            reusable: reuses_numbers.then(Vec::new),
            separators: Vec::new(),
            nodes: vec![Node { separators: Vec::new(), leaves: vec![LeafId::FIRST] }],
            bounds: vec![Bounds { lower: None, upper: None }],
        }
    }

    /// The key's node, and its leaf's place there.
    #[inline]
    fn locate(&self, key: &K) -> (usize, usize) {
        let node = self.separators.partition_point(|bound| bound <= key);
        (node, self.nodes[node].separators.partition_point(|bound| bound <= key))
    }

    #[inline]
    pub fn find(&self, key: &K) -> (LeafId, Bounds<K>) {
        let (node, place) = self.locate(key);
        let Node { separators, leaves } = &self.nodes[node];
        let lower = separators[..place].last().or(self.separators[..node].last());
        let upper = separators.get(place).or(self.separators.get(node));
        (leaves[place], Bounds { lower: lower.cloned(), upper: upper.cloned() })
    }

    #[inline]
    pub fn leaf_of(&self, key: &K) -> LeafId {
        let (node, place) = self.locate(key);
        self.nodes[node].leaves[place]
    }

    pub fn bounds(&self, leaf: LeafId) -> &Bounds<K> {
        &self.bounds[leaf.index()]
    }

    /// Cuts a leaf at each of these keys, which rise. Returns its pieces.
    pub fn split(&mut self, leaf: LeafId, cuts: impl Iterator<Item = K>) -> Vec<LeafId> {
        [leaf].into_iter().chain(cuts.map(|lower| self.cut(lower))).collect()
    }

    /// Starts a new leaf at this key.
    fn cut(&mut self, lower: K) -> LeafId {
        let reused = self.reusable.as_mut().and_then(Vec::pop);
        let added = reused.unwrap_or(LeafId::new(self.bounds.len() as u32));
        let (number, place) = self.locate(&lower);
        let node = &mut self.nodes[number];
        let upper = self.bounds[node.leaves[place].index()].upper.replace(lower.clone());
        let bounds = Bounds { lower: Some(lower.clone()), upper };
        match reused {
            Some(leaf) => self.bounds[leaf.index()] = bounds,
            None => self.bounds.push(bounds),
        }
        node.separators.insert(place, lower);
        node.leaves.insert(place + 1, added);
        if node.leaves.len() > MOST_CHILDREN {
            let half = MOST_CHILDREN / 2;
            let right =
                Node { separators: node.separators.split_off(half), leaves: node.leaves.split_off(half) };
            self.separators.insert(number, node.separators.remove(half - 1));
            node.separators.shrink_to_fit();
            node.leaves.shrink_to_fit();
            self.nodes.insert(number + 1, right);
        }
        added
    }

    /// Gives a leaf's range to its left neighbour, and returns that one.
    pub fn free(&mut self, leaf: LeafId) -> LeafId {
        let Bounds { lower, upper } = self.bounds(leaf).clone();
        let lower = lower.expect("the first leaf is never freed");
        let (number, place) = self.locate(&lower);
        let node = &mut self.nodes[number];
        node.leaves.remove(place);
        if place > 0 {
            node.separators.remove(place - 1);
        } else if node.leaves.is_empty() {
            self.nodes.remove(number);
            self.separators.remove(number - 1);
        } else {
            self.separators[number - 1] = node.separators.remove(0);
        }
        if let Some(numbers) = &mut self.reusable {
            numbers.push(leaf);
        }
        let heir = self.leaf_of(&lower);
        self.bounds[heir.index()].upper = upper;
        heir
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn it_finds_what_an_ordered_map_finds_as_leaves_come_and_go() {
        const KEYS: u64 = 5_003;
        let mut index = Index::new(true);
        let mut leaves = BTreeMap::from([(0, LeafId::FIRST)]);
        // Each key starts a leaf in the first round, and frees it in the second.
        for step in (1..KEYS).chain(1..KEYS) {
            let key = step * step * step % KEYS;
            match leaves.remove(&key) {
                Some(leaf) => {
                    assert_eq!(Some(&index.free(leaf)), leaves.range(..key).next_back().map(|left| left.1))
                }
                None => drop(leaves.insert(key, index.cut(key))),
            }
            for probe in [key - 1, key, step] {
                let (&lower, &leaf) = leaves.range(..=probe).next_back().unwrap();
                let upper = leaves.range(probe + 1..).next().map(|right| *right.0);
                let bounds = Bounds { lower: (lower > 0).then_some(lower), upper };
                assert_eq!((index.find(&probe), index.bounds(leaf)), ((leaf, bounds.clone()), &bounds));
            }
        }
        assert_eq!((leaves.len(), index.nodes.len()), (1, 1));
    }
}

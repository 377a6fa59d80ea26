//! Splitting full nodes, and joining thin ones. A node's height is 0 if it is a block.

use super::Tree;
use super::nodes::{Block, Branch, FULL_BLOCK, FULL_BRANCH, Link};
use crate::vectors::NONE;

impl<K: Ord + Clone, V> Tree<K, V> {
    #[inline]
    pub(super) fn split_if_full(&mut self, block: u32) {
        if self.blocks[block].entries.len() >= FULL_BLOCK {
            self.split_block(block);
        }
    }

    #[inline(never)]
    fn split_block(&mut self, block: u32) {
        let upper = self.blocks[block].split_off();
        self.add_after(block, upper);
    }

    /// Moves the blocks into a new tree, which gives back the places of those that have gone.
    #[cold]
    pub(super) fn rebuild(&mut self) {
        let first = self.first().block;
        let mut rebuilt = Self::with_root(self.blocks[first].take_entries());
        let mut last = rebuilt.root;
        let mut block = self.blocks[first].next;
        while block != NONE {
            last = rebuilt.add_after(last, self.blocks[block].take_entries());
            block = self.blocks[block].next;
        }
        // Each `attach` counts only the levels that it changes, and all of those are at the right edge.
        let mut link = rebuilt.blocks[last].link;
        for height in 0..rebuilt.height {
            rebuilt.adopt(height, link.parent);
            link = rebuilt.branches[link.parent].link;
        }
        *self = Self { length: self.length, ..rebuilt };
    }

    /// Returns the number that the `upper` block gets.
    fn add_after(&mut self, block: u32, mut upper: Block<K, V>) -> u32 {
        let separator = upper.entries[0].0.clone();
        let next = self.blocks[block].next;
        upper.previous = block;
        upper.next = next;
        let added = self.blocks.add(upper);
        self.blocks[block].next = added;
        if next != NONE {
            self.blocks[next].previous = added;
        }
        self.attach(0, block, separator, added);
        added
    }

    /// Puts a node to the right of the one from which it was split.
    fn attach(&mut self, height: usize, left: u32, separator: K, added: u32) {
        let Link { mut parent, place } = *self.link(height, left);
        if parent == NONE {
            parent = self.branches.add(Branch { children: vec![left], ..Branch::default() });
            self.root = parent;
            self.height = height + 1;
        }
        let branch = &mut self.branches[parent];
        branch.separators.insert(place as usize, separator);
        branch.children.insert(place as usize + 1, added);
        if branch.children.len() < FULL_BRANCH {
            return self.adopt(height, parent);
        }
        let children = branch.children.split_off(FULL_BRANCH / 2);
        let separators = branch.separators.split_off(FULL_BRANCH / 2);
        let middle = branch.separators.pop().expect("half of a full branch has separators");
        let sibling = self.branches.add(Branch { children, separators, ..Branch::default() });
        self.adopt(height, parent);
        self.adopt(height, sibling);
        self.attach(height + 1, parent, middle, sibling);
    }

    /// Renews a branch's counts, and the links of its children, which have this height.
    fn adopt(&mut self, height: usize, parent: u32) {
        let mut ends = [0; FULL_BRANCH];
        let mut total = 0;
        for (place, end) in ends.iter_mut().enumerate() {
            if let Some(&child) = self.branches[parent].children.get(place) {
                *self.link(height, child) = Link { parent, place: place as u32 };
                total += if height == 0 {
                    self.blocks[child].entries.len() as u32
                } else {
                    self.branches[child].ends[FULL_BRANCH - 1]
                };
            }
            *end = total;
        }
        self.branches[parent].ends = ends;
    }

    fn link(&mut self, height: usize, node: u32) -> &mut Link {
        if height == 0 { &mut self.blocks[node].link } else { &mut self.branches[node].link }
    }

    /// After a removal from a block, which may have gone since.
    #[inline]
    pub(super) fn tidy(&mut self, block: u32) {
        if self.blocks[block].entries.is_empty() {
            return;
        }
        self.blocks[block].shrink_if_roomy();
        if self.blocks[block].entries.len() < FULL_BLOCK / 3 && self.height > 0 {
            self.join_block(block);
        }
    }

    /// Joins a block with a neighbour of the same parent, if the two leave room to grow.
    fn join_block(&mut self, block: u32) {
        let own = &self.blocks[block];
        let fits = |other: u32| {
            other != NONE
                && self.blocks[other].link.parent == own.link.parent
                && self.blocks[other].entries.len() + own.entries.len() <= FULL_BLOCK * 7 / 8
        };
        let (left, right) = match (fits(own.previous), fits(own.next)) {
            (true, _) => (own.previous, block),
            (_, true) => (block, own.next),
            _ => return,
        };
        let moved = self.blocks[right].take_entries();
        self.blocks[left].append(moved);
        self.unlink(right);
    }

    /// Takes out an empty block that is not the only one.
    pub(super) fn unlink(&mut self, block: u32) {
        let gone = self.blocks.take(block);
        if gone.previous != NONE {
            self.blocks[gone.previous].next = gone.next;
        }
        if gone.next != NONE {
            self.blocks[gone.next].previous = gone.previous;
        }
        self.detach(0, gone.link);
        while self.height > 0 && self.branches[self.root].children.len() == 1 {
            self.root = self.branches.take(self.root).children[0];
            self.height -= 1;
            *self.link(self.height, self.root) = Link::ROOT;
        }
    }

    /// Takes a child of this height from its parent. Its range goes to its left neighbour, if it has one there.
    fn detach(&mut self, height: usize, Link { parent, place }: Link) {
        let branch = &mut self.branches[parent];
        branch.children.remove(place as usize);
        if branch.children.is_empty() {
            let link = self.branches.take(parent).link;
            return self.detach(height + 1, link);
        }
        branch.separators.remove((place as usize).saturating_sub(1));
        self.adopt(height, parent);
        self.join_branch(height + 1, parent);
    }

    fn join_branch(&mut self, height: usize, branch: u32) {
        let Link { parent, place } = self.branches[branch].link;
        if parent == NONE {
            return;
        }
        let siblings = &self.branches[parent].children;
        let size = |node: u32| self.branches[node].children.len();
        let fits = |&right: &usize| {
            (1..siblings.len()).contains(&right)
                && size(siblings[right - 1]) + size(siblings[right]) <= FULL_BRANCH * 3 / 4
        };
        let Some(place) = [place as usize, place as usize + 1].into_iter().find(fits) else { return };
        let left = siblings[place - 1];
        let separator = self.branches[parent].separators[place - 1].clone();
        let right = self.branches.take(siblings[place]);
        self.branches[left].separators.extend([separator].into_iter().chain(right.separators));
        self.branches[left].children.extend(right.children);
        self.adopt(height - 1, left);
        self.detach(height, right.link);
    }
}

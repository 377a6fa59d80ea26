//! InnoDB's walk: down the buffer's own B-tree, taking each child with equal chance.
//!
//! That tree has a record for each buffered key, ordered by the number of its leaf. Its pages are
//! unevenly full, so unlike Random Ball this is not uniform over the keys.

use rand::RngExt;

use super::support::bytes_of;
use super::{Policy, Setup};
use crate::base::seed::{self, Random};
use crate::tree::{LeafId, View};

/// At a B-tree's usual fill of 0.7, this gives the 240 records a page seen on a server.
const PAGE_RECORDS: usize = 340;

/// At the bottom, the records. Above, the children, and the last record of each.
#[derive(Default)]
struct BufferNode {
    records: Vec<LeafId>,
    children: Vec<Self>,
}

impl BufferNode {
    fn insert(&mut self, leaf: LeafId) {
        let place = self.records.partition_point(|&record| record < leaf);
        if self.children.is_empty() {
            return self.records.insert(place, leaf);
        }
        let place = place.min(self.children.len() - 1);
        self.children[place].insert(leaf);
        self.records[place] = self.records[place].max(leaf);
        self.split_child(place);
    }

    fn split_child(&mut self, place: usize) {
        let child = &mut self.children[place];
        if child.records.len() > PAGE_RECORDS {
            let half = child.records.len() / 2;
            let right = Self {
                records: child.records.split_off(half),
                children: child.children.split_off(half.min(child.children.len())),
            };
            self.records.insert(place, child.records[half - 1]);
            self.children.insert(place + 1, right);
        }
    }

    fn remove_all(&mut self, leaf: LeafId) {
        let first = self.records.partition_point(|&record| record < leaf);
        let end = self.records.partition_point(|&record| record <= leaf);
        if self.children.is_empty() {
            return drop(self.records.drain(first..end));
        }
        // The records may run on into the first child that ends with a later leaf.
        for place in (first..self.children.len().min(end + 1)).rev() {
            self.children[place].remove_all(leaf);
            self.tidy_child(place);
        }
    }

    /// Drops an empty child, and merges one that is under half full with its right neighbour if they fit.
    fn tidy_child(&mut self, place: usize) {
        let Some(&last) = self.children[place].records.last() else {
            self.records.remove(place);
            return drop(self.children.remove(place));
        };
        self.records[place] = last;
        let own = self.children[place].records.len();
        if 2 * own < PAGE_RECORDS
            && self.children.get(place + 1).is_some_and(|right| own + right.records.len() <= PAGE_RECORDS)
        {
            let right = self.children.remove(place + 1);
            self.records.remove(place);
            self.children[place].records.extend(right.records);
            self.children[place].children.extend(right.children);
        }
    }

    fn heap_bytes(&self) -> usize {
        bytes_of(&self.records)
            + bytes_of(&self.children)
            + self.children.iter().map(Self::heap_bytes).sum::<usize>()
    }
}

pub(crate) struct InnodbWalk {
    root: BufferNode,
    coins: Random,
}

impl InnodbWalk {
    pub fn new(setup: &Setup) -> Self {
        Self { root: BufferNode::default(), coins: seed::random(setup.seed, "innodb-walk") }
    }
}

impl Policy for InnodbWalk {
    fn on_arrival(&mut self, leaf: LeafId, _: &View) {
        self.root.insert(leaf);
        if let Some(&last) = self.root.records.get(PAGE_RECORDS) {
            self.root = BufferNode { records: vec![last], children: vec![std::mem::take(&mut self.root)] };
            self.root.split_child(0);
        }
    }

    fn on_flush(&mut self, leaf: LeafId, _: usize, _: &View) {
        self.root.remove_all(leaf);
        while self.root.children.len() == 1 {
            self.root = self.root.children.remove(0);
        }
    }

    fn choose(&mut self, _: &View) -> Option<LeafId> {
        let mut page = &self.root;
        loop {
            let place = self.coins.random_range(0..page.records.len().max(1) as u32) as usize;
            match page.children.get(place) {
                Some(child) => page = child,
                None => return page.records.get(place).copied(),
            }
        }
    }

    fn reuses_numbers(&self) -> bool {
        true
    }

    fn heap_bytes(&self) -> usize {
        self.root.heap_bytes()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Config;

    fn records(page: &BufferNode) -> Vec<LeafId> {
        assert!(page.records.len() <= PAGE_RECORDS);
        assert!(
            page.children.iter().zip(&page.records).all(|(child, last)| child.records.last() == Some(last))
        );
        if page.children.is_empty() {
            page.records.clone()
        } else {
            page.children.iter().flat_map(records).collect()
        }
    }

    #[test]
    fn a_tree_of_three_levels_keeps_exactly_the_buffered_keys() {
        let mut walk = InnodbWalk::new(&Config::default().into());
        let view = View::new(false);
        let mut random = seed::random(1, "test");
        let mut expected: Vec<_> =
            (0..150_000).map(|_| LeafId(random.random_range(0..60u32).pow(2) / 40)).collect();
        for &leaf in &expected {
            walk.on_arrival(leaf, &view);
        }
        assert!(!walk.root.children[0].children.is_empty());
        expected.sort();
        while let Some(leaf) = walk.choose(&view) {
            assert_eq!(records(&walk.root), expected);
            walk.on_flush(leaf, 0, &view);
            expected.retain(|&other| other != leaf);
        }
        assert!(expected.is_empty());
    }

    #[test]
    fn each_page_is_as_likely_as_the_next_however_full() {
        let mut walk = InnodbWalk::new(&Config::default().into());
        let view = View::new(false);
        // The root splits after 170 records, and the right page then fills up.
        for leaf in 0..510 {
            walk.on_arrival(LeafId(leaf), &view);
        }
        let on_the_left = (0..10_000).filter(|_| walk.choose(&view) < Some(LeafId(170))).count();
        assert!((4_800..5_200).contains(&on_the_left), "{on_the_left}");
    }
}

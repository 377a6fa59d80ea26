//! The model of docs/model.md, written as plainly as possible. It shares no code with the crate.

use std::collections::{BTreeMap, BTreeSet};

/// A lower bound (`None` is below all keys), and a serial number that orders equal bounds.
type Place<K> = (Option<K>, usize);

struct Leaf<K> {
    stored: Vec<K>,
    /// Each key with the insertion at which it came.
    pending: Vec<(K, u64)>,
}

#[derive(Debug, PartialEq)]
pub struct Event {
    pub insertion: u64,
    pub batch: usize,
    pub wait: u64,
    pub pieces: usize,
}

pub struct Reference<K> {
    policy: &'static str,
    buffer: usize,
    capacity: usize,
    leaves: BTreeMap<Place<K>, Leaf<K>>,
    buffered: BTreeSet<(K, u64)>,
    /// The leaves with buffered keys, by the policy's preference.
    ranking: BTreeSet<((i64, u64), Place<K>)>,
    cursor: Option<K>,
    /// The insertion of each flush so far.
    decisions: Vec<u64>,
    now: u64,
}

impl<K: Ord + Clone> Reference<K> {
    pub fn new(policy: &'static str, buffer: usize, capacity: usize) -> Self {
        let leaves = BTreeMap::from([((None, 0), Leaf { stored: vec![], pending: vec![] })]);
        Self {
            policy,
            buffer,
            capacity,
            leaves,
            buffered: BTreeSet::new(),
            ranking: BTreeSet::new(),
            cursor: None,
            decisions: vec![],
            now: 0,
        }
    }

    pub fn insert(&mut self, key: K) -> Option<Event> {
        self.now += 1;
        let place = self.place_of(&key);
        self.unrank(&place);
        self.leaves.get_mut(&place).unwrap().pending.push((key.clone(), self.now));
        self.ranking.extend(self.rank(&place).map(|rank| (rank, place)));
        self.buffered.insert((key, self.now));
        (self.buffered.len() == self.buffer).then(|| self.flush(self.choose()))
    }

    /// Each leaf's lower bound and sorted stored keys, from left to right.
    pub fn leaves(&self) -> Vec<(Option<K>, Vec<K>)> {
        self.leaves.iter().map(|(place, leaf)| (place.0.clone(), leaf.stored.clone())).collect()
    }

    fn place_of(&self, key: &K) -> Place<K> {
        self.leaves.range(..=(Some(key.clone()), usize::MAX)).next_back().unwrap().0.clone()
    }

    fn rank(&self, place: &Place<K>) -> Option<(i64, u64)> {
        let pending = &self.leaves[place].pending;
        let (count, newest) = (pending.len() as i64, pending.last()?.1);
        match self.policy {
            "fullest-bin" => Some((-count, newest)),
            "least-full" => Some((count, newest)),
            "oldest-first" => Some((0, pending[0].1)),
            _ => None,
        }
    }

    fn unrank(&mut self, place: &Place<K>) {
        if let Some(rank) = self.rank(place) {
            self.ranking.remove(&(rank, place.clone()));
        }
    }

    fn choose(&self) -> Place<K> {
        if self.policy == "longest-wait" {
            let decisions_since =
                |arrival| 1 + self.decisions.len() - self.decisions.partition_point(|&time| time < arrival);
            let waited =
                |leaf: &Leaf<K>| leaf.pending.iter().map(|entry| decisions_since(entry.1)).sum::<usize>();
            let occupied = self.buffered.iter().map(|entry| self.place_of(&entry.0)).collect::<BTreeSet<_>>();
            let standing =
                |place: &Place<K>| (waited(&self.leaves[place]), u64::MAX - self.leaves[place].pending[0].1);
            return occupied.into_iter().max_by_key(standing).unwrap();
        }
        if self.policy != "golden-gate" {
            return self.ranking.first().unwrap().1.clone();
        }
        let ahead = self.cursor.clone().and_then(|cursor| self.buffered.range((cursor, 0)..).next());
        self.place_of(&ahead.or(self.buffered.first()).unwrap().0)
    }

    fn flush(&mut self, place: Place<K>) -> Event {
        self.decisions.push(self.now);
        self.unrank(&place);
        self.cursor = self.leaves.range(&place..).nth(1).and_then(|(next, _)| next.0.clone());
        let leaf = self.leaves.get_mut(&place).unwrap();
        let (batch, wait) = (leaf.pending.len(), self.now - leaf.pending[0].1);
        for entry in leaf.pending.drain(..) {
            self.buffered.remove(&entry);
            let position = leaf.stored.partition_point(|key| *key <= entry.0);
            leaf.stored.insert(position, entry.0);
        }
        let pieces = leaf.stored.len().div_ceil(self.capacity);
        if pieces > 1 {
            self.split(&place, pieces);
        }
        Event { insertion: self.now, batch, wait, pieces }
    }

    fn split(&mut self, place: &Place<K>, pieces: usize) {
        let mut keys = self.leaves.remove(place).unwrap().stored;
        let mut row = Vec::new();
        for remaining in (1..=pieces).rev() {
            let stored: Vec<K> = keys.drain(..keys.len().div_ceil(remaining)).collect();
            let bound = if row.is_empty() { place.0.clone() } else { Some(stored[0].clone()) };
            row.push((bound, Leaf { stored, pending: vec![] }));
        }
        // Leaves further right may share the last piece's bound; they must stay to its right.
        let last = row.last().unwrap().0.clone();
        let sharing = self.leaves.extract_if(place.clone()..=(last, usize::MAX), |_, _| true);
        row.extend(sharing.map(|(place, leaf)| (place.0, leaf)));
        for (bound, leaf) in row {
            let left = self.leaves.range((bound.clone(), 0)..=(bound.clone(), usize::MAX)).next_back();
            let place = (bound, left.map_or(0, |(place, _)| place.1 + 1));
            self.leaves.insert(place.clone(), leaf);
            if let Some(rank) = self.rank(&place) {
                self.ranking.retain(|entry| entry.0 != rank);
                self.ranking.insert((rank, place));
            }
        }
    }
}

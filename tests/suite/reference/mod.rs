//! The model of docs/model.md, written as plainly as possible. It shares no code with the crate.

pub mod betree;
pub mod engines;

use std::collections::{BTreeMap, BTreeSet};

/// A lower bound (`None` is below all keys), and a serial number that orders equal bounds.
type Place<K> = (Option<K>, usize);

struct Leaf<K> {
    stored: Vec<K>,
    /// Each key with the insertion at which it came.
    pending: Vec<(K, u64)>,
    last_write: u64,
    /// The last key that it took in, and when that arrived.
    latest: Option<(K, u64)>,
    /// The last period in which it changed.
    logged: Option<u64>,
}

impl<K> Leaf<K> {
    fn of(stored: Vec<K>) -> Self {
        Self { stored, pending: vec![], last_write: 0, latest: None, logged: None }
    }
}

#[derive(Debug, PartialEq)]
pub struct Event {
    pub insertion: u64,
    pub batch: usize,
    pub wait: u64,
    pub pieces: usize,
}

pub type Cut = fn(usize, [bool; 2], &[usize]) -> usize;

#[derive(Clone, Copy, Debug, Default)]
pub struct Rules {
    pub upsert: bool,
    pub leaf_cap: Option<usize>,
    pub max_wait: Option<u64>,
    /// The size of the pieces that the last leaf sheds.
    pub append_cut: Option<usize>,
    /// How many keys of a piece stay on the left, from its size, whether it is first and last, and its new keys' places.
    pub cut: Option<Cut>,
}

pub struct Reference<K> {
    pub rules: Rules,
    pub engine: Option<engines::Engine<K>>,
    has_pages: bool,
    /// Under upserts, whether the buffered write of each key is a delete.
    writes: BTreeMap<K, bool>,
    pub absorbed: u64,
    pub forced: u64,
    policy: &'static str,
    buffer: usize,
    capacity: usize,
    leaves: BTreeMap<Place<K>, Leaf<K>>,
    buffered: BTreeSet<(K, u64)>,
    /// The leaves with buffered keys, by the policy's preference.
    ranking: BTreeSet<((i64, u64), Place<K>)>,
    cursor: Option<K>,
    /// The insertion of each decision so far.
    decisions: Vec<u64>,
    now: u64,
    /// The flushes of the present write, those of a balance's neighbours too.
    events: Vec<Event>,
}

impl<K: Ord + Clone> Reference<K> {
    pub fn new(policy: &'static str, buffer: usize, capacity: usize) -> Self {
        let leaves = BTreeMap::from([((None, 0), Leaf::of(vec![]))]);
        Self {
            rules: Rules::default(),
            engine: None,
            has_pages: false,
            writes: BTreeMap::new(),
            absorbed: 0,
            forced: 0,
            policy,
            buffer,
            capacity,
            leaves,
            buffered: BTreeSet::new(),
            ranking: BTreeSet::new(),
            cursor: None,
            decisions: vec![],
            now: 0,
            events: vec![],
        }
    }

    /// Fixed pages that start at these keys, besides the first.
    pub fn fix_pages(&mut self, bounds: impl Iterator<Item = K>) {
        self.leaves.extend(bounds.map(|bound| ((Some(bound), 0), Leaf::of(vec![]))));
        self.has_pages = true;
    }

    pub fn insert(&mut self, key: K) -> Vec<Event> {
        self.write(key, false)
    }

    pub fn write(&mut self, key: K, is_delete: bool) -> Vec<Event> {
        self.now += 1;
        let place = self.place_of(&key);
        self.unrank(&place);
        let leaf = self.leaves.get_mut(&place).unwrap();
        leaf.last_write = self.now;
        if self.rules.upsert && self.writes.insert(key.clone(), is_delete).is_some() {
            self.absorbed += 1;
        } else {
            leaf.pending.push((key.clone(), self.now));
            self.buffered.insert((key, self.now));
        }
        let is_capped = self.rules.leaf_cap == Some(leaf.pending.len());
        self.ranking.extend(self.rank(&place).map(|rank| (rank, place.clone())));
        if is_capped {
            self.flush(place);
        }
        if let Some(limit) = self.rules.max_wait
            && let Some((key, _)) = self.buffered.iter().find(|entry| self.now - entry.1 == limit)
        {
            self.forced += 1;
            self.flush(self.place_of(key));
        }
        if self.buffered.len() == self.buffer {
            let place = self.choose();
            self.decisions.push(self.now);
            self.cursor = self.upper_bound(&place);
            self.flush(place);
        }
        std::mem::take(&mut self.events)
    }

    /// The flushes that would empty the buffer.
    pub fn drain(&self) -> usize {
        self.leaves.values().filter(|leaf| !leaf.pending.is_empty()).count()
    }

    fn upper_bound(&self, place: &Place<K>) -> Option<K> {
        self.leaves.range(place..).nth(1).and_then(|(next, _)| next.0.clone())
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
            "lru" => Some((0, self.leaves[place].last_write)),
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

    fn flush(&mut self, place: Place<K>) {
        let event =
            if self.engine.is_some() { self.flush_key_by_key(place) } else { self.flush_at_once(place) };
        self.events.push(event);
    }

    fn flush_at_once(&mut self, place: Place<K>) -> Event {
        self.unrank(&place);
        let upper_bound = self.upper_bound(&place);
        let leaf = self.leaves.get_mut(&place).unwrap();
        let (batch, wait) = (leaf.pending.len(), self.now - leaf.pending[0].1);
        // For each stored key, when it came if that was with this flush.
        let mut arrivals = vec![None; leaf.stored.len()];
        for entry in leaf.pending.drain(..) {
            self.buffered.remove(&entry);
            let is_delete = self.writes.remove(&entry.0);
            let old = is_delete.and_then(|_| leaf.stored.binary_search(&entry.0).ok());
            if let Some(position) = old {
                leaf.stored.remove(position);
                arrivals.remove(position);
            }
            if is_delete != Some(true) {
                let position = leaf.stored.partition_point(|key| *key <= entry.0);
                leaf.stored.insert(position, entry.0);
                arrivals.insert(position, old.is_none().then_some(entry.1));
            }
        }
        let (size, is_last) = (leaf.stored.len(), upper_bound.is_none());
        let pieces = if self.has_pages {
            1
        } else if size > self.capacity {
            let sizes = self.rules.cut.map(|cut| self.cut_by(cut, &arrivals, [place == (None, 0), is_last]));
            self.split(&place, self.rules.append_cut.filter(|_| is_last), sizes)
        } else if size == 0 && place.0.is_some() {
            self.leaves.remove(&place);
            if self.cursor == place.0 {
                self.cursor = upper_bound;
            }
            0
        } else {
            1
        };
        Event { insertion: self.now, batch, wait, pieces }
    }

    fn cut_by(&self, cut: Cut, arrivals: &[Option<u64>], [is_first, is_last]: [bool; 2]) -> Vec<usize> {
        if arrivals.len() <= self.capacity {
            return vec![arrivals.len()];
        }
        let mut new = Vec::from_iter((0..arrivals.len()).filter(|&place| arrivals[place].is_some()));
        new.sort_by_key(|&place| arrivals[place]);
        let (left, right) = arrivals.split_at(cut(arrivals.len(), [is_first, is_last], &new));
        [self.cut_by(cut, left, [is_first, false]), self.cut_by(cut, right, [false, is_last])].concat()
    }

    fn split(&mut self, place: &Place<K>, cut: Option<usize>, sizes: Option<Vec<usize>>) -> usize {
        let mut keys = self.leaves.remove(place).unwrap().stored;
        let (mut row, even_pieces) = (Vec::new(), keys.len().div_ceil(self.capacity));
        while !keys.is_empty() {
            let size = match cut {
                Some(cut) if keys.len() > self.capacity => cut,
                Some(_) => keys.len(),
                None => sizes
                    .as_ref()
                    .map_or_else(|| keys.len().div_ceil(even_pieces - row.len()), |sizes| sizes[row.len()]),
            };
            let stored: Vec<K> = keys.drain(..size).collect();
            let bound = if row.is_empty() { place.0.clone() } else { Some(stored[0].clone()) };
            row.push((bound, Leaf::of(stored)));
        }
        let pieces = row.len();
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
        pieces
    }
}

//! PostgreSQL's and SQLite's leaves and page images, and the reorders, as `src/model/engine` states them.

use super::{Event, Leaf, Place, Reference};

pub struct Engine<K> {
    /// The bytes of an entry under PostgreSQL's rule. Without them the rule is SQLite's.
    pub entry: Option<usize>,
    pub first_column: Option<fn(&K) -> i64>,
    pub checkpoint: u64,
    pub images: u64,
}

type Row<K> = Vec<(Option<K>, Leaf<K>)>;

fn postgres_bytes<K: Ord>(keys: &[K], entry: usize) -> usize {
    let tuple = entry - 4;
    let lists = keys.chunk_by(K::eq).flat_map(|equal| equal.chunks((1352 - tuple) / 6));
    lists
        .map(|list| if list.len() == 1 { entry } else { (tuple + 6 * list.len()).next_multiple_of(8) + 4 })
        .sum()
}

impl<K: Ord + Clone> Reference<K> {
    pub(super) fn flush_key_by_key(&mut self, place: Place<K>) -> Event {
        let at = self.leaves.range(..&place).count();
        let mut row: Row<K> =
            std::mem::take(&mut self.leaves).into_iter().map(|(place, leaf)| (place.0, leaf)).collect();
        let (mut event, batch) = self.take_batch(&mut row[at].1);
        for (key, arrival) in batch {
            let at = row.iter().rposition(|(bound, _)| bound.as_ref() <= Some(&key)).unwrap();
            let (before, leaf) = (row.len(), &mut row[at].1);
            self.change(leaf);
            leaf.stored.insert(leaf.stored.partition_point(|other| *other <= key), key.clone());
            let previous = leaf.latest.replace((key, arrival));
            match self.engine.as_ref().unwrap().entry {
                Some(entry) => self.split_as_postgres(&mut row, at, entry, previous),
                None if leaf.stored.len() > self.capacity => self.balance(&mut row, at),
                None => {}
            }
            event.pieces += row.len() - before;
        }
        self.leaves =
            row.into_iter().enumerate().map(|(serial, (bound, leaf))| ((bound, serial), leaf)).collect();
        self.ranking =
            self.leaves.keys().filter_map(|place| Some((self.rank(place)?, place.clone()))).collect();
        event
    }

    fn take_batch(&mut self, leaf: &mut Leaf<K>) -> (Event, Vec<(K, u64)>) {
        let batch = std::mem::take(&mut leaf.pending);
        batch.iter().for_each(|entry| _ = self.buffered.remove(entry));
        (Event { insertion: self.now, batch: batch.len(), wait: self.now - batch[0].1, pieces: 1 }, batch)
    }

    fn change(&mut self, leaf: &mut Leaf<K>) {
        let engine = self.engine.as_mut().unwrap();
        let period = (self.now - 1) / engine.checkpoint;
        engine.images += u64::from(leaf.logged.replace(period) != Some(period));
    }

    fn split_as_postgres(&mut self, row: &mut Row<K>, at: usize, entry: usize, previous: Option<(K, u64)>) {
        let (is_rightmost, first_column) = (at + 1 == row.len(), self.engine.as_ref().unwrap().first_column);
        let Leaf { stored: keys, latest, logged, .. } = &mut row[at].1;
        let total = postgres_bytes(keys, entry);
        if total <= (self.capacity + usize::from(is_rightmost)) * entry {
            return;
        }
        let groups = |cut: usize| first_column.map(|first| (first(&keys[cut - 1]), first(&keys[cut])));
        let nearest = |share: f64| {
            let distance =
                |cut: usize| (postgres_bytes(&keys[..cut], entry) as f64 - share * total as f64).abs();
            let is_preferred =
                |cut| groups(cut).is_some_and(|(a, b)| a != b) && distance(cut) <= 0.05 * total as f64;
            let rank = |cut| (!is_preferred(cut), distance(cut).to_bits());
            (1..keys.len()).filter(|&cut| keys[cut - 1] != keys[cut]).min_by_key(|&cut| rank(cut)).unwrap()
        };
        let (newest, arrival) = latest.clone().unwrap();
        let place = keys.iter().rposition(|key| *key == newest).unwrap_or(0);
        let follows = place > 0 && keys[place - 1] != newest && groups(place).is_some_and(|(a, b)| a == b);
        let is_next_row = previous.clone().is_some_and(|(key, time)| {
            follows && key == keys[place - 1] && (time - 1) / 185 == (arrival - 1) / 185
        });
        let cut = if keys[0] == keys[keys.len() - 1] {
            keys.len() * 96 / 100
        } else if is_rightmost || follows && place + 1 == keys.len() {
            nearest(0.9)
        } else if is_next_row {
            if 10 * postgres_bytes(&keys[..=place], entry) <= 9 * total { place + 1 } else { nearest(0.9) }
        } else {
            nearest(0.5)
        };
        let added = Leaf { latest: latest.clone(), logged: *logged, ..Leaf::of(keys.split_off(cut)) };
        row.insert(at + 1, (Some(added.stored[0].clone()), added));
        if !is_rightmost {
            self.change(&mut row[at + 2].1);
        }
        for piece in [at + 1, at] {
            self.split_as_postgres(row, piece, entry, previous.clone());
        }
    }

    fn balance(&mut self, row: &mut Row<K>, at: usize) {
        let first = at.saturating_sub(1).min(row.len().saturating_sub(3));
        let (end, mut keys) = (row.len().min(first + 3), Vec::new());
        for (_, leaf) in &mut row[first..end] {
            keys.append(&mut leaf.stored);
            if !leaf.pending.is_empty() {
                let (event, batch) = self.take_batch(leaf);
                self.events.push(event);
                keys.extend(batch.into_iter().map(|entry| entry.0));
            }
        }
        keys.sort();
        let mut pieces = Vec::from_iter(keys.chunks(self.capacity).map(<[K]>::to_vec));
        for right in (1..pieces.len()).rev() {
            while pieces[right].len() < (pieces[right - 1].len() + pieces[right].len()) / 2 {
                let key = pieces[right - 1].pop().unwrap();
                pieces[right].insert(0, key);
            }
        }
        for (at, piece) in (first..).zip(pieces) {
            if at >= end {
                row.insert(at, (None, Leaf::of(vec![])));
            }
            if at > first {
                row[at].0 = Some(piece[0].clone());
            }
            row[at].1.stored = piece;
            self.change(&mut row[at].1);
        }
    }
}

/// The places of the keys in the order that they are written, each with how many arrived while it was held.
pub fn reordered<K: Ord>(keys: &[K], is_sweep: bool, rows: usize) -> Vec<(usize, usize)> {
    let (mut held, mut written) = (std::collections::BTreeSet::new(), Vec::<(usize, usize)>::new());
    for (now, key) in keys.iter().enumerate() {
        held.insert((key, now));
        let is_last = now + 1 == keys.len();
        let count = if is_last || held.len() == rows && !is_sweep {
            held.len()
        } else {
            usize::from(held.len() == rows)
        };
        for _ in 0..count {
            let last = written.last().filter(|_| is_sweep).map(|&(place, _)| (&keys[place], place));
            let next = *held.iter().find(|&&row| Some(row) > last).or(held.first()).unwrap();
            held.remove(&next);
            written.push((next.1, now - next.1));
        }
    }
    written
}

//! Random operations, beside a `BTreeMap`, while the caller's leaves split and merge at any time.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Bound::{Excluded, Unbounded};

use ibufsim::buffer::{Bounds, Buffer, Entries, FlushPolicy};
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};

use super::POLICIES;

/// The lower bounds of all leaves but the first.
#[derive(Default)]
struct Leaves(BTreeSet<u32>);

impl Leaves {
    fn of(&self, key: &u32) -> Bounds<u32> {
        let lower = self.0.range(..=key).next_back().copied();
        Bounds { lower, upper: self.0.range((Excluded(key), Unbounded)).next().copied() }
    }
}

/// Each key's value, and the insertion at which it came.
type Map = BTreeMap<u32, (u64, u64)>;

fn within(map: &Map, leaf: &Bounds<u32>) -> Vec<(u32, u64)> {
    let entries = map.range(leaf.lower.unwrap_or(0)..leaf.upper.unwrap_or(u32::MAX));
    entries.map(|(&key, entry)| (key, entry.0)).collect()
}

/// Reads from both ends, as the bits of `turns` say.
fn owned(mut entries: Entries<u32, u64>, mut turns: u64) -> Vec<(u32, u64)> {
    let mut ends = [Vec::new(), Vec::new()];
    for left in (1..=entries.len()).rev() {
        assert_eq!(entries.len(), left);
        turns = turns.rotate_left(1);
        let (&key, &value) = if turns & 1 == 0 { entries.next() } else { entries.next_back() }.unwrap();
        ends[turns as usize & 1].push((key, value));
    }
    assert!(entries.next().is_none() && entries.next_back().is_none());
    ends[1].reverse();
    ends.concat()
}

struct Trial {
    buffer: Buffer<u32, u64>,
    map: Map,
    leaves: Leaves,
    now: u64,
    random: Random,
}

impl Trial {
    fn new(policy: FlushPolicy, seed: u64) -> Self {
        let buffer = Buffer::new(policy, 500, seed);
        Self {
            buffer,
            map: Map::new(),
            leaves: Leaves::default(),
            now: 0,
            random: Random::seed_from_u64(seed),
        }
    }

    fn insert(&mut self, key: u32) {
        self.now += 1;
        let old = self.map.get(&key).copied();
        self.map.insert(key, (self.now, old.map_or(self.now, |old| old.1)));
        assert_eq!(self.buffer.insert(key, self.now, |key| self.leaves.of(key)), old.map(|old| old.0));
    }

    fn read_and_remove(&mut self, from: u32) {
        let key =
            self.map.range(from..).next().map_or(from, |entry| *entry.0) + self.random.random_range(0..2);
        if let Some(value) = self.buffer.get_mut(&key) {
            *value += 1;
            self.map.get_mut(&key).unwrap().0 += 1;
        }
        assert_eq!(self.buffer.get(&key), self.map.get(&key).map(|entry| &entry.0));
        assert_eq!(self.buffer.remove(&key), self.map.remove(&key).map(|entry| entry.0));
        let expected = |length| within(&self.map, &Bounds { lower: Some(from), upper: Some(from + length) });
        assert_eq!(owned(self.buffer.range(from..from + 400), self.random.random()), expected(400));
        assert_eq!(owned(self.buffer.range(from..=from + 9), self.random.random()), expected(10));
    }

    /// Of the policy's choice, or else of this key's leaf. Returns the batch's size.
    fn flush(&mut self, key: Option<u32>, fails: bool) -> usize {
        let turns = self.random.random();
        let write = |leaf: &Bounds<u32>, entries: Entries<u32, u64>| {
            let entries = owned(entries, turns);
            assert!(*leaf == self.leaves.of(&entries[0].0) && entries == within(&self.map, leaf));
            if fails { Err(()) } else { Ok(entries) }
        };
        let written = match key {
            Some(key) => self.buffer.flush_leaf(self.leaves.of(&key), write),
            None => self.buffer.flush(|key| self.leaves.of(key), write),
        };
        let written = written.ok().flatten().unwrap_or_default();
        for (key, _) in &written {
            self.map.remove(key);
        }
        written.len()
    }

    fn flush_older_than(&mut self, age: u64) {
        let old = self.map.iter().filter(|(_, entry)| self.now - entry.1 >= age);
        let mut leaves = Vec::from_iter(old.map(|(key, _)| self.leaves.of(key)));
        leaves.dedup();
        let expected = Vec::from_iter(leaves.iter().map(|leaf| within(&self.map, leaf)));
        let mut written = Vec::new();
        let write = |_: &Bounds<u32>, entries: Entries<u32, u64>| {
            written.push(owned(entries, 0));
            Ok::<_, ()>(())
        };
        let leaf_of = |key: &u32| self.leaves.of(key);
        match age {
            0 => self.buffer.drain(leaf_of, write).unwrap(),
            _ => self.buffer.flush_older_than(age, leaf_of, write).unwrap(),
        }
        assert!(written == expected);
        for (key, _) in written.concat() {
            self.map.remove(&key);
        }
        assert!(self.buffer.oldest_age() < Some(age));
    }

    /// Splits the key's leaf there, or merges it with up to so many on its right.
    fn reshape(&mut self, key: u32, merged: usize) {
        let bounds = Vec::from_iter(self.leaves.0.range(key + 1..).take(merged).copied());
        for bound in &bounds {
            self.leaves.0.remove(bound);
        }
        if merged == 0 {
            self.leaves.0.insert(key);
        }
    }
}

/// The buffer swells and shrinks through several heights, and a leaf has from one entry to thousands.
#[test]
fn random_operations_agree_with_a_map() {
    for (seed, (policy, _)) in (0..).zip(POLICIES) {
        let mut trial = Trial::new(policy, seed);
        let mut largest = 0;
        for step in 0..120_000u32 {
            let is_growing = step % 60_000 < 45_000;
            let key = if step % 3 == 0 { step } else { trial.random.random_range(0..120_000) };
            let choice = trial.random.random_range(0..100);
            if choice < if is_growing { 90 } else { 20 } {
                trial.insert(key);
            } else if choice % 4 == 0 {
                trial.read_and_remove(key);
            } else if !is_growing || step % 40 == 0 {
                trial.flush((choice % 4 == 1).then_some(key), step % 7 < 3);
            }
            let near = key + trial.random.random_range(0..50);
            let is_merging = step / 9_000 % 3 == 2;
            trial.reshape(near, if is_merging { step as usize % 5 } else { usize::from(step % 9 == 0) });
            assert_eq!(trial.buffer.len(), trial.map.len());
            largest = largest.max(trial.map.len());
            if step % 2_999 == 0 {
                assert_eq!(
                    trial.buffer.oldest_age(),
                    trial.map.values().map(|entry| trial.now - entry.1).max()
                );
                assert!(
                    owned(trial.buffer.range(..), step.into())
                        == within(&trial.map, &Leaves::default().of(&0))
                );
            }
            match step {
                40_000 => trial.flush_older_than(0),
                _ if step % 11_000 == 0 => {
                    trial.flush_older_than(trial.buffer.oldest_age().unwrap_or(0) * 9 / 10)
                }
                _ => {}
            }
        }
        assert!(largest > 10_000, "{largest}");
    }
}

/// A merged leaf is known from its next key on, and a split needs no notice at all.
#[test]
fn fullest_bin_flushes_a_fullest_leaf_as_leaves_split_and_merge() {
    for (seed, leaves) in (0..).zip([3, 12, 60, 400]) {
        let mut trial = Trial::new(FlushPolicy::FullestBin, seed);
        for _ in 0..12_000 {
            let mut key = trial.random.random_range(0..1 << 20);
            if trial.random.random_range(0..8) == 0 {
                let is_merge = trial.leaves.0.len() >= leaves;
                trial.reshape(key, if is_merge { 2 } else { 0 });
                key = if is_merge { key } else { trial.random.random_range(0..1 << 20) };
            }
            if trial.buffer.get(&key).is_some() {
                trial.read_and_remove(key);
                trial.map.remove(&key);
                trial.buffer.remove(&key);
            }
            trial.insert(key);
            if trial.random.random_range(0..30) == 0 {
                trial.read_and_remove(key / 2);
            }
            if trial.buffer.is_full() {
                let waiting = Vec::from_iter(trial.map.keys().map(|key| trial.leaves.of(key)));
                let most = waiting.chunk_by(|a, b| a == b).map(<[_]>::len).max();
                assert_eq!(Some(trial.flush(None, false)), most, "{leaves} leaves");
            }
        }
    }
}

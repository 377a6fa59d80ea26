//! The real buffer, against a `BTreeMap` and against the emulator.

use std::collections::BTreeMap;

use ibufsim::buffer::{Bounds, Buffer, Entries, FlushPolicy};
use ibufsim::{Config, Emulator, Registry};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::support::assert_near;

const POLICIES: [(FlushPolicy, &str); 5] = [
    (FlushPolicy::GoldenGate, "golden-gate"),
    (FlushPolicy::FullestBin, "fullest-bin"),
    (FlushPolicy::SecondChanceGate, "second-chance-gate"),
    (FlushPolicy::RandomBall, "random-ball"),
    (FlushPolicy::SecondChanceBall, "second-chance-ball"),
];

fn owned(entries: Entries<u32, u64>) -> Vec<(u32, u64)> {
    let length = entries.len();
    Some(Vec::from_iter(entries.map(|(&key, &value)| (key, value))))
        .filter(|all| all.len() == length)
        .unwrap()
}

/// The buffer swells and shrinks through several heights, and the caller's leaves change under it.
#[test]
fn random_operations_agree_with_a_map() {
    for (seed, (policy, _)) in (0..).zip(POLICIES) {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let (mut buffer, mut map, mut now) =
            (Buffer::new(policy, 500, seed), BTreeMap::<u32, (u64, u64)>::new(), 0);
        for step in 0..120_000u32 {
            let (is_growing, width) = (step % 60_000 < 45_000, [7, 300, 2, 40][(step / 7_000) as usize % 4]);
            let leaf_of = |key: &u32| Bounds {
                lower: Some(key / width * width).filter(|&lower| lower > 0),
                upper: Some(key / width * width + width),
            };
            let within = |map: &BTreeMap<u32, (u64, u64)>, from: u32, to: u32| {
                Vec::from_iter(map.range(from..to).map(|(&key, entry)| (key, entry.0)))
            };
            let (key, choice) = (
                if step % 3 == 0 { step } else { random.random_range(0..120_000) },
                random.random_range(0..100),
            );
            if choice < if is_growing { 90 } else { 20 } {
                now += 1;
                let old = map.get(&key).copied();
                map.insert(key, (now, old.map_or(now, |old| old.1)));
                assert_eq!(buffer.insert(key, now, leaf_of), old.map(|old| old.0));
            } else if choice % 4 == 0 {
                let near = map.range(key..).next().map_or(key, |entry| *entry.0) + step % 2;
                assert_eq!(buffer.get(&near), map.get(&near).map(|entry| &entry.0));
                assert_eq!(buffer.remove(&near), map.remove(&near).map(|entry| entry.0));
                assert_eq!(
                    (owned(buffer.range(key..key + 90)), owned(buffer.range(key..=key + 9))),
                    (within(&map, key, key + 90), within(&map, key, key + 10))
                );
            } else if !is_growing || width < 10 {
                let write = |leaf: &Bounds<u32>, entries: Entries<u32, u64>| {
                    let entries = owned(entries);
                    assert!(
                        !entries.is_empty()
                            && entries == within(&map, leaf.lower.unwrap_or(0), leaf.upper.unwrap())
                    );
                    if step % 5 == 0 { Err(()) } else { Ok(entries) }
                };
                let written = if choice % 4 == 1 {
                    buffer.flush_leaf(leaf_of(&key), write)
                } else {
                    buffer.flush(leaf_of, write)
                };
                written.into_iter().flatten().flatten().for_each(|entry| _ = map.remove(&entry.0));
            }
            assert_eq!(buffer.len(), map.len());
            if step % 2_999 == 0 || step == 119_999 {
                assert_eq!(buffer.oldest_age(), map.values().map(|entry| now - entry.1).max());
                assert!(owned(buffer.range(..)) == within(&map, 0, u32::MAX));
            }
            if step == 40_000 {
                let mut drained = Vec::new();
                buffer
                    .drain(leaf_of, |_, entries| {
                        drained.extend(owned(entries));
                        Ok::<_, ()>(())
                    })
                    .unwrap();
                assert!(drained.len() > 20_000 && drained == within(&std::mem::take(&mut map), 0, u32::MAX));
            }
        }
    }
}

/// Each flush's insertion and batch, in a plain tree of leaves that split evenly.
fn flushes(policy: FlushPolicy, capacity: usize, leaf: usize, keys: &[u64]) -> Vec<(u64, usize)> {
    let (mut buffer, mut leaves, mut flushes) =
        (Buffer::new(policy, capacity, 1), BTreeMap::from([(0, Vec::new())]), Vec::new());
    for (insertion, &key) in (1..).zip(keys) {
        let leaf_of = |key: &u64| Bounds {
            lower: leaves.range(..=key).next_back().map(|leaf| *leaf.0),
            upper: leaves.range(key + 1..).next().map(|leaf| *leaf.0),
        };
        buffer.insert(key, (), leaf_of);
        if buffer.is_full() {
            let taken = buffer.flush(leaf_of, |leaf, entries| {
                Ok::<_, ()>((leaf.lower.unwrap(), Vec::from_iter(entries.map(|entry| *entry.0))))
            });
            let (lower, batch) = taken.unwrap().unwrap();
            flushes.push((insertion, batch.len()));
            let mut all = [leaves.remove(&lower).unwrap(), batch].concat();
            all.sort_unstable();
            for pieces_left in (1..=all.len().div_ceil(leaf)).rev() {
                let piece = Vec::from_iter(all.drain(..all.len().div_ceil(pieces_left)));
                leaves.insert(if leaves.contains_key(&lower) { piece[0] } else { lower }, piece);
            }
        }
    }
    flushes
}

#[test]
fn it_flushes_as_the_emulator_does() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let shapes: [fn(u64, u64) -> u64; 3] = [
        |_, drawn| drawn,
        |step, drawn| step + drawn % 300,
        |step, drawn| (drawn >> (drawn % 20)) * 65_536 + step,
    ];
    for (shape, (capacity, leaf)) in
        shapes.into_iter().flat_map(|shape| [(5, 6), (300, 40)].map(|sizes| (shape, sizes)))
    {
        let keys = Vec::from_iter(
            (0..30_000).map(|step| shape(step, random.random_range(0..1 << 20)) * 65_536 + step),
        );
        for (place, (policy, name)) in POLICIES.into_iter().enumerate() {
            let (ours, mut theirs) = (flushes(policy, capacity, leaf, &keys), Vec::new());
            let mut emulator = Emulator::<u64>::new(
                Config::default().buffer(capacity).leaf(leaf),
                name,
                &Registry::default(),
            )
            .unwrap();
            emulator.insert(&keys, |flush| theirs.push((flush.insertion, flush.batch))).unwrap();
            assert!(place > 2 || ours == theirs, "{name}");
            assert_near(
                ours.len() as f64,
                theirs.len() as f64,
                0.01 * theirs.len() as f64 + 2.0 * (theirs.len() as f64).sqrt(),
            );
        }
    }
}

#[test]
fn entries_of_16_bytes_take_at_most_28() {
    let leaf_of = |key: &u64| Bounds { lower: Some(key >> 20 << 20), upper: Some(((key >> 20) + 1) << 20) };
    for (policy, name) in POLICIES {
        for (capacity, is_sorted) in [(2_500, false), (2_500, true), (20_000, false)] {
            let (mut random, mut buffer) =
                (Xoshiro256PlusPlus::seed_from_u64(1), Buffer::new(policy, capacity, 1));
            let held = allocation_counter::measure(|| {
                for step in 0..6 * capacity as u64 {
                    buffer.insert(
                        if is_sorted { step << 13 } else { random.random_range(0..1 << 34) },
                        step,
                        leaf_of,
                    );
                    if buffer.is_full() {
                        buffer.flush(leaf_of, |_, _| Ok::<_, ()>(())).unwrap();
                    }
                }
            });
            // The counts of Fullest Bin lie in a vector that doubles.
            let bytes = held.bytes_current as usize
                - if policy == FlushPolicy::FullestBin { 2 * buffer.policy_bytes() } else { 0 }
                    .min(held.bytes_current as usize);
            assert!(bytes <= 28 * capacity, "{name}, {capacity}: {bytes}");
        }
    }
}

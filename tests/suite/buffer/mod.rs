//! The real buffer, against a `BTreeMap`, the allocator and the emulator.

mod faults;
mod memory;
mod random;

use std::collections::BTreeMap;

use ibufsim::buffer::{Bounds, Buffer, FlushPolicy};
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

/// Leaves of so many consecutive keys.
fn leaves_of(width: u64) -> impl Fn(&u64) -> Bounds<u64> + Copy {
    move |key| Bounds { lower: Some(key / width * width), upper: Some(key / width * width + width) }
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

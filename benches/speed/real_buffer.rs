//! `ibufsim::buffer`, beside Golden Gate on the standard library's `BTreeMap`.

use std::collections::BTreeMap;
use std::hint::black_box;
use std::time::Instant;

use ibufsim::buffer::{Bounds, Buffer, FlushPolicy};

use crate::measure::median;
use crate::{report, uniform_keys};

const POLICIES: [FlushPolicy; 5] = [
    FlushPolicy::GoldenGate,
    FlushPolicy::RandomBall,
    FlushPolicy::FullestBin,
    FlushPolicy::SecondChanceBall,
    FlushPolicy::SecondChanceGate,
];

fn leaf_of(bounds: &[u64], key: &u64) -> Bounds<u64> {
    let leaf = bounds.partition_point(|bound| bound <= key);
    Bounds { lower: bounds.get(leaf.wrapping_sub(1)).copied(), upper: bounds.get(leaf).copied() }
}

fn ours(policy: FlushPolicy, capacity: usize, bounds: &[u64], keys: &[u64]) -> Buffer<u64, u64> {
    let mut buffer = Buffer::new(policy, capacity, 1);
    for &key in keys {
        buffer.insert(key, key, |key| leaf_of(bounds, key));
        if buffer.is_full() {
            let sum = buffer.flush(
                |key| leaf_of(bounds, key),
                |_, entries| Ok::<_, ()>(entries.fold(0, |sum, entry| sum ^ entry.1)),
            );
            black_box(sum.ok());
        }
    }
    buffer
}

fn standard(capacity: usize, bounds: &[u64], keys: &[u64]) {
    let (mut buffer, mut cursor) = (BTreeMap::new(), 0);
    for &key in keys {
        buffer.insert(key, key);
        if buffer.len() >= capacity
            && let Some((next, _)) = buffer.range(cursor..).next().or_else(|| buffer.first_key_value())
        {
            let leaf = leaf_of(bounds, next);
            let batch =
                buffer.extract_if(*next..=leaf.upper.map_or(u64::MAX, |upper| upper - 1), |_, _| true);
            black_box(batch.fold(0, |sum, entry| sum ^ entry.1));
            cursor = leaf.upper.unwrap_or(0);
        }
    }
}

fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

pub fn measure() {
    for (capacity, leaves) in [(2_500, 10_000), (100_000, 100_000)] {
        let mut bounds = Vec::from_iter(uniform_keys(leaves + 1_000_000));
        let keys = bounds.split_off(leaves);
        bounds.sort_unstable();
        for policy in POLICIES {
            let ratio = |_| {
                seconds(|| drop(ours(policy, capacity, &bounds, &keys)))
                    / seconds(|| standard(capacity, &bounds, &keys))
            };
            let target = if policy == FlushPolicy::GoldenGate { "at most 1" } else { "at most 1.5" };
            report(
                &format!("{policy:?}, buffer {capacity}: time over BTreeMap's"),
                median((0..7).map(ratio)),
                target,
            );
        }
    }
}

//! The buffer's bytes, as the allocator counts them.

use ibufsim::buffer::{Buffer, FlushPolicy};
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};

use super::{POLICIES, leaves_of};

const LEAF_WIDTH: u64 = 1 << 20;

/// A buffer with the allocator's count of its bytes.
struct Metered {
    buffer: Buffer<u64, u64>,
    bytes: usize,
}

impl Metered {
    fn new(policy: FlushPolicy, capacity: usize) -> Self {
        let mut buffer = None;
        let bytes =
            allocation_counter::measure(|| buffer = Some(Buffer::new(policy, capacity, 1))).bytes_current;
        Self { buffer: buffer.unwrap(), bytes: bytes as usize }
    }

    fn change(&mut self, change: impl FnOnce(&mut Buffer<u64, u64>)) {
        let added = allocation_counter::measure(|| change(&mut self.buffer)).bytes_current;
        self.bytes = self.bytes.strict_add_signed(added as isize);
        assert_eq!(self.buffer.heap_bytes(), self.bytes);
    }

    /// Flushes whenever it is full.
    fn write(&mut self, count: usize, is_sorted: bool) {
        let mut random = Random::seed_from_u64(1);
        self.change(|buffer| {
            for step in 0..count as u64 {
                let key = if is_sorted { step << 13 } else { random.random_range(0..1 << 34) };
                buffer.insert(key, step, leaves_of(LEAF_WIDTH));
                if buffer.is_full() {
                    flush(buffer);
                }
            }
        });
    }

    /// Without the counts of Fullest Bin, which the next test checks.
    fn container_bytes(&self, policy: FlushPolicy) -> usize {
        self.bytes - if policy == FlushPolicy::FullestBin { self.buffer.policy_bytes() } else { 0 }
    }
}

fn flush(buffer: &mut Buffer<u64, u64>) {
    buffer.flush(leaves_of(LEAF_WIDTH), |_, _| Ok::<_, ()>(())).unwrap();
}

#[test]
fn in_a_full_buffer_of_a_thousand_or_more_an_entry_of_16_bytes_takes_at_most_28() {
    for (policy, name) in POLICIES {
        for (capacity, is_sorted) in [(1_000, false), (2_500, false), (2_500, true), (20_000, false)] {
            let mut metered = Metered::new(policy, capacity);
            metered.write(6 * capacity, is_sorted);
            let bytes = metered.container_bytes(policy);
            assert!(bytes <= 28 * capacity, "{name}, {capacity}: {bytes}");
        }
    }
}

#[test]
fn fullest_bin_reports_what_it_allocates_beyond_a_policy_that_allocates_nothing() {
    for is_sorted in [false, true] {
        let [counting, plain] = [FlushPolicy::FullestBin, FlushPolicy::GoldenGate].map(|policy| {
            let mut metered = Metered::new(policy, usize::MAX);
            metered.write(20_000, is_sorted);
            metered
        });
        let allocated = counting.bytes - plain.bytes;
        assert_eq!(counting.buffer.policy_bytes(), allocated);
        // This is the estimate that `size` uses.
        let keys = Vec::from_iter(plain.buffer.range(..).map(|entry| entry.0 / LEAF_WIDTH));
        let estimate = FlushPolicy::FullestBin.state_bytes::<u64>(keys.len(), keys.chunk_by(u64::eq).count());
        assert!((estimate..estimate * 5 / 4).contains(&allocated), "{estimate} for {allocated}");
    }
}

#[test]
fn memory_comes_back_as_the_buffer_empties() {
    for (policy, name) in POLICIES {
        for is_sorted in [false, true] {
            let mut metered = Metered::new(policy, 60_000);
            metered.write(59_999, is_sorted);
            while !metered.buffer.is_empty() {
                let wanted = metered.buffer.len() * 4 / 5;
                metered.change(|buffer| {
                    while buffer.len() > wanted {
                        flush(buffer);
                    }
                });
                let left = metered.buffer.len();
                assert!(
                    metered.container_bytes(policy) <= 40 * left + 4_096,
                    "{name}: {} for {left}",
                    metered.bytes
                );
            }
            assert!(metered.bytes <= 6_144, "{name}: {}", metered.bytes);
        }
    }
}

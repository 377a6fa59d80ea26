//! What the buffer does when its caller's writes, bounds and values misbehave.

use std::cell::Cell;
use std::cmp::Ordering;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

use ibufsim::buffer::{Bounds, Buffer, Entries, FlushPolicy};

use super::{POLICIES, leaves_of};

fn count<K, V>(_: &Bounds<K>, entries: Entries<K, V>) -> Result<usize, ()> {
    Ok(entries.len())
}

#[test]
fn bad_pages_stop_no_other_flush_and_are_tried_again() {
    for (policy, name) in POLICIES {
        let mut buffer = Buffer::new(policy, 300, 1);
        let leaf_of = leaves_of(1_000);
        let mut bad_below = 2_000;
        // The two bad leaves are the fullest.
        for key in (0..40).flat_map(|key| [key, 1_000 + key]) {
            buffer.insert(key, (), leaf_of);
        }
        for step in 0..6_000 {
            if step == 3_000 {
                assert_eq!(buffer.range(..2_000).len(), 80, "{name}");
                bad_below = 0;
            }
            buffer.insert(2_000 + step * 7_919 % 50_021, (), leaf_of);
            if buffer.is_full() {
                let _ = buffer.flush(leaf_of, |leaf, entries| {
                    if leaf.lower < Some(bad_below) { Err(()) } else { count(leaf, entries) }
                });
            }
            assert!(buffer.len() < 400, "{name}");
        }
        assert_eq!(buffer.range(..2_000).len(), 0, "{name}");
    }
}

#[test]
fn fullest_bin_comes_back_to_a_failed_leaf_when_no_other_is_left() {
    let mut buffer = Buffer::new(FlushPolicy::FullestBin, 9, 1);
    for key in [1, 2, 3, 11, 12, 21] {
        buffer.insert(key, (), leaves_of(10));
    }
    let tried =
        [(); 6].map(|()| buffer.flush(leaves_of(10), |leaf, _| Err::<(), _>(leaf.lower)).unwrap_err());
    assert_eq!(tried, [0, 0, 10, 20, 0, 10].map(Some));
}

#[test]
fn a_value_whose_drop_panics_leaves_the_buffer_whole() {
    struct Value(bool);

    impl Drop for Value {
        fn drop(&mut self) {
            // This unwinds as a panic does, and prints nothing.
            if self.0 {
                std::panic::resume_unwind(Box::new(()));
            }
        }
    }

    for (policy, name) in POLICIES {
        let mut buffer = Buffer::new(policy, 1_000, 1);
        for key in 0..1_000 {
            buffer.insert(key, Value(key % 200 == 70), leaves_of(200));
        }
        for left in [800, 600, 400, 200, 0] {
            assert!(catch_unwind(AssertUnwindSafe(|| buffer.flush(leaves_of(200), count))).is_err());
            assert_eq!((buffer.len(), buffer.range(..).count()), (left, left), "{name}");
        }
    }
}

#[test]
fn bounds_that_leave_the_key_out_panic_and_change_nothing() {
    let wrong = |_: &u64| Bounds { lower: Some(100), upper: None };
    let mut buffer = Buffer::new(FlushPolicy::FullestBin, 9, 1);
    buffer.insert(1, (), leaves_of(10));
    assert!(catch_unwind(AssertUnwindSafe(|| buffer.insert(2, (), wrong))).is_err());
    assert!(catch_unwind(AssertUnwindSafe(|| buffer.flush(wrong, count))).is_err());
    assert_eq!((buffer.flush(leaves_of(10), count), buffer.len()), (Ok(Some(1)), 0));
}

thread_local!(static COMPARISONS: Cell<usize> = const { Cell::new(0) });

/// Counts its comparisons, which measure work without a clock.
#[derive(Clone, PartialEq, Eq)]
struct Counted(u64);

impl Ord for Counted {
    fn cmp(&self, other: &Self) -> Ordering {
        COMPARISONS.set(COMPARISONS.get() + 1);
        self.0.cmp(&other.0)
    }
}

impl PartialOrd for Counted {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

#[test]
fn fullest_bin_does_little_work_after_its_leaves_have_split_under_it() {
    const KEYS: u64 = 40_000;
    let lookups = Cell::new(0);
    let of_width = |width| {
        let lookups = &lookups;
        move |key: &Counted| {
            lookups.set(lookups.get() + 1);
            let Bounds { lower, upper } = leaves_of(width)(&key.0);
            Bounds { lower: lower.map(Counted), upper: upper.map(Counted) }
        }
    };
    let mut buffer = Buffer::new(FlushPolicy::FullestBin, KEYS as usize, 1);
    for step in 0..KEYS {
        buffer.insert(Counted(step * 7_919 % KEYS), (), of_width(KEYS / 4));
    }
    lookups.set(0);
    COMPARISONS.set(0);
    for _ in 0..KEYS / 4 {
        assert_eq!(buffer.flush(of_width(4), count), Ok(Some(4)));
    }
    let flushes = KEYS as usize / 4;
    assert!(
        lookups.get() <= 2 * flushes + 4 && COMPARISONS.get() < 100 * flushes,
        "{lookups:?} {}",
        COMPARISONS.get()
    );
}

#[test]
fn a_borrowed_key_finds_its_value_and_debug_shows_the_entries() {
    let whole = |_: &Arc<str>| Bounds { lower: None, upper: None };
    let mut buffer = Buffer::new(FlushPolicy::RandomBall, 9, 1);
    buffer.insert("b".into(), 2, whole);
    buffer.insert("a".into(), 1, whole);
    *buffer.get_mut("a").unwrap() += 10;
    assert_eq!([buffer.get_borrowed("a"), buffer.get_borrowed("c")], [Some(&11), None]);
    assert_eq!(
        format!("{buffer:?}"),
        r#"Buffer { policy: RandomBall, capacity: 9, entries: {"a": 11, "b": 2} }"#
    );
}

//! The library's emulator against the reference model, worked examples and statistics.

use std::collections::VecDeque;
use std::fmt::Debug;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use ibufsim::{Config, Emulator, Flush, Key, LeafId, Policy, Registry, View};
use proptest::prelude::*;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::reference::{Event, Reference};
use crate::support::seeded;

pub const DETERMINISTIC: [&str; 6] =
    ["golden-gate", "fullest-bin", "least-full", "oldest-first", "longest-wait", "lru"];

const NEED_WEIGHTS: [&str; 2] = ["square-root", "aggressive-empty"];

fn emulator<K: Key>(policy: &str, buffer: usize, leaf: usize) -> Emulator<K> {
    Emulator::new(Config::default().buffer(buffer).leaf(leaf), policy, &Registry::default()).unwrap()
}

fn events<K: Key>(emulator: &mut Emulator<K>, keys: &[K]) -> Vec<Event> {
    let mut events = Vec::new();
    emulator
        .insert(keys, |flush| {
            events.push(Event {
                insertion: flush.insertion,
                batch: flush.batch,
                wait: flush.wait,
                pieces: flush.pieces,
            });
        })
        .unwrap();
    events
}

fn assert_agrees<K: Key + Ord + Clone + Debug>(
    policy: &'static str,
    buffer: usize,
    leaf: usize,
    keys: &[K],
    chunk: usize,
) {
    let mut reference = Reference::new(policy, buffer, leaf);
    let expected: Vec<_> = keys.iter().flat_map(|key| reference.insert(key.clone())).collect();
    let mut emulator = emulator(policy, buffer, leaf);
    let actual: Vec<_> = keys.chunks(chunk).flat_map(|keys| events(&mut emulator, keys)).collect();
    assert_eq!(actual, expected, "{policy}");

    let view = emulator.view();
    let stored_keys = |leaf| {
        let mut keys: Vec<_> = emulator.leaf_keys(leaf).take(view.stored(leaf)).collect();
        keys.sort();
        (emulator.leaf_bounds(leaf).0, keys)
    };
    assert_eq!(view.in_key_order().map(stored_keys).collect::<Vec<_>>(), reference.leaves(), "{policy}");
}

/// Random, duplicate-heavy or extreme keys, as they come, ascending or descending.
fn key_sequences() -> impl Strategy<Value = Vec<i64>> {
    let extremes = prop::sample::select(vec![i64::MIN, i64::MIN + 1, -1, 0, i64::MAX - 1, i64::MAX]);
    let values = [any::<i64>().boxed(), (0..60i64).boxed(), (0..3i64).boxed(), extremes.boxed()];
    let vectors = prop::strategy::Union::new(values.map(|value| prop::collection::vec(value, 0..900)));
    (vectors, 0..4).prop_map(|(mut keys, order)| {
        match order {
            0 => keys.sort(),
            1 => keys.sort_by(|a, b| b.cmp(a)),
            _ => {}
        }
        keys
    })
}

fn buffers() -> impl Strategy<Value = usize> {
    prop_oneof![Just(1), 2..12usize, 12..300usize]
}

fn leaves() -> impl Strategy<Value = usize> {
    prop_oneof![2..5usize, 5..40usize]
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn agrees_with_the_reference_flush_for_flush(
        keys in key_sequences(), buffer in buffers(), leaf in leaves(), chunk in 1..400usize,
    ) {
        for policy in DETERMINISTIC {
            assert_agrees(policy, buffer, leaf, &keys, chunk);
        }
    }

    #[test]
    fn text_keys_agree_with_the_reference(
        keys in prop::collection::vec(prop::collection::vec(prop::sample::select(&[0, 1, 255][..]), 0..6), 0..500),
        buffer in buffers(), leaf in leaves(),
    ) {
        for policy in DETERMINISTIC {
            assert_agrees::<Vec<u8>>(policy, buffer, leaf, &keys, 100);
        }
    }

    #[test]
    fn every_policy_keeps_the_tree_sound(keys in key_sequences(), buffer in buffers(), leaf in leaves()) {
        let mut sorted = keys.clone();
        sorted.sort();
        for policy in Registry::default().names().filter(|name| !NEED_WEIGHTS.contains(name)) {
            let mut emulator = emulator(policy, buffer, leaf);
            let flushed: usize = events(&mut emulator, &keys).iter().map(|event| event.batch).sum();
            let view = emulator.view();
            prop_assert_eq!(flushed + view.buffered(), keys.len());
            prop_assert!(view.buffered() < buffer);
            prop_assert_eq!(&emulator.iter().collect::<Vec<_>>(), &sorted);
            for key in keys.iter().flat_map(|&key| [key, key.wrapping_add(1)]) {
                prop_assert_eq!(emulator.contains(&key), sorted.binary_search(&key).is_ok());
            }
            for id in view.in_key_order() {
                let (lower, upper) = emulator.leaf_bounds(id);
                let range = lower.unwrap_or(i64::MIN)..=upper.unwrap_or(i64::MAX);
                prop_assert!(emulator.leaf_keys(id).all(|key| range.contains(&key)));
                prop_assert!(view.stored(id) <= leaf && (view.leaves() == 1 || view.stored(id) >= leaf / 2));
            }
        }
    }
}

#[test]
fn agrees_with_the_reference_on_deep_trees_and_huge_leaves() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let keys: Vec<u64> = (0..60_000).map(|_| random.random()).collect();
    for &policy in &DETERMINISTIC[..2] {
        for (buffer, leaf) in [(50, 3), (9_000, 2), (300, 10_000)] {
            assert_agrees(policy, buffer, leaf, &keys, keys.len());
        }
    }
}

#[test]
fn the_small_example_flushes_as_worked_out() {
    let keys = [50u64, 10, 80, 30, 90, 20, 70, 60, 15, 85, 40, 55, 5, 95];
    for (policy, expected) in [("golden-gate", "4:4 8:1 9:3 12:2 14:1"), ("fullest-bin", "4:4 8:3 11:3 14:2")]
    {
        let mut emulator = emulator(policy, 4, 3);
        let flushes: Vec<_> = events(&mut emulator, &keys)
            .iter()
            .map(|event| format!("{}:{}", event.insertion, event.batch))
            .collect();
        assert_eq!(flushes.join(" "), expected);
        assert_eq!(emulator.view().leaves(), 5);
    }
}

#[test]
fn extreme_integers_and_floats_keep_their_order() {
    let integers = [0, 1 << 53, (1 << 53) + 1, 1 << 63, u64::MAX - 1, u64::MAX];
    let mut tree = emulator("golden-gate", 2, 2);
    events(&mut tree, &[3, 5, 0, 2, 4, 1].map(|index| integers[index]));
    assert_eq!(tree.iter().collect::<Vec<u64>>(), integers);

    let floats = [f64::NEG_INFINITY, -2.5, -1e-300, 0.0, 5e-324, f64::INFINITY];
    let mut tree = emulator("golden-gate", 2, 2);
    events(&mut tree, &[3, 5, 0, 2, 4, 1].map(|index| floats[index]));
    assert_eq!(tree.iter().collect::<Vec<_>>(), floats);
    assert!(tree.contains(&-0.0));
    assert!(tree.insert(&[1.0, f64::NAN], |_| {}).unwrap_err().to_string().contains("index 1: NaN"));
    assert_eq!(tree.view().now(), 6);
}

/// Spreads each pick over the positions of its leaf's keys in the buffer. If every key is equally
/// likely, the positions are uniform, whatever the leaves' counts are.
#[test]
fn random_ball_is_uniform_over_buffered_keys() {
    const BUFFER: usize = 40;
    let mut random = Xoshiro256PlusPlus::seed_from_u64(7);
    let mut emulator = emulator::<u64>("random-ball", BUFFER, 8);
    let mut waiting: Vec<u64> = Vec::new();
    let mut picks = [0.0; BUFFER];
    for serial in 0..120_000 {
        // Half of the keys pile onto the last leaf, so that counts differ widely.
        let key = if random.random() { (1 << 40) + serial } else { random.random_range(0..1 << 40) };
        waiting.push(key);
        let mut flushed = None;
        emulator.insert(&[key], |flush| flushed = Some(*flush)).unwrap();
        let Some(flush) = flushed else { continue };
        let last = (1..flush.pieces).fold(flush.leaf, |leaf, _| emulator.view().next(leaf).unwrap());
        let range =
            emulator.leaf_bounds(flush.leaf).0.unwrap_or(0)..emulator.leaf_bounds(last).1.unwrap_or(u64::MAX);
        let positions: Vec<_> = (0..BUFFER).filter(|&position| range.contains(&waiting[position])).collect();
        assert_eq!(positions.len(), flush.batch);
        picks[positions[random.random_range(0..positions.len())]] += 1.0;
        waiting.retain(|key| !range.contains(key));
    }
    let expected = picks.iter().sum::<f64>() / BUFFER as f64;
    let chi_square: f64 = picks.iter().map(|picks| (picks - expected).powi(2) / expected).sum();
    // The 99.9th percentile at 39 degrees of freedom.
    assert!(chi_square < 72.05, "chi-square {chi_square}");
}

struct Stubborn(Option<LeafId>);

impl Policy for Stubborn {
    fn choose(&mut self, _: &View) -> Option<LeafId> {
        self.0
    }

    fn heap_bytes(&self) -> usize {
        0
    }
}

#[test]
fn a_policy_that_names_a_wrong_leaf_is_named_in_the_error() {
    let answers = [
        (None, "no leaf"),
        (Some(LeafId::new(99)), "does not exist"),
        (Some(LeafId::FIRST), "has no buffered keys"),
    ];
    for (answer, fault) in answers {
        let registry = Registry::default().with("stubborn", "", move |_| Stubborn(answer));
        let mut emulator = Emulator::new(Config::default().buffer(4).leaf(3), "stubborn", &registry).unwrap();
        let message = emulator.insert(&Vec::from_iter(0..20u64), |_| {}).unwrap_err().to_string();
        assert!(message.contains("`stubborn`") && message.contains(fault), "{message}");
        assert!(emulator.insert(&[1], |_| {}).is_err());
        assert_eq!(emulator.view().buffered(), 4);
    }
}

#[test]
fn a_tree_too_large_for_the_cache_agrees_with_the_reference() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let keys: Vec<i64> = (0..150_000).map(|_| random.random()).collect();
    // Leaves of two make at least 75,000, and Golden Gate starts to look ahead at 16,384.
    assert_agrees("golden-gate", 30, 2, &keys, 1_000);
}

/// Epochs start at 16,384 leaves.
#[test]
fn epochs_give_what_single_keys_give() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let streams: [fn(i64, i64) -> i64; 3] = [
        // Overwrites, and then a hot spot.
        |step, drawn| if step % 9 == 0 && step > 150_000 { (1 << 20) + step / 3 } else { drawn % 400_000 },
        // Runs of leaves with one bound, which are longer than a bucket.
        |step, drawn| if step % 4 == 0 { drawn % 5 * 1_000 } else { drawn % 100_000 },
        |step, drawn| [i64::MIN, i64::MAX].get(step as usize % 50).copied().unwrap_or(drawn),
    ];
    for (stream, policy) in streams.into_iter().zip(["fullest-bin", "golden-gate", "random-ball"]) {
        let keys = Vec::from_iter((0..300_000).map(|step| stream(step, random.random::<i64>())));
        for config in [Config::default(), Config::default().upsert()] {
            let [long, single] = [keys.len(), 1].map(|length| {
                let mut tree =
                    Emulator::new(config.buffer(300).leaf(5), policy, &Registry::default()).unwrap();
                let events = Vec::from_iter(keys.chunks(length).flat_map(|keys| events(&mut tree, keys)));
                assert!(tree.view().leaves() > 25_000);
                (events, Vec::from_iter(tree.iter()))
            });
            assert!(long == single, "{policy}");
        }
    }
}

/// The oldest leaf first. It counts its choices, and gives one wrong answer.
struct Counting {
    waiting: VecDeque<LeafId>,
    choices: Arc<AtomicU64>,
    wrong_at: u64,
}

impl Policy for Counting {
    fn on_arrival(&mut self, leaf: LeafId, view: &View) {
        self.waiting.extend((view.pending(leaf) == 1).then_some(leaf));
    }

    fn choose(&mut self, view: &View) -> Option<LeafId> {
        if self.wrong_at == view.now() {
            self.wrong_at = 0;
            return None;
        }
        self.choices.fetch_add(1, Relaxed);
        self.waiting.pop_front()
    }

    fn heap_bytes(&self) -> usize {
        0
    }
}

#[test]
fn a_plug_in_keeps_step_with_the_callback_and_can_go_on_after_an_error_in_an_epoch() {
    const WRONG_AT: usize = 120_000;
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let keys: Vec<i64> = (0..200_000).map(|_| random.random()).collect();
    let choices = Arc::new(AtomicU64::new(0));
    let shared = choices.clone();
    let registry = Registry::default().with("counting", "", move |_| Counting {
        waiting: VecDeque::new(),
        choices: shared.clone(),
        wrong_at: WRONG_AT as u64,
    });
    let mut tree = Emulator::new(Config::default().buffer(50).leaf(4), "counting", &registry).unwrap();
    let mut flushes = Vec::new();
    let mut on_flush = |flush: &Flush| {
        flushes.push(*flush);
        assert_eq!(choices.load(Relaxed), flushes.len() as u64);
    };
    assert!(tree.insert(&keys, &mut on_flush).is_err());
    assert_eq!(tree.iter().count(), WRONG_AT);
    tree.insert(&keys[WRONG_AT..], &mut on_flush).unwrap();

    let (mut unbroken, mut expected) = (emulator("oldest-first", 50, 4), Vec::new());
    unbroken.insert(&keys, |flush| expected.push(*flush)).unwrap();
    assert!(flushes == expected && tree.iter().eq(unbroken.iter()));
}

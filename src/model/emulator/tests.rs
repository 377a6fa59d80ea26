//! What holds for every built-in policy.

use rand::RngExt;

use super::{Emulation, OneBuffer};
use crate::tree::{LeafId, View, Weigher};
use crate::{Config, Flush, Policy, Registry};

const KEY_RANGE: i64 = 1 << 40;

fn uniform_keys(count: usize) -> Vec<i64> {
    let mut random = crate::base::seed::random(1, "test");
    (0..count).map(|_| random.random_range(0..KEY_RANGE)).collect()
}

fn uniform_weights() -> Option<Weigher<i64>> {
    Some(Box::new(|lower, upper| {
        (upper.unwrap_or(&KEY_RANGE) - lower.unwrap_or(&0)) as f64 / KEY_RANGE as f64
    }))
}

#[test]
fn adaptive_keeps_at_most_32_bytes_a_leaf() {
    let registry = Registry::default();
    let entry = registry.entries().iter().find(|entry| entry.name == "adaptive").unwrap();
    let mut emulation = OneBuffer::new(Config::default().buffer(16).leaf(4), entry, None).unwrap();
    emulation.write(&mut uniform_keys(120_000), &[], &mut |_: &Flush| {}).unwrap();
    let leaves = emulation.tree().view.leaves();
    assert!(
        emulation.into_policy().heap_bytes() <= 32 * leaves + crate::policy::adaptive_table_bytes(leaves)
    );
}

#[test]
fn heap_bytes_is_what_the_allocator_sees() {
    for entry in Registry::default().entries() {
        let mut emulation =
            OneBuffer::new(Config::default().buffer(700).leaf(4), entry, uniform_weights()).unwrap();
        emulation.write(&mut uniform_keys(30_000), &[], &mut |_: &Flush| {}).unwrap();
        let policy = emulation.into_policy();
        let claimed = size_of_val(&*policy) + policy.heap_bytes();
        let freed = -allocation_counter::measure(|| drop(policy)).bytes_current;
        assert_eq!(claimed as i64, freed, "{}", entry.name);
    }
}

/// The tree is large enough for keys to be stored ahead, so a build with debug assertions checks their invariants here.
#[test]
fn the_two_loops_make_the_same_flushes_and_counts() {
    let keys = Vec::from_iter(
        uniform_keys(100_000).into_iter().zip(0..).map(|(key, step)| if step % 5 == 0 { step } else { key }),
    );
    for policy in Registry::default().entries() {
        let start =
            || OneBuffer::new(Config::default().buffer(90).leaf(4), policy, uniform_weights()).unwrap();
        let [paper, further] = [start(), start().with_further_rules_loop()].map(|mut emulation| {
            let mut flushes = Vec::new();
            emulation.parts().1.view.pager.count_changed_pages();
            emulation.write(&mut keys.clone(), &[], &mut |flush: &Flush| flushes.push(*flush)).unwrap();
            (flushes, emulation.totals().counts, emulation.tree().view.leaves())
        });
        assert!(paper == further && paper.2 > 1 << 14, "{}", policy.name);
    }
}

/// Under upserts only the puts of new keys are stored ahead, and the others must still meet them.
#[test]
fn upserts_that_are_stored_ahead_leave_the_keys_of_a_set() {
    let mut keys = Vec::from_iter(uniform_keys(60_000).into_iter().map(|key| key % 70_000));
    let distinct = std::collections::BTreeSet::from_iter(keys.iter().copied());
    let mut emulation = OneBuffer::new(
        Config::default().buffer(90).leaf(4).upsert(),
        &Registry::default().find("lru").unwrap(),
        None,
    )
    .unwrap();
    emulation.write(&mut keys, &[], &mut |_: &Flush| {}).unwrap();
    assert!(emulation.tree().sorted_keys().eq(&distinct) && emulation.tree().view.leaves() > 1 << 13);
}

/// Aggressive Empty over Oldest First, straight from its definition.
struct ByDefinition {
    heavy: usize,
}

impl Policy for ByDefinition {
    fn choose(&mut self, view: &View) -> Option<LeafId> {
        let mut heaviest_first: Vec<_> = view.in_key_order().collect();
        heaviest_first.sort_by(|&a, &b| view.weight(b).partial_cmp(&view.weight(a)).unwrap().then(a.cmp(&b)));
        let outside = heaviest_first.iter().skip(self.heavy).rfind(|&&leaf| view.pending(leaf) > 0).copied();
        outside.or(view.in_key_order().max_by_key(|&leaf| (view.age(leaf), view.pending(leaf))))
    }

    fn heap_bytes(&self) -> usize {
        0
    }
}

#[test]
fn aggressive_empty_follows_its_definition_as_leaves_split() {
    for heavy in [0, 1, 25, 10_000] {
        let registry = Registry::default().with("by-definition", "", move |_| ByDefinition { heavy });
        let [fast, plain] =
            [&format!("aggressive-empty:{heavy}:oldest-first"), "by-definition"].map(|policy| {
                let config = Config::default().buffer(30).leaf(12);
                let mut emulation =
                    OneBuffer::new(config, &registry.find(policy).unwrap(), uniform_weights()).unwrap();
                let mut flushes = Vec::new();
                emulation
                    .write(&mut uniform_keys(2_000), &[], &mut |flush: &Flush| flushes.push(*flush))
                    .unwrap();
                flushes
            });
        assert_eq!(fast, plain);
    }
}

//! Lists in which the order of first appearance counts.

use std::collections::{HashMap, HashSet};
use std::hash::Hash;

/// Groups items by a key, in order of first appearance.
pub fn group_by<T, K: Hash + Eq>(items: impl IntoIterator<Item = T>, key: impl Fn(&T) -> K) -> Vec<Vec<T>> {
    let mut positions = HashMap::new();
    let mut groups: Vec<Vec<T>> = Vec::new();
    for item in items {
        let position = *positions.entry(key(&item)).or_insert(groups.len());
        if position == groups.len() {
            groups.push(Vec::new());
        }
        groups[position].push(item);
    }
    groups
}

/// Keeps the first of the items that mean the same.
pub fn drop_repeats<T, M: Hash + Eq>(list: &mut Vec<T>, meaning: impl Fn(&T) -> M) {
    let mut seen = HashSet::new();
    list.retain(|item| seen.insert(meaning(item)));
}

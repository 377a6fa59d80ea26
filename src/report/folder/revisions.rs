//! Keeps runs from before and after a change of results apart.

use std::collections::HashMap;

use crate::experiment::metrics::Revision;

/// What would be mixed, if runs with these policies and revisions stood in one result.
pub(super) fn mixture<'a>(runs: impl IntoIterator<Item = (&'a str, Revision)>) -> Option<String> {
    let (mut rules, mut policies) = (None, HashMap::new());
    runs.into_iter().find_map(|(name, revision)| {
        if *rules.get_or_insert(revision.rules) != revision.rules {
            return Some("InnoDB's rules".to_owned());
        }
        (*policies.entry(name).or_insert(revision.policy) != revision.policy).then(|| format!("`{name}`"))
    })
}

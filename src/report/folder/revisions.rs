//! Keeps runs from before and after a change of results apart.

use std::collections::HashMap;

use ibufsim_experiment::metrics::{Label, Revision};

/// What would be mixed, if runs with these labels and revisions stood in one result.
pub(super) fn mixture(runs: impl IntoIterator<Item = (Label, Revision)>) -> Option<String> {
    let mut first_seen = HashMap::new();
    runs.into_iter().find_map(|(label, revision)| {
        let parts = [
            (
                label
                    .name("split")
                    .map_or("the engine's rules".to_owned(), |rule| format!("the rule `{rule}`")),
                revision.rules,
            ),
            (format!("`{}`", label.policy), revision.policy),
            (format!("the keys `{}`", label.keys), revision.keys),
        ];
        parts
            .into_iter()
            .find(|(what, count)| first_seen.entry(what.clone()).or_insert(*count) != count)
            .map(|part| part.0)
    })
}

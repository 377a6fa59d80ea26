//! What the user is told about a trace, so that nothing is guessed or skipped in silence.

use crate::base::count::Count;

#[derive(Default)]
pub(super) struct Notes {
    /// Where in the file the keys were found.
    pub layout: String,
    pub titles: u64,
    pub filtered: u64,
    pub missing: u64,
    pub deletes: u64,
    pub not_writes: u64,
}

impl Notes {
    /// Starts with a semicolon, unless nothing was skipped.
    pub fn skipped(&self) -> String {
        let counts = [
            (self.missing, "row", "without a key (empty, NULL or \\N)"),
            (self.filtered, "row", "that --where rejects"),
            (self.not_writes, "request", "other than writes"),
            (self.deletes, "delete", "(--writes upsert keeps them)"),
            (self.titles, "line", "of titles or comments"),
        ];
        let parts = counts
            .iter()
            .filter(|part| part.0 > 0)
            .map(|&(count, noun, rest)| format!("{} {rest}", Count(count).of(noun)));
        let parts = Vec::from_iter(parts).join(", ");
        if parts.is_empty() { parts } else { format!("; skipped {parts}") }
    }
}

//! The terms that a report explains, each where it first uses it.

/// What a text must contain, all of it, and what is then said. A term's other spellings follow a `|`.
const TERMS: &[(&[&str], &str)] = &[
    (&["flush"], "A flush writes all the keys that wait for one leaf."),
    (&["merge ratio"], "The merge ratio is the number of keys in an average flush."),
    (&["drain"], "The drain is the flushes that would empty the buffer at the end."),
    (&["skew"], "A leaf's skew is its share of the new keys, as a multiple of the average leaf's."),
    (
        &["yardstick|clairvoyant"],
        "A yardstick is there for comparison, and never wins: it is a bound, or the policy clairvoyant, which knows the keys to come.",
    ),
    (
        &["max wait"],
        "Max wait is the number of insertions for which a key may wait, and 0 is no limit. A flush that it causes is forced.",
    ),
    (&["wait max"], "Wait max is the longest that a flushed key has waited, in insertions."),
    (
        &["page image"],
        "A page image is a page written whole to the log. That happens once for each checkpoint, or each transaction of SQLite, in which the page changes.",
    ),
    (
        &["page image", "postgresql"],
        "PostgreSQL logs no image of a new page, since the record of the split that made it is enough to rebuild it.",
    ),
    (
        &["sweep:"],
        "Under sweep:N the application holds back N rows, and sends them in key order, going round and round.",
    ),
    (&["batch:"], "Under batch:N the application sorts N rows at a time before it sends them."),
    (&["hold max"], "Hold max is the most rows that arrived while one row was held back."),
    (&["share:"], "The split rule share:F leaves that share of a full leaf's keys on the left."),
];

/// Follows a page from its top.
#[derive(Default)]
pub(super) struct Glossary {
    /// All that has been shown so far, in lower case.
    read: String,
    explained: Vec<&'static str>,
}

impl Glossary {
    /// Explains the terms that are new in the next part of the page.
    pub fn explain(&mut self, html: &str) -> Vec<&'static str> {
        // Users' text is escaped, so only tags have these brackets.
        for piece in html.split('<') {
            self.read += &piece.rsplit('>').next().unwrap_or_default().to_lowercase();
            self.read.push(' ');
        }
        let mut new = Vec::new();
        for &(signs, explanation) in TERMS {
            let is_used =
                signs.iter().all(|sign| sign.split('|').any(|spelling| self.read.contains(spelling)));
            if is_used && !self.explained.contains(&explanation) {
                self.explained.push(explanation);
                new.push(explanation);
            }
        }
        new
    }
}

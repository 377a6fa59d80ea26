//! What the user is told about a trace, so that nothing is guessed or skipped in silence.

use super::value::quoted;
use crate::base::count::Count;

#[derive(Default)]
pub(crate) struct Notes {
    /// Where in the first file the keys were found.
    pub layout: String,
    pub files: Vec<String>,
    /// Files of an archive that hold no keys, by their names.
    pub passed_over: Vec<String>,
    pub titles: u64,
    pub headers: u64,
    pub filtered: u64,
    pub missing: u64,
    pub empty_requests: u64,
    pub deletes: u64,
    pub not_writes: u64,
    remarks: Vec<String>,
}

fn listed(names: &[String]) -> String {
    const MOST_LISTED: usize = 5;
    let shown = Vec::from_iter(names.iter().take(MOST_LISTED).map(|name| quoted(name.as_bytes()))).join(", ");
    if names.len() > MOST_LISTED { shown + ", …" } else { shown }
}

impl Notes {
    pub fn remark(&mut self, remark: impl Into<String>) {
        let remark = remark.into();
        if !self.remarks.contains(&remark) {
            self.remarks.push(remark);
        }
    }

    pub fn describe_layout(&mut self, layout: String) {
        if self.layout.is_empty() {
            self.layout = layout;
        }
    }

    /// All but the layout. Each part starts with a semicolon.
    pub fn details(&self) -> String {
        let counts = [
            (self.missing, "row", "without a key (empty, NULL or \\N)"),
            (self.filtered, "row", "that --where rejects"),
            (self.empty_requests, "row", "with a length or count of 0"),
            (self.not_writes, "request", "other than writes"),
            (self.deletes, "delete", "(--writes upsert keeps them)"),
            (self.headers, "repeat", "of the header"),
            (self.titles, "line", "of titles or comments"),
            (
                self.passed_over.len() as u64,
                "file",
                &format!("about the data ({})", listed(&self.passed_over)),
            ),
        ];
        let skipped = counts.iter().filter(|part| part.0 > 0);
        let skipped =
            Vec::from_iter(skipped.map(|&(count, noun, rest)| format!("{} {rest}", Count(count).of(noun))));
        let parts = [
            (self.files.len() > 1)
                .then(|| format!("{} files in turn: {}", self.files.len(), listed(&self.files))),
            (!skipped.is_empty()).then(|| format!("skipped {}", skipped.join(", "))),
        ];
        parts.iter().flatten().chain(&self.remarks).map(|part| format!("; {part}")).collect()
    }
}

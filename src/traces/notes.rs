//! What the user is told about a trace, so that nothing is guessed or skipped in silence.

use ibufsim_model::base::count::Count;

use super::value::quoted;

#[derive(Default)]
pub(crate) struct Notes {
    /// Where in the first file the keys were found.
    pub layout: String,
    pub files: Vec<String>,
    /// The columns of the key, as in " from column `id`".
    pub key: String,
    /// Files of a folder or an archive that are not read, each with what it is taken for.
    pub passed_over: Vec<(&'static str, String)>,
    /// Reasons to doubt that the trace was understood.
    pub warnings: Vec<String>,
    pub titles: u64,
    pub headers: u64,
    pub filtered: u64,
    pub missing: u64,
    /// Rows whose key has a NULL, and is kept.
    pub nulls: u64,
    pub empty_requests: u64,
    pub deletes: u64,
    pub not_writes: u64,
    remarks: Vec<String>,
}

pub(crate) const ABOUT: &str = "about the data";
pub(crate) const HIDDEN: &str = "that writers leave beside their data";
pub(crate) const SPECIAL: &str = "with no data inside, such as links";

fn listed(names: &[String], most: usize) -> String {
    let shown = Vec::from_iter(names.iter().take(most).map(|name| quoted(name.as_bytes()))).join(", ");
    if names.len() > most { shown + ", …" } else { shown }
}

impl Notes {
    pub fn remark(&mut self, remark: impl Into<String>) {
        let remark = remark.into();
        if !self.remarks.contains(&remark) {
            self.remarks.push(remark);
        }
    }

    /// Says what kind of table the key's columns are of.
    pub fn describe_layout(&mut self, layout: impl AsRef<str>) {
        if self.layout.is_empty() {
            self.layout = format!("{}{}", self.key, layout.as_ref());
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
        ];
        let skipped = counts.iter().filter(|part| part.0 > 0);
        let mut skipped =
            Vec::from_iter(skipped.map(|&(count, noun, rest)| format!("{} {rest}", Count(count).of(noun))));
        // Spark leaves a hidden checksum beside every file, and those must not crowd out the others.
        for (kind, most) in [(ABOUT, 100), (SPECIAL, 100), (HIDDEN, 10)] {
            let names = Vec::from_iter(
                self.passed_over.iter().filter(|file| file.0 == kind).map(|file| file.1.clone()),
            );
            let files = Count(names.len() as u64).of("file");
            skipped.extend((!names.is_empty()).then(|| format!("{files} {kind} ({})", listed(&names, most))));
        }
        let parts = [
            (self.files.len() > 1)
                .then(|| format!("{} files in turn: {}", self.files.len(), listed(&self.files, 5))),
            (!skipped.is_empty()).then(|| format!("skipped {}", skipped.join(", "))),
        ];
        parts.iter().flatten().chain(&self.remarks).map(|part| format!("; {part}")).collect()
    }
}

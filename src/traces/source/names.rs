//! What the names of a folder's or an archive's files say: their order, and which hold no keys.

use std::cmp::Ordering;

use crate::notes::{ABOUT, HIDDEN};
use crate::value::hex;

/// Runs of digits compare by value, so that `part-9` comes before `part-10`.
pub(super) fn natural_order(one: &str, other: &str) -> Ordering {
    fn runs(name: &str) -> impl Iterator<Item = (bool, usize, &[u8])> {
        name.as_bytes().chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()).map(|run| {
            let digits = &run[run.iter().take_while(|&&digit| digit == b'0').count()..];
            if run[0].is_ascii_digit() { (false, digits.len(), digits) } else { (true, 0, run) }
        })
    }
    fn parts(path: &str) -> Vec<Vec<(bool, usize, &[u8])>> {
        path.split('/').filter(|part| *part != ".").map(|part| runs(part).collect()).collect()
    }
    parts(one).cmp(&parts(other)).then_with(|| one.cmp(other))
}

/// What a file is, if its path shows that it is not data.
pub(super) fn reason_to_skip(path: &str) -> Option<&'static str> {
    const DATA_ENDINGS: [&str; 6] = ["csv", "tsv", "parquet", "json", "jsonl", "ndjson"];
    const ABOUT_STEMS: [&str; 10] = [
        "readme",
        "license",
        "licence",
        "copying",
        "disclaimer",
        "md5",
        "md5sum",
        "md5sums",
        "sha256sum",
        "sha256sums",
    ];
    const WORKING_FOLDERS: [&str; 4] = ["_temporary", "_delta_log", "_spark_metadata", "__MACOSX"];
    let name = path.rsplit('/').next().unwrap_or_default();
    let lower = name.to_lowercase();
    let (stem, endings) = lower.split_once('.').unwrap_or((&lower, ""));
    let is_data = endings.split('.').any(|ending| DATA_ENDINGS.contains(&ending));
    let is_hidden =
        |part: &str| part.starts_with('.') && !matches!(part, "." | "..") || WORKING_FOLDERS.contains(&part);
    if path.split('/').any(is_hidden)
        || name.starts_with('_') && !is_data
        || name.ends_with("$folder$")
        || lower.ends_with(".crc")
    {
        return Some(HIDDEN);
    }
    let is_about = ABOUT_STEMS.contains(&stem)
        || ["README", "LICENSE-", "LICENCE-"].iter().any(|start| name.starts_with(start));
    (is_about && !is_data || [".md", ".pdf", ".md5", ".sha256"].iter().any(|end| lower.ends_with(end)))
        .then_some(ABOUT)
}

/// The columns that folders such as `day=2024-03-01` stand for, as Hive, Spark and DuckDB write them.
pub(super) fn partitions(path: &str) -> Vec<(String, Vec<u8>)> {
    let unescaped = |mut text: &[u8]| {
        let mut bytes = Vec::new();
        while let [first, rest @ ..] = text {
            let escaped = rest.get(..2).filter(|_| *first == b'%').and_then(hex::bytes);
            bytes.push(escaped.as_ref().map_or(*first, |byte| byte[0]));
            text = &rest[if escaped.is_some() { 2 } else { 0 }..];
        }
        bytes
    };
    let column = |(name, value): (&str, &str)| {
        (
            name.to_owned(),
            if value == "__HIVE_DEFAULT_PARTITION__" { Vec::new() } else { unescaped(value.as_bytes()) },
        )
    };
    path.rsplit('/').skip(1).filter_map(|folder| folder.split_once('=')).map(column).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_in_names_compare_by_value_and_folders_stay_together() {
        let sorted = ["2/9", "10/1", "a/part-2", "a/part-009", "a/part-10", "a-b/part-1"];
        let mut names = sorted;
        names.sort_unstable();
        names.sort_by(|a, b| natural_order(a, b));
        assert_eq!(names, sorted);
    }
}

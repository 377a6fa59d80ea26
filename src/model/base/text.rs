//! Users' text in sentences.

/// Spells out control characters, which would steer a terminal and are not allowed in XML.
pub fn printable(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}') {
            shown.extend(character.escape_default());
        } else {
            shown.push(character);
        }
    }
    shown
}
/// Such as "a, b and c". Of more than `most`, the later ones are only counted.
pub fn listed(names: impl IntoIterator<Item = String>, most: usize) -> String {
    let mut names = Vec::from_iter(names);
    let has_and = names.iter().any(|name| name.contains(" and "));
    let last = if names.len() > most {
        format!("{} others", names.split_off(most - 1).len())
    } else {
        names.pop().unwrap_or_default()
    };
    match (names.is_empty(), has_and) {
        (true, _) => last,
        (false, true) => format!("{}; and {last}", names.join("; ")),
        (false, false) => format!("{} and {last}", names.join(", ")),
    }
}

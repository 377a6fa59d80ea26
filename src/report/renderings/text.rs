//! Fitting text to the room that it has.

use ibufsim_model::base::text::printable;
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// The columns of a terminal that our output fits.
pub(super) const TERMINAL_WIDTH: usize = 100;

/// Breaks lines at spaces alone, so that names and paths stay whole.
pub(super) fn lines_of(text: &str, width: usize) -> Vec<String> {
    let options =
        textwrap::Options::new(width).break_words(false).word_splitter(textwrap::WordSplitter::NoHyphenation);
    textwrap::wrap(text, options).into_iter().map(String::from).collect()
}

/// A size stays with its unit, and a pair of figures together.
pub fn wrapped(prose: &str) -> String {
    const FIGURE_SPACE: &str = "\u{2007}";
    let bind = |text: String, part: &str| text.replace(part, &part.replace(' ', FIGURE_SPACE));
    let bound = [" KiB", " MiB", " GiB", " TiB", "% / "].into_iter().fold(prose.to_owned(), bind);
    lines_of(&bound, TERMINAL_WIDTH).join("\n").replace(FIGURE_SPACE, " ")
}

/// As many of the characters as fit this width.
fn fitting(characters: impl Iterator<Item = char>, mut room: usize) -> Vec<char> {
    let fits =
        |character: &char| room.checked_sub(character.width().unwrap_or(1)).map(|left| room = left).is_some();
    characters.take_while(fits).collect()
}

/// Cuts the middle out of text that is wider than this.
pub(super) fn shortened(text: &str, width: usize) -> String {
    let text = printable(text);
    if text.width() <= width {
        return text;
    }
    let start = fitting(text.chars(), width / 2);
    let end = fitting(text.chars().rev(), width.saturating_sub(1) / 2);
    start.into_iter().chain(['…']).chain(end.into_iter().rev()).collect()
}

/// Shortens names so that those which differ still do: each keeps the place where it parts from its nearest twin.
pub(super) fn shortened_apart(names: &[String], width: usize) -> Vec<String> {
    const CONTEXT: usize = 4;
    let mut distinct = Vec::from_iter(names);
    distinct.sort_unstable();
    distinct.dedup();
    let collides =
        |cut: &[String], place: usize| cut.iter().filter(|other| **other == cut[place]).count() > 1;
    let mut cut = Vec::from_iter(distinct.iter().map(|name| shortened(name, width)));
    for place in
        Vec::from_iter((0..cut.len()).filter(|&place| cut[place].contains('…') && collides(&cut, place)))
    {
        let name = distinct[place];
        let shared = |other: &&&String| name.chars().zip(other.chars()).take_while(|(a, b)| a == b).count();
        let neighbours =
            [place.wrapping_sub(1), place + 1].into_iter().filter_map(|place| distinct.get(place));
        let parting = neighbours.map(|other| shared(&other)).max().unwrap_or(0);
        let rest = String::from_iter(name.chars().skip(parting.saturating_sub(CONTEXT)));
        let start = String::from_iter(fitting(printable(name).chars(), width / 3));
        cut[place] = format!("{start}…{}", shortened(&rest, width.saturating_sub(start.width() + 1)));
    }
    for place in
        Vec::from_iter((0..cut.len()).filter(|&place| cut[place].contains('…') && collides(&cut, place)))
    {
        let number = format!("#{}", place + 1);
        cut[place] = shortened(&cut[place], width.saturating_sub(number.len())) + &number;
    }
    names
        .iter()
        .filter_map(|name| distinct.binary_search(&name).ok())
        .map(|place| cut[place].clone())
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_that_differ_only_in_their_middle_stay_apart_at_any_width() {
        let names = ["1", "2", "2.5", "一"]
            .map(|power| format!("score:pending * pending * age^{power} / (stored + idle + 1)"));
        for width in 6..70 {
            let cut = shortened_apart(&names, width);
            assert_eq!(std::collections::BTreeSet::from_iter(&cut).len(), 4, "{cut:?}");
            assert!(cut.iter().all(|name| name.width() <= width), "{cut:?}");
        }
        assert!(shortened_apart(&names, 30)[2].contains("2.5"));
    }
}

//! The sentences under a table, read as a user would and checked against the CSV.

mod cases;
mod facts;
mod of_run;
mod of_size;
mod terminal;

use crate::support::Sandbox;

/// What follows the last blank line, as one line. It must be short, and fit a terminal with all before it.
pub fn answer_in(printed: &str) -> String {
    assert!(printed.lines().all(|line| line.chars().count() <= 100), "{printed}");
    let words = Vec::from_iter(printed.rsplit("\n\n").next().unwrap().split_whitespace());
    assert!(words.len() <= 80 && !printed.contains("NaN"), "{printed}");
    words.join(" ")
}

pub fn answer(call: &str) -> String {
    answer_in(&Sandbox::new().stdout(call))
}

/// What stands in the places of the `{}` of a pattern, if the whole sentence fits it.
fn fit<'a, const N: usize>(sentence: &'a str, pattern: &str) -> Option<[&'a str; N]> {
    let mut parts = pattern.split("{}");
    let (mut rest, mut found) = (sentence.strip_prefix(parts.next()?)?, Vec::new());
    for part in parts {
        let hole;
        (hole, rest) = if part.is_empty() { (rest, "") } else { rest.split_once(part)? };
        found.push(hole);
    }
    found.try_into().ok().filter(|_| rest.is_empty())
}

/// Each without its full stop.
fn sentences(answer: &str) -> Vec<&str> {
    answer.strip_suffix('.').unwrap().split(". ").collect()
}

/// Whether a printed number is this one, to the digits that it has.
fn is(printed: &str, value: f64) -> bool {
    let digits = printed.split_once('.').map_or(0, |(_, fraction)| fraction.len());
    printed
        .replace(',', "")
        .parse::<f64>()
        .is_ok_and(|said| (said - value).abs() <= 0.501 * 0.1f64.powi(digits as i32))
}

/// The same for a size such as `39.1 KiB`.
fn is_size(printed: &str, bytes: f64) -> bool {
    let (number, unit) = printed.split_once(' ').unwrap();
    is(
        number,
        bytes / 1024f64.powi(["B", "KiB", "MiB"].iter().position(|known| *known == unit).unwrap() as i32),
    )
}

fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

pub fn geometric_mean(values: impl IntoIterator<Item = f64>) -> f64 {
    mean(values.into_iter().map(f64::ln)).exp()
}

/// A whole number with commas between its thousands, and any other text as it is.
fn grouped(text: &str) -> String {
    match text.parse::<u64>() {
        Ok(number @ 1000..) => format!("{},{:03}", grouped(&(number / 1000).to_string()), number % 1000),
        _ => text.to_owned(),
    }
}

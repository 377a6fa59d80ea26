//! Timestamps in their usual spellings, as nanoseconds since 1970. One with no offset is in UTC.

use jiff::civil::{Date, DateTime, Time};
use jiff::fmt::strtime::BrokenDownTime;

use super::DateOrder;

const DATES: [&str; 9] = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%d/%b/%Y",
    "%d-%b-%Y",
    "%d %b %Y",
    "%d %B %Y",
    "%b %d, %Y",
    "%B %d, %Y",
];
const DAY_FIRST: [&str; 6] = ["%d/%m/%Y", "%d.%m.%Y", "%d-%m-%Y", "%d/%m/%y", "%d.%m.%y", "%d-%m-%y"];
const MONTH_FIRST: [&str; 4] = ["%m/%d/%Y", "%m-%d-%Y", "%m/%d/%y", "%m-%d-%y"];
/// The twelve-hour forms come first, since the others match their beginnings.
const TIMES: [&str; 4] = ["%I:%M:%S%.f %p", "%I:%M %p", "%H:%M:%S%.f", "%H:%M"];

/// Without an order, only dates that need none are read.
pub(crate) fn parse(field: &[u8], order: Option<DateOrder>) -> Option<i128> {
    let text = std::str::from_utf8(field).ok()?;
    let (local, offset_seconds) = iso_8601(text).or_else(|| spelled_out(text, order))?;
    Some(
        local.duration_since(jiff::civil::datetime(1970, 1, 1, 0, 0, 0, 0)).as_nanos()
            - i128::from(offset_seconds) * 1_000_000_000,
    )
}

fn iso_8601(text: &str) -> Option<(DateTime, i32)> {
    use jiff::fmt::temporal::Pieces;
    // Eight bare digits are a number, and a zone's name alone does not give its offset.
    let pieces = Pieces::parse(text).ok().filter(|_| text.len() > 8 && !text.ends_with(']'))?;
    let offset = pieces.to_numeric_offset().map_or(0, |offset| offset.seconds());
    Some((pieces.date().to_datetime(pieces.time().unwrap_or_default()), offset))
}

fn spelled_out(text: &str, order: Option<DateOrder>) -> Option<(DateTime, i32)> {
    // A weekday, as in mail and HTTP headers, adds nothing.
    let text = text
        .split_once(", ")
        .filter(|(day, _)| day.bytes().all(|byte| byte.is_ascii_alphabetic()))
        .map_or(text, |split| split.1);
    let (date, rest) = date(text, order)?;
    let rest = rest.trim_start_matches([' ', ',', 'T', ':']);
    let (time, zone) = if rest.is_empty() {
        (Time::midnight(), rest)
    } else {
        prefix(rest, &TIMES, |time| time.to_time().ok())?
    };
    let offset = match zone.trim() {
        "" | "Z" | "UTC" | "GMT" => 0,
        zone => ["%z", "%:z", "%:::z"]
            .iter()
            .find_map(|format| BrokenDownTime::parse(format, zone).ok()?.offset())?
            .seconds(),
    };
    Some((date.to_datetime(time), offset))
}

fn date(text: &str, order: Option<DateOrder>) -> Option<(Date, &str)> {
    // `%Y` would take the 1 of 1/2/24 for a year.
    let read = |date: &BrokenDownTime| date.to_date().ok().filter(|date| date.year() >= 1000);
    prefix(text, &DATES, read).or_else(|| match order? {
        DateOrder::Dmy => prefix(text, &DAY_FIRST, read),
        DateOrder::Mdy => prefix(text, &MONTH_FIRST, read),
    })
}

/// What the first fitting format reads, and the text after it.
fn prefix<'a, T>(
    text: &'a str,
    formats: &[&str],
    read: impl Fn(&BrokenDownTime) -> Option<T>,
) -> Option<(T, &'a str)> {
    formats.iter().find_map(|format| {
        let (parsed, length) = BrokenDownTime::parse_prefix(format, text).ok()?;
        Some((read(&parsed)?, text.get(length..)?))
    })
}

/// Whether it is a timestamp under some order.
pub(crate) fn is_time(field: &[u8]) -> bool {
    // Most fields are turned away here, which is far quicker than trying every format.
    let is_possible = field.len() >= 6
        && field.iter().any(u8::is_ascii_digit)
        && !field[1..].iter().all(u8::is_ascii_digit);
    is_possible
        && [DateOrder::Dmy, DateOrder::Mdy].into_iter().any(|order| parse(field, Some(order)).is_some())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_a_moment_gives_the_same_value() {
        for text in [
            "2023-11-14T22:13:20Z",
            "2023-11-14 22:13:20",
            "2023-11-14 22:13:20.000 UTC",
            "2023-11-14 22:13:20,000",
            "2023-11-15 00:13:20+02",
            "2023-11-15 03:43:20 +05:30",
            "20231114T221320Z",
            "2023/11/14 22:13:20",
            "14.11.2023 22:13:20",
            "14/11/23 10:13:20 PM",
            "14/Nov/2023:15:13:20 -0700",
            "Tue, 14 Nov 2023 22:13:20 GMT",
            "November 14, 2023 10:13:20 pm",
        ] {
            assert_eq!(
                parse(text.as_bytes(), Some(DateOrder::Dmy)),
                Some(1_700_000_000_000_000_000),
                "{text}"
            );
        }
        for text in [
            "2023-02-30",
            "2023-11-14 22:13:20 PST",
            "2023-11-14 25:00",
            "01/02/2023",
            "20231114",
            "10.1.2.3",
        ] {
            assert_eq!(parse(text.as_bytes(), None), None, "{text}");
        }
    }
}

//! JSON Lines: an object, or an array, on each line.

mod template;

use std::borrow::Cow;
use std::fmt;

use serde::Deserialize;
use serde::de::{Deserializer, Error as _, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;
use template::Template;

use super::columns::Columns;
use super::sink::{Defaults, LISTS, ONE_LIST, Sink, Wanted};
use crate::fault::Fault;
use crate::source::Lines;
use crate::value::number::{self, Number};
use crate::value::{Value, decoded, quoted};

const ADVICE: &str = "a JSON document becomes JSON Lines with `jq -c '.[]'`";
const DEEPEST: usize = 8;
/// So many columns need no allocation for each line.
const FEW: usize = 4;
const MOST_FIELDS: usize = 10_000;

/// Names and values in the order written. Numbers stay text, so that long ids stay exact.
struct Entries;

impl<'de> Visitor<'de> for Entries {
    type Value = Vec<(String, &'de RawValue)>;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object or an array")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        std::iter::from_fn(|| map.next_entry().transpose()).collect()
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Self::Value, A::Error> {
        let values = std::iter::from_fn(|| items.next_element().transpose());
        (1..).zip(values).map(|(number, value): (usize, _)| Ok((number.to_string(), value?))).collect()
    }
}

/// Every value of a line, with the names of nested objects joined by dots.
fn flattened(text: &str, depth: usize) -> serde_json::Result<Vec<(String, &str)>> {
    let mut parser = serde_json::Deserializer::from_str(text);
    let entries = parser.deserialize_any(Entries)?;
    let mut fields = Vec::new();
    parser.end()?;
    for (name, value) in entries {
        if value.get().starts_with('{') && depth < DEEPEST {
            let inner = flattened(value.get(), depth + 1)?;
            fields.extend(inner.into_iter().map(|(inner, value)| (format!("{name}.{inner}"), value)));
        } else {
            fields.push((name, value.get()));
        }
    }
    Ok(fields)
}

/// Python writes `NaN` and `Infinity`, which JSON lacks. They become no value, and a number that is too large.
fn standard(line: &[u8]) -> Cow<'_, str> {
    let text = decoded(line);
    if !text.contains("NaN") && !text.contains("Infinity") {
        return text;
    }
    let mut is_in_string = false;
    let mut is_escaped = false;
    let ends_part = |character: char| {
        let is_quote = character == '"' && !is_escaped;
        is_in_string ^= is_quote;
        is_escaped = is_in_string && character == '\\' && !is_escaped;
        is_quote
    };
    // Every other part lies between two strings.
    let mended = |(place, part): (usize, &str)| match place % 2 {
        0 => part.replace("NaN", "null").replace("Infinity", "1e999999"),
        _ => part.to_owned(),
    };
    text.split_inclusive(ends_part).enumerate().map(mended).collect()
}

/// Whether it is JSON Lines, or a JSON document that must not be read as text.
pub(super) fn is_json(head: &[u8]) -> bool {
    Lines::filled(head).next().is_some_and(|first| {
        matches!(first, b"[" | b"{" | [b'{', b'"', ..] | [b'[', b'{', ..])
            || flattened(&standard(first), 0).is_ok()
    })
}

pub(super) fn read(mut lines: Lines, head: &[u8], sink: &mut Sink) -> Result<(), Fault> {
    let mut names = Vec::new();
    let mut seen = foldhash::HashSet::default();
    for line in Lines::filled(head) {
        let fields = flattened(&standard(line), 0)
            .map(|fields| Vec::from_iter(fields.into_iter().map(|field| field.0)));
        names.extend(
            fields.into_iter().flatten().filter(|name| seen.len() < MOST_FIELDS && seen.insert(name.clone())),
        );
    }
    if names.is_empty() || head.trim_ascii_start().starts_with(b"[") && Lines::filled(head).nth(1).is_none() {
        return Err(Fault::whole(format!("it does not have a JSON object on each line; {ADVICE}")));
    }
    let columns = Columns::named(&names);
    let wanted = sink.start(&columns, Defaults::default())?;
    sink.notes.describe_layout(" of JSON Lines");
    let used = wanted.in_file();
    let paths = Vec::from_iter(used.iter().map(|&column| names[column].as_str()).enumerate());
    let mut template = None::<Template>;
    let mut misses = 0u64;
    let mut has_lists = false;
    while sink.wants_more()
        && let Some((line, text)) = lines.next()?
    {
        let text = text.trim_ascii();
        let mut plain = [b"null".as_slice(); FEW];
        if template.as_ref().and_then(|template| template.read(text, &mut plain)).is_some() {
            sink.take(&wanted, line, false, |column| {
                value_of(plain[used.partition_point(|&other| other < column)])
            })?;
            continue;
        }
        let text = standard(text);
        if text.is_empty() {
            continue;
        }
        let broken = |error| broken(line, &error);
        let mut short = ["null"; FEW];
        let mut long = Vec::new();
        long.resize(if used.len() > short.len() { used.len() } else { 0 }, "null");
        let found = short.get_mut(..used.len()).unwrap_or(&mut long);
        Picker { paths: &paths, found }.read(&text).map_err(broken)?;
        // Where lines keep differing, a new template is seldom worth its making.
        misses += 1;
        if used.len() <= FEW && (misses.is_power_of_two() || misses.is_multiple_of(1024)) {
            let span = |value: &str| {
                let start = value
                    .as_ptr()
                    .addr()
                    .checked_sub(text.as_ptr().addr())
                    .filter(|&start| start < text.len())?;
                Some(start..start + value.len())
            };
            let values = flattened(&text, 0).unwrap_or_default();
            let spans = Vec::from_iter(found.iter().map(|raw| span(raw)));
            template = Template::of(&text, values.iter().filter_map(|field| span(field.1)), &spans);
        }
        let is_list = |&place: &usize| found[place].starts_with('[') && wanted.key.contains(&used[place]);
        let Some(place) = (0..found.len()).find(is_list) else {
            take(found, line, &wanted, &used, sink)?;
            continue;
        };
        if !std::mem::replace(&mut has_lists, true) {
            sink.notes.remark(LISTS);
        }
        for item in serde_json::from_str::<Vec<&RawValue>>(found[place]).map_err(broken)? {
            found[place] = item.get();
            if sink.wants_more() {
                take(found, line, &wanted, &used, sink)?;
            }
        }
    }
    Ok(())
}

/// Hands on a row, whose `used` columns have this JSON.
fn take(found: &[&str], line: u64, wanted: &Wanted, used: &[usize], sink: &mut Sink) -> Result<(), Fault> {
    // Few strings have escapes, and only those are copied.
    let mut unescaped = Vec::new();
    for (place, raw) in found.iter().enumerate() {
        match raw.as_bytes() {
            [b'[' | b'{', ..] => {
                let cause = format!("{} is not a single value; {ONE_LIST}", quoted(raw.as_bytes()));
                return Err(Fault::line(line, cause));
            }
            [b'"', inner @ ..] if inner.contains(&b'\\') => {
                let text = serde_json::from_str::<String>(raw);
                unescaped.push((place, text.map_err(|error| broken(line, &error))?));
            }
            _ => {}
        }
    }
    let value = |column| {
        let place = used.partition_point(|&other| other < column);
        let copy = unescaped.iter().find(|copy| copy.0 == place);
        copy.map_or_else(|| value_of(found[place].as_bytes()), |copy| Value::Quoted(copy.1.as_bytes()))
    };
    sink.take(wanted, line, false, value).map(drop)
}

fn broken(line: u64, error: &serde_json::Error) -> Fault {
    let cause = error.to_string();
    let cause = cause.split(" at line").next().unwrap_or(&cause);
    Fault::line(line, format!("not JSON: {cause} at column {}; {ADVICE}", error.column()))
}

#[inline]
fn value_of(raw: &[u8]) -> Value<'_> {
    match raw {
        b"null" => Value::Missing,
        b"true" | b"false" => Value::Boolean(raw == b"true"),
        [b'"', inner @ .., _] => Value::Quoted(inner),
        _ => match number::parse(raw, None) {
            Some(Number::Integer(value)) => Value::Integer(value),
            Some(Number::Float(value))
                if value.is_finite() && raw.iter().any(|byte| b".eE".contains(byte)) =>
            {
                Value::Float(value)
            }
            // Too large to be held exactly, which is an error only if it is a key.
            _ => Value::Written(raw),
        },
    }
}

/// Finds the text of some values of a line, and copies nothing.
struct Picker<'p, 'de> {
    /// Each with its place in `found`.
    paths: &'p [(usize, &'p str)],
    found: &'p mut [&'de str],
}

impl<'de> Picker<'_, 'de> {
    fn read(self, text: &'de str) -> serde_json::Result<()> {
        let mut parser = serde_json::Deserializer::from_str(text);
        parser.deserialize_any(self).and_then(|()| parser.end())
    }

    #[inline]
    fn wants(&self, name: &str) -> bool {
        self.paths.iter().any(|(_, path)| {
            path.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        })
    }

    fn take(&mut self, name: &str, raw: &'de str) -> serde_json::Result<()> {
        for &(place, _) in self.paths.iter().filter(|path| path.1 == name) {
            self.found[place] = raw;
        }
        if !raw.starts_with('{') {
            return Ok(());
        }
        let inner = self
            .paths
            .iter()
            .filter_map(|&(place, path)| Some((place, path.strip_prefix(name)?.strip_prefix('.')?)));
        Picker { paths: &Vec::from_iter(inner), found: self.found }.read(raw)
    }
}

#[derive(Deserialize)]
struct Name<'a>(#[serde(borrow)] Cow<'a, str>);

impl<'de> Visitor<'de> for Picker<'_, 'de> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        Entries.expecting(f)
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<(), A::Error> {
        while let Some(Name(name)) = map.next_key()? {
            if self.wants(&name) {
                self.take(&name, map.next_value::<&RawValue>()?.get()).map_err(A::Error::custom)?;
            } else {
                map.next_value::<IgnoredAny>()?;
            }
        }
        Ok(())
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, items: A) -> Result<(), A::Error> {
        Entries
            .visit_seq(items)?
            .into_iter()
            .try_for_each(|(number, raw)| self.take(&number, raw.get()))
            .map_err(A::Error::custom)
    }
}

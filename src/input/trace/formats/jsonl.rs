//! JSON Lines: an object, or an array, on each line.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;

use super::columns::Columns;
use super::sink::{Defaults, Sink};
use crate::input::trace::fault::Fault;
use crate::input::trace::source::Lines;
use crate::input::trace::value::{Value, decoded, quoted};

const DEEPEST: usize = 8;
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
    let (entries, mut fields) = (parser.deserialize_any(Entries)?, Vec::new());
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

/// Whether it is JSON Lines, or a JSON document that must not be read as text.
pub(super) fn is_json(head: &[u8]) -> bool {
    Lines::filled(head).next().is_some_and(|first| {
        matches!(first, b"[" | b"{" | [b'{', b'"', ..] | [b'[', b'{', ..])
            || flattened(&decoded(first), 0).is_ok()
    })
}

pub(super) fn read(mut lines: Lines, head: &[u8], sink: &mut Sink) -> Result<(), Fault> {
    const ADVICE: &str = "a JSON document becomes JSON Lines with `jq -c '.[]'`";
    let (mut names, mut seen) = (Vec::new(), foldhash::HashSet::default());
    for line in Lines::filled(head) {
        let fields = flattened(&decoded(line), 0)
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
    sink.notes.describe_layout(format!("{} of JSON Lines", columns.describe(&wanted.key)));
    let used = wanted.columns.clone();
    while sink.wants_more()
        && let Some((line, text)) = lines.next()?
    {
        let text = decoded(text.trim_ascii());
        if text.is_empty() {
            continue;
        }
        let broken = |error: serde_json::Error| {
            let cause = error.to_string();
            Fault::line(
                line,
                format!(
                    "not JSON: {} at column {}; {ADVICE}",
                    cause.split(" at line").next().unwrap_or(&cause),
                    error.column()
                ),
            )
        };
        let (fields, mut values) = (flattened(&text, 0).map_err(broken)?, Vec::new());
        for &column in &used {
            values.push(
                match fields.iter().rfind(|field| field.0 == names[column]).map_or("null", |field| field.1) {
                    "null" => Cow::Borrowed(""),
                    string if string.starts_with('"') => {
                        serde_json::from_str::<String>(string).map_err(broken)?.into()
                    }
                    list if list.starts_with(['[', '{']) => {
                        return Err(Fault::line(
                            line,
                            format!("{} is not a single value", quoted(list.as_bytes())),
                        ));
                    }
                    other => other.into(),
                },
            );
        }
        let value =
            |column| used.iter().position(|&other| other == column).map(|place| values[place].as_bytes());
        sink.take(&wanted, line, false, |column| value(column).map_or(Value::Missing, Value::Written))?;
    }
    Ok(())
}

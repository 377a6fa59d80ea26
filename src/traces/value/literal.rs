//! A value as a user typed it in a filter, read as whatever type it is compared with.

use jiff::{Span, SpanRelativeTo};

use super::{DateOrder, Fixed, Value, decoded, hex, time};

pub(crate) struct Literal<'a> {
    text: &'a str,
    boolean: Option<bool>,
    number: Option<Fixed>,
    float: Option<f64>,
    /// Not the other one rounded, which can differ in the last bit.
    short_float: Option<f32>,
    time: Option<i128>,
    seconds: Option<Fixed>,
    uuid: Option<[u8; 16]>,
}

impl<'a> Literal<'a> {
    pub fn new(text: &'a str, order: Option<DateOrder>) -> Self {
        let boolean = match text.to_ascii_lowercase().as_str() {
            "true" | "t" | "yes" | "1" => Some(true),
            "false" | "f" | "no" | "0" => Some(false),
            _ => None,
        };
        let digits = hex::digits(text.trim_matches(['{', '}']).as_bytes()).map(Vec::from_iter);
        Self {
            text,
            boolean,
            number: Fixed::parse(text),
            float: text.parse().ok(),
            short_float: text.parse().ok(),
            time: time::parse(text.as_bytes(), order),
            seconds: nanoseconds(text).map(|units| Fixed { units, scale: 9 }),
            uuid: digits.and_then(|digits| hex::bytes(&digits)?.try_into().ok()),
        }
    }

    /// `None` if the text cannot be of the value's type. Empty text stands for a missing value of any type.
    #[inline]
    pub fn equals(&self, value: Value) -> Option<bool> {
        match value {
            Value::Missing => self.text.is_empty().then_some(true),
            Value::Written(text)
            | Value::Quoted(text)
            | Value::Hexadecimal(text, _)
            | Value::Category(_, text) => {
                Some(text == self.text.as_bytes() || !text.is_ascii() && decoded(text) == self.text)
            }
            Value::Bytes(bytes) => {
                Some(decoded(bytes) == self.text || self.uuid.is_some_and(|uuid| uuid == bytes))
            }
            _ if self.text.is_empty() => Some(value.is_missing()),
            Value::Uuid(bytes) => Some(self.uuid? == bytes),
            Value::Boolean(value) => Some(self.boolean? == value),
            Value::Integer(value) => Some(self.number?.units_at(0)? == value),
            Value::Decimal(value) => Some(self.number? == value),
            Value::Float(value) => Some(self.float? == value),
            Value::ShortFloat(value) => Some(self.short_float? == value),
            Value::Time(value) => Some(self.time? == value),
            // A bare number counts the column's own units.
            Value::Duration(value) => self
                .seconds
                .map(|seconds| seconds == value)
                .or_else(|| Some(self.number?.units_at(0)? == value.units)),
        }
    }
}

/// Of a time of day such as `13:45`, or of a length of time such as `90m`, `PT5S` or `1 day, 2:00:00`.
fn nanoseconds(text: &str) -> Option<i128> {
    let clock = |text: &str| {
        let mut parts = text.split(':');
        let hours = parts.next()?.parse::<u32>().ok()?;
        let minutes = parts.next()?.parse::<u8>().ok()?;
        let seconds =
            Fixed::parse(parts.next().unwrap_or("0"))?.units_at(9).filter(|_| parts.next().is_none())?;
        seconds.checked_add((i128::from(hours) * 60 + i128::from(minutes)) * 60_000_000_000)
    };
    let span = |text: &str| {
        Some(text.parse::<Span>().ok()?.to_duration(SpanRelativeTo::days_are_24_hours()).ok()?.as_nanos())
    };
    match text.rsplit_once(' ').filter(|(_, last)| last.contains(':')) {
        Some((days, time)) => span(days.trim_end_matches(','))?.checked_add(clock(time)?),
        None => clock(text).or_else(|| span(text)),
    }
}

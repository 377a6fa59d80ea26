//! From a field to a key. The first fields settle the type, and every later one must fit it.

mod number;
mod time;

use number::Number;
pub(super) use number::is_number;
pub(super) use time::is_time;

use super::collector::Collector;
use super::input::{decoded, quoted};
use super::{DateOrder, Decimal, Fault, KeyType, TraceOptions};

const SAMPLE_FIELDS: usize = 1_000;
const SAMPLE_BYTES: usize = 1 << 20;

/// What databases and spreadsheets write for no value.
pub(super) fn is_missing(field: &[u8]) -> bool {
    matches!(field, b"" | b"\\N" | b"NULL")
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    /// `None` lets the values decide between integers and floats.
    Number(Option<KeyType>, Option<Decimal>),
    Time(Option<DateOrder>),
    Text,
}

pub(super) struct KeyParser<'a> {
    options: &'a TraceOptions,
    key_type: Option<KeyType>,
    /// Whether the file hints at a country that writes 1234 as 1.234.
    pub points_may_group: bool,
    kind: Option<Kind>,
    /// The first fields, each with its line, until the kind is settled.
    sample: Vec<(u64, Vec<u8>)>,
    sample_bytes: usize,
    keys: &'a mut Collector,
}

impl<'a> KeyParser<'a> {
    pub fn new(options: &'a TraceOptions, default_type: Option<KeyType>, keys: &'a mut Collector) -> Self {
        let key_type = options.key_type.or(default_type);
        Self {
            options,
            key_type,
            points_may_group: false,
            kind: None,
            sample: Vec::new(),
            sample_bytes: 0,
            keys,
        }
    }

    pub fn wants_more(&self) -> bool {
        self.keys.wanted() > self.sample.len() as u64
    }

    #[inline]
    pub fn push(&mut self, field: &[u8], line: u64) -> Result<(), Fault> {
        if let Some(kind) = self.kind {
            return self.convert(kind, field, line);
        }
        self.sample.push((line, field.to_owned()));
        self.sample_bytes += field.len();
        if self.sample.len() == SAMPLE_FIELDS || self.sample_bytes > SAMPLE_BYTES {
            self.settle()
        } else {
            Ok(())
        }
    }

    /// Makes a delete of the next key.
    pub fn mark_delete(&mut self) -> Result<(), Fault> {
        self.keys.mark_delete(self.sample.len())
    }

    /// Takes the field if it is a bare integer where one is expected and wanted.
    #[inline]
    pub fn push_if_integer(&mut self, field: &[u8], line: u64) -> Result<bool, Fault> {
        match (self.kind, number::plain_integer(field)) {
            (Some(Kind::Number(None | Some(KeyType::Int), _)), Some(value)) if self.wants_more() => {
                self.keys.integer(value, line).map(|()| true)
            }
            _ => Ok(false),
        }
    }

    pub fn finish(mut self) -> Result<(), Fault> {
        if self.kind.is_none() { self.settle() } else { Ok(()) }
    }

    fn settle(&mut self) -> Result<(), Fault> {
        let half_are = |test: fn(&[u8]) -> bool| {
            2 * self.sample.iter().filter(|(_, field)| test(field)).count() >= self.sample.len()
        };
        let kind = match self.key_type {
            Some(KeyType::Int | KeyType::Float) => Kind::Number(self.key_type, self.decimal()?),
            None if half_are(is_number) => Kind::Number(None, self.decimal()?),
            Some(KeyType::Time) => Kind::Time(self.date_order()?),
            None if half_are(is_time) => Kind::Time(self.date_order()?),
            None if half_are(number::has_unit) => {
                let cause = "the keys look like numbers with units; remove those, or use --key-type text";
                return Err(Fault::line(self.sample[0].0, cause));
            }
            Some(KeyType::Text) | None => Kind::Text,
        };
        self.kind = Some(kind);
        self.keys.are_times = matches!(kind, Kind::Time(_));
        std::mem::take(&mut self.sample).iter().try_for_each(|(line, field)| self.convert(kind, field, *line))
    }

    fn decimal(&self) -> Result<Option<Decimal>, Fault> {
        let is_odd = |field: &[u8]| number::parse(field, None).is_none() && is_number(field);
        let has_point = |field: &[u8]| field.contains(&b'.');
        // If every value has its point, both readings give the same order.
        let points_matter = self.points_may_group && !self.sample.iter().all(|(_, field)| has_point(field));
        let doubtful =
            self.sample.iter().find(|(_, field)| is_odd(field) || points_matter && has_point(field));
        let (None, Some((line, field))) = (self.options.decimal, doubtful) else {
            return Ok(self.options.decimal);
        };
        let has_marks = self.sample.iter().any(|(_, field)| has_point(field) || field.contains(&b','));
        match self.better_of([Decimal::Point, Decimal::Comma], |field, decimal| {
            number::parse(field, Some(decimal)).is_some()
        }) {
            None if has_marks => Err(Fault::line(
                *line,
                format!(
                    "{} may have a decimal mark or a thousands separator; settle it with --decimal point or --decimal comma",
                    quoted(field)
                ),
            )),
            decimal => Ok(decimal.or(Some(Decimal::Point))),
        }
    }

    fn date_order(&self) -> Result<Option<DateOrder>, Fault> {
        let doubtful =
            self.sample.iter().find(|(_, field)| time::parse(field, None).is_none() && is_time(field));
        let (None, Some((line, field))) = (self.options.date_order, doubtful) else {
            return Ok(self.options.date_order);
        };
        let order = self.better_of([DateOrder::Dmy, DateOrder::Mdy], |field, order| {
            time::parse(field, Some(order)).is_some()
        });
        let cause = format!(
            "{} may start with the day or the month; settle it with --date-order dmy or mdy",
            quoted(field)
        );
        order.map(Some).ok_or_else(|| Fault::line(*line, cause))
    }

    /// The convention that reads more of the sample, unless they tie.
    fn better_of<T: Copy>(&self, conventions: [T; 2], reads: impl Fn(&[u8], T) -> bool) -> Option<T> {
        let [first, second] = conventions
            .map(|convention| self.sample.iter().filter(|(_, field)| reads(field, convention)).count());
        (first != second).then(|| conventions[usize::from(second > first)])
    }

    #[inline]
    fn convert(&mut self, kind: Kind, field: &[u8], line: u64) -> Result<(), Fault> {
        /// Floats hold every integer up to here, and nothing but integers beyond.
        const EXACT: f64 = (1u64 << 53) as f64;
        let misfit = |cause: &str| Err(Fault::line(line, format!("{} {cause}", quoted(field))));
        match kind {
            Kind::Text => self.keys.text(decoded(field).as_bytes()),
            Kind::Time(order) => match time::parse(field, order) {
                Some(nanoseconds) => self.keys.integer(nanoseconds, line),
                None if is_time(field) => {
                    misfit("is not in the date order of the other keys; see --date-order")
                }
                None => misfit("is not a timestamp; to compare keys as text, use --key-type text"),
            },
            Kind::Number(key_type, decimal) => match (number::parse(field, decimal), key_type) {
                (Some(Number::Integer(value)), Some(KeyType::Float)) => self.keys.float(value as f64, line),
                (Some(Number::Integer(value)), _) => self.keys.integer(value, line),
                (Some(Number::Float(value)), _) if !value.is_finite() => misfit("is not a finite number"),
                (Some(Number::Float(value)), Some(KeyType::Int))
                    if value.fract() == 0.0 && value.abs() < EXACT =>
                {
                    self.keys.integer(value as i128, line)
                }
                (Some(Number::Float(_)), Some(KeyType::Int)) => {
                    misfit("is not an exact integer; see --key-type")
                }
                (Some(Number::Float(_)), None)
                    if field.iter().skip(1).all(u8::is_ascii_digit) && field.len() > 38 =>
                {
                    misfit("is too large for an exact integer; use --key-type float or text")
                }
                (Some(Number::Float(value)), _) => self.keys.float(value, line),
                (None, _) if is_number(field) => {
                    misfit("is not written like the other numbers; see --decimal")
                }
                (None, _) => misfit("is not a number; to compare keys as text, use --key-type text"),
            },
        }
    }
}

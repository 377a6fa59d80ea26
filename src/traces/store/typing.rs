//! From a field to a key. The first fields settle the type, and every later one must fit it.

use super::collector::{Collected, Collector};
use super::fallback::{self, Fallback};
use super::kind::{Kind, NUMBER, Seen};
use super::looks::Looks;
use crate::fault::Fault;
use crate::formats::Integers;
use crate::options::TraceOptions;
use crate::value::number::{self, Number, is_number};
use crate::value::time::{self, is_time};
use crate::value::{DateOrder, Decimal, KeyType, Value, decoded, hex, quoted};

const NOT_A_NUMBER: &str = "is not a number; to compare keys as text, use --key-type text";
const SAMPLE_FIELDS: usize = 1_000;
const SAMPLE_BYTES: usize = 1 << 20;

pub(super) struct KeyParser<'a> {
    options: &'a TraceOptions,
    key_type: Option<KeyType>,
    /// Whether the file hints at a country that writes 1234 as 1.234.
    pub points_may_group: bool,
    kind: Option<Kind>,
    /// The first fields, each with its line, until the kind is settled.
    sample: Vec<(u64, Vec<u8>)>,
    /// Whether the latest field was a string of JSON.
    are_strings: bool,
    /// Set for as long as numbers may yet turn out to be text.
    fallback: Option<Fallback>,
    /// Why they did.
    notice: Option<String>,
    /// The first word among numbers. It is an error unless a code shows them all to be text.
    stray: Option<Fault>,
    sample_bytes: usize,
    /// Set if the keys are text only because nothing else fitted.
    looks: Option<Looks>,
    keys: Collector,
    /// The bytes of its numbers, if the format declares them.
    pub width: Option<usize>,
    seen: Seen,
}

impl<'a> KeyParser<'a> {
    pub fn new(options: &'a TraceOptions, key_type: Option<KeyType>) -> Self {
        Self {
            options,
            key_type,
            points_may_group: false,
            kind: Default::default(),
            sample: Default::default(),
            are_strings: false,
            fallback: key_type.is_none().then(Fallback::default),
            notice: None,
            stray: None,
            sample_bytes: 0,
            looks: None,
            keys: Collector::new(),
            width: None,
            seen: Seen::default(),
        }
    }

    #[inline]
    pub fn push(&mut self, value: Value, line: u64) -> Result<(), Fault> {
        match (value, self.key_type) {
            (Value::Written(text) | Value::Quoted(text), _) => {
                self.are_strings = matches!(value, Value::Quoted(_));
                self.push_written(text, line)
            }
            (
                Value::Bytes(bytes) | Value::Uuid(bytes) | Value::Hexadecimal(_, bytes),
                None | Some(KeyType::Text),
            ) => {
                self.expect(Kind::Text, line)?;
                self.seen.uuids |= matches!(value, Value::Uuid(_));
                self.push_text(bytes, line)
            }
            (Value::Boolean(value), None | Some(KeyType::Int)) => self.push_integer(value.into(), line),
            (Value::Integer(value), None | Some(KeyType::Int | KeyType::Hex)) => {
                self.push_integer(value, line)
            }
            (Value::Decimal(value), None) => {
                self.seen.decimals = true;
                self.expect(NUMBER, line).and_then(|()| self.keys.decimal(value, line))
            }
            (Value::Float(value), None | Some(KeyType::Float)) if value.is_finite() => {
                self.expect(NUMBER, line).and_then(|()| self.keys.float(value, line))
            }
            (Value::ShortFloat(value), None) => self.push(Value::Float(value.into()), line),
            (Value::Time(value), None | Some(KeyType::Time)) => {
                self.expect(Kind::Time(None), line).and_then(|()| self.keys.integer(value, line))
            }
            (Value::Duration(value), None | Some(KeyType::Int)) => {
                self.expect(Kind::Duration, line).and_then(|()| self.keys.decimal(value, line))
            }
            (Value::Category(place, _), None) => {
                self.expect(Kind::Category, line).and_then(|()| self.keys.integer(place.into(), line))
            }
            _ => self.push_written(value.text().as_bytes(), line),
        }
    }

    /// Takes an integer whatever the type of the keys was said to be.
    #[inline]
    pub fn push_integer(&mut self, number: i128, line: u64) -> Result<(), Fault> {
        self.expect(NUMBER, line)?;
        self.keys.integer(number, line)
    }

    /// Takes the first `count` of them.
    pub fn push_integers(&mut self, keys: Integers, count: usize, line: u64) -> Result<(), Fault> {
        match keys {
            Integers::Written(keys) => {
                (line..).zip(&keys[..count]).try_for_each(|(line, &key)| self.keys.integer(key, line))
            }
            Integers::Shared(keys) if keys.len() == count && self.kind.is_none() => {
                self.expect(NUMBER, line).map(|()| self.keys.shared = Some(keys.clone()))
            }
            Integers::Shared(keys) => keys[..count]
                .chunks(1 << 12)
                .try_for_each(|keys| self.push_integers(Integers::Typed(keys), keys.len(), line)),
            Integers::Typed(keys) => {
                self.expect(NUMBER, line).and_then(|()| self.keys.integers(&keys[..count], line))
            }
        }
    }

    pub fn expects_integers(&self) -> bool {
        matches!(self.kind, Some(Kind::Number(None | Some(KeyType::Int), _)))
            && self.key_type != Some(KeyType::Float)
    }

    pub fn warning(&self) -> Option<String> {
        self.notice.clone().or_else(|| self.looks.as_ref()?.warning())
    }

    pub fn end_file(&mut self) -> Result<(), Fault> {
        self.settle()?;
        self.stray.take().map_or(Ok(()), Err)
    }

    pub fn finish(self) -> Result<Collected, Fault> {
        let stored = self.seen.stored(self.kind, self.key_type, self.width, self.keys.count());
        self.keys.finish(stored)
    }

    #[inline]
    fn push_text(&mut self, bytes: &[u8], line: u64) -> Result<(), Fault> {
        self.seen.text(bytes, line).and_then(|()| self.keys.text(bytes))
    }

    #[inline]
    fn push_written(&mut self, field: &[u8], line: u64) -> Result<(), Fault> {
        if let Some(kind) = self.kind {
            let kind = if self.fallback.is_some() { self.reconsider(kind, field, line)? } else { kind };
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

    /// The kind to take a field as: text, if it shows that the numbers before it were codes.
    #[inline]
    fn reconsider(&mut self, kind: Kind, field: &[u8], line: u64) -> Result<Kind, Fault> {
        let (Some(fallback), Kind::Number(..)) = (&mut self.fallback, kind) else { return Ok(kind) };
        let is_numeric = if self.are_strings {
            number::is_plain(field)
        } else {
            field.iter().all(u8::is_ascii_digit) || is_number(field)
        };
        if is_numeric {
            if !fallback.keep(field, self.are_strings, &self.keys)? {
                self.fallback = None;
            }
            return Ok(kind);
        }
        self.fallback.take().map_or(Ok(()), |fallback| fallback.apply(&mut self.keys))?;
        self.kind = Some(Kind::Text);
        self.notice = Some(fallback::notice(field, line));
        self.stray =
            (!self.are_strings).then(|| Fault::line(line, format!("{} {NOT_A_NUMBER}", quoted(field))));
        Ok(Kind::Text)
    }

    /// For a value whose format has told its type.
    #[inline]
    fn expect(&mut self, kind: Kind, line: u64) -> Result<(), Fault> {
        if self.kind.is_none() || self.fallback.is_some() {
            self.settle()?;
            self.keys.meaning = self.kind.get_or_insert(kind).meaning();
            self.fallback = None;
        }
        match (self.kind, kind) {
            (Some(Kind::Number(..) | Kind::Hex), Kind::Number(..)) | (Some(Kind::Time(_)), Kind::Time(_)) => {
                Ok(())
            }
            (settled, _) if settled == Some(kind) => Ok(()),
            _ => Err(Fault::line(line, "this key is of another type than those before it")),
        }
    }

    /// Decides the type from the fields so far, if there are any.
    fn settle(&mut self) -> Result<(), Fault> {
        if self.sample.is_empty() {
            return Ok(());
        }
        let fields = || self.sample.iter().map(|(_, field)| field.as_slice());
        let half_are =
            |test: fn(&[u8]) -> bool| 2 * fields().filter(|field| test(field)).count() >= self.sample.len();
        let hexadecimal = || hex::padded_width(fields()).map_or(Kind::Hex, Kind::LongHex);
        let kind = match self.key_type {
            Some(KeyType::Int | KeyType::Float) => Kind::Number(self.key_type, self.decimal()?),
            Some(KeyType::Hex) => hexadecimal(),
            None if half_are(hex::is_marked) => hexadecimal(),
            None if self.are_strings && number::is_plain(&self.sample[0].1) => NUMBER,
            None if !self.are_strings && half_are(is_number) => Kind::Number(None, self.decimal()?),
            Some(KeyType::Time) => Kind::Time(self.date_order()?),
            None if half_are(is_time) => Kind::Time(self.date_order()?),
            None if !self.are_strings && half_are(number::has_unit) => {
                let cause = "the keys look like numbers with units; remove those, or use --key-type text";
                return Err(Fault::line(self.sample[0].0, cause));
            }
            Some(KeyType::Text) | None => Kind::Text,
        };
        self.looks =
            (kind == Kind::Text && self.key_type.is_none()).then(|| Looks::of(&Vec::from_iter(fields())));
        self.kind = Some(kind);
        self.keys.meaning = kind.meaning();
        std::mem::take(&mut self.sample).iter().try_for_each(|(line, field)| self.push_written(field, *line))
    }

    fn decimal(&self) -> Result<Option<Decimal>, Fault> {
        let is_odd = |field: &[u8]| number::parse(field, None).is_none() && is_number(field);
        let has_point = |field: &[u8]| field.contains(&b'.');
        // If every value has its point, both readings give the same order.
        let points_matter = self.points_may_group && !self.sample.iter().all(|(_, field)| has_point(field));
        let doubtful =
            self.sample.iter().find(|(_, field)| is_odd(field) || points_matter && has_point(field));
        let (None, Some((line, field))) = (self.options.settings.decimal, doubtful) else {
            return Ok(self.options.settings.decimal);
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
        let (None, Some((line, field))) = (self.options.settings.date_order, doubtful) else {
            return Ok(self.options.settings.date_order);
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
        self.seen.written(kind, field);
        match kind {
            Kind::Duration | Kind::Category => misfit("is of another type than the keys before it"),
            Kind::Text if field.contains(&0) && !self.are_strings => {
                misfit("has a zero byte, so this part of the file is not text")
            }
            Kind::Text => {
                if self.stray.is_some() && fallback::is_code(field) {
                    self.stray = None;
                }
                if let Some(looks) = &mut self.looks {
                    looks.see(field, line);
                }
                self.push_text(decoded(field).as_bytes(), line)
            }
            // Among marked numbers, a bare one may well be decimal.
            Kind::Hex | Kind::LongHex(_)
                if self.key_type.is_none() && !hex::is_marked(field) && field != b"0" =>
            {
                misfit("is not written like the other keys, which start with 0x; see --key-type")
            }
            Kind::Hex => match hex::integer(field) {
                Some(value) => self.keys.integer(value, line),
                None => misfit(
                    "is not a hexadecimal number of up to 31 digits; to compare keys as text, use --key-type text",
                ),
            },
            Kind::LongHex(width) => match hex::padded(field, width) {
                Some(digits) => self.keys.text(&digits),
                None => misfit("is not hexadecimal, or far longer than the first keys; see --key-type"),
            },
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
                (None, _) if hex::digits(field).is_some() => {
                    misfit("is not a decimal number; use --key-type hex, or --key-type text")
                }
                (None, _) => misfit(NOT_A_NUMBER),
            },
        }
    }
}

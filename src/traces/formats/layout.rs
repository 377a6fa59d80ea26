//! Fixed binary records, described as Python's `struct` does.

use std::str::FromStr;

use crate::fault::Fault;
use crate::value::Value;

const LONGEST_RECORD: usize = 1 << 16;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Signed,
    Unsigned,
    Float,
    Bytes,
}

pub(super) struct Layout {
    is_big_endian: bool,
    /// Each with its offset and its width.
    fields: Vec<(Kind, usize, usize)>,
    pub size: usize,
}

impl FromStr for Layout {
    type Err = Fault;

    fn from_str(text: &str) -> Result<Self, Fault> {
        let fault = |cause: &str| Fault::Usage(format!("--record `{}`: {cause}", text.escape_debug()));
        let (order, mut rest) = match text.trim().split_at_checked(1) {
            Some((order @ ("<" | ">" | "!" | "=" | "@"), rest)) => (order, rest),
            _ => ("@", text.trim()),
        };
        let is_big_endian = matches!(order, ">" | "!") || order != "<" && cfg!(target_endian = "big");
        let mut layout = Self { is_big_endian, fields: Vec::new(), size: 0 };
        while !rest.is_empty() {
            let (count, after) =
                rest.split_at(rest.find(|next: char| !next.is_ascii_digit()).unwrap_or(rest.len()));
            let count = if count.is_empty() {
                1
            } else {
                count.parse().unwrap_or(usize::MAX).min(LONGEST_RECORD + 1)
            };
            let code = after.chars().next().ok_or_else(|| fault("a count needs a type after it"))?;
            let (width, repeats) = match code.to_ascii_lowercase() {
                _ if code == 'x' || code == 's' => (count, 1),
                _ if code == 'c' || code == '?' => (1, count),
                'b' => (1, count),
                'h' => (2, count),
                'l' if order == "@" => (size_of::<std::ffi::c_long>(), count),
                'i' | 'l' => (4, count),
                'q' => (8, count),
                _ if code == 'f' => (4, count),
                _ if code == 'd' => (8, count),
                _ => {
                    return Err(fault(&format!(
                        "`{code}` is none of the types x c ? b B h H i I l L q Q f d s"
                    )));
                }
            };
            let kind = match code {
                'f' | 'd' => Kind::Float,
                's' | 'c' | 'x' => Kind::Bytes,
                _ if code.is_ascii_lowercase() => Kind::Signed,
                _ => Kind::Unsigned,
            };
            if order == "@" && kind != Kind::Bytes {
                layout.size = layout.size.next_multiple_of(width);
            }
            if layout.size + width * repeats > LONGEST_RECORD {
                return Err(fault("a record has at most 65,536 bytes"));
            }
            let offsets = (0..repeats).map(|repeat| (kind, layout.size + repeat * width, width));
            layout.fields.extend(Vec::from_iter(offsets.filter(|_| code != 'x' && width > 0)));
            layout.size += width * repeats;
            rest = after[1..].trim_start();
        }
        if layout.fields.is_empty() {
            Err(fault("it has no field; write a layout such as <IQIq"))
        } else {
            Ok(layout)
        }
    }
}

impl Layout {
    pub fn columns(&self) -> usize {
        self.fields.len()
    }

    pub fn has_strings(&self) -> bool {
        self.fields.iter().any(|field| field.0 == Kind::Bytes)
    }

    #[inline]
    pub fn field<'a>(&self, record: &'a [u8], column: usize) -> Value<'a> {
        let (kind, offset, width) = self.fields[column];
        let bytes = &record[offset..offset + width];
        let push = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
        let bits =
            || if self.is_big_endian { bytes.iter().fold(0, push) } else { bytes.iter().rfold(0, push) };
        match kind {
            Kind::Unsigned => Value::Integer(bits().into()),
            Kind::Signed => {
                Value::Integer(((bits() << (64 - 8 * width)).cast_signed() >> (64 - 8 * width)).into())
            }
            Kind::Float if width == 4 => Value::ShortFloat(f32::from_bits(bits() as u32)),
            Kind::Float => Value::Float(f64::from_bits(bits())),
            // Zeros pad a string. Dropping them keeps the order.
            Kind::Bytes => {
                Value::Bytes(&bytes[..bytes.iter().rposition(|&byte| byte != 0).map_or(0, |last| last + 1)])
            }
        }
    }
}

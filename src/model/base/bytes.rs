//! Sizes in bytes as people type and read them.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::count::Count;

const BINARY_UNITS: [&str; 5] = ["KiB", "MiB", "GiB", "TiB", "PiB"];

/// Reads `4096`, `4KiB` or `1.5MB`. A bare `4k` is 4,096, as in `dd` and `fio`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bytes(pub u64);

impl FromStr for Bytes {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let lower = text.trim().to_ascii_lowercase();
        let digits = lower.trim_end_matches(|character: char| character.is_ascii_alphabetic());
        let power =
            |prefix: u8| b"kmgtp".iter().position(|&known| known == prefix).map(|place| place as i32 + 1);
        let unit = match lower.as_bytes()[digits.len()..] {
            [] | [b'b'] => Some(1.0),
            [prefix] | [prefix, b'i', b'b'] => power(prefix).map(|power| 1024f64.powi(power)),
            [prefix, b'b'] => power(prefix).map(|power| 1000f64.powi(power)),
            _ => None,
        };
        let bytes =
            digits.trim().replace('_', "").parse::<f64>().ok().zip(unit).map(|(number, unit)| number * unit);
        let is_whole =
            |bytes: &f64| (1.0..1e18).contains(bytes) && (unit != Some(1.0) || bytes.fract() == 0.0);
        bytes.filter(is_whole).map(|bytes| Self(bytes.round() as u64)).ok_or_else(|| {
            format!("`{text}` is not a size: write a positive number of bytes, such as 4096, 16KiB or 1.5GB")
        })
    }
}

/// A plain count such as `8G`, which is decimal, or a size that ends in B, such as `512B` or `8GiB`.
#[derive(Clone, Copy, Debug)]
pub enum Amount {
    Count(Count),
    Bytes(Bytes),
}

impl Amount {
    pub fn number(self) -> u64 {
        let (Self::Count(Count(number)) | Self::Bytes(Bytes(number))) = self;
        number
    }
}

impl FromStr for Amount {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        // As a count, `64B` would be 64 billion.
        if text.trim().ends_with(['B', 'b']) {
            text.parse().map(Self::Bytes)
        } else {
            text.parse().map(Self::Count)
        }
    }
}

/// To three digits or so.
impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.0.max(1).ilog2() as usize / 10).min(BINARY_UNITS.len()) {
            0 => write!(f, "{} B", self.0),
            power => {
                write!(f, "{:.1} {}", self.0 as f64 / 1024f64.powi(power as i32), BINARY_UNITS[power - 1])
            }
        }
    }
}

impl Serialize for Bytes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Count(self.0).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Bytes {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        super::count::from_text(deserializer)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn binary_and_decimal_units_differ() {
        let read = ["4096", "4k", "4 KiB", "4kB", "1.5MiB", "512B"]
            .map(|text| text.parse().map(|Bytes(bytes)| bytes));
        assert_eq!(read, [4096, 4096, 4096, 4000, 3 << 19, 512].map(Ok));
        assert!(
            ["0", "-1", "1.5", "4 apples", "KiB", "1e30"].iter().all(|text| text.parse::<Bytes>().is_err())
        );
    }
}

//! Whole numbers as people type and read them.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// Reads `5000000`, `5_000_000`, `5e6`, `5M` or `2.5k`, exactly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Count(pub u64);

impl Count {
    /// With a noun, in the plural unless this is 1.
    pub fn of(self, noun: &str) -> String {
        format!("{self} {noun}{}", if self.0 == 1 { "" } else { "s" })
    }

    /// As a size in memory. What does not fit is the largest size, which is refused later.
    pub fn size(self) -> usize {
        self.0.try_into().unwrap_or(usize::MAX)
    }
}

impl FromStr for Count {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        parse(text.trim()).map(Self).ok_or_else(|| {
            format!(
                "`{text}` is not a count: write a whole number below 2^64, such as 5000000, 5e6, 5M or 50k"
            )
        })
    }
}

fn parse(text: &str) -> Option<u64> {
    let text = text.replace('_', "").to_ascii_lowercase();
    let suffixes = [("k", 3), ("m", 6), ("g", 9), ("b", 9), ("t", 12)];
    let (number, exponent) = match text.split_once('e') {
        Some((number, exponent)) => (number, exponent.parse::<u8>().ok()?),
        None => suffixes
            .iter()
            .find_map(|&(suffix, exponent)| Some((text.strip_suffix(suffix)?, exponent)))
            .unwrap_or((&text, 0)),
    };
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    // Much of the world writes 2500 as 2.500, so a point needs a suffix or an exponent after it.
    if exponent == 0 && fraction.len() == 3 {
        return None;
    }
    let digits: u128 = format!("{whole}{fraction}").parse().ok()?;
    let scaled = digits.checked_mul(10u128.checked_pow(exponent.into())?)?;
    let divisor = 10u128.checked_pow(fraction.len().try_into().ok()?)?;
    scaled.is_multiple_of(divisor).then(|| (scaled / divisor).try_into().ok())?
}

/// With commas between the thousands.
impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 / 1000 {
            0 => write!(f, "{}", self.0),
            thousands => write!(f, "{},{:03}", Self(thousands), self.0 % 1000),
        }
    }
}

impl Serialize for Count {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        // TOML's integers are signed.
        match i64::try_from(self.0) {
            Ok(count) => count.serialize(serializer),
            Err(_) => self.0.to_string().serialize(serializer),
        }
    }
}

impl<'de> Deserialize<'de> for Count {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        from_text(deserializer)
    }
}

/// Reads a saved value as typed text would be read, whether it is a string or a number.
pub(crate) fn from_text<'de, D: Deserializer<'de>, T: FromStr<Err = String>>(
    deserializer: D,
) -> Result<T, D::Error> {
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected a number or a string")]
    enum Saved {
        Text(String),
        Whole(i64),
        Real(f64),
    }
    let text = match Saved::deserialize(deserializer)? {
        Saved::Text(text) => text,
        Saved::Whole(number) => number.to_string(),
        Saved::Real(number) => number.to_string(),
    };
    text.parse().map_err(de::Error::custom)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_what_people_type_and_nothing_inexact() {
        for text in ["5000000", "5_000_000", "5e6", "5E+6", "5M", "5000k", "0.005G", " 5m ", "5000000.0"] {
            assert_eq!(text.parse(), Ok(Count(5_000_000)), "{text}");
        }
        assert_eq!("18446744073709551615".parse(), Ok(Count(u64::MAX)));
        for text in ["", "k", "-1", "1.5", "2.000", "1.0001k", "1e20", "1e200", "5 apples", "NaN", "5e6k"] {
            assert!(text.parse::<Count>().is_err(), "{text}");
        }
        assert_eq!(Count(1_002_030).to_string(), "1,002,030");
    }
}

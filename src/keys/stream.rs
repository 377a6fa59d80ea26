//! Key streams as users name them.

use std::str::FromStr;

use super::distribution::Distribution;
use super::pattern::Pattern;
use crate::count::Count;
use crate::{Error, Result};

/// The form of each stream and what it draws, for `ibufsim list` and for suggestions.
pub(crate) const STREAMS: &[(&str, &str)] = &[
    ("uniform[:LOW:HIGH]", "uniform floats, by default on [0, 1000]"),
    ("pareto[:SHAPE[:SCALE]]", "heavy-tailed floats; shape and scale are 1 by default"),
    ("normal[:MEAN[:SD]]", "normal floats, by default with mean 0 and deviation 1000"),
    ("ascending", "0, 1, 2 and so on"),
    ("descending", "0, -1, -2 and so on"),
    ("constant[:KEY]", "one key again and again, by default 0"),
];

/// A generated stream of keys.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Stream {
    /// As the user wrote it.
    pub label: String,
    /// With every default spelled out. It picks the random numbers, so spellings do not matter.
    pub(super) canonical: String,
    pub(super) pattern: Pattern,
}

impl FromStr for Stream {
    type Err = Error;

    fn from_str(label: &str) -> Result<Self> {
        let mut parser = Parser { label: label.trim(), canonical: String::new() };
        let pattern = parser.single(label)?;
        Ok(Self { label: parser.label.to_owned(), canonical: parser.canonical, pattern })
    }
}

struct Parser<'a> {
    label: &'a str,
    canonical: String,
}

impl Parser<'_> {
    /// A name with its parameters.
    fn single(&mut self, text: &str) -> Result<Pattern> {
        let mut parts = text.split(':').map(str::trim);
        let name = parts.next().unwrap_or_default();
        let given = &Vec::from_iter(parts);
        self.canonical += name;
        Ok(match name {
            "uniform" => {
                let [low, high] = self.numbers(given, [0.0, 1000.0])?;
                self.require(
                    low < high && (high - low).is_finite(),
                    "LOW must be below HIGH, by a finite amount",
                )?;
                Pattern::Independent(Distribution::Uniform { low, high })
            }
            "pareto" => {
                let [shape, scale] = self.numbers(given, [1.0, 1.0])?;
                self.require(shape > 0.0, "the Pareto shape must be positive")?;
                self.require(scale > 0.0, "the Pareto scale must be positive")?;
                Pattern::Independent(Distribution::Pareto { shape, scale })
            }
            "normal" => {
                let [mean, deviation] = self.numbers(given, [0.0, 1000.0])?;
                self.require(deviation > 0.0, "the standard deviation must be positive")?;
                Pattern::Independent(Distribution::Normal { mean, deviation })
            }
            "ascending" => self.numbers(given, []).map(|[]| Pattern::Sequence { start: 0.0, step: 1.0 })?,
            "descending" => self.numbers(given, []).map(|[]| Pattern::Sequence { start: 0.0, step: -1.0 })?,
            "constant" => self.numbers(given, [0.0]).map(|[start]| Pattern::Sequence { start, step: 0.0 })?,
            _ => {
                let names = STREAMS.iter().filter_map(|(form, _)| form.split(['[', ':']).next());
                return Err(Error::unknown("key stream", name, names));
            }
        })
    }

    /// The given parameters, and the defaults of those left out.
    fn numbers<const N: usize>(&mut self, given: &[&str], mut values: [f64; N]) -> Result<[f64; N]> {
        self.require(given.len() <= N, &format!("it takes at most {N} parameters"))?;
        for (value, text) in values.iter_mut().zip(given) {
            *value =
                text.parse().or_else(|_| text.parse().map(|Count(count)| count as f64)).unwrap_or(f64::NAN);
            self.require(value.is_finite(), &format!("`{text}` is not a finite number"))?;
        }
        self.canonical.extend(values.iter().map(|value| format!(":{value}")));
        Ok(values)
    }

    fn require(&self, holds: bool, rule: &str) -> Result<()> {
        if holds { Ok(()) } else { Err(Error::usage(format!("key stream `{}`: {rule}", self.label))) }
    }
}

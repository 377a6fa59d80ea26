//! Key streams as users name them.

use std::str::FromStr;

use ibufsim_model::base::count::Count;
use ibufsim_model::split::Field;
use ibufsim_model::{Error, Result};

use super::Weights;
use super::distribution::Distribution;
use super::pattern::{MOST_TENANTS, Pattern, UUID_RANGE};

/// The form of each stream and what it draws, for `ibufsim list` and for suggestions.
pub const STREAMS: &[(&str, &str)] = &[
    ("uniform[:LOW:HIGH]", "uniform floats, by default on [0, 1000]"),
    ("pareto[:SHAPE[:SCALE]]", "heavy-tailed floats; shape and scale are 1 by default"),
    ("normal[:MEAN[:SD]]", "normal floats, by default with mean 0 and deviation 1000"),
    ("ascending", "0, 1, 2 and so on"),
    ("descending", "0, -1, -2 and so on"),
    ("constant[:KEY]", "one key again and again, by default 0"),
    ("nearly-sorted[:JITTER]", "ascending, with normal jitter of 1000 positions by default"),
    (
        "drift[:SD[:LAP[:SHARE]]]",
        "a hot spot that circles [0, 1000]; by default 5 wide, once in 1M keys, with 0.9 of them",
    ),
    ("tenants[:COUNT[:S]]", "tenants that each append, with Zipf popularity; by default 1000 and 1"),
    ("runs[:R]", "runs of R ascending neighbours, each from a random start; by default 100"),
    ("uuid4", "random UUIDs"),
    (
        "uuid7[:RATE[:WRITERS[:SKEW]]]",
        "time-ordered UUIDs; by default 100 a millisecond from 1 writer, and clocks off by an SD of 50 ms",
    ),
    ("updates:uniform", "updates to the keys of --preload; leaves do not split"),
    ("updates:zipf[:S]", "the same with Zipf popularity, by default with exponent 1"),
    ("updates:hot[:SHARE]", "the same with one hot key, which by default has 0.9 of them"),
    ("W*STREAM+W*STREAM", "a weighted mixture, such as 3*uniform+normal:500:1"),
    ("STREAM@N/STREAM", "phases, such as uniform@1M/ascending; they repeat if the last has a length too"),
];

const MOST_PARTS: usize = 10_000;
/// Tenants and writers in all the parts of a stream, each of which has an entry in a table.
const MOST_ACTORS: f64 = 1e7;

/// A generated stream of keys.
#[derive(Clone, Debug, PartialEq)]
pub struct Stream {
    /// As the user wrote it.
    pub label: String,
    /// With every default spelled out. It picks the random numbers, so spellings do not matter.
    pub(super) canonical: String,
    pub(super) pattern: Pattern,
    /// Its tenants and writers.
    pub actors: f64,
    /// Raised whenever a correction changes its keys.
    pub revision: u32,
    /// The name of each part.
    parts: Vec<String>,
}

impl Stream {
    /// The columns that a database would store its keys in.
    pub fn fields(&self) -> &'static [Field] {
        if self.parts.iter().all(|part| part == "tenants") {
            &[Field::NUMBER; 2]
        } else if self.parts.iter().any(|part| part.starts_with("uuid")) {
            &[Field::Uuid]
        } else {
            &[Field::NUMBER]
        }
    }

    /// Says where the parts lie, if some of them have a range that the user did not choose.
    pub fn ranges_note(&self) -> Option<String> {
        let has = |name: &str| self.parts.iter().any(|part| part == name);
        let are_all_uuids = self.parts.iter().all(|part| part.starts_with("uuid"));
        let uuid4 = if has("uuid7") { "spreads from -1.8e12 to 2.8e14" } else { "lies between 0 and 1" };
        let ranges = [
            ("ascending", "counts up from 0"),
            ("descending", "counts down from 0"),
            ("nearly-sorted", "counts up from about 0"),
            ("drift", "lies between 0 and 1,000"),
            ("runs", "lies between 0 and 1,024"),
            ("tenants", "counts up from multiples of 2^33"),
            ("uuid4", uuid4),
            ("uuid7", "counts milliseconds up from about 0"),
        ];
        let ranges = Vec::from_iter(ranges.iter().filter(|range| has(range.0)).map(|(name, range)| {
            let is_afresh = *name != "uuid7"
                && range.starts_with("counts")
                && self.parts.iter().filter(|part| part == name).count() > 1;
            format!("{name} {range}{}", if is_afresh { ", afresh in each part" } else { "" })
        }));
        (self.parts.len() > 1 && !are_all_uuids && !ranges.is_empty()).then(|| {
            format!(
                "note: the parts of `{}` share one line of numbers, on which {}",
                self.label,
                ranges.join("; ")
            )
        })
    }
}

impl FromStr for Stream {
    type Err = Error;

    fn from_str(label: &str) -> Result<Self> {
        let mut parser = Parser { label: label.trim(), ..Parser::default() };
        let pattern = parser.phases(label)?;
        let count = |name: &str| parser.parts.iter().filter(|part| *part == name).count();
        let revision = u32::from(count("uuid7") > 0 && count("uuid7") + count("uuid4") > 1);
        Ok(Self {
            label: parser.label.to_owned(),
            canonical: parser.canonical,
            pattern,
            actors: parser.actors,
            revision,
            parts: parser.parts,
        })
    }
}

/// How updates are spread over the loaded keys.
#[derive(Clone, Copy)]
pub enum Popularity {
    Zipf(f64),
    /// One key has this share, and the others have the rest evenly.
    Hot(f64),
}

impl Popularity {
    /// `None` if this names a stream of new keys.
    pub fn of(label: &str) -> Result<Option<Self>> {
        let mut parser = Parser { label, ..Parser::default() };
        match Vec::from_iter(label.split(':').map(str::trim)).as_slice() {
            ["updates"] | ["updates", "uniform"] => Ok(Some(Self::Zipf(0.0))),
            ["updates", "zipf", given @ ..] => {
                let [exponent] = parser.numbers(given, [1.0])?;
                parser.require(exponent >= 0.0, "the Zipf exponent must not be negative")?;
                Ok(Some(Self::Zipf(exponent)))
            }
            ["updates", "hot", given @ ..] => {
                let [share] = parser.numbers(given, [0.9])?;
                parser.require(share > 0.0 && share <= 1.0, "the share must be above 0 and at most 1")?;
                Ok(Some(Self::Hot(share)))
            }
            ["updates", ..] => {
                Err(parser.fault("write updates:uniform, updates:zipf:S or updates:hot:SHARE"))
            }
            _ => Ok(None),
        }
    }

    pub fn weights(self, keys: usize) -> Weights {
        match self {
            Self::Zipf(exponent) => Weights::zipf(keys, exponent),
            Self::Hot(share) => Weights::hot(keys, share),
        }
    }
}

#[derive(Default)]
struct Parser<'a> {
    label: &'a str,
    canonical: String,
    /// In the whole stream so far.
    parts: Vec<String>,
    actors: f64,
}

impl Parser<'_> {
    fn phases(&mut self, text: &str) -> Result<Pattern> {
        if !text.contains(['/', '@']) {
            return self.mixture(text);
        }
        let mut phases = Vec::new();
        for phase in text.split('/') {
            let is_open = phases.last().is_some_and(|&(_, length)| length == u64::MAX);
            self.require(!is_open, "each phase but the last needs a length, as in uniform@1M/normal")?;
            let (stream, length) = phase
                .split_once('@')
                .map_or((phase, Ok(Count(u64::MAX))), |(stream, length)| (stream, length.parse()));
            let Count(length) = length.map_err(|cause| self.fault(&cause))?;
            self.require(length > 0, "a phase needs at least one key")?;
            phases.push((self.mixture(stream)?, length));
            self.canonical += &format!("@{length}/");
        }
        Ok(Pattern::Phases(phases))
    }

    fn mixture(&mut self, text: &str) -> Result<Pattern> {
        // The sign in 1e+6 joins nothing.
        let joins = |&at: &usize| !matches!(text.as_bytes()[..at], [.., b'0'..=b'9' | b'.', b'e' | b'E']);
        let ends = text.match_indices('+').map(|(at, _)| at).filter(joins).chain([text.len()]);
        let terms =
            Vec::from_iter(ends.scan(0, |start, end| Some(&text[std::mem::replace(start, end + 1)..end])));
        if terms.len() == 1 && !text.contains('*') {
            return self.single(text);
        }
        let mut parts = Vec::new();
        let mut weights = Vec::new();
        for term in terms {
            let (weight, stream) = term.split_once('*').unwrap_or(("1", term));
            weights.extend(self.numbers(&[weight.trim()], [1.0])?);
            parts.push(self.single(stream)?);
        }
        Ok(Pattern::Mixture(parts, Weights::new(weights).map_err(|cause| self.fault(&cause))?))
    }

    /// A name with its parameters.
    fn single(&mut self, text: &str) -> Result<Pattern> {
        let mut parts = text.split(':').map(str::trim);
        let name = parts.next().unwrap_or_default();
        let given = &Vec::from_iter(parts);
        self.canonical += name;
        self.parts.push(name.to_owned());
        self.require(self.parts.len() <= MOST_PARTS, "a stream has at most 10,000 parts")?;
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
                // Then fewer than one key in a trillion is beyond the largest float.
                self.require(
                    shape * libm::log(f64::MAX / scale.max(1.0)) >= libm::log(1e12),
                    "its keys would overflow a 64-bit float; at scale 1 the shape must be at least 0.04",
                )?;
                Pattern::Independent(Distribution::Pareto { shape, scale })
            }
            "normal" => {
                let [mean, deviation] = self.numbers(given, [0.0, 1000.0])?;
                self.require(deviation > 0.0, "the standard deviation must be positive")?;
                self.require(
                    (mean.abs() + 8.0 * deviation).is_finite(),
                    "its keys would overflow a 64-bit float",
                )?;
                Pattern::Independent(Distribution::Normal { mean, deviation })
            }
            "ascending" => self.numbers(given, []).map(|[]| Pattern::Sequence { start: 0.0, step: 1.0 })?,
            "descending" => self.numbers(given, []).map(|[]| Pattern::Sequence { start: 0.0, step: -1.0 })?,
            "constant" => self.numbers(given, [0.0]).map(|[start]| Pattern::Sequence { start, step: 0.0 })?,
            "nearly-sorted" => {
                let [jitter] = self.numbers(given, [1000.0])?;
                self.require(jitter >= 0.0, "the jitter must not be negative")?;
                Pattern::NearlySorted { jitter }
            }
            "drift" => {
                let [deviation, period, share] = self.numbers(given, [5.0, 1e6, 0.9])?;
                self.require(
                    (0.0..=1e6).contains(&deviation),
                    "the standard deviation must be from 0 to 1M",
                )?;
                self.require(period >= 1.0, "a lap takes at least one key")?;
                self.require((0.0..=1.0).contains(&share), "the share must be from 0 to 1")?;
                Pattern::Drift { deviation, period, share }
            }
            "runs" => {
                let [length] = self.numbers(given, [100.0])?;
                self.require(
                    (1.0..=1e9).contains(&length) && length.fract() == 0.0,
                    "R must be a whole number from 1 to 1G",
                )?;
                Pattern::Runs { length: length as u64 }
            }
            "tenants" => {
                let [count, exponent] = self.numbers(given, [1000.0, 1.0])?;
                self.require(
                    (1.0..=MOST_TENANTS).contains(&count) && count.fract() == 0.0,
                    "COUNT must be a whole number from 1 to 1M",
                )?;
                self.require(exponent >= 0.0, "the Zipf exponent must not be negative")?;
                self.count_actors(count)?;
                Pattern::Tenants { count: count as usize, exponent }
            }
            "uuid4" => {
                let [] = self.numbers(given, [])?;
                // Its range matters only beside version 7. Elsewhere a seed keeps the keys that it has had.
                let has_v7 = self.label.contains("uuid7");
                Pattern::Independent(if has_v7 {
                    UUID_RANGE
                } else {
                    Distribution::Uniform { low: 0.0, high: 1.0 }
                })
            }
            "uuid7" => {
                let [keys_per_ms, writers, skew_ms] = self.numbers(given, [100.0, 1.0, 50.0])?;
                self.require(keys_per_ms >= 1e-3, "RATE must be at least 0.001 keys a millisecond")?;
                self.require(
                    (1.0..=MOST_TENANTS).contains(&writers) && writers.fract() == 0.0,
                    "WRITERS must be a whole number from 1 to 1M",
                )?;
                self.require((0.0..=1e8).contains(&skew_ms), "SKEW must be from 0 to 100M milliseconds")?;
                self.count_actors(writers)?;
                Pattern::Uuid7 { keys_per_ms, writers: writers as usize, skew_ms }
            }
            "updates" => {
                return Err(self.fault("updates are not insertions: only `run` takes them, and on their own"));
            }
            _ => {
                let names = STREAMS.iter().filter(|(form, _)| !form.contains("STREAM"));
                let names = names.filter_map(|(form, _)| form.split(['[', ':']).next());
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

    fn count_actors(&mut self, count: f64) -> Result<()> {
        self.actors += count;
        self.require(self.actors <= MOST_ACTORS, "its parts have at most 10M tenants or writers in all")
    }

    fn require(&self, holds: bool, rule: &str) -> Result<()> {
        if holds { Ok(()) } else { Err(self.fault(rule)) }
    }

    fn fault(&self, cause: &str) -> Error {
        const LONGEST_SHOWN: usize = 80;
        let shown = String::from_iter(self.label.chars().take(LONGEST_SHOWN));
        Error::usage(format!(
            "key stream `{shown}{}`: {cause}",
            if shown.len() < self.label.len() { "…" } else { "" }
        ))
    }
}

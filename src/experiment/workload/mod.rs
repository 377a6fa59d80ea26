//! What to run: flags or a TOML file, validated once.

mod axes;
mod configs;
mod defaults;
mod engine;
mod file;
mod limits;
mod overriding;
mod policies;
mod rules;
mod settings;
mod writes;

use std::str::FromStr;

pub(crate) use axes::Choices;
use axes::flag_of;
pub use axes::{AXES, Axis, Choice};
pub(crate) use configs::Variant;
pub use engine::Engine;
use ibufsim_model::base::count::Count;
use ibufsim_model::base::error::{At, BadSetting};
use ibufsim_model::config::{Config, Preload, Rules, Splitting};
use ibufsim_model::registry::{NamedPolicy, NamedSplit, Registry};
use ibufsim_model::reorder::Reorder;
use ibufsim_model::{Error, Result};
pub use ibufsim_traces::TraceSettings;
use ibufsim_traces::{Filter, Nulls, TraceOptions, is_standard_input};
pub use limits::comma_warning;
pub use policies::Conditions;
pub use settings::{PolicyChoice, RunFlags, Settings};
pub use writes::Writes;

use crate::keys::{Deletes, Popularity, Stream};

pub const PAPER_POLICIES: [&str; 3] = ["random-ball", "golden-gate", "fullest-bin"];
pub(crate) const PAPER_INSERTIONS: u64 = 5_000_000;
pub const PAPER_WINDOW: u64 = 50_000;

#[derive(Clone)]
pub enum Generated {
    Insertions(Stream),
    /// To the preloaded keys.
    Updates {
        label: String,
        popularity: Popularity,
    },
}

impl Generated {
    fn note(&self) -> Option<String> {
        if let Self::Insertions(stream) = self { stream.ranges_note() } else { None }
    }

    pub fn has_weights(&self) -> bool {
        if let Self::Insertions(stream) = self { stream.has_weights() } else { true }
    }
}

impl FromStr for Generated {
    type Err = Error;

    fn from_str(label: &str) -> Result<Self> {
        match Popularity::of(label)? {
            Some(popularity) => Ok(Self::Updates { label: label.trim().to_owned(), popularity }),
            None => label.parse().map(Self::Insertions),
        }
    }
}

pub enum Source {
    Generated(Vec<Generated>),
    Trace(Box<TraceOptions>),
}

/// Valid settings. The runs are the cross product of its lists.
pub struct Workload {
    /// With the defaults filled in, so that they repeat the runs whatever later defaults are.
    pub settings: Settings,
    pub source: Source,
    pub policies: Vec<NamedPolicy>,
    /// What the user should know of its keys and policies.
    pub notes: Vec<String>,
    /// Each combination of the sizes and rules, with the first seed. A leaf that follows from the keys is not yet set.
    pub variants: Vec<Variant>,
    /// What those have in common.
    pub rules: Rules,
    /// The user's own among its split rules.
    pub split_rules: Vec<NamedSplit>,
    /// `None` reads a trace to its end.
    pub insertions: Option<u64>,
    pub window: u64,
    pub preload: Option<Preload>,
    pub deletes: Option<Deletes>,
    pub repeats: u64,
}

impl Workload {
    pub fn resolve(given: Settings, registry: &Registry) -> Result<Self> {
        let mut settings = given.with_defaults()?;
        settings.check_size()?;
        let split_rules = plugged_in(&settings.rules.split, registry)?;
        let rules = settings.rules()?;
        let source = source(&mut settings, &rules)?;
        let deletes = settings.writes.deletes.as_deref().map(str::parse).transpose()?;
        let variants = configs::variants(&settings, rules)?;

        let mut configs = variants.iter().map(|variant| variant.config);
        let has_weights = matches!(&source, Source::Generated(streams) if streams.iter().all(Generated::has_weights))
            && configs.clone().all(|config| config.reorder == Reorder::None);
        // The one that the fewest policies can run under.
        let is_strict =
            |config: &Config| config.fanout().is_some() || config.rules.split.traits().passes_keys;
        let config = configs.find(is_strict).unwrap_or(variants[0].config);
        let (policies, left_out) =
            settings.policies.resolve(registry, Conditions { config, has_weights, has_future: true })?;
        settings.check_size()?;
        let insertions = settings.insertions.map(|count| positive("--insertions", count)).transpose()?;
        let window = positive("--window", settings.window.unwrap_or(Count(PAPER_WINDOW)))?;
        let repeats = positive("--repeats", settings.repeats.unwrap_or(Count(1)))?;
        let preload = preload(&settings)?;
        let mut notes = Vec::from_iter(left_out);
        if let Source::Generated(streams) = &source {
            notes.extend(streams.iter().filter_map(Generated::note));
        }
        Ok(Self {
            settings,
            source,
            policies,
            notes,
            variants,
            rules,
            split_rules,
            insertions,
            window,
            preload,
            deletes,
            repeats,
        })
    }
}

fn plugged_in(names: &[String], registry: &Registry) -> Result<Vec<NamedSplit>> {
    let mut rules = Vec::new();
    for name in names {
        match (registry.splits.iter().find(|rule| rule.name == *name), Splitting::is_built_in(name)) {
            (Some(_), true) => {
                return Err(Error::usage(format!(
                    "--split `{name}` is a built-in rule; give yours another name"
                )));
            }
            (None, false) => {
                let known =
                    Splitting::NAMES.into_iter().chain(registry.splits.iter().map(|rule| rule.name.as_str()));
                return Err(Error::unknown("--split rule", name, known));
            }
            (rule, _) => rules.extend(rule.cloned()),
        }
    }
    Ok(rules)
}

fn source(settings: &mut Settings, rules: &Rules) -> Result<Source> {
    if settings.trace.is_empty() {
        if settings.reading != TraceSettings::default() {
            return Err(Error::usage("--column, --where and the other trace settings need --trace"));
        }
        if !settings.writes.delete_where.is_empty() {
            return Err(Error::usage("--delete-where needs --trace; generated keys take --deletes"));
        }
        let streams: Vec<Generated> =
            settings.keys.iter().map(|label| label.parse()).collect::<Result<_>>()?;
        let has_keys = settings.preload.is_some_and(|keys| (1..1 << 32).contains(&keys.0));
        if !has_keys && streams.iter().any(|stream| matches!(stream, Generated::Updates { .. })) {
            return Err(Error::usage(
                "updates need keys to update: say how many, below 2^32, as in --preload 1M",
            ));
        }
        return Ok(Source::Generated(streams));
    }
    if !settings.keys.is_empty() {
        return Err(Error::usage("`keys` and `trace` exclude each other; keep one"));
    }
    if settings.writes.deletes.is_some() {
        return Err(Error::usage("--deletes is for generated keys; with --trace, use --delete-where"));
    }
    if settings.trace.iter().filter(|path| is_standard_input(path)).count() > 1 {
        return Err(Error::usage("--trace can read standard input only once"));
    }
    let layout = settings.rules.layout();
    if layout.is_none() && settings.reading.nulls.is_some() {
        return Err(Error::usage(
            "--nulls needs --engine postgres or sqlite; elsewhere a row without a key is skipped",
        ));
    }
    let paths = settings.trace.clone();
    for path in settings.trace.iter_mut().filter(|path| !is_standard_input(path)) {
        *path = std::path::absolute(&path).at(&path)?;
    }
    let filter = |flag: &str, text: &String| match text.split_once('=') {
        Some((column, value)) => {
            Ok(Filter { column: column.trim().to_owned(), value: value.trim().to_owned() })
        }
        None => Err(Error::usage(format!("{flag} `{text}`: write COLUMN=VALUE, such as op=write"))),
    };
    let reading = &settings.reading;
    let filters = reading.r#where.iter().map(|text| filter("--where", text)).collect::<Result<_>>()?;
    let delete_filters = settings
        .writes
        .delete_where
        .iter()
        .map(|text| filter("--delete-where", text))
        .collect::<Result<_>>()?;
    Ok(Source::Trace(Box::new(TraceOptions {
        paths,
        in_memory: None,
        settings: reading.clone(),
        filters,
        delete_filters,
        keeps_deletes: rules.upsert,
        nulls_come_first: layout.is_some_and(|layout| layout.nulls_come_first),
        nulls: layout.map(|_| reading.nulls.unwrap_or(Nulls::Keep)),
        shuffle_seed: reading.shuffle.then(|| settings.first_seed()),
    })))
}

fn preload(settings: &Settings) -> Result<Option<Preload>> {
    match (settings.preload, settings.fill) {
        (None, Some(_)) => Err(Error::usage("--fill needs --preload")),
        (Some(Count(keys @ 1..)), Some(fill)) => Ok(Some(Preload { keys, fill })),
        _ => Ok(None),
    }
}

/// The model names a setting, and a user knows it as a flag.
pub fn flagged(bad: BadSetting) -> Error {
    bad.spelt(flag_of)
}

pub fn positive(flag: &str, count: Count) -> Result<u64> {
    if count.0 == 0 { Err(Error::usage(format!("{flag} must be at least 1"))) } else { Ok(count.0) }
}

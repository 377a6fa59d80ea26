//! The cross product of a workload's axes.

use ibufsim_model::base::bytes::Bytes;
use ibufsim_model::base::count::Count;
use ibufsim_model::config::{Config, Rules};
use ibufsim_model::split::{PageLayout, PageSizes};
use ibufsim_model::{Error, Result};

use super::{AXES, Choice, Choices, Settings, flagged};

/// One point of the cross product.
#[derive(Clone)]
pub struct Variant {
    pub config: Config,
    pub choices: Choices,
}

/// For a study, which builds its configurations without settings.
impl From<Config> for Variant {
    fn from(config: Config) -> Self {
        let sizes = [("leaf_cap", config.rules.leaf_cap), ("fanout", config.rules.fanout)];
        let choice =
            |(column, size): (&str, Option<usize>)| Some((column.to_owned(), Choice::Size(size? as u64)));
        Self { config, choices: sizes.into_iter().filter_map(choice).collect() }
    }
}

pub(super) fn variants(settings: &Settings, rules: Rules) -> Result<Vec<Variant>> {
    let config = Config { rules, seed: settings.first_seed(), ..Config::default() };
    let mut variants = vec![Variant { config, choices: Choices::new() }];
    for axis in &AXES {
        let choices = axis.choices(settings);
        if choices.is_empty() {
            continue;
        }
        for earlier in std::mem::take(&mut variants) {
            for choice in &choices {
                let mut variant = earlier.clone();
                axis.apply(choice, &mut variant.config).map_err(flagged)?;
                variant.choices.insert(axis.column.to_owned(), choice.clone());
                variants.push(variant);
            }
        }
    }
    for Variant { config, .. } in &mut variants {
        config.page = page(settings, config.rules.split.traits().layout)?;
        check_fit(config)?;
        config.check().map_err(flagged)?;
    }
    Ok(variants)
}

/// The engine's pages, or else those of the split rule.
fn page(settings: &Settings, of_split: Option<&'static PageLayout>) -> Result<PageSizes> {
    let rules = &settings.rules;
    let has_leaf = !settings.leaf.is_empty();
    if has_leaf && rules.page_size.is_some() && rules.entry_size.is_some() {
        return Err(Error::usage("give two of --leaf, --page-size and --entry-size; the third follows"));
    }
    let page = PageSizes {
        layout: rules.layout().or(of_split),
        size: rules.page_size.map(|bytes| bytes.0).or(rules.layout().map(|layout| layout.usual_size)),
        entry: rules.entry_size.map(|bytes| bytes.0 as f64),
        sets_capacity: !has_leaf,
        ..PageSizes::default()
    };
    if !has_leaf && page.layout.is_none() && page.capacity() < Some(2) {
        return Err(Error::usage(match page.size.filter(|_| !settings.is_given("page-size")) {
            Some(size) => {
                format!("--entry-size must be at most half of the engine's page of {}", Bytes(size))
            }
            None => "--page-size needs an --entry-size of at most half of it, or --leaf".to_owned(),
        }));
    }
    Ok(page)
}

/// The size of the index is its leaves times the page, so a leaf that the user chose must fit one.
fn check_fit(config: &Config) -> Result<()> {
    let Some(size) = config.page.size.filter(|_| !config.page.sets_capacity) else { return Ok(()) };
    // One entry of a leaf may live in its parent.
    if (config.leaf as f64 - 1.0) * config.page.entry.unwrap_or(1.0) <= size as f64 {
        return Ok(());
    }
    let entry = config.page.entry.map(|bytes| format!(" with --entry-size {bytes}")).unwrap_or_default();
    Err(Error::usage(format!(
        "--leaf {}{entry} does not fit a page of {}; lower --leaf, or leave it out",
        Count(config.leaf as u64),
        Bytes(size)
    )))
}

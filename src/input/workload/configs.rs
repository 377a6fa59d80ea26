//! The cross product of a workload's sizes and rules.

use std::str::FromStr;

use super::{Settings, list_or};
use crate::base::count::Count;
use crate::model::emulator::{Config, Rules};
use crate::model::split::{Page, PageFormat};
use crate::{Error, Result};

pub(super) fn of(settings: &mut Settings, rules: Rules) -> Result<Vec<Config>> {
    let base = Config { rules, ..Config::default() };
    let base = base.seed(settings.seed.get_or_insert(Count(base.seed)).0);
    let has_pages = settings.rules.page_size.is_some() || settings.rules.page_format().is_some();
    let mut configs = vec![base];
    vary(&mut configs, list_or(&mut settings.buffer, [Count(base.buffer as u64)]), |config, buffer| {
        config.buffer = buffer.size()
    });
    let leaves = list_or(&mut settings.leaf, (!has_pages).then_some(Count(base.leaf as u64)));
    vary(&mut configs, leaves, |config, leaf| config.leaf = leaf.size());
    vary(&mut configs, list_or(&mut settings.writes.leaf_cap, []), |config, cap| {
        config.rules.leaf_cap = Some(cap.size())
    });
    vary(&mut configs, list_or(&mut settings.writes.fanout, []), |config, fanout| {
        config.rules.fanout = Some(fanout.size())
    });
    vary(&mut configs, &parsed(&mut settings.rules.split)?, |config, split| config.rules.split = split);
    vary(&mut configs, &parsed(&mut settings.rules.reorder)?, |config, reorder| config.reorder = reorder);
    for config in &mut configs {
        config.page = page(settings, config.rules.split.page_format())?;
        config.check()?;
    }
    Ok(configs)
}

/// Also drops repeats from the list, such as `sweep:1000` after `sweep:1k`.
fn parsed<T: FromStr<Err = Error> + PartialEq>(list: &mut Vec<String>) -> Result<Vec<T>> {
    let mut values = Vec::new();
    for text in std::mem::take(list) {
        let value = text.parse()?;
        if !values.contains(&value) {
            values.push(value);
            list.push(text.trim().to_owned());
        }
    }
    Ok(values)
}

/// Replaces each configuration by one for each of the values, if there are any.
fn vary<T: Copy>(configs: &mut Vec<Config>, values: &[T], set: fn(&mut Config, T)) {
    let varied = |mut config: Config| {
        values.iter().map(move |&value| {
            set(&mut config, value);
            config
        })
    };
    if !values.is_empty() {
        *configs = configs.drain(..).flat_map(varied).collect();
    }
}

/// The engine's pages, or else those of the split rule.
fn page(settings: &Settings, of_split: Option<PageFormat>) -> Result<Page> {
    let (rules, has_leaf) = (&settings.rules, !settings.leaf.is_empty());
    if has_leaf && rules.page_size.is_some() && rules.entry_size.is_some() {
        return Err(Error::usage("give two of --leaf, --page-size and --entry-size; the third follows"));
    }
    let page = Page {
        format: rules.page_format().or(of_split),
        size: rules.page_size.map(|bytes| bytes.0).or(rules.page_format().map(PageFormat::usual_size)),
        entry: rules.entry_size.map(|bytes| bytes.0 as f64),
        sets_capacity: !has_leaf,
    };
    if !has_leaf && page.format.is_none() && page.capacity() < Some(2) {
        return Err(Error::usage("--page-size needs an --entry-size of at most half of it, or --leaf"));
    }
    Ok(page)
}

//! From the settings to the model's rules, and which of them cannot go together.

use clap::ValueEnum;
use ibufsim_model::config::{Rules, Splitting};
use ibufsim_model::{Error, Result};

use super::writes::Writes;
use super::{Settings, flagged, positive};

/// A flag, which may be followed by its value, and whether its rule is on.
type Flag<'a> = (&'a str, bool);

impl Settings {
    /// The rules that a sweep's runs share. Of a list it has one value, which is on if any of them is.
    pub fn rules(&self) -> Result<Rules> {
        for &period in &self.rules.checkpoint {
            positive("--checkpoint", period)?;
        }
        let writes = &self.writes;
        let splits = self.splits()?;
        if let (Some(flag), Some(Writes::Insert)) = (self.delete_flag(), writes.writes) {
            return Err(Error::usage(format!(
                "{flag} needs unique keys, and cannot go with --writes insert"
            )));
        }
        let rules = Rules {
            checkpoint: self.rules.checkpoint.first().map_or(0, |period| period.0),
            upsert: self.delete_flag().is_some() || writes.writes == Some(Writes::Upsert),
            page_keys: writes.page_keys.map(|keys| positive("--page-keys", keys)).transpose()?,
            split: splits.first().copied().unwrap_or_default(),
            fanout: writes.fanout.iter().map(|fanout| fanout.size()).max(),
            leaf_cap: None,
            max_wait: 0,
            engine: self.rules.resolve()?,
        };
        self.check_combination(&rules, &splits)?;
        Ok(rules)
    }

    /// Which of the three spellings of a split rule are in use.
    pub(crate) fn split_flags(&self) -> Vec<&'static str> {
        let flags = [
            ("--split", !self.rules.split.is_empty()),
            ("--append-fill", self.writes.append_fill.is_some()),
            ("--sequential-split", self.rules.sequential_split == Some(true)),
        ];
        flags.into_iter().filter(|flag| flag.1).map(|flag| flag.0).collect()
    }

    /// The split rules, however they were spelt.
    fn splits(&self) -> Result<Vec<Splitting>> {
        if let [first, others @ ..] = &self.split_flags()[..] {
            let others = Vec::from_iter(others.iter().map(|&flag| (flag, true)));
            self.refuse_with(first, "each says where a leaf splits", &others)?;
        }
        let mut splits: Vec<_> = self
            .rules
            .split
            .iter()
            .map(|name| Splitting::named(name).map_err(flagged))
            .collect::<Result<_>>()?;
        let engines = self
            .rules
            .preset()
            .map_or(Ok(Splitting::Even), |preset| preset.split.parse())
            .map_err(flagged)?;
        splits.extend(self.writes.append_fill.map(|fill| engines.with_append_fill(fill)));
        splits.extend((self.rules.sequential_split == Some(true)).then_some(Splitting::Innodb));
        Ok(splits)
    }

    fn delete_flag(&self) -> Option<&'static str> {
        if self.writes.delete_where.is_empty() {
            self.writes.deletes.as_ref().map(|_| "--deletes")
        } else {
            Some("--delete-where")
        }
    }

    fn check_combination(&self, rules: &Rules, splits: &[Splitting]) -> Result<()> {
        let engine = &rules.engine;
        let split_flag = self.split_flags().first().copied().unwrap_or("--split");
        let uneven = (split_flag, splits.iter().any(|&rule| rule != Splitting::Even));
        let cache = ("--cache", engine.cache > 0);
        let early_flush = ("--early-flush", engine.early_flush);
        let split_reads = ("--split-reads", engine.split_reads);
        let refusal = ("--refusal", engine.refusal);
        let fanout = ("--fanout", rules.fanout > Some(0));
        if rules.page_keys.is_some() {
            self.refuse_with(
                "--page-keys",
                "fixed pages never fill or split",
                &[uneven, early_flush, split_reads],
            )?;
        }
        if let Some(rule) = splits.iter().find(|rule| rule.traits().goes_key_by_key) {
            let unchecked = [
                (self.delete_flag().unwrap_or("--writes upsert"), rules.upsert),
                ("--keys updates", self.keys.iter().any(|keys| keys.trim().starts_with("updates"))),
                early_flush,
            ];
            self.refuse_with(
                &format!("--split {rule}"),
                "that rule has been checked for plain inserts alone",
                &unchecked,
            )?;
        }
        if fanout.1 {
            let about_one_buffer = [
                uneven,
                ("--checkpoint", rules.checkpoint > 0),
                ("--leaf-cap", self.writes.leaf_cap.iter().any(|cap| cap.0 > 0)),
                ("--max-wait", self.writes.max_wait.iter().any(|limit| limit.0 > 0)),
                cache,
                ("--reads", engine.reads > 0.0),
                ("--background", engine.background > 0),
                ("--group", engine.group > 1),
                early_flush,
                split_reads,
                ("--page-order", engine.page_order),
                refusal,
            ];
            self.refuse_with("--fanout", "those are rules of a B-tree with one buffer", &about_one_buffer)?;
        }
        if self.theory {
            // Before the trace is read. Which theories apply to other keys is settled for each run.
            self.refuse_with(
                "--theory",
                "it is for independent keys",
                &[("--trace", !self.trace.is_empty())],
            )?;
        }
        if self.bound {
            self.refuse_with(
                "--bound",
                "it is for one buffer through which every key passes",
                &[fanout, cache, early_flush, refusal],
            )?;
            if let Some(rule) = splits.iter().find(|rule| rule.traits().balances) {
                let why = "it needs leaves that keep their ranges until they split";
                self.refuse_with("--bound", why, &[(&format!("--split {rule}"), true)])?;
            }
        }
        Ok(())
    }

    /// Names every one of the `others` that is on.
    fn refuse_with(&self, flag: &str, why: &str, others: &[Flag]) -> Result<()> {
        let mut on =
            Vec::from_iter(others.iter().filter(|other| other.1).map(|other| self.as_typed(other.0)));
        ibufsim_model::base::lists::drop_repeats(&mut on, String::clone);
        if on.is_empty() {
            return Ok(());
        }
        Err(Error::usage(format!("{} cannot go with {}: {why}", self.as_typed(flag), on.join(", "))))
    }

    /// The flag that the user typed to turn this one on, which may be `--engine`.
    pub(crate) fn as_typed(&self, flag: &str) -> String {
        let field = flag.trim_start_matches('-').split(' ').next().unwrap_or_default();
        match self.rules.engine.and_then(|engine| engine.to_possible_value()) {
            Some(engine) if !self.is_given(field) => format!("--engine {}", engine.get_name()),
            _ => flag.to_owned(),
        }
    }
}

//! From the settings to the model's rules, and which of them cannot go together.

use super::writes::Writes;
use super::{Settings, positive};
use crate::model::emulator::Rules;
use crate::model::split::Splitting;
use crate::{Error, Result};

impl Settings {
    /// The rules of the sweep's first run, apart from its cap and its --split.
    pub fn rules(&self) -> Result<Rules> {
        let writes = &self.writes;
        let delete_flag =
            [("--delete-where", !writes.delete_where.is_empty()), ("--deletes", writes.deletes.is_some())];
        let delete_flag = delete_flag.into_iter().find(|flag| flag.1).map(|flag| flag.0);
        if let (Some(flag), Some(Writes::Insert)) = (delete_flag, writes.writes) {
            return Err(Error::usage(format!(
                "{flag} needs unique keys, and cannot go with --writes insert"
            )));
        }
        let append = ("--append-fill", writes.append_fill.is_some());
        let sequential = ("--sequential-split", self.rules.sequential_split == Some(true));
        let splits: Vec<Splitting> =
            self.rules.split.iter().map(|rule| rule.parse()).collect::<Result<_>>()?;
        let uneven = ("--split", splits.iter().any(|&rule| rule != Splitting::Even));
        let checkpoint = self.rules.checkpoint.map(|writes| positive("--checkpoint", writes)).transpose()?;
        let rules = Rules {
            checkpoint: checkpoint.unwrap_or(0),
            upsert: delete_flag.is_some() || writes.writes == Some(Writes::Upsert),
            page_keys: writes.page_keys.map(|keys| positive("--page-keys", keys)).transpose()?,
            split: if sequential.1 {
                Splitting::Innodb
            } else {
                writes.append_fill.map_or(Splitting::Even, Splitting::Append)
            },
            fanout: writes.fanout.first().map(|fanout| fanout.size()),
            leaf_cap: None,
            engine: self.rules.resolve()?,
        };
        if rules.page_keys.is_some() {
            let about_splits = [
                uneven,
                append,
                ("--early-flush", rules.engine.early_flush),
                sequential,
                ("--split-reads", rules.engine.split_reads),
            ];
            self.refuse_with("--page-keys", "fixed pages never fill or split", &about_splits)?;
        }
        if !splits.is_empty() {
            self.refuse_with("--split", "each says where a leaf splits", &[append, sequential])?;
        }
        if let Some(rule) = splits.iter().find(|rule| rule.page_format().is_some()) {
            let unchecked = [
                (delete_flag.unwrap_or("--writes upsert"), rules.upsert),
                ("--keys updates", self.keys.iter().any(|keys| keys.trim().starts_with("updates"))),
                ("--early-flush", rules.engine.early_flush),
            ];
            self.refuse_with(
                &format!("--split {rule}"),
                "that rule has been checked for plain inserts alone",
                &unchecked,
            )?;
        }
        if append.1 {
            self.refuse_with(append.0, "each says where a leaf splits", &[sequential])?;
        }
        if writes.fanout.iter().any(|fanout| fanout.0 > 0) {
            let about_one_buffer = [
                uneven,
                ("--checkpoint", checkpoint.is_some()),
                append,
                ("--leaf-cap", writes.leaf_cap.iter().any(|cap| cap.0 > 0)),
                ("--cache", rules.engine.cache > 0),
                ("--reads", rules.engine.reads > 0.0),
                ("--background", rules.engine.background > 0),
                ("--group", rules.engine.group > 1),
                ("--early-flush", rules.engine.early_flush),
                sequential,
                ("--split-reads", rules.engine.split_reads),
                ("--page-order", rules.engine.page_order),
                ("--refusal", rules.engine.refusal),
            ];
            self.refuse_with("--fanout", "those are rules of a B-tree with one buffer", &about_one_buffer)?;
        }
        if self.bound {
            let uncovered = [
                ("--fanout", writes.fanout.iter().any(|fanout| fanout.0 > 0)),
                ("--cache", rules.engine.cache > 0),
                ("--early-flush", rules.engine.early_flush),
                ("--refusal", rules.engine.refusal),
            ];
            self.refuse_with("--bound", "it is for one buffer through which every key passes", &uncovered)?;
            let balances = ("--split sqlite", splits.contains(&Splitting::Sqlite));
            self.refuse_with(
                "--bound",
                "it needs leaves that keep their ranges until they split",
                &[balances],
            )?;
        }
        Ok(rules)
    }

    /// Names every one of the `others` that is on.
    pub(super) fn refuse_with(&self, flag: &str, why: &str, others: &[(&str, bool)]) -> Result<()> {
        let on = Vec::from_iter(others.iter().filter(|other| other.1).map(|other| other.0));
        let preset = if self.rules.has_preset() { " (--engine turns such rules on)" } else { "" };
        if on.is_empty() {
            Ok(())
        } else {
            Err(Error::usage(format!("{flag} cannot go with {}{preset}: {why}", on.join(", "))))
        }
    }
}

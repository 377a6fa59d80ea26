//! Flags over a workload file. The two are merged as TOML tables, so no field can be left out.

use ibufsim_model::Result;

use super::{PolicyChoice, Settings, TraceSettings};

impl Settings {
    /// These settings of a file, with whatever `flags` sets in their place.
    ///
    /// A saved file lists the fields that were defaults. Those follow the flags: under another `--engine`, they
    /// are that engine's.
    pub(super) fn overridden_by(mut self, flags: &Self) -> Result<Self> {
        if self.defaults.is_empty() && flags.rules.engine.is_some() && flags.rules.engine != self.rules.engine
        {
            self.defaults = self.unlisted_defaults()?;
        }
        let has_defaults = !self.defaults.is_empty();
        let mut given = self.given()?;
        given.drop_alternatives_to(flags);
        let mut fields = given.to_table()?;
        fields.extend(flags.to_table()?);
        let merged = Self::from_table(&fields)?;
        if has_defaults { merged.with_defaults() } else { Ok(merged) }
    }

    /// Without the listed defaults. One that was edited, or that is no longer the default, counts as given.
    fn given(&self) -> Result<Self> {
        let mut fields = self.to_table()?;
        let mut unlisted = fields.clone();
        unlisted.retain(|field, _| self.is_given(field));
        let today = Self::from_table(&unlisted)?.with_defaults()?.to_table()?;
        fields.retain(|field, value| self.is_given(field) || today.get(field) != Some(value));
        Self::from_table(&fields)
    }

    /// Early releases saved every default and listed none. Such a file is known by leaving nothing to fill in.
    fn unlisted_defaults(&self) -> Result<Vec<String>> {
        if !self.clone().with_defaults()?.defaults.is_empty() {
            return Ok(Vec::new());
        }
        let mut engine_alone = Self::default();
        engine_alone.rules.engine = self.rules.engine;
        let mut fields = engine_alone.with_defaults()?.defaults;
        // They do not depend on the engine.
        fields.retain(|field| field != "keys" && field != "insertions");
        Ok(fields)
    }

    /// Some fields exclude each other, so a flag for one drops the file's others.
    fn drop_alternatives_to(&mut self, flags: &Self) {
        if !flags.keys.is_empty() {
            self.trace.clear();
            self.reading = TraceSettings::default();
            self.writes.delete_where.clear();
        }
        if !flags.trace.is_empty() {
            self.keys.clear();
            self.writes.deletes = None;
        }
        if flags.policies != PolicyChoice::default() {
            self.policies = PolicyChoice::default();
        }
        if !flags.split_flags().is_empty() {
            self.rules.split.clear();
            self.writes.append_fill = None;
            self.rules.sequential_split = None;
        }
    }
}

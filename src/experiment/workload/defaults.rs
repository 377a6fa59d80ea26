//! What is filled in where the user gives nothing: first by `--engine`, and then the paper's set-up.

use ibufsim_model::Result;
use ibufsim_model::base::bytes::Bytes;
use ibufsim_model::base::count::Count;
use ibufsim_model::base::lists::drop_repeats;
use ibufsim_model::config::{Config, Fill, Splitting};
use ibufsim_model::engine::Preset;
use ibufsim_model::reorder::Reorder;

use super::{AXES, PAPER_INSERTIONS, PAPER_POLICIES, PAPER_WINDOW, Settings};

/// About ln 2, to which random insertions fill a tree.
const USUAL_FILL: Fill = Fill::Same(0.7);
/// Without a buffer every policy does the same, so one is enough.
const POLICY_WITHOUT_BUFFER: &str = "arriving-key";

impl Settings {
    /// With every default filled in and listed in `defaults`, and with no repeats in any list.
    pub fn with_defaults(mut self) -> Result<Self> {
        let given = self.to_table()?;
        self.drop_repeats();
        if let Some(preset) = self.rules.preset() {
            self.apply(preset);
        }
        self.apply_papers();
        self.defaults.extend(
            self.to_table()?.into_iter().map(|field| field.0).filter(|field| !given.contains_key(field)),
        );
        self.defaults.sort_unstable();
        Ok(self)
    }

    /// Whether the user gave this field, if it is set.
    pub fn is_given(&self, field: &str) -> bool {
        !self.defaults.iter().any(|default| default == field)
    }

    pub(super) fn first_seed(&self) -> u64 {
        self.seed.map_or(Config::default().seed, |seed| seed.0)
    }

    pub fn skip_idle_policies(&mut self) {
        if self.buffer == [Count(1)] {
            self.policies.or(&[POLICY_WITHOUT_BUFFER]);
        }
    }

    fn apply(&mut self, preset: &Preset) {
        let has_split = !self.split_flags().is_empty();
        let rules = &mut self.rules;
        let own = preset.rules;
        // Released folders are named by this spelling of InnoDB's rule.
        if !has_split && preset.split == Splitting::Innodb.to_string() {
            rules.sequential_split.get_or_insert(true);
        } else if !has_split {
            rules.split.push(preset.split.to_owned());
        }
        let count = |value: u64| (value > 0).then_some(Count(value));
        fill(&mut rules.checkpoint, preset.checkpoint.map(Count));
        fill(&mut rules.cache, count(own.cache as u64));
        rules.group = rules.group.or(count(own.group as u64));
        rules.background = rules.background.or(count(own.background));
        for (setting, is_on) in [
            (&mut rules.early_flush, own.early_flush),
            (&mut rules.split_reads, own.split_reads),
            (&mut rules.page_order, own.page_order),
            (&mut rules.refusal, own.refusal),
        ] {
            *setting = setting.or(is_on.then_some(true));
        }
        if preset.leaf.is_some() && self.leaf.is_empty() && rules.page_size.is_none() {
            match rules.entry_size {
                Some(_) => rules.page_size = Some(Bytes(preset.page_size)),
                None => self.leaf.extend(preset.leaf.map(Count)),
            }
        }
        if let Some((keys, policy)) = preset.buffer {
            fill(&mut self.buffer, [Count(keys)]);
            self.policies.or(&[policy]);
        } else {
            fill(&mut rules.reorder, [Reorder::None.to_string()]);
            fill(&mut self.buffer, [Count(1)]);
            self.skip_idle_policies();
        }
    }

    fn apply_papers(&mut self) {
        let paper = Config::default();
        if self.trace.is_empty() {
            self.insertions.get_or_insert(Count(PAPER_INSERTIONS));
            fill(&mut self.keys, ["uniform".to_owned()]);
        }
        self.policies.or(&PAPER_POLICIES);
        fill(&mut self.buffer, [Count(paper.buffer as u64)]);
        if self.rules.page_size.is_none() && self.rules.layout().is_none() {
            fill(&mut self.leaf, [Count(paper.leaf as u64)]);
        }
        self.window.get_or_insert(Count(PAPER_WINDOW));
        self.seed.get_or_insert(Count(paper.seed));
        self.repeats.get_or_insert(Count(1));
        if self.preload.is_some_and(|keys| keys.0 > 0) {
            self.fill.get_or_insert(USUAL_FILL);
        }
    }

    /// A repeat would pass for an independent run.
    fn drop_repeats(&mut self) {
        drop_repeats(&mut self.keys, |name| name.trim().to_owned());
        for axis in &AXES {
            axis.drop_repeats(self);
        }
    }
}

pub(super) fn fill<T>(list: &mut Vec<T>, default: impl IntoIterator<Item = T>) {
    if list.is_empty() {
        list.extend(default);
    }
}

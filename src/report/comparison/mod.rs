//! The one comparison of a sweep's runs. The table, the answer and the figures only render it.

mod across;
mod contest;
mod curve;
mod entrant;
mod factor;
mod ranks;
mod suite;
mod verdict;

pub use across::{Sweep, across};
pub use contest::HANDFUL;
pub(super) use contest::{Contest, Doubt, Reversal};
pub use curve::{at_window_starts, means, over_buffers, over_setting, over_time};
pub(super) use entrant::{Entrant, Obstacle};
use factor::words_by;
pub(super) use factor::{Factor, name_by};
use ibufsim_experiment::metrics::{CostUnit, Label, Outcome};
use ibufsim_experiment::workload::Settings;
use ibufsim_model::base::lists::{drop_repeats, group_by};
pub use ranks::{Rank, SettingCosts, ranks};
use suite::Setting;
pub use suite::Suite;
pub use verdict::{Measured, Verdict};

pub struct Comparison<'a> {
    pub settings: &'a Settings,
    pub outcomes: &'a [Outcome],
    pub unit: CostUnit,
    /// What the user listed several of.
    pub(super) varied: Vec<Factor>,
    /// For each setting in the sweep's order, its policies in theirs. Yardsticks are among them.
    pub(super) grid: Vec<Vec<Entrant<'a>>>,
    /// The fair rivals of its reorders that the sweep does not run anyway. They are rows of the table too.
    pub(super) rivals: Vec<Entrant<'a>>,
    /// One for each thing that the rows differ in, the largest effect first. A shard has none.
    pub(super) suites: Vec<Suite<'a>>,
}

/// What the runs are ranked by.
fn unit_of(outcomes: &[Outcome]) -> CostUnit {
    match outcomes.first() {
        Some(_) if outcomes.iter().all(|run| run.pages_changed(&run.total()).is_some()) => {
            CostUnit::PagesChanged
        }
        first => first.map(|run| run.cost_unit).unwrap_or_default(),
    }
}

impl<'a> Comparison<'a> {
    pub fn of(settings: &'a Settings, outcomes: &'a [Outcome]) -> Self {
        let is_varied = |factor: &Factor| match factor {
            // Not by the labels: a leaf that follows from the page differs with the keys, and is no choice.
            Factor::Axis(axis) => axis.choices(settings).len() > 1,
            _ => outcomes.iter().any(|run| factor.choice(&run.label) != factor.choice(&outcomes[0].label)),
        };
        let mut comparison = Self {
            settings,
            outcomes,
            unit: unit_of(outcomes),
            varied: Factor::all().filter(is_varied).collect(),
            grid: Vec::new(),
            rivals: Vec::new(),
            suites: Vec::new(),
        };
        let seeds = group_by(outcomes, |run| Label { seed: 0, ..run.label.clone() });
        let entrants = seeds
            .into_iter()
            .map(|runs| Entrant::new(comparison.name(&runs[0].label), runs, comparison.unit));
        comparison.grid =
            group_by(Vec::from_iter(entrants), |entrant| comparison.setting_name(&entrant.label));
        if outcomes.len() as f64 >= settings.run_count() {
            comparison.rivals = comparison.fair_rivals();
            comparison.suites = comparison.one_at_a_time();
        }
        comparison
    }

    /// Whether the runs are of an engine without a buffer, so that their policy and their buffer are stand-ins.
    pub fn is_unbuffered(&self) -> bool {
        self.outcomes.iter().all(Outcome::is_unbuffered_engine)
            && !self.varied.iter().any(|factor| factor.is_policy())
    }

    /// What names a row: all that the rows differ in, or else the one thing that was tried.
    pub(super) fn subjects(&self) -> Vec<Factor> {
        let differs_in_rival =
            |factor: &Factor| !self.rivals.is_empty() && ["reorder", "checkpoint"].contains(&factor.column());
        let mut subjects = Vec::from_iter(
            Factor::all().filter(|factor| self.varied.contains(factor) || differs_in_rival(factor)),
        );
        if subjects.is_empty() {
            subjects.push(if self.is_unbuffered() { Factor::Keys } else { Factor::Policy });
        }
        subjects
    }

    pub(super) fn name(&self, label: &Label) -> String {
        name_by(self.subjects(), label)
    }

    /// By all that names a row apart from the policy. It is empty if nothing else was varied.
    pub(super) fn setting_name(&self, label: &Label) -> String {
        name_by(self.subjects().into_iter().filter(|factor| !factor.is_policy()), label)
    }

    fn rows(&self) -> Vec<Entrant<'a>> {
        self.grid.iter().flatten().chain(&self.rivals).cloned().collect()
    }

    /// The table's rows with the cheapest first, among the settings and within each.
    pub(super) fn ranked(&self) -> Vec<Vec<Entrant<'a>>> {
        group_by(Contest::new(self.rows()).entrants, |entrant| self.setting_name(&entrant.label))
    }

    pub(super) fn suite_of(&self, column: &str) -> Option<&Suite<'a>> {
        self.suites.iter().find(|suite| suite.factor.column() == column)
    }

    fn fair_rivals(&self) -> Vec<Entrant<'a>> {
        let rows = self.rows();
        let mut rivals = Vec::from_iter(rows.iter().filter_map(Entrant::fair_rival));
        rivals.retain(|rival| rows.iter().all(|row| row.label != rival.label));
        drop_repeats(&mut rivals, |rival| rival.label.clone());
        rivals
    }

    fn one_at_a_time(&self) -> Vec<Suite<'a>> {
        let subjects = self.subjects();
        let mut suites = Vec::from_iter(subjects.iter().map(|&factor| self.suite(factor, &subjects)));
        // A yardstick is nobody's second, and a rival may differ from every row in two things.
        let has_choice = |suite: &Suite| suite.overall.entrants.len() > 1;
        if suites.iter().any(has_choice) {
            suites.retain(has_choice);
        } else {
            suites.truncate(1);
        }
        suites.sort_by(|a, b| b.effect().total_cmp(&a.effect()));
        suites
    }

    fn suite(&self, factor: Factor, subjects: &[Factor]) -> Suite<'a> {
        let others = Vec::from_iter(subjects.iter().copied().filter(|&other| other != factor));
        let mut rows = self.rows();
        if !factor.is_policy() && !self.outcomes.iter().all(Outcome::is_yardstick) {
            rows.retain(|row| !row.label.is_yardstick());
        }
        let choice = |row: &Entrant| name_by([factor], &row.label);
        let mut groups = group_by(rows, |row| name_by(others.clone(), &row.label));
        // A fair rival adds a choice to some groups, and makes others of its own.
        let fullest = groups.iter().rev().max_by_key(|group| group.len());
        let choices = Vec::from_iter(fullest.into_iter().flatten().map(choice));
        groups.retain(|group| group.iter().map(choice).eq(choices.iter().cloned()));
        let setting = |group: &Vec<Entrant<'a>>| Setting {
            words: words_by(others.clone(), &group[0].label),
            entrants: group.iter().map(|row| row.in_suite(choice(row), !others.is_empty())).collect(),
        };
        Suite::new(factor, groups.iter().map(setting).collect())
    }
}

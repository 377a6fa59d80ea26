//! The one comparison of a sweep's runs. The table, the answer and the figures only render it.

mod contest;
mod curve;
mod entrant;
mod factor;
mod suite;
mod verdict;

pub use contest::HANDFUL;
pub(super) use contest::{Contest, Doubt, Reversal};
pub use curve::{at_window_starts, means, over_buffers, over_setting, over_time};
pub(super) use entrant::{Entrant, Obstacle};
pub(super) use factor::{Factor, name_by};
use ibufsim_experiment::metrics::{CostUnit, Label, Outcome};
use ibufsim_experiment::workload::{Choice, Settings};
use ibufsim_model::base::count::Count;
use ibufsim_model::base::lists::group_by;
pub(super) use suite::Suite;
pub use suite::{PolicyRank, ranked_policies};
pub use verdict::{Measured, Verdict};

pub struct Comparison<'a> {
    pub settings: &'a Settings,
    pub outcomes: &'a [Outcome],
    pub unit: CostUnit,
    /// What the user listed several of.
    pub(super) varied: Vec<Factor>,
    /// For each setting in the sweep's order, its policies in theirs. Yardsticks are among them.
    pub(super) grid: Vec<Vec<Entrant<'a>>>,
    /// `None` for a shard, which has some seeds of some settings.
    pub(super) overall: Option<Contest<'a>>,
    /// Set where `overall` is of policies over several kinds of key or sizes.
    pub(super) suite: Option<Suite>,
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
            overall: None,
            suite: None,
        };
        let seeds = group_by(outcomes, |run| Label { seed: 0, ..run.label.clone() });
        let entrants = seeds
            .into_iter()
            .map(|runs| Entrant::new(comparison.name(&runs[0].label), runs, comparison.unit));
        comparison.grid =
            group_by(Vec::from_iter(entrants), |entrant| comparison.setting_name(&entrant.label));
        if outcomes.len() as f64 >= settings.run_count() {
            comparison.judge();
        }
        comparison
    }

    /// Whether the runs are of an engine without a buffer, so that their policy and their buffer are stand-ins.
    pub fn is_unbuffered(&self) -> bool {
        self.outcomes.iter().all(Outcome::is_unbuffered_engine)
            && !self.varied.iter().any(|factor| factor.is_policy())
    }

    /// What names a row: all that was varied, or else the one thing that was tried.
    pub(super) fn subjects(&self) -> Vec<Factor> {
        match (self.varied.is_empty(), self.is_unbuffered()) {
            (false, _) => self.varied.clone(),
            (true, true) => vec![Factor::Keys],
            (true, false) => vec![Factor::Policy],
        }
    }

    fn name(&self, label: &Label) -> String {
        factor::phrase(&Vec::from_iter(self.subjects().into_iter().filter_map(|factor| factor.words(label))))
    }

    /// By what was varied apart from the policy. It is empty if nothing was.
    pub(super) fn setting_name(&self, label: &Label) -> String {
        name_by(self.varied.iter().copied().filter(|factor| !factor.is_policy()), label)
    }

    /// The grid with the cheapest first, among the settings and within each.
    pub(super) fn ranked(&self) -> Vec<Vec<Entrant<'a>>> {
        group_by(Contest::new(self.grid.concat()).entrants, |entrant| self.setting_name(&entrant.label))
    }

    fn judge(&mut self) {
        // A yardstick competes only if it is alone.
        let mut grid = self.grid.clone();
        if !self.outcomes.iter().all(Outcome::is_yardstick) {
            for policies in &mut grid {
                policies.retain(|entrant| !entrant.label.is_yardstick());
            }
        }
        // Rules are there to be chosen, as policies are. Keys and sizes are what a policy must cope with.
        let is_circumstance = |factor: &Factor| match factor {
            Factor::Axis(_) => matches!(factor.choice(&self.outcomes[0].label), Some(Choice::Size(_))),
            other => !other.is_policy(),
        };
        if grid[0].len() > 1 && self.varied.iter().any(is_circumstance) {
            let settings =
                grid.iter().map(|policies| (self.setting_name(&policies[0].label), policies.clone()));
            if let Some((suite, contest)) = Suite::of(settings.collect()) {
                self.suite = Some(suite);
                self.overall = Some(contest);
                return;
            }
        }
        let mut entrants = grid.concat();
        for rival in Vec::from_iter(entrants.iter().filter_map(|entrant| self.fair_rival(entrant))) {
            if entrants.iter().all(|other| other.label != rival.label) {
                entrants.push(rival);
            }
        }
        self.overall = Some(Contest::new(entrants));
    }

    fn fair_rival(&self, entrant: &Entrant<'a>) -> Option<Entrant<'a>> {
        entrant.fair_rival(|rows| {
            let kept =
                self.varied.iter().filter(|factor| !["reorder", "checkpoint"].contains(&factor.column()));
            let mut words = Vec::from_iter(kept.filter_map(|factor| factor.words(&entrant.label)));
            words.push(format!("a plain {} of {} rows", self.settings.rules.period(), Count(rows)));
            factor::phrase(&words)
        })
    }
}

//! What one thing does: its choices, compared in each setting of all the others.

use super::contest::{Contest, Doubt};
use super::entrant::Entrant;
use super::factor::Factor;
use super::ranks::{Rank, SettingCosts, over_settings, ranks};

/// Rows that differ in one thing alone.
pub(crate) struct Setting<'a> {
    /// Its choice of each other thing that was varied.
    pub words: Vec<String>,
    /// Each is named by its choice.
    pub entrants: Vec<Entrant<'a>>,
}

impl<'a> Setting<'a> {
    pub fn name(&self) -> String {
        self.words.join(", ")
    }

    /// Its name within a sentence.
    pub fn phrase(&self) -> String {
        self.words.join(" and ")
    }

    /// A yardstick competes only among its like.
    pub fn contest(&self) -> Contest<'a> {
        let mut entrants = self.entrants.clone();
        if !entrants.iter().all(|entrant| entrant.label.is_yardstick()) {
            entrants.retain(|entrant| !entrant.label.is_yardstick());
        }
        Contest::new(entrants)
    }

    /// Whether its costs can be divided by each other, and are more than chance.
    fn can_be_judged(&self) -> bool {
        let has_no_zero = |entrant: &Entrant| entrant.cost.seeds.iter().all(|&cost| cost > 0.0);
        self.entrants.iter().all(has_no_zero)
            && !matches!(self.contest().verdict(), Err(Doubt::Unmeasured(_) | Doubt::TooFew))
    }
}

pub struct Suite<'a> {
    pub(crate) factor: Factor,
    /// Those that can be judged, or else just one. All have the same choices, in the same order.
    pub(crate) settings: Vec<Setting<'a>>,
    /// The names of the others.
    pub left_out: Vec<String>,
    /// The choices by their geometric means over the settings.
    pub(crate) overall: Contest<'a>,
}

impl<'a> Suite<'a> {
    /// There must be a setting.
    pub(super) fn new(factor: Factor, settings: Vec<Setting<'a>>) -> Self {
        let (mut settings, mut left_out): (Vec<_>, Vec<_>) =
            settings.into_iter().partition(Setting::can_be_judged);
        if settings.is_empty() {
            // One with a cost of nothing still has a verdict.
            let with_verdict = left_out.iter().position(|setting| setting.contest().verdict().is_ok());
            settings.push(left_out.remove(with_verdict.unwrap_or(0)));
        }
        let overall = match &settings[..] {
            [only] => only.contest(),
            several => averaged(several).contest(),
        };
        Self { factor, settings, left_out: left_out.iter().map(Setting::name).collect(), overall }
    }

    pub fn has_yardstick(&self) -> bool {
        self.settings[0].entrants.iter().any(|entrant| entrant.label.is_yardstick())
    }

    /// How many times the cheapest choice the costliest takes. It is 0 where there is no verdict.
    pub(super) fn effect(&self) -> f64 {
        match self.overall.verdict() {
            Ok(_) => self.overall.costliest().cost.mean() / self.overall.cheapest().cost.mean(),
            Err(_) => 0.0,
        }
    }

    /// Each choice's costs over the `baseline`'s in the same setting, or else over those of the best that is no
    /// yardstick. It is empty if no setting can be judged.
    pub fn ranks(&self, baseline: Option<&str>) -> Vec<Rank> {
        let choices = Vec::from_iter(self.settings[0].entrants.iter().map(|entrant| entrant.name.clone()));
        let costs = |setting: &Setting| {
            let best = setting.contest().cheapest().name.clone();
            Some(SettingCosts {
                name: setting.name(),
                costs: setting.entrants.iter().map(|entrant| entrant.cost.clone()).collect(),
                reference: choices.iter().position(|choice| choice == baseline.unwrap_or(&best))?,
            })
        };
        let judged = self.settings.iter().filter(|setting| setting.can_be_judged());
        ranks(&choices, &Vec::from_iter(judged.filter_map(costs)))
    }
}

/// One setting that stands for several.
fn averaged<'a>(settings: &[Setting<'a>]) -> Setting<'a> {
    let mut entrants = Vec::new();
    for (place, first) in settings[0].entrants.iter().enumerate() {
        let own = || settings.iter().map(|setting| &setting.entrants[place]);
        let last_tenths: Option<Vec<_>> =
            own().map(|entrant| entrant.last_tenth.as_ref().filter(|cost| cost.mean() > 0.0)).collect();
        entrants.push(Entrant {
            name: first.name.clone(),
            label: first.label.clone(),
            runs: own().flat_map(|entrant| entrant.runs.iter().copied()).collect(),
            cost: over_settings(&Vec::from_iter(own().map(|entrant| &entrant.cost))),
            drained: over_settings(&Vec::from_iter(own().map(|entrant| &entrant.drained))),
            last_tenth: last_tenths.map(|all| over_settings(&all)),
            obstacle: None,
        });
    }
    Setting { words: Vec::new(), entrants }
}

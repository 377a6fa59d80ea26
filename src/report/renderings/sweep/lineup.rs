//! The entrants that share a figure: what they are called there, and how they look.

use ibufsim_experiment::metrics::{Estimate, Label, Outcome};
use ibufsim_experiment::workload::PAPER_POLICIES;
use ibufsim_model::base::lists::group_by;

use crate::comparison::{Comparison, Contest, Entrant, Factor, name_by};
use crate::renderings::figure::{Axis, Figure, Plot, Series, Style};

/// With more policies than this, only the cheapest and the paper's three have their colours.
const MOST_COLOURED: usize = 5;
/// Dashes tell so many settings of one policy apart.
const MOST_DASHED: usize = 4;
pub(super) const MOST_CURVES: usize = 16;

/// A series for each policy among the runs.
pub fn per_policy(runs: &[&Outcome], points: impl Fn(&[&Outcome]) -> Vec<(f64, Estimate)>) -> Vec<Series> {
    let policies = group_by(runs.iter().copied(), |run| &run.label.policy);
    let series = policies.iter().enumerate().map(|(place, repeats)| {
        let policy = &repeats[0].label.policy;
        Series::new(policy, Style::of_policy(policy, place), points(repeats))
    });
    series.collect()
}

pub(super) struct Lineup<'a> {
    pub comparison: &'a Comparison<'a>,
    /// In the sweep's order.
    pub entrants: Vec<Entrant<'a>>,
    /// What they differ in.
    pub varied: Vec<Factor>,
    policies: Vec<String>,
    cheapest_policy: Option<String>,
    /// Tells its files from those of other lineups.
    suffix: String,
    /// What its captions must add.
    omission: String,
}

impl<'a> Lineup<'a> {
    pub fn new(comparison: &'a Comparison, entrants: Vec<Entrant<'a>>, suffix: String) -> Self {
        let differs = |factor: &Factor| {
            entrants.iter().any(|other| factor.choice(&other.label) != factor.choice(&entrants[0].label))
        };
        let own = Contest::new(entrants.clone());
        let is_whole = entrants.len() == comparison.grid.iter().map(Vec::len).sum::<usize>();
        let ranked = comparison
            .suite_of("policy")
            .filter(|_| is_whole)
            .map_or(&own, |suite| &suite.overall)
            .entrants
            .iter();
        Self {
            comparison,
            varied: comparison.varied.iter().copied().filter(differs).collect(),
            policies: group_by(&entrants, |entrant| &entrant.label.policy)
                .iter()
                .map(|same| same[0].label.policy.clone())
                .collect(),
            cheapest_policy: ranked
                .map(|entrant| &entrant.label)
                .find(|label| !label.is_yardstick())
                .map(|label| label.policy.clone()),
            entrants,
            suffix,
            omission: String::new(),
        }
    }

    /// As much of it as can be told apart in curves along the `free` axis: all of it, or else every policy in the
    /// first setting.
    pub fn for_curves(&self, free: Option<&str>) -> Self {
        let others =
            self.varied.iter().copied().filter(|factor| !factor.is_policy() && Some(factor.column()) != free);
        let mut settings = group_by(self.entrants.clone(), |entrant| name_by(others.clone(), &entrant.label));
        let count = settings.len();
        let is_crowded = count > MOST_DASHED || count * self.policies.len() > MOST_CURVES;
        if count == 1 || self.policies.len() == 1 || !is_crowded {
            return Self::new(self.comparison, self.entrants.clone(), self.suffix.clone());
        }
        let omission = format!(" This is the first of {count} settings.");
        Self { omission, ..Self::new(self.comparison, settings.swap_remove(0), self.suffix.clone()) }
    }

    /// Whether a policy stands in the foreground of the figures.
    pub fn features(&self, policy: &str) -> bool {
        self.policies.len() <= MOST_COLOURED
            || PAPER_POLICIES.contains(&policy)
            || self.cheapest_policy.as_deref() == Some(policy)
    }

    /// By what is varied, apart from the `free` axis.
    pub fn name(&self, label: &Label, free: Option<&str>) -> String {
        let factors =
            Vec::from_iter(self.varied.iter().copied().filter(|factor| Some(factor.column()) != free));
        let alone = if self.comparison.is_unbuffered() { Factor::Keys } else { Factor::Policy };
        name_by(if factors.is_empty() { vec![alone] } else { factors }, label)
    }

    /// Colours tell policies apart, and dashes their settings. Where there is one policy, colours do that too.
    pub fn style(&self, label: &Label, free: Option<&str>) -> Style {
        let others =
            self.varied.iter().copied().filter(|factor| !factor.is_policy() && Some(factor.column()) != free);
        let settings = group_by(
            self.entrants.iter().map(|entrant| name_by(others.clone(), &entrant.label)),
            String::clone,
        );
        let own = name_by(others.clone(), label);
        let setting = settings.iter().position(|same| same[0] == own).unwrap_or(0);
        let place = self.policies.iter().position(|policy| *policy == label.policy).unwrap_or(0);
        let style = match (self.policies.len(), settings.len()) {
            (1, 2..) => Style::nth(setting),
            (_, 2..) => Style::of_policy(&label.policy, place).dashed(setting),
            _ => Style::of_policy(&label.policy, place),
        };
        if self.features(&label.policy) { style } else { style.muted() }
    }

    /// The name and the style of the theory of a setting's leaves, which is the same under every policy.
    pub fn theory(&self, label: &Label) -> (String, Style) {
        let setting = name_by(self.varied.iter().copied().filter(|factor| !factor.is_policy()), label);
        if setting.is_empty() {
            return ("theory".to_owned(), Style::THEORY);
        }
        let style = if self.policies.len() == 1 { self.style(label, None).expected() } else { Style::THEORY };
        (format!("theory, {setting}"), style)
    }

    /// Its title names the keys and the settings that the entrants share, as far as the sweep has others.
    pub fn figure(&self, name: &str, title: &str, caption: String, [x, y]: [Axis; 2], plot: Plot) -> Figure {
        let is_told = |factor: &Factor| {
            (*factor == Factor::Keys || self.comparison.varied.contains(factor))
                && !self.varied.contains(factor)
        };
        let shared = name_by(Factor::all().filter(is_told), &self.entrants[0].label);
        let title = if shared.is_empty() { title.to_owned() } else { format!("{title}: {shared}") };
        let caption = caption + &self.omission;
        Figure { name: format!("{name}{}", self.suffix), title, caption, x, y, plot }
    }
}

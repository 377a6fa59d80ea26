//! The one rule by which any command says who has won.

use ibufsim_experiment::metrics::{Estimate, Outcome};

/// A smaller lead is not worth acting on, however sure it is.
const LEAST_LEAD: f64 = 0.005;

/// A cost, with what it takes to say how far it may be off.
#[derive(Clone, Debug, PartialEq)]
pub struct Measured {
    /// Once for each seed. Two costs that are compared have the same seeds, in the same order.
    pub(crate) seeds: Vec<f64>,
    /// Half the width of its range, unless it is a count.
    pub(crate) margin: Option<f64>,
}

impl Measured {
    pub fn counts(seeds: Vec<f64>) -> Self {
        Self { seeds, margin: None }
    }

    /// For a cost that is no count, and brings its own range.
    pub fn within(mean: f64, margin: f64) -> Self {
        Self { seeds: vec![mean], margin: Some(margin) }
    }

    /// `None` unless every run has the count.
    pub(crate) fn of(runs: &[&Outcome], count: impl Fn(&Outcome) -> Option<u64>) -> Option<Self> {
        runs.iter().map(|run| count(run).map(|count| count as f64)).collect::<Option<_>>().map(Self::counts)
    }

    pub fn mean(&self) -> f64 {
        self.seeds.iter().sum::<f64>() / self.seeds.len() as f64
    }

    pub(crate) fn estimate(&self) -> Estimate {
        Estimate::of_repeats(&self.seeds).unwrap_or(Estimate { mean: 0.0, margin: None })
    }

    /// Ranges must lie apart. Seeds are paired, and give an interval. One seed gives none, and nor do seeds that all
    /// repeat one run. A count is then taken to vary by its root.
    pub fn is_surely_below(&self, other: &Self) -> bool {
        let gaps = other.seeds.iter().zip(&self.seeds).map(|(theirs, ours)| theirs - ours);
        let gap = Self::counts(gaps.collect()).estimate();
        let of_ranges = self.margin.zip(other.margin).map(|(ours, theirs)| ours + theirs);
        let margin = of_ranges.or(gap.margin).unwrap_or(2.0 * other.mean().sqrt());
        gap.mean > margin.max(LEAST_LEAD * other.mean())
    }
}

pub enum Verdict<'a, T> {
    Alone(&'a T),
    /// The cheapest, and those that it does not surely beat.
    Level(Vec<&'a T>),
    Winner {
        best: &'a T,
        second: &'a T,
    },
}

impl<'a, T> Verdict<'a, T> {
    /// There must be an entrant.
    pub fn of(entrants: impl IntoIterator<Item = &'a T>, cost: impl Fn(&T) -> &Measured) -> Self {
        let mut ranked = Vec::from_iter(entrants);
        ranked.sort_by(|a, b| cost(a).mean().total_cmp(&cost(b).mean()));
        let best = ranked[0];
        let Some(&second) = ranked.get(1) else { return Self::Alone(best) };
        ranked.retain(|other| !cost(best).is_surely_below(cost(other)));
        if ranked.len() > 1 { Self::Level(ranked) } else { Self::Winner { best, second } }
    }

    /// Those that nobody has surely beaten.
    pub fn leaders(self) -> Vec<&'a T> {
        match self {
            Self::Alone(best) | Self::Winner { best, .. } => vec![best],
            Self::Level(leaders) => leaders,
        }
    }
}

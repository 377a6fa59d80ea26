//! One competitor, and its costs over the seeds.

use ibufsim_experiment::metrics::{CostUnit, Label, Outcome};

use super::verdict::Measured;

/// Why a run's cost says nothing of a longer one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Obstacle {
    /// The run ends inside its first period, of this many rows.
    FirstPeriod(u64),
    /// The whole tree fits a cache of this many leaves.
    FitsCache(u64),
    /// So many of its keys, which are most, have not left the buffer.
    StillBuffered(u64),
}

impl Obstacle {
    fn of(run: &Outcome) -> Option<Self> {
        let total = run.total();
        let cache = run.label.size("cache").filter(|_| run.cost_unit == CostUnit::PageReadsAndWrites);
        match (run.paging.checkpoint, cache) {
            (Some(period), _) if total.insertions <= run.paging.first_period_keys.unwrap_or(period) => {
                Some(Self::FirstPeriod(period))
            }
            (_, Some(cache)) if total.leaves <= cache => Some(Self::FitsCache(cache)),
            _ => (2 * total.buffered > total.insertions).then_some(Self::StillBuffered(total.buffered)),
        }
    }
}

#[derive(Clone)]
pub(crate) struct Entrant<'a> {
    pub name: String,
    /// That of its first run.
    pub label: Label,
    /// A seed each. A fair rival has none, since only its cost is kept.
    pub runs: Vec<&'a Outcome>,
    pub cost: Measured,
    /// The cost if the buffer were emptied at the end.
    pub drained: Measured,
    pub last_tenth: Option<Measured>,
    pub obstacle: Option<Obstacle>,
}

impl<'a> Entrant<'a> {
    pub fn new(name: String, runs: Vec<&'a Outcome>, unit: CostUnit) -> Self {
        let cost = Measured::counts(runs.iter().map(|run| run.cost_in(unit) as f64).collect());
        Self {
            name,
            label: runs[0].label.clone(),
            drained: Measured::of(&runs, |run| run.drained_cost(unit)).unwrap_or_else(|| cost.clone()),
            cost,
            last_tenth: Measured::of(&runs, |run| run.final_cost(unit)),
            obstacle: runs.iter().find_map(|run| Obstacle::of(run)),
            runs,
        }
    }

    /// As it enters a suite, under the name of its choice. Work that is left in the buffer then counts as done.
    pub fn in_suite(&self, name: String, counts_drain: bool) -> Self {
        let cost = if counts_drain { &self.drained } else { &self.cost };
        Self { name, cost: cost.clone(), ..self.clone() }
    }

    /// Its reorder's fair rival, if that has a longer period than its own: all that it holds, in one. The rival
    /// keeps the name of the entrant that it is for.
    pub fn fair_rival(&self) -> Option<Self> {
        let first = self.runs[0];
        let period = self.label.held_rows().filter(|&held| Some(held) > first.paging.checkpoint)?;
        let cost = Measured::of(&self.runs, |run| run.paging.rival_images)?;
        // Its own drain is not kept, and is taken to be this one's.
        let drained = Measured::of(&self.runs, |run| {
            Some(run.paging.rival_images? + run.drained_cost(run.cost_unit)? - run.cost())
        })?;
        Some(Self {
            name: self.name.clone(),
            label: self.label.without_reorder(period),
            runs: Vec::new(),
            cost,
            drained,
            last_tenth: None,
            obstacle: (first.total().insertions <= period).then_some(Obstacle::FirstPeriod(period)),
        })
    }
}

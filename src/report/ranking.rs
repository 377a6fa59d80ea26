//! Who won, by how much, and at what price in waiting.

use super::curve::group_by;
use super::figure::Entrant;
use super::{Axis, Figure, Plot, Style};
use crate::experiment::metrics::{CostUnit, Estimate, Label, Outcome};
use crate::input::workload::PAPER_POLICIES;

/// A longer ranking is for the table.
const MOST_RANKED: usize = 24;
/// With more policies than this, only the cheapest and the paper's three have their colours.
const MOST_COLOURED: usize = 4;

/// Runs that are set against each other, grouped by what tells them apart.
pub(super) struct Ranking<'a> {
    /// The cheapest first, each with its runs.
    pub entrants: Vec<(Entrant, Vec<&'a Outcome>)>,
}

fn mean(runs: &[&Outcome], measure: impl Fn(&Outcome) -> Option<f64>) -> Option<Estimate> {
    Estimate::of(&runs.iter().map(|run| measure(run)).collect::<Option<Vec<_>>>()?)
}

impl<'a> Ranking<'a> {
    pub fn of_policies(runs: &[&'a Outcome]) -> Self {
        Self::of(runs, |label| label.policy.clone())
    }

    pub fn of(runs: &[&'a Outcome], name: impl Fn(&Label) -> String) -> Self {
        let groups = group_by(runs.iter().copied(), |run| name(&run.label)).into_iter().enumerate();
        let mut entrants = Vec::from_iter(groups.filter_map(|(place, runs)| {
            let drain = mean(&runs, |run| Some((run.drained_cost()? - run.cost()) as f64));
            let entrant = Entrant {
                label: name(&runs[0].label),
                style: Style::of_policy(&runs[0].label.policy, place),
                cost: mean(&runs, |run| Some(run.cost() as f64))?,
                drain: drain.map_or(0.0, |drain| drain.mean),
                longest_wait: mean(&runs, |run| Some(run.wait.max? as f64)).map(|wait| wait.mean),
                is_yardstick: runs[0].is_yardstick(),
            };
            Some((entrant, runs))
        }));
        entrants.sort_by(|a, b| a.0.cost.mean.total_cmp(&b.0.cost.mean));
        let mut ranking = Self { entrants };
        for place in 0..ranking.entrants.len() {
            if !ranking.features(&ranking.entrants[place].1[0].label.policy) {
                ranking.entrants[place].0.style = ranking.entrants[place].0.style.muted();
            }
        }
        ranking
    }

    /// Whether a policy stands in the foreground of the figures.
    pub fn features(&self, policy: &str) -> bool {
        let cheapest = self.entrants.iter().find(|(entrant, _)| !entrant.is_yardstick);
        self.entrants.len() <= MOST_COLOURED
            || PAPER_POLICIES.contains(&policy)
            || cheapest.is_some_and(|(_, runs)| runs[0].label.policy == policy)
    }

    /// The ranking and the trade-off, as far as there is anything to compare. `setting` names these runs among others.
    pub fn figures(&self, setting: &str, suffix: &str) -> Vec<Figure> {
        let [(first, runs), _, ..] = &self.entrants[..] else { return Vec::new() };
        let unit = runs[0].cost_unit.name();
        let figure = |name: &str, title: &str, caption: String, [x, y]: [Axis; 2], plot| Figure {
            name: format!("{name}{suffix}"),
            title: if setting.is_empty() { title.to_owned() } else { format!("{title}: {setting}") },
            caption,
            x,
            y,
            plot,
        };
        let mut ranked =
            Vec::from_iter(self.entrants.iter().take(MOST_RANKED).map(|(entrant, _)| entrant.clone()));
        let mut waiting = ranked.clone();
        waiting.retain(|entrant| entrant.longest_wait > Some(0.0));

        let (bound, of_bound) = self.bound().unzip();
        ranked.extend(bound);
        ranked.sort_by(|a, b| a.cost.mean.total_cmp(&b.cost.mean));
        let caption = [
            Some("Shorter is better, and percentages are against the cheapest that can be built."),
            (self.entrants.len() > MOST_RANKED).then_some("Only the cheapest are shown."),
            ranked
                .iter()
                .any(|entrant| entrant.drain > 0.0)
                .then_some("A pale end is what emptying the buffer would add."),
            Some(if first.cost.margin.is_some() {
                "Whiskers are 95% intervals over the seeds."
            } else {
                "One seed gives no interval; --repeats does."
            }),
            ranked
                .iter()
                .any(|entrant| entrant.label == crate::model::registry::CLAIRVOYANT)
                .then_some("Clairvoyant knows the keys to come."),
            of_bound,
        ];
        let cost = || Axis::log("cost", format!("Cost in {unit}"));
        let caption = Vec::from_iter(caption.into_iter().flatten()).join(" ");
        let mut figures =
            vec![figure("ranking", "Ranking", caption, [cost(), cost()], Plot::Ranking(ranked))];
        if waiting.len() > 1 {
            let caption = "Lower and further left is better. The line joins those, in bold, that nothing beats on both. \
                A key that is still buffered at the end is not counted as having waited.";
            let axes = [Axis::log("wait_max", "Longest wait of a flushed key, in insertions"), cost()];
            figures.push(figure(
                "trade-off",
                "Cost against waiting",
                caption.to_owned(),
                axes,
                Plot::TradeOff(waiting),
            ));
        }
        figures
    }

    /// The lowest of the entrants' bounds, and what it means. Only policies on the same keys and sizes share one.
    fn bound(&self) -> Option<(Entrant, &'static str)> {
        let runs = || self.entrants.iter().map(|(_, runs)| runs);
        let are_policies = group_by(runs(), |runs| &runs[0].label.policy).len() == self.entrants.len();
        let lowest = |label: &str, measure: fn(&Outcome) -> Option<f64>| {
            let of_flushes =
                |run: &Outcome| measure(run).filter(|_| are_policies && run.cost_unit == CostUnit::Flushes);
            let cost =
                runs().filter_map(|runs| mean(runs, of_flushes)).min_by(|a, b| a.mean.total_cmp(&b.mean))?;
            let label = label.to_owned();
            Some(Entrant {
                label,
                style: Style::UPPER_BOUND,
                cost,
                drain: 0.0,
                longest_wait: None,
                is_yardstick: true,
            })
        };
        let proven = lowest("flush bound", |run| Some(run.ending.as_ref()?.flush_bound? as f64));
        let proven = proven
            .zip(Some("No schedule with the same splits goes below the flush bound, its drain included."));
        let papers = || {
            lowest("paper's bound", fewest_without_foresight)
                .zip(Some("The paper's bound holds in the long run for policies without foresight."))
        };
        proven.or_else(papers)
    }
}

/// The flushes that the run's keys would take at the paper's upper bound on the merge ratio, window by window.
fn fewest_without_foresight(run: &Outcome) -> Option<f64> {
    let windows = if run.fine_windows.is_empty() { &run.windows } else { &run.fine_windows };
    let flushes = windows.iter().map(|window| Some(window.counts.flushed as f64 / window.upper_bound_start?));
    flushes.sum::<Option<f64>>().filter(|_| run.obeys_upper_bound() && run.total().counts.absorbed == 0)
}

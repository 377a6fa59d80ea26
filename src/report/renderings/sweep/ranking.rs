//! The ranking as bars, and beside it the price in waiting.

use ibufsim_experiment::metrics::{CostUnit, Estimate, Outcome};

use super::lineup::Lineup;
use crate::comparison::{Contest, Entrant, Measured};
use crate::renderings::figure::{Axis, Bar, Figure, Plot, Style};

/// A longer ranking is for the table.
const MOST_RANKED: usize = 24;
/// More marks than this cannot be told apart.
const MOST_MARKS: usize = 16;

/// The rows of the whole sweep's table. Too many give way to the policies over all settings.
pub(super) fn of_sweep(lineup: &Lineup) -> Vec<Figure> {
    let comparison = lineup.comparison;
    if comparison.suites.is_empty() {
        return Vec::new();
    }
    let mut bars = bars(lineup);
    for rival in &comparison.rivals {
        bars.push(bar(rival, comparison.name(&rival.label), Style::REFERENCE));
    }
    let mut measure = format!("Cost in {}", comparison.unit.name());
    if let Some(suite) = comparison.suite_of("policy").filter(|suite| suite.settings.len() > 1)
        && bars.len() > MOST_RANKED
    {
        let overall = |(place, policy): (usize, &Entrant)| Bar {
            longest_wait: None,
            ..bar(policy, policy.name.clone(), Style::of_policy(&policy.name, place))
        };
        bars = suite.overall.entrants.iter().enumerate().map(overall).collect();
        measure += " with the drain, as a geometric mean";
    }
    let is_telling = bars.iter().any(|bar| bar.cost != bars[0].cost);
    if is_telling { draw(lineup, bars, &measure) } else { Vec::new() }
}

pub(super) fn figures(lineup: &Lineup) -> Vec<Figure> {
    draw(lineup, bars(lineup), &format!("Cost in {}", lineup.comparison.unit.name()))
}

fn bars(lineup: &Lineup) -> Vec<Bar> {
    let ranked = Contest::new(lineup.entrants.clone()).entrants;
    ranked
        .iter()
        .map(|entrant| bar(entrant, lineup.name(&entrant.label, None), lineup.style(&entrant.label, None)))
        .collect()
}

fn bar(entrant: &Entrant, label: String, style: Style) -> Bar {
    let wait = Measured::of(&entrant.runs, |run| run.wait.max).filter(|waits| !waits.seeds.is_empty());
    Bar {
        label,
        style,
        cost: entrant.cost.estimate(),
        drain: entrant.drained.mean() - entrant.cost.mean(),
        longest_wait: wait.map(|wait| wait.mean()),
        is_yardstick: entrant.label.is_yardstick(),
    }
}

fn draw(lineup: &Lineup, mut bars: Vec<Bar>, measure: &str) -> Vec<Figure> {
    if bars.len() < 2 {
        return Vec::new();
    }
    let count = bars.len();
    let waiting = Vec::from_iter(bars.iter().filter(|bar| bar.longest_wait > Some(0.0)).cloned());
    let (bound, of_bound) = bound(lineup).unzip();
    bars.extend(bound);
    bars.sort_by(|a, b| a.cost.mean.total_cmp(&b.cost.mean));
    bars.truncate(MOST_RANKED);
    let caption = [
        Some("Shorter is better, and each is set against the cheapest that can be built."),
        (count > MOST_RANKED).then_some("Only the cheapest are shown."),
        bars.iter().any(|bar| bar.drain > 0.0).then_some("A pale end is what emptying the buffer would add."),
        bars.iter()
            .any(|bar| bar.cost.margin.is_some())
            .then_some("Whiskers are 95% intervals over the seeds."),
        of_bound,
    ];
    let caption = Vec::from_iter(caption.into_iter().flatten()).join(" ");
    let cost = Axis::log("cost", measure);
    let mut figures =
        vec![lineup.figure("ranking", "Ranking", caption, [cost.clone(), cost.clone()], Plot::Ranking(bars))];
    if (2..=MOST_MARKS).contains(&waiting.len()) {
        let caption = "Lower and further left is better. The line joins those that nothing beats on both. \
            A key that is still buffered at the end is not counted as having waited.";
        let axes = [Axis::log("wait_max", "Longest wait of a flushed key, in insertions"), cost];
        figures.push(lineup.figure(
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
fn bound(lineup: &Lineup) -> Option<(Bar, &'static str)> {
    if lineup.comparison.unit != CostUnit::Flushes || !lineup.varied.iter().all(|factor| factor.is_policy()) {
        return None;
    }
    let lowest = |label: &str, measure: fn(&Outcome) -> Option<f64>| {
        let of_entrant = |entrant: &Entrant| {
            Estimate::of_repeats(&entrant.runs.iter().map(|run| measure(run)).collect::<Option<Vec<_>>>()?)
        };
        let cost = lineup.entrants.iter().filter_map(of_entrant).min_by(|a, b| a.mean.total_cmp(&b.mean))?;
        Some(Bar {
            label: label.to_owned(),
            style: Style::UPPER_BOUND,
            cost,
            drain: 0.0,
            longest_wait: None,
            is_yardstick: true,
        })
    };
    let proven = lowest("flush bound", |run| Some(run.flush_bound()? as f64))
        .zip(Some("No schedule with the same splits goes below the flush bound, its drain included."));
    proven.or_else(|| {
        lowest("paper's bound", fewest_without_foresight)
            .zip(Some("The paper's bound holds in the long run for policies without foresight."))
    })
}

/// The flushes that the run's keys would take at the paper's upper bound on the merge ratio, window by window.
fn fewest_without_foresight(run: &Outcome) -> Option<f64> {
    let flushes = run
        .finest_windows()
        .iter()
        .map(|window| Some(window.counts.flushed as f64 / window.upper_bound_start?));
    flushes.sum::<Option<f64>>().filter(|_| run.obeys_upper_bound() && run.total().counts.absorbed == 0)
}

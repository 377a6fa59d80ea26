//! The answer: for each thing that was varied its best choice, the largest effect first.
//!
//! Every number in it follows from the CSV.

mod effect;
mod wording;

use effect::Effect;
use ibufsim_experiment::metrics::{CostUnit, Outcome};
pub use wording::{Namer, Words, briefly, fitted, more_than, no_clear_best};

use crate::comparison::{Comparison, Factor, HANDFUL, Suite};

pub const NOT_DURABLE: &str = "A row that is held back is not yet durable.";
pub const YARDSTICK: &str = "clairvoyant knows the keys to come: it is a yardstick that no engine can run";
pub const NO_UPPER_BOUND: &str = "upper_bound assumes independent keys and one buffer, so it does not apply here; --bound finds a bound for any keys";
pub const BOUND_BEATEN: &str = "a window beats its upper_bound_start: that bound is for fixed leaves in the long run, and a window can pass it while a wave of splits drains a large buffer";
pub const BOUND_AT_END: &str = "tight_bound is that of the leaves at a window's end; a growing tree had fewer before, so judge a window by the row above it";
const ONE_INDEX: &str =
    "Only one index's leaves are counted: no inner page, no table, and nothing else in the log.";
pub const NO_ADVICE_ON_ORDER: &str = "One index cannot decide on an order: a whole table, which `ibufsim table` measures, often reverses this.";
const FEW_MERGES: &str = "A merge ratio here rests on a handful of merges: the cache takes the other keys, and a real server may merge far more often.";

/// A key and a value of eight bytes each, where the size of an entry is not known.
pub const USUAL_ENTRY_BYTES: f64 = 16.0;

pub fn assumption(stored_as: &str) -> String {
    format!("The keys are taken to be stored as {stored_as}; `ibufsim table` asks the database.")
}

/// What a sentence is for. A long answer loses the later kinds first, and of one kind the later sentences.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Purpose {
    Headline,
    /// What the figures are, and where they cannot be relied on.
    Limit,
    Verdict,
    WorstCase,
    Costliest,
    State,
    LastTenth,
    Caveat,
}

pub fn of(comparison: &Comparison) -> String {
    if comparison.suites.is_empty() {
        return "This shard is a part of the experiment, and has no answer; `ibufsim merge` gives that of the whole.".to_owned();
    }
    if let Some(answer) = of_bare_leaves(comparison) {
        return answer;
    }
    let known_limit = comparison.settings.rules.known_limit().map(str::to_owned);
    let limits = [known_limit, order_warning(comparison).map(str::to_owned), assumption_in(comparison)];
    let mut closing = Vec::from_iter(limits.into_iter().flatten().map(|limit| (Purpose::Limit, limit)));
    closing.extend(caveat(comparison).map(|caveat| (Purpose::Caveat, caveat.to_owned())));
    of_suites(&comparison.suites, comparison.unit.name(), comparison.settings.rules.period(), &closing)
}

/// For the policies of several sweeps, whose costs are in this `unit`.
pub fn of_suite(suite: &Suite, unit: &str) -> String {
    of_suites(std::slice::from_ref(suite), unit, "period", &[])
}

fn of_suites(suites: &[Suite], unit: &str, period: &str, closing: &[(Purpose, String)]) -> String {
    let has_verdict = |suite: &Suite| suite.overall.verdict().is_ok();
    // A run that is too short for everything says so once.
    let told = if suites.iter().any(has_verdict) { suites } else { &suites[..1] };
    let mut names = Vec::new();
    for setting in told.iter().flat_map(|suite| &suite.settings) {
        names.push(setting.phrase());
        names.extend(setting.entrants.iter().map(|entrant| entrant.name.clone()));
    }
    briefly(&names, |name| {
        let mut sentences = Vec::new();
        for suite in told {
            let effect = Effect { suite, unit, period, name };
            let purpose = if sentences.is_empty() { Purpose::Headline } else { Purpose::Verdict };
            sentences.push((purpose, effect.verdict(told.len() == 1)));
            let details = [
                (Purpose::WorstCase, effect.worst_case()),
                (Purpose::Costliest, effect.costliest()),
                (Purpose::State, effect.state()),
                (Purpose::LastTenth, effect.last_tenth()),
            ];
            sentences.extend(details.into_iter().filter_map(|(purpose, text)| Some((purpose, text?))));
        }
        let judged = Vec::from_iter(told.iter().filter(|suite| has_verdict(suite)));
        sentences.extend(method(&judged).map(|method| (Purpose::Limit, method.to_owned())));
        sentences.extend_from_slice(closing);
        fitted(sentences)
    })
}

/// Where the figures are not those of the table's cost column.
fn method(suites: &[&Suite]) -> Option<&'static str> {
    let is_averaged = suites.iter().any(|suite| suite.settings.len() > 1);
    let settings =
        suites.iter().flat_map(|suite| &suite.settings).filter(|setting| !setting.words.is_empty());
    let mut runs = settings.flat_map(|setting| &setting.entrants).flat_map(|entrant| &entrant.runs);
    let has_drain = runs.any(|run| run.ending.as_ref().is_some_and(|ending| ending.drain_flushes > 0));
    match (is_averaged, has_drain) {
        (true, true) => Some("Leads are geometric means, with the drain."),
        (true, false) => Some("Leads are geometric means."),
        (false, true) => Some("Leads count the drain."),
        (false, false) => None,
    }
}

/// The gravest thing that the costs leave out.
fn caveat(comparison: &Comparison) -> Option<&'static str> {
    let any = |holds: fn(&Outcome) -> bool| comparison.outcomes.iter().any(holds);
    if any(has_few_merges) {
        return Some(FEW_MERGES);
    }
    let judged = Vec::from_iter(comparison.suites.iter().filter(|suite| suite.overall.verdict().is_ok()));
    let counts_images = comparison.unit == CostUnit::PageImages;
    let of_axis = |suite: &&Suite| if let Factor::Axis(axis) = suite.factor { axis.caveat } else { None };
    let holds_rows = |suite: &&Suite| suite.overall.cheapest().label.held_rows().is_some();
    let caveats = [
        any(|run| run.ending.is_none())
            .then_some("Some runs were saved without their drain, which may undo a lead."),
        judged.iter().find_map(of_axis),
        (any(|run| run.counts_changed_pages) && comparison.unit != CostUnit::PagesChanged).then_some(
            "Some runs were saved without their writes to neighbouring leaves, which may undo a lead.",
        ),
        (!counts_images && judged.iter().any(holds_rows)).then_some(NOT_DURABLE),
        (counts_images && order_warning(comparison).is_none()).then_some(ONE_INDEX),
    ];
    caveats.into_iter().flatten().next().filter(|_| !judged.is_empty())
}

/// Without a buffer each key is a flush under any policy, and `--theory` asks about the leaves.
fn of_bare_leaves(comparison: &Comparison) -> Option<String> {
    let mut leaves = 0.0;
    let mut skew = 0.0;
    for run in comparison.outcomes {
        let total = run.total();
        let expected =
            total.expected.filter(|_| run.label.buffer == 1 && comparison.unit == CostUnit::Flushes)?;
        leaves = f64::max(leaves, 100.0 * (total.leaves as f64 / expected.leaves - 1.0).abs());
        skew = f64::max(skew, 100.0 * (total.p95_skew / expected.p95_skew - 1.0).abs());
    }
    Some(format!(
        "Without a buffer, every key is a flush. At the end of a run, theory is off by at most {leaves:.1}% in the leaves, and {skew:.1}% in the 95th percentile of skew."
    ))
}

/// All that a user must know before relying on the rows, for those who get no answer with them.
pub fn limits(comparison: &Comparison) -> Vec<String> {
    let any = |holds: fn(&Outcome) -> bool| comparison.outcomes.iter().any(holds);
    let limits = [
        comparison.settings.rules.known_limit(),
        any(has_few_merges).then_some(FEW_MERGES),
        any(|run| run.label.held_rows().is_some()).then_some(NOT_DURABLE),
        order_warning(comparison).or((comparison.unit == CostUnit::PageImages).then_some(ONE_INDEX)),
    ];
    limits.into_iter().flatten().map(str::to_owned).chain(assumption_in(comparison)).collect()
}

fn order_warning(comparison: &Comparison) -> Option<&'static str> {
    let is_reordered = comparison.outcomes.iter().any(|run| run.label.held_rows().is_some());
    (is_reordered && comparison.unit == CostUnit::PageImages).then_some(NO_ADVICE_ON_ORDER)
}

fn assumption_in(comparison: &Comparison) -> Option<String> {
    comparison.outcomes.iter().find_map(|run| run.paging.assumed_type.as_deref()).map(assumption)
}

fn has_few_merges(run: &Outcome) -> bool {
    run.cost_unit == CostUnit::PageReadsAndWrites && (1..HANDFUL).contains(&run.total().counts.flushes)
}

#[cfg(test)]
mod tests {
    use ibufsim_experiment::metrics::{Counts, Ending, Label, Window};
    use ibufsim_experiment::workload::Settings;

    use super::*;

    /// Each policy's flushes, drain and flushes in the last tenth, for each seed. The policies are a, b and so on.
    fn said(policies: &[&[[u64; 3]]]) -> String {
        let mut settings = Settings::default();
        let mut outcomes = Vec::new();
        for (policy, seeds) in ('a'..).zip(policies) {
            settings.policies.policy.push(policy.to_string());
            for (seed, &[flushes, drain_flushes, last]) in (1..).zip(*seeds) {
                let counts = Counts { flushes, flushed: 90_000, ..Counts::default() };
                outcomes.push(Outcome {
                    label: Label { policy: policy.to_string(), buffer: 100, seed, ..Label::default() },
                    windows: vec![Window { counts, insertions: 90_000, ..Window::default() }],
                    ending: Some(Ending { drain_flushes, flushes: last, ..Ending::default() }),
                    ..Outcome::default()
                });
            }
        }
        of(&Comparison::of(&settings, &outcomes))
    }

    #[test]
    fn a_lead_must_be_beyond_chance_and_repeats_of_one_run_are_no_evidence() {
        let level = "No policy is clearly best: a and b cannot be told apart by their flushes.";
        assert_eq!(said(&[&[[9_850, 0, 9]], &[[10_000, 0, 9]]]), level);
        assert_eq!(said(&[&[[9_850, 0, 9]; 3], &[[10_000, 0, 9]; 3]]), level);
        let winner = "a makes the fewest flushes, 1.5% fewer than b.";
        assert_eq!(said(&[&[[9_849, 0, 9], [9_850, 0, 9], [9_851, 0, 9]], &[[10_000, 0, 9]; 3]]), winner);
        assert_eq!(said(&[&[[9_700, 0, 9], [9_850, 0, 9], [10_000, 0, 9]], &[[10_000, 0, 9]; 3]]), level);
    }

    #[test]
    fn the_drain_can_undo_a_lead_and_make_none() {
        assert_eq!(
            said(&[&[[500, 490, 9]], &[[1_000, 0, 9]]]),
            "The run is too short to name a winner: in flushes, a against b is 500 against 1,000 as it ends, and 990 against 1,000 once the buffer is drained."
        );
        // The lead is just below two roots without the drain, and just above with it.
        assert!(said(&[&[[9_810, 0, 9]], &[[10_000, 20, 9]]]).starts_with("No policy is clearly best"));
    }

    #[test]
    fn a_reversal_in_the_last_tenth_is_the_caveat() {
        assert_eq!(
            said(&[&[[500, 0, 90]], &[[1_000, 0, 95]], &[[2_000, 0, 70]]]),
            "a makes the fewest flushes, 50.0% fewer than b. c makes the most, 4.0 times as many as a. The last tenth of the run ranks them otherwise: there a against c is 90 against 70."
        );
    }

    #[test]
    fn counts_of_nothing_give_no_percentage_and_a_crowd_is_counted() {
        assert_eq!(
            said(&[&[[0, 0, 0]], &[[0, 0, 0]]]),
            "There are too few flushes to name a winner; the run needs more keys."
        );
        assert_eq!(said(&[&[[0, 0, 0]], &[[900, 0, 0]]]), "a makes no flushes; b makes 900.");
        assert_eq!(
            said(&[&[[100, 0, 0]], &[[1_000, 0, 0]]]),
            "a makes the fewest flushes, 90.0% fewer than b."
        );
        assert_eq!(
            said(&[&[[100, 0, 0]], &[[6_240, 0, 0]]]),
            "a makes the fewest flushes; b makes 62 times as many."
        );
        assert!(said(&[[[900, 0, 9]].as_slice(); 9]).contains(": a, b and 7 others cannot"));
    }
}

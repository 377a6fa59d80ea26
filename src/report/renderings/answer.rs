//! The answer: the best choice overall, its lead, and the one caveat that could change the decision.
//!
//! Every number in it follows from the CSV.

use ibufsim_experiment::metrics::{CostUnit, Estimate, Outcome};
use ibufsim_model::base::bytes::Bytes;
use ibufsim_model::base::count::Count;
use ibufsim_model::base::text::listed;

use super::text::shortened_apart;
use crate::Cell;
use crate::comparison::{
    Comparison, Contest, Doubt, Entrant, Factor, HANDFUL, Measured, Obstacle, PolicyRank, Reversal, Verdict,
};

pub const NOT_DURABLE: &str = "A row that is held back is not yet durable.";
pub const YARDSTICK: &str = "clairvoyant knows the keys to come: it is a yardstick that no engine can run";
pub const NO_UPPER_BOUND: &str = "upper_bound assumes independent keys and one buffer, so it does not apply here; --bound finds a bound for any keys";
pub const BOUND_BEATEN: &str = "a window beats its upper_bound_start: that bound is for fixed leaves in the long run, and a window can pass it while a wave of splits drains a large buffer";
pub const BOUND_AT_END: &str = "tight_bound is that of the leaves at a window's end; a growing tree had fewer before, so judge a window by the row above it";
const ONE_INDEX: &str =
    "Only one index's leaves are counted: no inner page, no table, and nothing else in the log.";
pub const NO_ADVICE_ON_ORDER: &str = "One index cannot decide on an order: a whole table, which `ibufsim table` measures, often reverses this.";
const FEW_MERGES: &str = "A merge ratio here rests on a handful of merges: the cache takes the other keys, and a real server may merge far more often.";

const MOST_WORDS: usize = 80;
/// A key and a value of eight bytes each, where the size of an entry is not known.
pub const USUAL_ENTRY_BYTES: f64 = 16.0;

pub fn assumption(stored_as: &str) -> String {
    format!("The keys are taken to be stored as {stored_as}; `ibufsim table` asks the database.")
}

/// Shortens a name, and keeps it apart from the others.
pub type Namer<'a> = &'a dyn Fn(&str) -> String;

/// What `tell` says, with the `names` in it cut as far as it takes to keep it short.
pub fn briefly(names: &[String], tell: impl Fn(Namer) -> String) -> String {
    let mut answer = String::new();
    for width in [90, 60, 40, 24, 12] {
        let cut = shortened_apart(names, width);
        answer = tell(&|name| {
            names
                .iter()
                .position(|known| known == name)
                .map_or_else(|| name.to_owned(), |place| cut[place].clone())
        });
        if answer.split_whitespace().count() <= MOST_WORDS {
            break;
        }
    }
    answer
}

/// Where a verdict names no winner: these `leaders`, each a `noun`, cannot be told apart by their `measure`.
pub fn no_clear_best(noun: &str, leaders: impl IntoIterator<Item = String>, measure: &str) -> String {
    const MOST_LISTED: usize = 3;
    format!(
        "No {noun} is clearly best: {} cannot be told apart by their {measure}.",
        listed(leaders, MOST_LISTED)
    )
}

/// The verdict on several policies in so many `settings`. The winner `excels`, and has `less` of the `measure`.
pub fn of_suite(
    ranks: &[PolicyRank],
    settings: usize,
    [excels, less, measure]: [&str; 3],
    name: Namer,
) -> String {
    let over = format!("(geometric mean over {settings} settings)");
    match Verdict::of(ranks, |rank| &rank.cost) {
        Verdict::Winner { best, second } => format!(
            "{} {excels} {measure} {over}, {:.1}% {less} than {}. {}",
            name(&best.policy),
            100.0 * (1.0 - best.cost.mean() / second.cost.mean()),
            name(&second.policy),
            worst_case(best, name)
        ),
        level => no_clear_best(
            "policy",
            level.leaders().iter().map(|rank| name(&rank.policy)),
            &format!("{measure} {over}"),
        ),
    }
}

/// How the first of a suite fares against the best policy of each setting.
fn worst_case(rank: &PolicyRank, name: Namer) -> String {
    let PolicyRank { geometric_mean: mean, worst, worst_setting, .. } = rank;
    if *worst > 1.0 {
        format!(
            "It costs {mean:.3} times the best of each setting, and at worst {worst:.3} times, on {}.",
            name(worst_setting)
        )
    } else {
        "None is cheaper in any setting.".to_owned()
    }
}

pub fn of(comparison: &Comparison) -> String {
    let Some(contest) = &comparison.overall else {
        return "This shard is a part of the sweep, and has no answer; `ibufsim merge` gives that of the whole.".to_owned();
    };
    if let Some(answer) = of_bare_leaves(comparison) {
        return answer;
    }
    let worst_settings =
        comparison.suite.iter().flat_map(|suite| &suite.ranks).map(|rank| &rank.worst_setting);
    let names =
        Vec::from_iter(contest.entrants.iter().map(|entrant| &entrant.name).chain(worst_settings).cloned());
    let tell = |has_caveat: bool| {
        briefly(&names, |name| {
            let teller = Teller { comparison, contest, name };
            let warning = order_warning(comparison).map(str::to_owned);
            let caveat = teller.caveat().filter(|_| has_caveat);
            [Some(teller.verdict()), teller.state(), caveat, warning, assumption_in(comparison)]
                .into_iter()
                .flatten()
                .collect::<Vec<_>>()
                .join(" ")
        })
    };
    Some(tell(true))
        .filter(|answer| answer.split_whitespace().count() <= MOST_WORDS)
        .unwrap_or_else(|| tell(false))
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

/// The mean of a count, as the table has it.
fn count(samples: &Measured) -> String {
    let mean = samples.mean();
    if mean.fract() == 0.0 { Count(mean as u64).to_string() } else { Cell::Real(mean).readable() }
}

struct Teller<'a> {
    comparison: &'a Comparison<'a>,
    contest: &'a Contest<'a>,
    name: Namer<'a>,
}

impl Teller<'_> {
    fn name(&self, entrant: &Entrant) -> String {
        (self.name)(&entrant.name)
    }

    /// What the counts of a contest are.
    fn measure(&self) -> String {
        let unit = self.comparison.unit.name();
        match &self.comparison.suite {
            Some(suite) => {
                format!("{unit} (geometric mean over {})", Count(suite.judged as u64).of("setting"))
            }
            None => unit.to_owned(),
        }
    }

    fn verdict(&self) -> String {
        let measure = self.measure();
        match self.contest.verdict() {
            Err(Doubt::Unmeasured(obstacle)) => self.too_short(obstacle),
            Ok(Verdict::Alone(_)) => self.alone(),
            Err(Doubt::TooFew) => {
                format!("There are too few {measure} to judge by; the run needs more keys.")
            }
            Err(Doubt::UndoneByDrain(Reversal { leader, rival })) => format!(
                "The run is too short to name a winner: in {measure}, {} against {} is {} against {} as it ends, and {} against {} once the buffer is drained.",
                self.name(leader),
                self.name(rival),
                count(&leader.cost),
                count(&rival.cost),
                count(&leader.drained),
                count(&rival.drained)
            ),
            Ok(Verdict::Level(leaders)) => {
                no_clear_best(self.noun(), leaders.into_iter().map(|leader| self.name(leader)), &measure)
            }
            Ok(Verdict::Winner { best, second }) => self.winner(best, second),
        }
    }

    fn noun(&self) -> &'static str {
        match self.comparison.varied[..] {
            _ if self.comparison.suite.is_some() => Factor::Policy.noun(),
            [only] => only.noun(),
            _ => "choice",
        }
    }

    fn too_short(&self, obstacle: Obstacle) -> String {
        let name = self.name(self.contest.cheapest());
        let unit = self.comparison.unit.name();
        let purpose = if self.contest.entrants.len() > 1 { "name a winner" } else { "judge by" };
        let why = match obstacle {
            Obstacle::FirstPeriod(rows) => format!(
                "it ends inside its first {} of {}, so its {unit} are not those of a grown index",
                self.comparison.settings.rules.period(),
                Count(rows).of("row")
            ),
            Obstacle::FitsCache(leaves) => format!(
                "under {name} the whole tree fits the cache of {} pages, so hardly one is read or written",
                Count(leaves)
            ),
            Obstacle::StillBuffered(keys) => {
                format!("{name} ends with most of its keys, {}, still in the buffer", Count(keys))
            }
        };
        format!("The run is too short to {purpose}: {why}.")
    }

    fn alone(&self) -> String {
        let only = self.contest.cheapest();
        let unit = self.comparison.unit.name();
        let ratio = |run: &&Outcome| run.total().counts.merge_ratio().filter(|_| !run.is_unbuffered_engine());
        let ratio =
            only.runs.iter().map(ratio).collect::<Option<Vec<_>>>().and_then(|ratios| Estimate::of(&ratios));
        let ratio = ratio.map(|ratio| format!(", at a merge ratio of {}", Cell::Real(ratio.mean).readable()));
        let unit = if only.cost.mean() == 1.0 { unit.trim_end_matches('s') } else { unit };
        format!("{} makes {} {unit}{}.", self.name(only), count(&only.cost), ratio.unwrap_or_default())
    }

    fn winner(&self, best: &Entrant, second: &Entrant) -> String {
        let first = self.name(best);
        let other = self.name(second);
        let measure = self.measure();
        let lead = match 100.0 * (1.0 - best.cost.mean() / second.cost.mean()) {
            // It would round to 100%, which reads as no cost at all.
            99.95.. => format!(
                "over 99.9% fewer than {other}: {} against {}",
                count(&best.cost),
                count(&second.cost)
            ),
            lead => format!("{lead:.1}% fewer than {other}"),
        };
        let rank =
            self.comparison.suite.iter().flat_map(|suite| &suite.ranks).find(|rank| rank.policy == best.name);
        let worst = rank.map(|rank| format!(" {}", worst_case(rank, self.name))).unwrap_or_default();
        format!("{first} makes the fewest {measure}, {lead}.{worst}")
    }

    /// A winning policy's lead may be no more than its memory would buy as a larger buffer.
    fn state(&self) -> Option<String> {
        let Ok(Verdict::Winner { best, second }) = self.contest.verdict() else {
            return None;
        };
        let outweighs = |run: &Outcome| {
            let entry = run.paging.entry_size.unwrap_or(USUAL_ENTRY_BYTES);
            let state = run.engine_bytes()?;
            let entries = (entry * run.label.buffer as f64) as u64;
            (state > entries && best.label.policy != second.label.policy).then_some((
                Bytes(state),
                Bytes(entries),
                entry,
            ))
        };
        if self.comparison.suite.is_none() {
            let (state, entries, entry) = outweighs(best.runs.first()?)?;
            return Some(format!(
                "Its own state takes {state}, which is more than the {entries} of its buffered entries at {entry:.0} bytes each."
            ));
        }
        let own =
            self.comparison.grid.iter().flatten().filter(|entrant| entrant.label.policy == best.label.policy);
        let count = own.filter_map(|entrant| outweighs(entrant.runs[0])).count() as u64;
        (count > 0).then(|| {
            format!("Its own state is larger than its buffered entries in {}.", Count(count).of("setting"))
        })
    }

    /// The first that applies, from the gravest on.
    fn caveat(&self) -> Option<String> {
        let comparison = self.comparison;
        let best = self.contest.cheapest();
        if let Some(limit) = comparison.settings.rules.known_limit() {
            return Some(limit.to_owned());
        }
        let second = match self.contest.verdict() {
            Ok(Verdict::Winner { second, .. }) => second,
            Ok(Verdict::Level(leaders)) => leaders[1],
            Ok(Verdict::Alone(_)) => best,
            Err(Doubt::TooFew) if comparison.outcomes.iter().any(has_few_merges) => {
                return Some(FEW_MERGES.to_owned());
            }
            _ => return None,
        };
        if let Some(left_out @ 1..) = comparison.suite.as_ref().map(|suite| suite.left_out) {
            return Some(format!(
                "This leaves out {} with too little to count.",
                Count(left_out as u64).of("setting")
            ));
        }
        if let Some(Reversal { leader, rival }) = self.contest.reversal_in_last_tenth() {
            let ours = count(leader.last_tenth.as_ref()?);
            let theirs = count(rival.last_tenth.as_ref()?);
            return Some(format!(
                "The last tenth of the run ranks them otherwise: there {} against {} is {ours} against {theirs}.",
                self.name(leader),
                self.name(rival)
            ));
        }
        let of_axis = comparison.varied.iter().find_map(|&factor| match factor {
            Factor::Axis(axis) if factor.choice(&best.label) != factor.choice(&second.label) => axis.caveat,
            _ => None,
        });
        let caveats = [
            comparison.outcomes.iter().any(has_few_merges).then_some(FEW_MERGES),
            comparison
                .outcomes
                .iter()
                .any(|run| run.ending.is_none())
                .then_some("Some runs were saved without their drain, which may undo a lead."),
of_axis,
comparison.outcomes.iter().any(|run| run.counts_changed_pages && comparison.unit != CostUnit::PagesChanged).then_some("Some runs were saved without their writes to neighbouring leaves, which may undo a lead."),
            best.label.held_rows().map(|_| NOT_DURABLE).filter(|_| comparison.unit != CostUnit::PageImages),
            (comparison.unit == CostUnit::PageImages && order_warning(comparison).is_none())
                .then_some(ONE_INDEX),
        ];
        caveats.into_iter().flatten().next().map(str::to_owned)
    }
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
            "a makes the fewest flushes, 50.0% fewer than b. The last tenth of the run ranks them otherwise: there a against c is 90 against 70."
        );
    }

    #[test]
    fn counts_of_nothing_give_no_percentage_and_a_crowd_is_counted() {
        assert_eq!(
            said(&[&[[0, 0, 0]], &[[0, 0, 0]]]),
            "There are too few flushes to judge by; the run needs more keys."
        );
        assert_eq!(
            said(&[&[[0, 0, 0]], &[[900, 0, 0]]]),
            "a makes the fewest flushes, over 99.9% fewer than b: 0 against 900."
        );
        assert!(said(&[[[900, 0, 9]].as_slice(); 9]).contains(": a, b and 7 others cannot"));
    }
}

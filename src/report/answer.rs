//! What a sweep's results come to, in plain sentences.

use super::curve::group_by;
use super::{Cell, printable};
use crate::base::count::Count;
use crate::experiment::metrics::{Estimate, Label, Outcome};

/// Fewer flushes than this rank no policies.
const HANDFUL: f64 = 30.0;
/// A smaller lead is not worth acting on, however sure it is.
const LEAST_LEAD: f64 = 0.005;
/// More settings are summed up, not described one by one.
const MOST_DESCRIBED: usize = 3;

/// One policy's runs on one setting, a seed each.
struct Entrant<'a>(Vec<&'a Outcome>);

impl Entrant<'_> {
    fn name(&self) -> String {
        printable(&self.0[0].label.policy)
    }

    fn writes(&self) -> impl Iterator<Item = f64> {
        self.0
            .iter()
            .map(|run| run.total().counts)
            .map(|counts| (counts.flushes + counts.inner_flushes + counts.direct) as f64)
    }

    fn mean_writes(&self) -> f64 {
        self.writes().sum::<f64>() / self.0.len() as f64
    }

    fn mean(&self, measure: fn(&Outcome) -> Option<f64>) -> String {
        let samples = Vec::from_iter(self.0.iter().filter_map(|run| measure(run)));
        Cell::from(Estimate::of(&samples).map(|estimate| estimate.mean)).readable()
    }

    /// Seeds are paired, and give an interval. With one seed, a count is taken to vary by its root.
    fn surely_beats(&self, other: &Self) -> bool {
        let gaps = Vec::from_iter(other.writes().zip(self.writes()).map(|(theirs, ours)| theirs - ours));
        Estimate::of(&gaps).is_some_and(|gap| {
            gap.mean > gap.margin.unwrap_or(2.0 * other.mean_writes().sqrt())
                && gap.mean > LEAST_LEAD * other.mean_writes()
        })
    }
}

/// The runs with the same keys and sizes.
struct Contest<'a> {
    /// From the fewest writes to the most.
    entrants: Vec<Entrant<'a>>,
    yardstick: Option<Entrant<'a>>,
}

impl<'a> Contest<'a> {
    fn of(runs: Vec<&'a Outcome>) -> Self {
        let mut entrants = Vec::from_iter(group_by(runs, |run| &run.label.policy).into_iter().map(Entrant));
        entrants.sort_by(|a, b| a.mean_writes().total_cmp(&b.mean_writes()));
        let yardstick =
            entrants.iter().position(|entrant| entrant.0[0].is_yardstick()).filter(|_| entrants.len() > 1);
        Self { yardstick: yardstick.map(|place| entrants.remove(place)), entrants }
    }

    fn label(&self) -> &'a Label {
        &self.entrants[0].0[0].label
    }

    fn has_few_flushes(&self) -> bool {
        self.entrants[0].0.iter().any(|run| (run.total().counts.flushes as f64) < HANDFUL)
    }

    fn winner(&self) -> Option<&Entrant<'a>> {
        let [best, second, ..] = self.entrants.as_slice() else { return None };
        (!self.has_few_flushes() && best.surely_beats(second)).then_some(best)
    }

    fn verdict(&self) -> String {
        let best = &self.entrants[0];
        let saving = |other: &Entrant| {
            format!(
                "{:.1}% fewer than {}",
                100.0 * (1.0 - best.mean_writes() / other.mean_writes()),
                other.name()
            )
        };
        match self.entrants.as_slice() {
            _ if self.has_few_flushes() => {
                "There are too few flushes to judge by; use more keys or a smaller buffer.".to_owned()
            }
            [_, second, ..] if self.winner().is_some() => {
                format!("{} makes the fewest flushes, {}.", best.name(), saving(second))
            }
            [_, others @ ..] if !others.is_empty() => {
                let level = others.iter().take_while(|other| !best.surely_beats(other));
                let mut names = Vec::from_iter(level.chain([best]).map(Entrant::name));
                names.sort();
                format!("No policy is clearly best: {} are level.", names.join(", "))
            }
            _ => format!(
                "{} writes {} keys a flush.",
                best.name(),
                best.mean(|run| run.total().counts.merge_ratio())
            ),
        }
    }

    fn details(&self) -> Vec<String> {
        if self.has_few_flushes() {
            return Vec::new();
        }
        let best = &self.entrants[0];
        let longest = |entrant: &Entrant| entrant.0.iter().filter_map(|run| run.wait.max).max().unwrap_or(0);
        let promptest = self
            .entrants
            .iter()
            .min_by_key(|entrant| longest(entrant))
            .filter(|other| longest(other) < longest(best));
        let sentences = [
            best.0[0].final_merge_ratio().map(|_| {
                format!(
                    "At the tree's final size, {} writes {} keys a flush.",
                    best.name(),
                    best.mean(Outcome::final_merge_ratio)
                )
            }),
            self.yardstick.as_ref().map(|yardstick| {
                let excess = 100.0 * (best.mean_writes() / yardstick.mean_writes() - 1.0);
                let side = if excess < 0.0 { "fewer" } else { "more" };
                format!(
                    "It makes {:.1}% {side} flushes than clairvoyant, a yardstick that no engine can run.",
                    excess.abs()
                )
            }),
            Some(format!(
                "Its longest wait for a key is {} insertions{}.",
                Count(longest(best)),
                promptest
                    .map(|other| format!(", against {} under {}", Count(longest(other)), other.name()))
                    .unwrap_or_default()
            )),
        ];
        sentences.into_iter().flatten().collect()
    }
}

pub(crate) struct Answer<'a>(Vec<Contest<'a>>);

impl<'a> Answer<'a> {
    pub fn of(outcomes: &'a [Outcome]) -> Self {
        let settings = group_by(outcomes, |run| {
            (&run.label.keys, run.label.buffer, run.label.leaf, run.label.variants())
        });
        Self(settings.into_iter().map(Contest::of).collect())
    }

    /// In one line.
    pub fn verdict(&self) -> String {
        if let [only] = self.0.as_slice() {
            return only.verdict();
        }
        if self.0.iter().all(|contest| contest.entrants.len() < 2) {
            return "Each setting ran under one policy.".to_owned();
        }
        let mut wins =
            group_by(self.0.iter().map(|contest| contest.winner().map(Entrant::name)), Clone::clone);
        wins.sort_by_key(|wins| (wins[0].is_none(), std::cmp::Reverse(wins.len())));
        let share = |wins: &Vec<Option<String>>| match &wins[0] {
            Some(name) => format!("{name} makes the fewest flushes in {}", wins.len()),
            None => format!("no policy is clearly best in {}", wins.len()),
        };
        format!("Of {} settings, {}.", self.0.len(), Vec::from_iter(wins.iter().map(share)).join("; "))
    }

    pub fn paragraphs(&self) -> Vec<String> {
        let describe = |contest: &Contest| [vec![contest.verdict()], contest.details()].concat().join(" ");
        if let [only] = self.0.as_slice() {
            return vec![describe(only)];
        }
        let described = self.0.iter().filter(|_| self.0.len() <= MOST_DESCRIBED);
        let each = described.map(|contest| format!("{}: {}", setting_of(contest.label()), describe(contest)));
        [self.verdict()].into_iter().chain(each).chain(self.larger_buffers()).collect()
    }

    /// What the largest buffer buys over the smallest, under the policy that does best with it.
    fn larger_buffers(&self) -> Vec<String> {
        let judged = self.0.iter().filter(|contest| !contest.has_few_flushes());
        let series = group_by(judged, |contest| {
            (&contest.label().keys, contest.label().leaf, contest.label().variants())
        });
        let gain = |contests: &Vec<&Contest>| {
            let small = contests.iter().min_by_key(|contest| contest.label().buffer)?;
            let large = contests
                .iter()
                .max_by_key(|contest| contest.label().buffer)
                .filter(|_| contests.len() > 1)?;
            let (after, ratio) = (&large.entrants[0], |run: &Outcome| {
                run.final_merge_ratio().or(run.total().counts.merge_ratio())
            });
            let before = small.entrants.iter().find(|entrant| entrant.name() == after.name())?;
            Some(format!(
                "On {}, a buffer of {} in place of {} takes {} from {} to {} keys a flush at the tree's final size.",
                printable(&large.label().keys),
                Count(large.label().buffer),
                Count(small.label().buffer),
                after.name(),
                before.mean(ratio),
                after.mean(ratio)
            ))
        };
        series.iter().filter_map(gain).take(MOST_DESCRIBED).collect()
    }
}

/// The keys and the sizes.
pub(super) fn setting_of(label: &Label) -> String {
    let sizes = [("buffer", label.buffer), ("leaf", label.leaf)].into_iter().chain(label.variants());
    let sizes = sizes.map(|(column, size)| format!(", {} {}", column.replace('_', " "), Count(size)));
    printable(&label.keys) + &String::from_iter(sizes)
}

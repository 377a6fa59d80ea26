//! Which policy is best, by what a flush costs.

use std::ops::Range;

use ibufsim_model::base::count::Count;
use ibufsim_model::base::lists::group_by;
use ibufsim_report::answer::{Namer, Words, briefly};
use ibufsim_report::{Cell, HANDFUL, Measured, SettingCosts, ranks};

use super::device::Speed;
use super::trial::Cost;

/// Repeats in one process agree better than runs of the program do, so a time is taken to vary by at least this share.
const LEAST_SPREAD: f64 = 0.05;

/// An insertion's time is its own and its share of a flush's. Each is given as its least and its most.
#[derive(Clone, Copy, PartialEq)]
struct Price {
    own: [f64; 2],
    flushes: [f64; 2],
}

impl Price {
    fn of(cost: &Cost) -> Option<Self> {
        let time = cost.in_buffer?;
        let ratio = cost.counts.merge_ratio().filter(|_| cost.counts.flushes >= HANDFUL)?;
        let spread = time.spread.max(LEAST_SPREAD * time.median);
        let chance = (cost.counts.flushes as f64).sqrt().recip();
        Some(Self {
            own: [time.median - spread, time.median + spread],
            flushes: [(1.0 - chance) / ratio, (1.0 + chance) / ratio],
        })
    }

    /// The times of a flush at which its most is below the least of all the others.
    fn surely_best(&self, others: impl Iterator<Item = Self>) -> Option<Range<f64>> {
        let mut range = 0.0..f64::INFINITY;
        for other in others {
            let slower_by = self.own[1] - other.own[0];
            let saved = other.flushes[0] - self.flushes[1];
            if saved > 0.0 {
                range.start = range.start.max(slower_by / saved);
            } else {
                range.end = range.end.min(if slower_by < 0.0 {
                    slower_by / saved.min(-f64::MIN_POSITIVE)
                } else {
                    0.0
                });
            }
        }
        Some(range).filter(|range| !range.is_empty())
    }
}

fn is_rival(cost: &Cost, other: &Cost) -> bool {
    (cost.buffer, cost.loaded_leaves) == (other.buffer, other.loaded_leaves) && cost.policy != other.policy
}

/// The times of a flush, in nanoseconds, at which a policy is best beyond the spread.
pub(super) fn best_range(cost: &Cost, all: &[Cost]) -> Option<Range<f64>> {
    let others: Vec<Price> =
        all.iter().filter(|other| is_rival(cost, other)).map(Price::of).collect::<Option<_>>()?;
    Price::of(cost)?.surely_best(others.into_iter()).filter(|_| all.iter().any(|other| is_rival(cost, other)))
}

fn setting(cost: &Cost) -> String {
    format!("buffer {}, leaves {}", Count(cost.buffer as u64), Count(cost.leaves as u64))
}

/// `speeds` has one for each cost under `--device`, and otherwise none.
pub(crate) fn answer(costs: &[Cost], speeds: &[Option<Speed>]) -> String {
    let mut settings = group_by(costs, |cost| (cost.loaded_leaves, cost.buffer));
    settings.retain(|costs| costs.iter().all(|cost| cost.counts.flushes >= HANDFUL));
    let names = Vec::from_iter(costs.iter().map(|cost| cost.policy.clone()));
    briefly(&names, |name| match &settings[..] {
        _ if speeds.iter().any(Option::is_some) => on_device(costs, speeds, name),
        [] => "There are too few flushes to judge by; raise --insertions.".to_owned(),
        [only] if only.len() > 1 => by_flush_time(only, costs, name),
        [first, ..] if first.len() > 1 => over_settings(&settings, name),
        [.., last] => format!(
            "With {}, {} writes {} keys a flush, and the real buffer takes {:.0} ns an insertion.",
            setting(last[0]),
            name(&last[0].policy),
            Cell::from(last[0].counts.merge_ratio()).readable(),
            last[0].in_buffer.map_or(0.0, |time| time.median)
        ),
    })
}

fn by_flush_time(rivals: &[&Cost], all: &[Cost], name: Namer) -> String {
    const MOST_TOLD: usize = 5;
    let mut ranges =
        Vec::from_iter(rivals.iter().filter_map(|cost| Some((best_range(cost, all)?, name(&cost.policy)))));
    ranges.sort_by(|a, b| a.0.start.total_cmp(&b.0.start));
    let time = |ns: f64| Count(ns.round() as u64);
    let told = |(range, policy): &(Range<f64>, String)| match (range.start > 0.0, range.end.is_finite()) {
        (false, false) => format!("{policy} is best whatever a flush takes"),
        (false, true) => format!("{policy} is best if a flush takes under {} ns", time(range.end)),
        (true, false) => format!("{policy} is best if a flush takes over {} ns", time(range.start)),
        (true, true) => {
            format!("{policy} is best if a flush takes {} to {} ns", time(range.start), time(range.end))
        }
    };
    match &ranges[..] {
        [] => "No policy is clearly best: their times and their flushes lie within the spread.".to_owned(),
        [only] if only.0 == (0.0..f64::INFINITY) => format!("In the real buffer, {}.", told(only)),
        _ => format!(
            "In the real buffer, {}. At other times no policy is clearly best.",
            Vec::from_iter(ranges.iter().rev().take(MOST_TOLD).map(told)).join("; ")
        ),
    }
}

fn over_settings(settings: &[Vec<&Cost>], name: Namer) -> String {
    let policies = Vec::from_iter(settings[0].iter().map(|cost| cost.policy.clone()));
    // A ratio is taken to vary as the count of flushes behind it does.
    let cost_of = |cost: &&Cost| {
        let flushes = cost.counts.flushes as f64;
        Measured::within(flushes / cost.counts.flushed as f64, flushes.sqrt() / cost.counts.flushed as f64)
    };
    let costs = Vec::from_iter(
        settings
            .iter()
            .map(|costs| SettingCosts::against_best(setting(costs[0]), costs.iter().map(cost_of).collect())),
    );
    let verdict = Words { verb: "makes", measure: "flushes", is_countable: true }.of_ranks(
        &ranks(&policies, &costs),
        settings.len(),
        name,
    );
    format!(
        "{verdict} A policy takes the least time in all if a flush takes from its best_from_ns to its best_to_ns."
    )
}

/// A disk is timed once for each row, so no policy is called faster than another.
fn on_device(costs: &[Cost], speeds: &[Option<Speed>], name: Namer) -> String {
    let measured = costs.iter().zip(speeds).filter_map(|(cost, speed)| Some((cost, (*speed)?)));
    let gain = |speed: &Speed| speed.buffered / speed.unbuffered;
    let Some((cost, speed)) = measured.max_by(|a, b| gain(&a.1).total_cmp(&gain(&b.1))) else {
        return String::new();
    };
    format!(
        "The largest speed-up measured is {:.2} times, under {} with {}: {} insertions a second against {} without a buffer. \
         Every key was read back. Each row is one run, and a disk's speed varies.",
        gain(&speed),
        name(&cost.policy),
        setting(cost),
        Count(speed.buffered.round() as u64),
        Count(speed.unbuffered.round() as u64)
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_policy_is_best_only_beyond_the_spread_and_against_all_others() {
        let price = |own: f64, flushes: f64| Price { own: [own - 5.0, own + 5.0], flushes: [flushes; 2] };
        let prices = [price(100.0, 1.0), price(150.0, 0.5), price(400.0, 0.25), price(403.0, 0.75)];
        let ranges = prices.map(|own| own.surely_best(prices.into_iter().filter(|&other| other != own)));
        assert_eq!(ranges, [Some(0.0..80.0), Some(120.0..960.0), Some(1040.0..f64::INFINITY), None]);
        assert_eq!(price(100.0, 1.0).surely_best([price(108.0, 1.0)].into_iter()), None);
    }
}

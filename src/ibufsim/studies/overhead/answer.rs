//! Which policy is best, by what a flush costs.

use std::ops::Range;

use ibufsim_model::base::bytes::Bytes;
use ibufsim_model::base::count::Count;
use ibufsim_model::base::lists::{drop_repeats, group_by};
use ibufsim_model::base::text::listed;
use ibufsim_report::answer::{Namer, Words, briefly, fitted, no_clear_best};
use ibufsim_report::{HANDFUL, Measured, SettingCosts, Verdict, ranks};

use super::clock::Timing;
use super::cost::Cost;
use super::page_file::Cache;

/// Reading and writing a page of 4 KiB on an SSD, without the cache.
const SSD_FLUSH_NS: f64 = 70_000.0;
const MOST_LISTED: usize = 3;
/// Repeats in one process agree better than runs of the program do, so a time is taken to vary by at least this share.
const LEAST_SPREAD: f64 = 0.05;

fn margin(time: Timing) -> f64 {
    time.spread.max(LEAST_SPREAD * time.median)
}

/// An insertion's time is its own and its share of a flush's. Each is given as its least and its most.
#[derive(Clone, Copy, PartialEq)]
struct Price {
    own: [f64; 2],
    flushes: [f64; 2],
}

impl Price {
    fn of(cost: &Cost) -> Option<Self> {
        let time = cost.in_buffer?;
        let ratio = cost.rows_per_write().filter(|_| cost.counts.flushes >= HANDFUL)?;
        let spread = margin(time);
        let chance = (cost.counts.flushes as f64).sqrt().recip();
        Some(Self {
            own: [time.median - spread, time.median + spread],
            flushes: [(1.0 - chance) / ratio, (1.0 + chance) / ratio],
        })
    }

    fn with_flushes_of(&self, ns: f64) -> Measured {
        let [least, most] = [0, 1].map(|end| self.own[end] + ns * self.flushes[end]);
        Measured::within(least.midpoint(most), (most - least) / 2.0)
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
    cost.setting() == other.setting() && cost.policy != other.policy
}

/// The times of a flush, in nanoseconds, at which a policy is best beyond the spread.
pub(super) fn best_range(cost: &Cost, all: &[Cost]) -> Option<Range<f64>> {
    let others: Vec<Price> =
        all.iter().filter(|other| is_rival(cost, other)).map(Price::of).collect::<Option<_>>()?;
    Price::of(cost)?.surely_best(others.into_iter()).filter(|_| all.iter().any(|other| is_rival(cost, other)))
}

fn name_of_setting(cost: &Cost) -> String {
    format!("buffer {}, leaves {}", Count(cost.buffer as u64), Count(cost.leaves as u64))
}

/// What a sentence is for. A long answer loses the later kinds first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Purpose {
    Verdict,
    Limit,
    Costs,
    Further,
}

/// There is a `cache` under `--device`.
pub(super) fn answer(costs: &[Cost], cache: Option<Cache>) -> String {
    let mut settings = group_by(costs, |cost| cost.setting());
    let mut on_disk = settings.clone();
    settings.retain(|costs| costs.iter().all(|cost| Price::of(cost).is_some()));
    on_disk.retain(|costs| costs.iter().all(|cost| cost.speed.is_some()));
    let names = Vec::from_iter(costs.iter().map(|cost| cost.policy.clone()));
    briefly(&names, |name| {
        let mut sentences = match cache {
            Some(cache) if !on_disk.is_empty() => on_device(&on_disk, cache, name),
            _ if settings.is_empty() => {
                vec![(
                    Purpose::Verdict,
                    "There are too few flushes to judge by; raise --insertions.".to_owned(),
                )]
            }
            _ => in_memory(&settings, costs, name),
        };
        let mut interpreted =
            Vec::from_iter(costs.iter().filter(|cost| cost.is_interpreted).map(|cost| name(&cost.policy)));
        drop_repeats(&mut interpreted, String::clone);
        if !interpreted.is_empty() {
            let policies = listed(interpreted, MOST_LISTED);
            sentences.push((
                Purpose::Limit,
                format!("The time of {policies} is the Python interpreter's, and no engine's."),
            ));
        }
        fitted(sentences)
    })
}

/// The policies' places from the quickest on, and the verdict on them unless there is only one.
fn contest(
    settings: &[Vec<&Cost>],
    time: impl Fn(&Cost) -> Option<Measured>,
    scope: &str,
    name: Namer,
) -> (Vec<usize>, Option<String>) {
    let policies = Vec::from_iter(settings[0].iter().map(|cost| cost.policy.clone()));
    let times = |costs: &Vec<&Cost>| {
        SettingCosts::against_best(
            name_of_setting(costs[0]),
            costs.iter().filter_map(|cost| time(cost)).collect(),
        )
    };
    let ranks = ranks(&policies, &Vec::from_iter(settings.iter().map(times)));
    let scope = match settings.len() {
        1 => format!(" {scope}"),
        count => format!(" {scope} (geometric mean over {count} settings)"),
    };
    let verdict = match Verdict::of(&ranks, |rank| &rank.cost) {
        Verdict::Alone(_) => None,
        Verdict::Level(leaders) => Some(no_clear_best(
            "policy",
            leaders.iter().map(|rank| name(&rank.choice)),
            &format!("time{scope}"),
        )),
        Verdict::Winner { best, second } => {
            let words = Words { verb: "takes", measure: "time", is_countable: false };
            let share = best.cost.mean() / second.cost.mean();
            Some(words.winner([&name(&best.choice), &name(&second.choice)], share, &scope))
        }
    };
    let places = ranks.iter().filter_map(|rank| policies.iter().position(|policy| *policy == rank.choice));
    (places.collect(), verdict)
}

fn in_memory(settings: &[Vec<&Cost>], all: &[Cost], name: Namer) -> Vec<(Purpose, String)> {
    let scope = format!("with flushes of {} µs, as on an SSD", SSD_FLUSH_NS / 1e3);
    let (places, verdict) =
        contest(settings, |cost| Some(Price::of(cost)?.with_flushes_of(SSD_FLUSH_NS)), &scope, name);
    let mut sentences = Vec::from_iter(verdict.map(|verdict| (Purpose::Verdict, verdict)));
    sentences.push((Purpose::Costs, own_costs(settings, &places, name)));
    if let [only] = settings {
        sentences.extend(by_flush_time(only, all, name).map(|ranges| (Purpose::Further, ranges)));
    }
    sentences
}

/// The time and the bytes of the first few policies at these `places`.
fn own_costs(settings: &[Vec<&Cost>], places: &[usize], name: Namer) -> String {
    const MOST_TOLD: usize = 5;
    let of_policy = |&place: &usize| {
        let costs = || settings.iter().map(|costs| costs[place]);
        let times = || costs().filter_map(|cost| Some(cost.in_buffer?.median.round() as u64));
        let time = match [times().min(), times().max()].map(Option::unwrap_or_default) {
            [least, most] if least == most => format!("{} ns", Count(least)),
            [least, most] => format!("{} to {} ns", Count(least), Count(most)),
        };
        let bytes = || costs().map(|cost| cost.engine_bytes);
        let state = match [bytes().min(), bytes().max()].map(Option::flatten) {
            [Some(least), Some(most)] if least == most => Bytes(most as u64).to_string(),
            [Some(_), Some(most)] => format!("up to {}", Bytes(most as u64)),
            _ => "unknown bytes".to_owned(),
        };
        format!("{} {time} and {state}", name(&settings[0][place].policy))
    };
    let told = Vec::from_iter(places.iter().take(MOST_TOLD - usize::from(settings.len() > 1)).map(of_policy));
    let whose =
        if told.len() < places.len() { format!(", for the best {}", told.len()) } else { String::new() };
    format!("Time an insertion, and state{whose}: {}.", told.join("; "))
}

/// Which policy is best at which time of a flush, if any is.
fn by_flush_time(rivals: &[&Cost], all: &[Cost], name: Namer) -> Option<String> {
    let mut ranges =
        Vec::from_iter(rivals.iter().filter_map(|cost| Some((best_range(cost, all)?, name(&cost.policy)))));
    ranges.sort_by(|a, b| b.0.start.total_cmp(&a.0.start));
    let time = |ns: f64| Count(ns.round() as u64);
    let told = |(range, policy): &(Range<f64>, String)| match (range.start > 0.0, range.end.is_finite()) {
        (false, false) => format!("{policy} is best whatever a flush takes"),
        (false, true) => format!("{policy} is best if a flush takes under {} ns", time(range.end)),
        (true, false) => format!("{policy} is best if a flush takes over {} ns", time(range.start)),
        (true, true) => {
            format!("{policy} is best if a flush takes {} to {} ns", time(range.start), time(range.end))
        }
    };
    (!ranges.is_empty()).then(|| Vec::from_iter(ranges.iter().map(told)).join("; ") + ".")
}

fn on_device(settings: &[Vec<&Cost>], cache: Cache, name: Namer) -> Vec<(Purpose, String)> {
    let time =
        |cost: &Cost| cost.speed.map(|speed| Measured::within(speed.buffered.median, margin(speed.buffered)));
    let mut sentences = Vec::new();
    if let Some(verdict) = contest(settings, time, "on this device", name).1 {
        let has_spread = settings[0][0].speed.is_some_and(|speed| speed.turns > 1);
        let unsure = "A disk's speed varies, so one turn names no winner; raise --repeats.";
        sentences.push((Purpose::Verdict, if has_spread { verdict } else { unsure.to_owned() }));
    }
    let speedups = || settings.iter().flatten().filter_map(|cost| Some(cost.speed?.speedup()));
    let least = format!("{:.2}", speedups().fold(f64::INFINITY, f64::min));
    let most = format!("{:.2}", speedups().fold(0.0, f64::max));
    let range = if least == most { most } else { format!("{least} to {most}") };
    sentences.push((Purpose::Costs, format!("Insertions are {range} times as fast as without a buffer.")));
    let path = match cache {
        Cache::Bypassed => "bypass",
        Cache::Used => "go through",
        Cache::Unknown => "may go through",
    };
    sentences.push((Purpose::Limit, format!("Writes are not synced, and {path} the system's cache.")));
    sentences.push((Purpose::Further, "Every key was read back.".to_owned()));
    sentences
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

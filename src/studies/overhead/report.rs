//! The rows and figures of `ibufsim overhead`.

use super::Cost;
use crate::base::count::Count;
use crate::report::curve::group_by;
use crate::report::{Axis, Cell, Figure, HANDFUL, Plot, Report, Row, Section, Series, Style, printable, row};

pub(crate) const TITLE: &str = "What flush policies cost";

impl Cost {
    pub fn row(&self) -> Row {
        row![
            "policy" => self.policy.as_str(),
            "buffer" => self.buffer,
            "leaves" => self.leaves,
            "merge_ratio" => self.counts.merge_ratio(),
            "ns_per_key" => self.key_time(),
            "key_spread" => self.per_key.map(|time| time.spread),
            "ns_per_flush" => self.flush_time(),
            "flush_spread" => self.per_flush.map(|time| time.spread),
            "flush_p50" => self.decisions.p50,
            "flush_p99" => self.decisions.p99,
            "flush_max" => self.decisions.max,
            "state_bytes" => self.state_bytes,
            "timer_ns" => self.timer.map(|time| time.median),
            "ns_per_insertion" => self.total_time(),
        ]
    }

    /// Bookkeeping and decisions together.
    fn total_time(&self) -> Option<f64> {
        Some(
            self.key_time()?
                + self.flush_time().unwrap_or(0.0) * self.counts.flushes as f64 / self.counts.arrivals as f64,
        )
    }

    fn key_time(&self) -> Option<f64> {
        self.per_key.map(|time| time.median)
    }

    fn flush_time(&self) -> Option<f64> {
        self.per_flush.map(|time| time.median)
    }
}

/// For each size of tree and buffer: which policy writes least, and what that takes over the quickest.
pub(crate) fn answer(costs: &[Cost]) -> Vec<String> {
    let sentence = |costs: Vec<&Cost>| {
        let setting = format!(
            "With buffer {} and {} leaves",
            Count(costs[0].buffer as u64),
            Count(costs[0].leaves as u64)
        );
        let measured =
            |cost: &&Cost| Some((printable(&cost.policy), cost.counts.merge_ratio()?, cost.total_time()?));
        let judged = costs.iter().filter(|cost| cost.counts.flushes >= HANDFUL);
        let measured = Vec::from_iter(judged.filter_map(measured));
        let best =
            measured.iter().max_by(|a, b| a.1.total_cmp(&b.1)).filter(|_| measured.len() == costs.len());
        let quickest = measured.iter().min_by(|a, b| a.2.total_cmp(&b.2));
        let Some((best, quickest)) = best.zip(quickest) else {
            return format!("{setting}, there are too few flushes to judge by; raise --insertions.");
        };
        let describe = |name: &str, (_, ratio, time): &(String, f64, f64)| {
            format!(
                "{name} writes {} keys a flush for {} ns an insertion",
                Cell::Real(*ratio).readable(),
                Cell::Real(*time).readable()
            )
        };
        if measured.len() == 1 {
            format!("{setting}, {}.", describe(&best.0, best))
        } else if best.1 <= quickest.1 {
            format!(
                "{setting}, {}: no other writes more or takes less time.",
                describe(&quickest.0, quickest)
            )
        } else {
            let break_even = (best.2 - quickest.2) / (1.0 / quickest.1 - 1.0 / best.1);
            format!(
                "{setting}, {}, and none writes more. Of all, {} takes the least time: {}. So {} pays if a flush takes over {} ns.",
                describe(&best.0, best),
                quickest.0,
                describe("it", quickest),
                best.0,
                Count(break_even.round() as u64)
            )
        }
    };
    group_by(costs, |cost| (cost.leaves, cost.buffer)).into_iter().map(sentence).collect()
}

pub(crate) fn page(costs: &[Cost], settings: String) -> Report {
    let method = "A recorded run is replayed to each policy alone. ns per key is its bookkeeping and ns per flush its \
        decision, less the replay's and the clock's own time. Times are medians over the repeats; a spread is half their range.";
    let mut sections = vec![Section::new("Costs", method).with_rows(costs.iter().map(Cost::row).collect())];
    for costs in group_by(costs, |cost| cost.leaves) {
        sections.push(
            Section::new(format!("From {} leaves", Count(costs[0].leaves as u64)), "")
                .with_figures(figures(&costs)),
        );
    }
    Report { title: TITLE.to_owned(), lead: answer(costs), settings, sections }
}

fn figures(costs: &[&Cost]) -> Vec<Figure> {
    let mut policies = group_by(costs.iter().copied(), |cost| &cost.policy);
    policies.iter_mut().for_each(|costs| costs.sort_by_key(|cost| cost.buffer));
    let figure = |name: &str,
                  title: &str,
                  caption: &str,
                  [x, y]: [Axis; 2],
                  point: fn(&Cost) -> Option<(f64, f64)>| {
        let series = policies.iter().enumerate().map(|(place, costs)| {
            let policy = &costs[0].policy;
            Series::exact(
                policy,
                Style::of_policy(policy, place),
                costs.iter().filter_map(|cost| point(cost)),
            )
        });
        let (name, title) = (
            format!("{name}-{}", costs[0].leaves),
            format!("{title}, {} leaves", Count(costs[0].leaves as u64)),
        );
        Figure { name, title, caption: caption.to_owned(), x, y, plot: Plot::Curves(series.collect()) }
    };
    let buffer = || Axis::log("buffer", "Buffer size in keys");
    let time = |column, label| Axis::linear(column, label).starting_at(0.0);
    vec![
        figure(
            "cost-against-gain",
            "Cost against gain",
            "Each dot is a buffer size, growing to the right. Lower and further right is better.",
            [
                Axis::log("merge_ratio", "Merge ratio"),
                time("ns_per_insertion", "Policy's ns per insertion, in all"),
            ],
            |cost| Some((cost.counts.merge_ratio()?, cost.total_time()?)),
        ),
        figure(
            "decision",
            "Decision time",
            "The mean time to name a leaf.",
            [buffer(), time("ns_per_flush", "ns per flush")],
            |cost| Some((cost.buffer as f64, cost.flush_time()?)),
        ),
        figure(
            "bookkeeping",
            "Bookkeeping",
            "Arrivals, flushes and splits together.",
            [buffer(), time("ns_per_key", "ns per key")],
            |cost| Some((cost.buffer as f64, cost.key_time()?)),
        ),
        figure(
            "state",
            "State",
            "What the policy has allocated.",
            [buffer(), Axis::log("state_bytes", "Bytes")],
            |cost| Some((cost.buffer as f64, cost.state_bytes as f64)),
        ),
    ]
}

//! The rows and figures of `ibufsim overhead`.

use super::Cost;
use crate::base::count::Count;
use crate::report::answer::{briefly, worst_case};
use crate::report::{
    Axis, Cell, Digest, Figure, HANDFUL, Plot, Report, Row, Section, Series, Style, group_by, row, standings,
};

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
            "state_bytes" => crate::base::bytes::Bytes(self.state_bytes as u64),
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

pub(crate) fn digest(costs: &[Cost], settings: &str) -> Digest {
    let digest = Digest::new(
        costs.iter().map(Cost::row).collect(),
        &["policy", "buffer", "leaves"],
        &["merge_ratio", "ns_per_insertion", "state_bytes"],
    );
    let heading = format!("{settings}, {}", digest.heading);
    digest.headed(heading.trim_end_matches(", "))
}

/// Which policy writes least, and what it takes.
pub(crate) fn answer(costs: &[Cost]) -> String {
    let mut settings = group_by(costs, |cost| (cost.leaves, cost.buffer));
    settings.retain(|costs| costs.iter().all(|cost| cost.counts.flushes >= HANDFUL));
    let Some(first) = settings.first() else {
        return "There are too few flushes to judge by; raise --insertions.".to_owned();
    };
    let policies = Vec::from_iter(first.iter().map(|cost| cost.policy.clone()));
    let flushes = |costs: &Vec<&Cost>| {
        let name =
            format!("buffer {}, leaves {}", Count(costs[0].buffer as u64), Count(costs[0].leaves as u64));
        (name, costs.iter().filter_map(|cost| Some(1.0 / cost.counts.merge_ratio()?)).collect())
    };
    let best = standings(&policies, &Vec::from_iter(settings.iter().map(flushes))).remove(0);
    let own = Vec::from_iter(settings.iter().flatten().filter(|cost| cost.policy == best.policy));
    briefly(&policies, |name| match own[..] {
        [only] => format!(
            "{} writes {} keys a flush for {} ns an insertion, and none writes more.",
            name(&best.policy),
            Cell::from(only.counts.merge_ratio()).readable(),
            Cell::from(only.total_time()).readable()
        ),
        _ => format!(
            "{} makes the fewest flushes, by the geometric mean over {} settings. {}",
            name(&best.policy),
            own.len(),
            worst_case(&best, name)
        ),
    })
}

pub(crate) fn page(costs: &[Cost], settings: String) -> Report {
    let method = "A recorded run is replayed to each policy alone. ns per key is its bookkeeping and ns per flush its \
        decision, less the replay's and the clock's own time. Times are medians over the repeats; a spread is half their range.";
    let mut sections = vec![Section::new("Costs", method).with_table(digest(costs, &settings))];
    for costs in group_by(costs, |cost| cost.leaves) {
        sections.push(
            Section::new(format!("From {} leaves", Count(costs[0].leaves as u64)), "")
                .with_figures(figures(&costs)),
        );
    }
    Report::new(TITLE, vec![answer(costs)], settings, sections)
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

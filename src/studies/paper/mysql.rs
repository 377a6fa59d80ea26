//! The paper's InnoDB experiments, emulated with the MySQL preset.

use super::data::{Plan, STREAMS, merge_ratio, with_keys, with_policy};
use super::figures::millions_of_rows;
use super::verdict::{Claim, Verdict};
use crate::Result;
use crate::base::count::Count;
use crate::experiment::metrics::{Outcome, Window};
use crate::experiment::sweep::Run;
use crate::input::workload::{Preset, Settings, Workload};
use crate::model::policy::Registry;
use crate::report::curve::over_time;
use crate::report::{Axis, Figure, Plot, Series, Style, per_policy, slug};

/// The paper samples InnoDB this often.
const WINDOW: u64 = 10_000;

pub(super) const RULES: [fn(&[Outcome]) -> Claim; 2] = [golden_gate_gains, advantage_fades];

/// Every stream under both policies, and then uniform keys without a buffer.
pub(super) fn runs(plan: Plan, registry: &Registry) -> Result<Vec<Run>> {
    let mut settings = Settings::default();
    settings.rules.engine = Some(Preset::Mysql);
    let mysql = Workload::resolve(settings, registry)?.configs[0];
    let buffered = plan.cross(
        registry,
        &STREAMS.map(|stream| stream.0),
        &[mysql],
        &["random-ball", "golden-gate"],
        WINDOW,
    )?;
    Ok([buffered, plan.cross(registry, &["uniform"], &[mysql.buffer(1)], &["fullest-bin"], WINDOW)?].concat())
}

fn buffered(all: &[Outcome]) -> impl Iterator<Item = &Outcome> {
    all.iter().filter(|run| run.label.buffer > 1)
}

/// Uniform keys with and without the buffer.
fn with_and_without(all: &[Outcome]) -> [Vec<&Outcome>; 2] {
    [
        with_keys(with_policy(buffered(all), "random-ball"), "uniform"),
        all.iter().filter(|run| run.label.buffer == 1).collect(),
    ]
}

fn golden_gate_gains(all: &[Outcome]) -> Claim {
    let rate = |policy| {
        let totals = Vec::from_iter(with_policy(buffered(all), policy).iter().map(|run| run.total()));
        merge_ratio(&Window::join(&totals)).unwrap_or(f64::NAN)
    };
    let gain = rate("golden-gate") / rate("random-ball");
    Claim {
        statement: "Emulated InnoDB: Golden Gate raises the rate by about 30%",
        expected: "a ratio of about 1.3",
        rule: "the ratio of the rates over all five whole runs rounds to 1.3; in part if it rounds to 1.2 or 1.4",
        measured: if gain.is_nan() {
            "no flushes: the tree fits the cache".to_owned()
        } else {
            format!("{gain:.3}")
        },
        verdict: Verdict::of_gain(gain),
    }
}

fn advantage_fades(all: &[Outcome]) -> Claim {
    let fifth = all.first().map_or(1, |run| run.windows.len().div_ceil(5));
    let [with, without] = with_and_without(all)
        .map(|runs| over_time(&runs, fifth, |window| Some(window.reads_per_insertion())));
    let shares = Vec::from_iter(
        with.iter().zip(&without).map(|(with, without)| (with.0, with.1.mean / without.1.mean)),
    );
    let describe = |share: Option<&(f64, f64)>| match share {
        Some(&(end, share)) if share.is_finite() => {
            format!("{:.0}% by {} keys", 100.0 * share, Count(end as u64))
        }
        _ => "no reads".to_owned(),
    };
    let (first, last) = (shares.first(), shares.last());
    Claim {
        statement: "Emulated InnoDB: the buffer's advantage fades as the tree grows",
        expected: "12% of the unbuffered time at 1M rows, and 68% at 50M",
        rule: "page reads with the buffer, as a share of those without: below 1 in the first fifth of the run, and higher in the last",
        measured: format!("{}; {}", describe(first), describe(last)),
        verdict: Verdict::of_cases(first.zip(last).map(|(first, last)| first.1 < 1.0 && last.1 > first.1)),
    }
}

pub(super) fn figures(all: &[Outcome]) -> Vec<Figure> {
    let reads = |runs: &[&Outcome]| over_time(runs, 5, |window| Some(window.reads_per_insertion()));
    let [with, without] = with_and_without(all);
    let mut figures = vec![Figure {
        name: "innodb-cost".to_owned(),
        title: "Emulated InnoDB: the cost of an insertion".to_owned(),
        caption: "The paper's opening figure, in page reads rather than seconds. Both start at nothing, while the tree \
            fits the cache. Lower is better."
            .to_owned(),
        x: millions_of_rows(0.0, with[0]),
        y: Axis::linear("reads_per_insertion", "Page reads per insertion").starting_at(0.0),
        plot: Plot::Curves(vec![
            Series::new("no buffer", Style::nth(0), reads(&without)),
            Series::new("buffer, random-ball", Style::of_policy("random-ball", 0), reads(&with)),
        ]),
    }];
    figures.extend(STREAMS.map(|(stream, title)| {
        let runs = with_keys(buffered(all), stream);
        let series = per_policy(&runs, |repeats| over_time(repeats, 1, merge_ratio));
        Figure {
            name: format!("innodb-rate-{}", slug(stream)),
            title: format!("Emulated InnoDB: {title}"),
            caption: "Leaves split in doubling waves, so the rate falls in steps.".to_owned(),
            x: millions_of_rows(0.0, runs[0]),
            y: Axis::linear("merge_ratio", "Recycle rate (last 10,000 insertions)")
                .starting_at(0.0)
                .ending_at(50.0),
            plot: Plot::Curves(
                series.into_iter().map(|series| Series { style: series.style.thin(), ..series }).collect(),
            ),
        }
    }));
    figures
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::experiment::metrics::{Counts, Label};

    fn runs(gain: f64, buffered_reads: fn(u64) -> u64) -> Vec<Outcome> {
        let run = |policy: &str, buffer, flushed: f64, reads: fn(u64) -> u64| {
            let window = |index: u64| {
                let counts = Counts {
                    arrivals: 100,
                    flushes: 10,
                    flushed: flushed as u64,
                    page_reads: reads(index),
                    ..Counts::default()
                };
                Window { insertions: 100 * index, counts, ..Window::default() }
            };
            let label =
                Label { keys: "uniform".to_owned(), policy: policy.to_owned(), buffer, ..Label::default() };
            Outcome { label, windows: (1..=10).map(window).collect(), ..Outcome::default() }
        };
        vec![
            run("random-ball", 9, 100.0, buffered_reads),
            run("golden-gate", 9, 100.0 * gain, |_| 0),
            run("fullest-bin", 1, 10.0, |_| 90),
        ]
    }

    #[test]
    fn both_rules_can_pass_and_fail() {
        let verdicts = |runs: Vec<Outcome>| RULES.map(|rule| rule(&runs).verdict);
        assert_eq!(verdicts(runs(1.3, |index| 5 * index)), [Verdict::Holds; 2]);
        assert_eq!(verdicts(runs(1.05, |_| 20)), [Verdict::DoesNotHold; 2]);
    }
}

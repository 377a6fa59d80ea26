//! The paper's InnoDB experiments, emulated with the MySQL preset.

use ibufsim_experiment::metrics::{Estimate, Outcome, Window};
use ibufsim_experiment::sweep::Run;
use ibufsim_experiment::workload::{Engine, Settings, Workload};
use ibufsim_model::base::count::Count;
use ibufsim_model::registry::Registry;
use ibufsim_report::{Axis, Cell, Figure, Plot, Series, Style, over_time, per_policy, slug};

use super::data::{Plan, STREAMS, merge_ratio, with_keys, with_policy};
use super::figures::millions_of_rows;
use super::verdict::{Claim, Verdict, extremes};
use crate::Result;

/// The paper samples InnoDB this often.
const WINDOW: u64 = 10_000;

pub(super) const RULES: [fn(&[Outcome]) -> Claim; 3] = [golden_gate_gains, advantage_fades, skew_is_small];
/// The paper's opening figure: the rows, and the buffered time as a share of the unbuffered.
const OPENING: [(u64, f64); 2] = [(1_000_000, 0.123), (50_000_000, 0.683)];

/// Every stream under both policies, and then uniform keys with and without a buffer.
pub(super) fn runs(plan: Plan, registry: &Registry) -> Result<Vec<Run>> {
    let mut settings = Settings::default();
    settings.rules.engine = Some(Engine::Mysql);
    let mysql = Workload::resolve(settings, registry)?.variants[0].config;
    let buffered = plan.cross(
        registry,
        &STREAMS.map(|stream| stream.0),
        &[mysql],
        &["random-ball", "golden-gate"],
        WINDOW,
    )?;
    let long = Plan { insertions: if plan.is_full { OPENING[1].0 } else { plan.insertions }, ..plan };
    Ok([buffered, long.cross(registry, &["uniform"], &[mysql, mysql.buffer(1)], &["innodb-walk"], WINDOW)?]
        .concat())
}

fn buffered(all: &[Outcome]) -> impl Iterator<Item = &Outcome> {
    all.iter().filter(|run| run.label.policy != "innodb-walk")
}

/// Uniform keys under MySQL's own policy, with and without the buffer.
fn with_and_without(all: &[Outcome]) -> [Vec<&Outcome>; 2] {
    let (with, without) = with_policy(all, "innodb-walk").into_iter().partition(|run| run.label.buffer > 1);
    [with, without]
}

fn golden_gate_gains(all: &[Outcome]) -> Claim {
    let rates = |policy| with_policy(buffered(all), policy).into_iter().map(|run| merge_ratio(&run.total()));
    let gains = Vec::from_iter(
        rates("golden-gate").zip(rates("random-ball")).filter_map(|(gate, ball)| Some(gate? / ball?)),
    );
    let gain = Estimate::of(&gains);
    Claim {
        statement: "Emulated InnoDB: Golden Gate raises the rate by about 30%",
        expected: "a ratio of about 1.3",
        rule: "the ratio of the rates over a whole run: its 95% interval over streams and seeds rounds to 1.3; in part if some of it does",
        measured: gain.map_or("no flushes: the tree fits the cache".to_owned(), |gain| {
            format!("{} over {} runs", Cell::Mean(gain).readable(), gains.len())
        }),
        verdict: Verdict::of_gain(gain),
    }
}

fn advantage_fades(all: &[Outcome]) -> Claim {
    // The paper takes each share over 50,000 insertions.
    let [with, without] =
        with_and_without(all).map(|runs| over_time(&runs, 5, |window| Some(window.reads_per_insertion())));
    let shares = Vec::from_iter(
        with.iter().zip(&without).map(|(with, without)| (with.0 as u64, with.1.mean / without.1.mean)),
    );
    let reached = OPENING
        .map(|(rows, _)| shares.iter().rfind(|share| share.0 <= rows).copied().unwrap_or((0, f64::NAN)));
    let describe = |(rows, share): (u64, f64)| {
        if share.is_finite() {
            format!("{:.0}% at {} rows", 100.0 * share, Count(rows))
        } else {
            "no reads".to_owned()
        }
    };
    Claim {
        statement: "Emulated InnoDB: the buffer's advantage fades as the tree grows",
        expected: "12% of the unbuffered time at 1M rows, and 68% at 50M",
        rule: "at both sizes: page reads with the buffer, as a share of those without, are within a quarter of the paper's share of the time",
        measured: format!("{} of the page reads", reached.map(describe).join(" and ")),
        verdict: Verdict::of_cases(reached.iter().zip(OPENING).map(|(ours, paper)| (ours.1 / paper.1 - 1.0).abs() <= 0.25)),
    }
    .unless_short(reached[1].0 < OPENING[1].0)
}

fn skew_is_small(all: &[Outcome]) -> Claim {
    let runs = with_policy(buffered(all), "random-ball");
    let worst = |run: &Outcome, skew: fn(&Window) -> f64| extremes(run.windows.iter().map(skew)).1;
    let peaks = Vec::from_iter(
        runs.iter().map(|run| [worst(run, |window| window.max_skew), worst(run, |window| window.p95_skew)]),
    );
    let range = |which: usize| {
        let (low, high) = extremes(peaks.iter().map(|peak| peak[which]));
        format!("{low:.2} to {high:.2}")
    };
    Claim {
        statement: "Emulated InnoDB: leaves stay almost equally likely",
        expected: "a skew of at most 2.3, and 1.6 at the 95th percentile",
        rule: "for each run under Random Ball, and each of the two limits: no window is above it",
        measured: format!(
            "over {} runs the maximum peaks at {}, and the 95th percentile at {}",
            runs.len(),
            range(0),
            range(1)
        ),
        verdict: Verdict::of_cases(peaks.iter().flat_map(|&[max, p95]| [max <= 2.3, p95 <= 1.6])),
    }
}

pub(super) fn skew_figure(all: &[Outcome]) -> Figure {
    let runs = with_keys(with_policy(buffered(all), "random-ball"), "uniform");
    let curve = |label, place, skew: fn(&Window) -> Option<f64>| {
        Series::new(label, Style::nth(place).thin(), over_time(&runs, 1, skew))
    };
    Figure {
        name: "innodb-skew".to_owned(),
        title: "Emulated InnoDB: leaf weights".to_owned(),
        caption: "Uniform keys under Random Ball.".to_owned(),
        x: millions_of_rows(0.0, runs[0]),
        y: Axis::linear("skew", "Weight over 1/n").starting_at(1.0).ending_at(2.4),
        plot: Plot::Curves(vec![
            curve("maximum", 0, |window| Some(window.max_skew)),
            curve("95th percentile", 1, |window| Some(window.p95_skew)),
        ]),
    }
}

/// The cost, and then the rate for each stream.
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
            Series::new("buffer", Style::of_policy("innodb-walk", 0), reads(&with)),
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
            y: Axis::linear("merge_ratio", "Recycle rate (last 10,000 keys)")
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
    use ibufsim_experiment::metrics::{Counts, Label};

    use super::*;

    fn runs(gain: f64, reads: [u64; 2], max_skew: f64) -> Vec<Outcome> {
        let run = |policy: &str, buffer, flushed: f64, reads: [u64; 2]| {
            let window = |(rows, page_reads): (u64, u64)| {
                let counts = Counts {
                    arrivals: 100,
                    flushes: 10,
                    flushed: flushed as u64,
                    page_reads,
                    ..Counts::default()
                };
                [Window { insertions: rows, counts, max_skew, p95_skew: max_skew - 0.5, ..Window::default() };
                    5]
            };
            let label =
                Label { keys: "uniform".to_owned(), policy: policy.to_owned(), buffer, ..Label::default() };
            let windows = OPENING.iter().map(|point| point.0).zip(reads).flat_map(window).collect();
            Outcome { label, windows, ..Outcome::default() }
        };
        vec![
            run("random-ball", 9, 100.0, reads),
            run("golden-gate", 9, 100.0 * gain, reads),
            run("innodb-walk", 9, 10.0, reads),
            run("innodb-walk", 1, 10.0, [100; 2]),
        ]
    }

    #[test]
    fn every_rule_can_pass_and_fail() {
        let verdicts = |runs: Vec<Outcome>| RULES.map(|rule| rule(&runs).verdict);
        assert_eq!(verdicts(runs(1.3, [12, 70], 2.0)), [Verdict::Holds; 3]);
        assert_eq!(verdicts(runs(1.2, [3, 17], 2.4)), [Verdict::DoesNotHold; 3]);
    }
}

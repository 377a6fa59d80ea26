//! Each rule on made-up data that passes it, and on the same data bent so that it must fail.

use ibufsim_experiment::metrics::Label;

use super::*;
use crate::studies::paper::data::FINE_WINDOW;

fn rules() -> Vec<fn(&Data) -> Claim> {
    [&SYNTHETIC_RULES[..], &FURTHER_RULES].concat()
}

fn set_rate(window: &mut Window, rate: f64) {
    window.counts.flushes = 10_000;
    window.counts.flushed = (rate * 1e4) as u64;
}

fn scale_rate(window: &mut Window, factor: f64) {
    set_rate(window, merge_ratio(window).unwrap() * factor);
}

fn run(keys: &str, policy: &str, buffer: u64) -> Outcome {
    let merit = match policy {
        "random-ball" => 1.6,
        "golden-gate" => 2.08,
        _ => 2.2,
    };
    let windows = (1..=80).map(|index| {
        let leaves = 1_000 + 10 * index;
        let bound = (2 * buffer + leaves - 1) as f64 / leaves as f64;
        let mut window =
            Window { insertions: index * FINE_WINDOW, leaves, max_skew: 1.8, ..Window::default() };
        window.upper_bound = bound;
        window.upper_bound_start = Some(bound);
        set_rate(&mut window, merit * buffer as f64 / leaves as f64);
        window
    });
    let label = Label { keys: keys.to_owned(), policy: policy.to_owned(), buffer, ..Label::default() };
    Outcome { label, windows: windows.collect(), ..Outcome::default() }
}

fn as_the_paper_says() -> Data {
    let streams = || STREAMS.iter().map(|stream| stream.0);
    Data {
        buffered: streams().flat_map(|keys| PAPER_POLICIES.map(|policy| run(keys, policy, 2_500))).collect(),
        unbuffered: streams().map(|keys| run(keys, "fullest-bin", 1)).collect(),
        young: Vec::from(["golden-gate", "random-ball"].map(|policy| run("normal", policy, 2_500))),
        sizes: [1, 2, 4, 8, 12, 16]
            .iter()
            .flat_map(|size| PAPER_POLICIES.map(|policy| run("uniform", policy, size * 2_500)))
            .map(|mut run| {
                run.windows[79].insertions = FULL_SIZES;
                run
            })
            .collect(),
        ..Data::default()
    }
}

fn bent(bend: impl Fn(&Label, &mut Window)) -> Data {
    let mut data = as_the_paper_says();
    for run in
        [&mut data.buffered, &mut data.unbuffered, &mut data.sizes, &mut data.young].into_iter().flatten()
    {
        for window in &mut run.windows {
            bend(&run.label, window);
        }
    }
    data
}

fn with_scaled(policy: &str, factor: f64) -> Data {
    bent(|label, window| scale_rate(window, if label.policy == policy { factor } else { 1.0 }))
}

#[test]
fn every_rule_passes_data_that_is_as_the_paper_says() {
    for claim in rules().iter().map(|rule| rule(&as_the_paper_says())) {
        assert_eq!(claim.verdict, Verdict::Holds, "{claim:?}");
    }
}

#[test]
fn every_rule_fails_data_that_contradicts_it() {
    let contradictions: [Data; SYNTHETIC_RULES.len() + FURTHER_RULES.len()] = [
        bent(|label, window| scale_rate(window, if label.keys == "normal" { 1.5 } else { 1.0 })),
        bent(|_, window| set_rate(window, 3.0)),
        with_scaled("fullest-bin", 0.9),
        with_scaled("golden-gate", 0.7),
        with_scaled("golden-gate", 0.85),
        bent(|_, window| window.max_skew = if window.leaves % 50 == 0 { 2.1 } else { 1.8 }),
        bent(|label, window| set_rate(window, (label.buffer as f64).sqrt())),
        bent(|_, window| scale_rate(window, 2.0)),
        bent(|_, window| scale_rate(window, 0.6)),
    ];
    for (rule, data) in rules().iter().zip(&contradictions) {
        let claim = rule(data);
        assert_eq!(claim.verdict, Verdict::DoesNotHold, "{claim:?}");
    }
}

#[test]
fn a_lead_that_ends_early_does_not_hold_and_says_where() {
    let claim = golden_gate_leads(&bent(|label, window| {
        if label.policy == "golden-gate" && window.insertions > 100_000 {
            scale_rate(window, 0.7);
        }
    }));
    assert_eq!(claim.verdict, Verdict::DoesNotHold);
    assert!(
        claim.measured.contains("75% of the windows") && claim.measured.contains("up to 100,000 keys"),
        "{claim:?}"
    );
}

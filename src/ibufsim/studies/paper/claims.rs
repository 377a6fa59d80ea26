//! The paper's claims about its simulations, each with the rule that judges it.

use ibufsim_experiment::metrics::{Estimate, Outcome, Window};
use ibufsim_experiment::workload::PAPER_POLICIES;
use ibufsim_model::base::count::Count;
use ibufsim_model::base::lists::group_by;
use ibufsim_report::{Cell, means, over_buffers, over_time};

use super::data::{
    Data, FULL_SIZES, JOIN, STREAMS, last_merge_ratio, lead, merge_ratio, random_ball_floor, sweep_floor,
    with_keys, with_policy,
};
use super::verdict::{Claim, Verdict, extremes};

/// Those of the simulated panels and the figure of skew.
pub(super) const SYNTHETIC_RULES: [fn(&Data) -> Claim; 6] = [
    distribution_does_not_matter,
    rate_falls,
    fullest_bin_leads,
    golden_gate_leads,
    early_lead,
    skew_stays_below_two,
];
pub(super) const FURTHER_RULES: [fn(&Data) -> Claim; 3] =
    [linear_in_buffer_size, upper_bound_carries_over, lower_bounds_carry_over];

fn distribution_does_not_matter(data: &Data) -> Claim {
    let mut gaps = Vec::new();
    for policy in PAPER_POLICIES {
        let runs = with_policy(&data.buffered, policy);
        let pooled = over_time(&runs, JOIN, merge_ratio);
        for (stream, _) in STREAMS {
            let own = over_time(&with_keys(runs.iter().copied(), stream), JOIN, merge_ratio);
            gaps.extend(
                own.iter().zip(&pooled).map(|(own, pooled)| (own.1.mean / pooled.1.mean - 1.0).abs()),
            );
        }
    }
    Claim {
        statement: "The key distribution does not affect the rate",
        expected: "the same rate for all five streams",
        rule: "for each policy, stream and window: within 5% of the mean of the streams",
        measured: format!("at most {:.1}% from the mean", 100.0 * extremes(gaps.iter().copied()).1),
        verdict: Verdict::of_cases(gaps.iter().map(|&gap| gap <= 0.05)),
    }
}

fn rate_falls(data: &Data) -> Claim {
    let mut cases = Vec::new();
    for run in &data.buffered {
        let windows = run.joined_windows(JOIN);
        let doublings: Vec<_> = (0..).map_while(|power| windows.get((1 << power) - 1)).collect();
        cases.extend(
            doublings
                .windows(2)
                .map(|pair| pair[1].leaves > pair[0].leaves && merge_ratio(pair[1]) < merge_ratio(pair[0])),
        );
    }
    let runs: Vec<_> = data.buffered.iter().collect();
    let rates = over_time(&runs, JOIN, merge_ratio);
    let leaves = over_time(&runs, JOIN, |window| Some(window.leaves as f64));
    let mut points = rates
        .iter()
        .zip(&leaves)
        .map(|(rate, leaves)| format!("{:.2} at {} leaves", rate.1.mean, Count(leaves.1.mean as u64)));
    Claim {
        statement: "The rate falls as the leaves multiply",
        expected: "a falling rate",
        rule: "for each run and each doubling of its keys: more leaves and a lower rate",
        measured: format!(
            "from {} to {}",
            points.next().unwrap_or_default(),
            points.next_back().unwrap_or_default()
        ),
        verdict: Verdict::of_cases(cases),
    }
}

fn fullest_bin_leads(data: &Data) -> Claim {
    leads("Fullest Bin beats Golden Gate", data, ["fullest-bin", "golden-gate"])
}

fn golden_gate_leads(data: &Data) -> Claim {
    leads("Golden Gate beats Random Ball", data, ["golden-gate", "random-ball"])
}

fn leads(statement: &'static str, data: &Data, policies: [&str; 2]) -> Claim {
    let ratios: Vec<_> = means(lead(&Vec::from_iter(&data.buffered), policies, JOIN)).collect();
    let (ahead, after) = ratios.split_at(ratios.iter().take_while(|point| point.1 > 1.0).count());
    let range = |points: &[(f64, f64)]| {
        let (low, high) = extremes(points.iter().map(|point| point.1));
        format!("{low:.3} to {high:.3}")
    };
    let behind = 100 * ratios.iter().filter(|point| point.1 <= 1.0).count() / ratios.len().max(1);
    let measured = match ahead.last() {
        Some(last) if !after.is_empty() => {
            format!(
                "false in {behind}% of the windows: {} up to {} keys, then {}",
                range(ahead),
                Count(last.0 as u64),
                range(after)
            )
        }
        _ => range(&ratios),
    };
    let rule =
        "for each window: the ratio of their rates on the same keys, averaged over the streams, is above 1";
    Claim {
        statement,
        expected: "a ratio above 1",
        rule,
        measured,
        verdict: Verdict::of_cases(ratios.iter().map(|point| point.1 > 1.0)),
    }
}

fn early_lead(data: &Data) -> Claim {
    let of_seed = |runs: &Vec<&Outcome>| {
        // The first two windows hold the buffer's first filling and only a few dozen flushes.
        let early = means(lead(runs, ["golden-gate", "random-ball"], 1))
            .filter(|point| point.0 > 10e3 && point.0 <= 40e3);
        Estimate::of(&Vec::from_iter(early.map(|point| point.1))).map(|lead| lead.mean)
    };
    let leads = Vec::from_iter(group_by(&data.young, |run| run.label.seed).iter().filter_map(of_seed));
    let ratio = Estimate::of(&leads);
    let on_axis = means(lead(&Vec::from_iter(&data.buffered), ["golden-gate", "random-ball"], 1))
        .filter(|point| point.0 > 50e3 && point.0 <= 100e3);
    let on_axis = Estimate::of(&Vec::from_iter(on_axis.map(|point| point.1)))
        .map(|lead| Estimate { margin: None, ..lead });
    let earlier = ratio
        .map(|ratio| format!(", and {} over {} seeds before that", Cell::Mean(ratio).readable(), leads.len()))
        .unwrap_or_default();
    Claim {
        statement: "Golden Gate leads Random Ball by about 30% at first",
        expected: "a ratio of about 1.3",
        rule: "the mean ratio over the 5,000-key windows rounds to 1.3 from 50,000 to 100,000 keys, where the paper's axis starts; \
    in part if its 95% interval over the seeds does so only from 10,000 to 40,000",
        measured: format!(
            "{} where the paper's axis starts{earlier}",
            Cell::from(on_axis.map(|lead| lead.mean)).readable()
        ),
        verdict: match (Verdict::of_gain(on_axis), Verdict::of_gain(ratio)) {
            (Verdict::Holds, _) => Verdict::Holds,
            (_, Verdict::Holds) => Verdict::HoldsInPart,
            (on_axis, Verdict::NotTested) => on_axis,
            (_, earlier) => earlier,
        },
    }
}

fn skew_stays_below_two(data: &Data) -> Claim {
    let skews = |runs: Vec<&Outcome>| -> Vec<f64> {
        runs.iter().flat_map(|run| &run.windows).map(|window| window.max_skew).collect()
    };
    let share_below =
        |skews: &[f64]| skews.iter().filter(|&&skew| skew < 2.0).count() as f64 / skews.len() as f64;
    let mut trees = vec![("unbuffered", Vec::from_iter(&data.unbuffered))];
    trees.extend(PAPER_POLICIES.map(|policy| (policy, with_policy(&data.buffered, policy))));
    let describe = |(name, runs): &(&str, Vec<&Outcome>)| {
        let all = skews(runs.clone());
        format!("{name} {:.1}% (at most {:.2})", 100.0 * share_below(&all), extremes(all).1)
    };
    let cases = trees.iter().flat_map(|(_, runs)| {
        STREAMS.map(|(stream, _)| share_below(&skews(with_keys(runs.clone(), stream))) >= 0.9)
    });
    Claim {
        statement: "Maximum skew is generally below 2",
        expected: "below 2 most of the time",
        rule: "for each stream, unbuffered and under each policy: below 2 at the end of nine windows in ten",
        measured: format!("windows below 2: {}", Vec::from_iter(trees.iter().map(describe)).join(", ")),
        verdict: Verdict::of_cases(cases),
    }
}

fn linear_in_buffer_size(data: &Data) -> Claim {
    let curves = PAPER_POLICIES.map(|policy| {
        Vec::from_iter(means(over_buffers(&with_policy(&data.sizes, policy), last_merge_ratio)))
    });
    let bends = curves.each_ref().map(|curve| bend(curve));
    let gains = curves
        .each_ref()
        .map(|curve| curve.last().zip(curve.first()).map_or(0.0, |(last, first)| last.1 / first.1));
    let (least, most) = extremes(gains);
    let each =
        PAPER_POLICIES.iter().zip(bends).map(|(policy, bend)| format!("{policy} {:.1}%", 100.0 * bend));
    Claim {
        statement: "The rate is about linear in the buffer size",
        expected: "a rising straight line",
        rule: "for each policy: the rate rises, and no point is further from the least-squares line than 5% of the rise",
        measured: format!(
            "off the line: {}; 16 times the buffer gives {least:.1} to {most:.1} times the rate",
            Vec::from_iter(each).join(", ")
        ),
        verdict: Verdict::of_cases(bends.iter().zip(gains).map(|(&bend, gain)| bend <= 0.05 && gain > 1.0)),
    }.unless_short(data.sizes.iter().any(|run| run.total().insertions < FULL_SIZES))
}

/// The largest distance from the least-squares line, as a share of the range of the values.
fn bend(points: &[(f64, f64)]) -> f64 {
    let mean = |term: &dyn Fn(f64, f64) -> f64| {
        points.iter().map(|&(x, y)| term(x, y)).sum::<f64>() / points.len() as f64
    };
    let mean_x = mean(&|x, _| x);
    let mean_y = mean(&|_, y| y);
    let slope = mean(&|x, y| (x - mean_x) * (y - mean_y)) / mean(&|x, _| (x - mean_x).powi(2));
    let (low, high) = extremes(points.iter().map(|point| point.1));
    extremes(points.iter().map(|&(x, y)| (y - mean_y - slope * (x - mean_x)).abs())).1 / (high - low)
}

/// Each window's rate as a multiple of a bound.
fn rates_over(data: &Data, bound: impl Fn(&Outcome, &Window) -> Option<f64>) -> Vec<f64> {
    let windows = data
        .buffered
        .iter()
        .flat_map(|run| run.joined_windows(JOIN).into_iter().map(move |window| (run, window)));
    windows.filter_map(|(run, window)| Some(merge_ratio(&window)? / bound(run, &window)?)).collect()
}

fn upper_bound_carries_over(data: &Data) -> Claim {
    let shares = rates_over(data, |_, window| window.upper_bound_start);
    let in_wave = data
        .wave
        .iter()
        .flat_map(|run| &run.windows)
        .filter_map(|window| Some(merge_ratio(window)? / window.upper_bound_start?));
    let limit = in_wave.reduce(f64::max).map(|most| {
        format!("; outside the paper's set-up, {most:.2} while a wave of splits drains a large buffer")
    });
    Claim {
        statement: "The static upper bound carries over to the growing tree",
        expected: "rate <= (2m + n - 1) / H",
        rule: "for each run and window of the paper's set-up: the rate is at most the bound at the window's start",
        measured: format!(
            "at most {:.3} of the bound{}",
            extremes(shares.iter().copied()).1,
            limit.unwrap_or_default()
        ),
        verdict: Verdict::of_cases(shares.iter().map(|&share| share <= 1.0)),
    }
}

fn lower_bounds_carry_over(data: &Data) -> Claim {
    let multiples = rates_over(data, |run, window| {
        let floor = if run.label.policy == "random-ball" { random_ball_floor } else { sweep_floor };
        Some(floor(run.label.buffer, window))
    });
    Claim {
        statement: "The static lower bounds carry over to the growing tree",
        expected: "rate >= m / H for Random Ball, and 2m / (n + 1) for the other two",
        rule: "for each run and window: the rate is at least the bound at the window's end",
        measured: format!("at least {:.2} times the bound", extremes(multiples.iter().copied()).0),
        verdict: Verdict::of_cases(multiples.iter().map(|&multiple| multiple >= 1.0)),
    }
}

#[cfg(test)]
mod tests;

//! The paper's two closing statements, on Bε-trees.

use ibufsim_experiment::metrics::{Estimate, Outcome, Window};
use ibufsim_experiment::sweep::Run;
use ibufsim_experiment::workload::PAPER_WINDOW;
use ibufsim_model::base::count::Count;
use ibufsim_model::base::lists::group_by;
use ibufsim_model::config::{Config, Fill, Preload};
use ibufsim_model::registry::Registry;
use ibufsim_report::{Axis, Figure, Plot, Series, Style, means, over_setting, over_time, per_policy};

use super::data::Plan;
use super::verdict::{Claim, Verdict};
use crate::Result;

/// Keys in a leaf, and in a node's buffer.
const NODE: usize = 1_024;
const FANOUTS: [usize; 6] = [4, 8, 16, 32, 64, 128];
/// The loaded tree has 4,096 leaves, which fill every node at each of these fanouts.
const HOT_FANOUTS: [usize; 4] = [4, 8, 16, 64];
const HOT_LEAF: usize = 16;
const HOT_KEYS: u64 = 4_096 * HOT_LEAF as u64;

fn config(buffer: usize, leaf: usize, fanout: usize) -> Config {
    let mut config = Config::default().buffer(buffer).leaf(leaf);
    config.rules.fanout = Some(fanout);
    config
}

/// Uniform keys in a growing tree, and then updates to a loaded one.
pub(super) fn runs(plan: Plan, registry: &Registry) -> Result<Vec<Run>> {
    let one_buffer = [1, NODE, 16 * NODE].map(|buffer| config(buffer, NODE, 0));
    let configs = [&one_buffer[..], &FANOUTS.map(|fanout| config(NODE, NODE, fanout))].concat();
    let mut runs = plan.cross(registry, &["uniform"], &configs, &["fullest-bin"], PAPER_WINDOW)?;
    // Cold keys are few, and must fill every buffer before the second half starts.
    let long = Plan { insertions: 3 * plan.insertions, ..plan };
    for fanout in HOT_FANOUTS {
        // The paper's skyscraper, for the root: one child has all but 1/F of the updates.
        let keys = format!("updates:hot:{}", 1.0 - 1.0 / fanout as f64);
        let config = config(NODE, HOT_LEAF, fanout);
        let hot = long.cross(
            registry,
            &[&keys],
            &[config],
            &["random-ball", "fullest-bin"],
            long.insertions.div_ceil(2),
        )?;
        runs.extend(
            hot.into_iter()
                .map(|run| Run { preload: Some(Preload { keys: HOT_KEYS, fill: Fill::Same(1.0) }), ..run }),
        );
    }
    Ok(runs)
}

fn growing(all: &[Outcome]) -> impl Iterator<Item = &Outcome> {
    all.iter().filter(|run| run.label.keys == "uniform")
}

fn writes(window: &Window) -> Option<f64> {
    Some(window.node_writes_per_insertion())
}

fn fifths(runs: &[&Outcome]) -> Vec<(f64, Estimate)> {
    over_time(runs, runs.first().map_or(1, |run| run.windows.len().div_ceil(5)), writes)
}

pub(super) fn buffers_fall_behind(all: &[Outcome]) -> Claim {
    let [buffer, betree] = [0, 16].map(|fanout| {
        fifths(&Vec::from_iter(
            growing(all)
                .filter(|run| run.label.size("fanout") == Some(fanout) && run.label.buffer == NODE as u64),
        ))
    });
    let ratios =
        Vec::from_iter(buffer.iter().zip(&betree).map(|(buffer, betree)| buffer.1.mean / betree.1.mean));
    let first = ratios.first().copied().unwrap_or(f64::NAN);
    let last = ratios.last().copied().unwrap_or(f64::NAN);
    Claim {
        statement: "An insertion buffer cannot match a write-optimised tree",
        expected: "more writes with the same memory, by a factor that grows",
        rule: "against a Bε-tree of fanout 16, on uniform keys: more writes in the last fifth, and by a larger factor than in the first",
        measured: format!("{first:.1} times the writes in the first fifth, and {last:.1} times in the last"),
        verdict: Verdict::of_cases([last > 1.0 && last > first]),
    }
}

/// Fullest Bin's writes over Random Ball's in the second half, for each fanout.
fn leads(all: &[Outcome]) -> Vec<(f64, Estimate)> {
    let lead = |runs: &Vec<&Outcome>| {
        let writes = |policy: &'static str| {
            runs.iter()
                .filter(move |run| run.label.policy == policy)
                .filter_map(|run| writes(run.windows.last()?))
        };
        let ratios = Vec::from_iter(
            writes("fullest-bin").zip(writes("random-ball")).map(|(greedy, random)| greedy / random),
        );
        Some((runs[0].label.size("fanout")? as f64, Estimate::of(&ratios)?))
    };
    group_by(all.iter().filter(|run| run.label.keys != "uniform"), |run| run.label.size("fanout"))
        .iter()
        .filter_map(lead)
        .collect()
}

pub(super) fn random_ball_leads(all: &[Outcome]) -> Claim {
    let leads = Vec::from_iter(means(leads(all)));
    let each = Vec::from_iter(leads.iter().map(|(fanout, lead)| format!("{lead:.2} at fanout {fanout}")));
    let grows_as = |power: f64| {
        Verdict::of_cases(
            leads.windows(2).map(|pair| pair[1].1 / pair[0].1 >= libm::pow(pair[1].0 / pair[0].0, power)),
        )
    };
    Claim {
        statement: "On some updates, Random Ball makes a Bε-tree B^ε times faster than Fullest Bin",
        expected: "a lead in proportion to the fanout",
        rule: "on skyscraper updates to a loaded tree, from each fanout to the next: the lead grows at least as its \
            power of 0.9; in part if mostly at least as its square root. Other updates might do better",
        measured: each.join(", "),
        verdict: match (grows_as(0.9), grows_as(0.5)) {
            (Verdict::Holds, _) => Verdict::Holds,
            (_, Verdict::Holds) => Verdict::HoldsInPart,
            (_, slower) => slower,
        },
    }
}

pub(super) fn growth_figure(all: &[Outcome]) -> Figure {
    let shown = growing(all).filter(|run| matches!(run.label.size("fanout"), Some(0 | 16 | 64)));
    let trees = group_by(shown, |run| (run.label.size("fanout"), run.label.buffer));
    let series = trees.iter().enumerate().map(|(place, runs)| {
        let label = match (runs[0].label.size("fanout"), runs[0].label.buffer) {
            (_, 1) => "no buffer".to_owned(),
            (Some(fanout @ 1..), _) => format!("Bε-tree, fanout {fanout}"),
            (_, buffer) => format!("buffer of {}", Count(buffer)),
        };
        Series::new(label, Style::nth(place), over_time(runs, 1, writes))
    });
    Figure {
        name: "betree-growth".to_owned(),
        title: "Writes per insertion as the tree grows".to_owned(),
        caption: "Uniform keys under Fullest Bin, in leaves of 1,024. An insertion buffer is all in memory. A Bε-tree has \
            its root's buffer of 1,024 keys in memory; every other buffer is on disk, so a flush into it is a write."
            .to_owned(),
        x: Axis::log("insertions", "Insertions"),
        y: Axis::log("node_writes_per_insertion", "Node writes per insertion"),
        plot: Plot::Curves(series.collect()),
    }
}

pub(super) fn fanout_figure(all: &[Outcome]) -> Figure {
    let runs = Vec::from_iter(growing(all).filter(|run| run.label.size("fanout") > Some(0)));
    let by_fanout = |runs: &[&Outcome], measure: fn(&Outcome) -> Option<f64>| {
        over_setting(runs, |label| label.size("fanout").unwrap_or(0), measure)
    };
    let mut series = per_policy(&runs, |runs| by_fanout(runs, |run| Some(fifths(&[run]).last()?.1.mean)));
    let theory = by_fanout(&runs, |run| {
        let children = run.label.size("fanout")? as f64 * std::f64::consts::LN_2;
        Some((run.total().leaves as f64).log(children) * (children + 1.0) / (2 * NODE) as f64)
    });
    series.push(Series::exact("theory", Style::THEORY, means(theory)));
    Figure {
        name: "betree-fanout".to_owned(),
        title: "Writes per insertion against the fanout".to_owned(),
        caption: "The last fifth of the same runs. In theory a node has f = F ln 2 children, so a key passes log n / log f \
            levels, each in a batch of 2B / (f + 1)."
            .to_owned(),
        x: Axis::log("fanout", "Fanout F"),
        y: Axis::log("node_writes_per_insertion", "Node writes per insertion"),
        plot: Plot::Curves(series),
    }
}

pub(super) fn lead_figure(all: &[Outcome]) -> Figure {
    let claimed = HOT_FANOUTS.map(|fanout| (fanout as f64, fanout as f64));
    Figure {
        name: "betree-random-ball".to_owned(),
        title: "Random Ball's lead on skyscraper updates".to_owned(),
        caption: "A loaded tree of 4,096 leaves with buffers of 1,024, in which one key gets all but 1/F of the updates. \
            Only the nodes above that key see the skew. In all the others Random Ball is the worse policy."
            .to_owned(),
        x: Axis::log("fanout", "Fanout F"),
        y: Axis::log("lead", "Fullest Bin's writes over Random Ball's"),
        plot: Plot::Curves(vec![
            Series::new("measured", Style::of_policy("random-ball", 0), leads(all)),
            Series::exact("a lead of F", Style::REFERENCE, claimed),
        ]),
    }
}

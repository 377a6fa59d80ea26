//! The files of `ibufsim run --out`.

use super::answer::namer;
use super::curve::{group_by, over_buffers, over_setting};
use super::page::{Board, GUIDE, Scene};
use super::panel::{Panel, featuring};
use super::ranking::Ranking;
use super::{Answer, Axis, Digest, Figure, Plot, Report, Section, Staging, rows, slug};
use crate::Result;
use crate::base::count::Count;
use crate::experiment::metrics::Outcome;
use crate::input::workload::Settings;

/// A larger sweep is for its CSVs; nobody leafs through more figures than this.
const MOST_PANELS: usize = 12;

/// Whether some sweep has a table, a figure or its report in a file of this name.
pub(crate) fn is_sweep_file(name: &str) -> bool {
    const FIXED: [&str; 7] = [
        "workload.toml",
        "summary.csv",
        "windows.csv",
        "histograms.csv",
        "report.html",
        "replay.svg",
        GUIDE.0,
    ];
    const FIGURES: &str = "ranking trade-off cost cost-by-buffer buffer-size fanout merge-ratio batch-size max-skew \
        p95-skew splits fill page-reads heat heat-end";
    let is_figure = |stem: &str| {
        let mut suffixes = FIGURES.split(' ').filter_map(|figure| stem.strip_prefix(figure));
        suffixes.any(|suffix| matches!(suffix.as_bytes(), [] | [b'-', b'0'..=b'9', ..]))
    };
    FIXED.contains(&name)
        || name.strip_suffix(".csv").or_else(|| name.strip_suffix(".svg")).is_some_and(is_figure)
}

pub(crate) fn stage_tables(files: &mut Staging, workload_toml: &str, outcomes: &[Outcome]) -> Result<()> {
    files.add_text("workload.toml", workload_toml)?;
    files.add_csv("summary.csv", rows::summary(outcomes))?;
    files.add_csv("windows.csv", rows::windows(outcomes))?;
    files.add_csv("histograms.csv", rows::histograms(outcomes))
}

pub(crate) fn sweep_page(settings: &Settings, outcomes: &[Outcome]) -> Result<Report> {
    let digest = Digest::of(rows::summary(outcomes));
    let panels = group_by(outcomes, |run| {
        (&run.label.keys, run.label.buffer, run.label.leaf, Vec::from_iter(&run.label.choices))
    });
    let mut summary =
        Section::new("Summary", digest.heading).with_rows(digest.rows).with_figures(buffer_figures(outcomes));
    summary.figures.extend(fanout_figures(outcomes));
    if panels.len() > MOST_PANELS {
        summary.text +=
            &format!(". Figures follow for the first {MOST_PANELS} of {} settings.", panels.len());
    }
    let mut sections = Vec::from_iter(
        ranking(outcomes, &panels).into_iter().chain(replay(outcomes, &panels)).chain([summary]),
    );
    for (index, runs) in panels.iter().enumerate().take(MOST_PANELS) {
        let drawn = Vec::from_iter(runs.iter().map(|run| run.for_curves()));
        sections.push(
            Panel { runs: &Vec::from_iter(&drawn), suffix: suffix(index, panels.len(), runs[0]) }.section(),
        );
    }
    let title = match group_by(outcomes, |run| &run.label.keys).as_slice() {
        [only] => format!("Flush policies on {}", only[0].label.keys),
        several => format!("Flush policies on {} kinds of key", several.len()),
    };
    Ok(Report {
        title,
        lead: Answer::of(settings, outcomes).paragraphs(),
        settings: settings.to_toml()?,
        sections,
    })
}

/// The policies of each setting, or the settings if there is only one policy.
fn ranking(outcomes: &[Outcome], panels: &[Vec<&Outcome>]) -> Option<Section> {
    let name = namer(outcomes);
    let of_panel = |(index, runs): (usize, &Vec<&Outcome>)| {
        Ranking::of_policies(runs).figures(&name(&runs[0].label), &suffix(index, panels.len(), runs[0]))
    };
    let mut figures = Vec::from_iter(panels.iter().enumerate().take(MOST_PANELS).flat_map(of_panel));
    if figures.is_empty() {
        figures = Ranking::of(&Vec::from_iter(outcomes), &name).figures("", "");
    }
    (!figures.is_empty()).then(|| Section::new("Ranking", "").with_figures(figures))
}

fn replay(outcomes: &[Outcome], panels: &[Vec<&Outcome>]) -> Option<Section> {
    const TEXT: &str = "A recorded stretch of the run, on the same keys for each policy. Each bar is a leaf, or a group \
        of neighbours, in key order. Its height goes by the square root of the keys that wait for it. \
        Flushes are counted from the start of the stretch.";
    let (name, mut replay) = (namer(outcomes), Vec::new());
    for runs in panels {
        let ranking = Ranking::of_policies(runs);
        let recorded = Vec::from_iter(
            ranking.entrants.iter().map(|(_, seeds)| seeds[0]).filter(|run| !run.replay.is_empty()),
        );
        let stretches = recorded.iter().map(|run| run.replay.len()).min().unwrap_or(0);
        for (stretch, when) in (0..stretches)
            .zip(["Early in the run", "The end of the run"].iter().skip(usize::from(stretches == 1)))
        {
            let board = |run: &&Outcome| Board {
                policy: format!(
                    "{}{}",
                    run.label.policy,
                    if run.is_yardstick() { " (yardstick)" } else { "" }
                ),
                is_featured: ranking.features(&run.label.policy),
                snapshots: run.replay[stretch].clone(),
            };
            let title = if panels.len() == 1 {
                (*when).to_owned()
            } else {
                format!("{when}: {}", name(&runs[0].label))
            };
            replay.push(Scene { title, boards: recorded.iter().map(board).collect() });
        }
    }
    (!replay.is_empty()).then(|| Section { replay, ..Section::new("Replay", TEXT) })
}

/// Tells the files of one panel from the others'. The number keeps like slugs apart.
fn suffix(index: usize, panels: usize, run: &Outcome) -> String {
    if panels == 1 { String::new() } else { format!("-{}-{}", index + 1, slug(&run.label.keys)) }
}

fn buffer_figures(outcomes: &[Outcome]) -> Vec<Figure> {
    if outcomes.iter().all(|run| run.label.buffer == outcomes[0].label.buffer) {
        return Vec::new();
    }
    let groups =
        group_by(outcomes, |run| (&run.label.keys, run.label.leaf, Vec::from_iter(&run.label.choices)));
    let figures = groups.iter().enumerate().take(MOST_PANELS).flat_map(|(index, runs)| {
        let (label, unit) = (&runs[0].label, runs[0].cost_unit.name());
        let figure = |[name, title, caption]: [&str; 3], y, measure: fn(&Outcome) -> Option<f64>| Figure {
            name: format!("{name}{}", suffix(index, groups.len(), runs[0])),
            title: format!("{title}: {}, leaf {}", label.keys, Count(label.leaf)),
            caption: caption.to_owned(),
            x: Axis::log("buffer", "Buffer size in keys"),
            y,
            plot: Plot::Curves(featuring(runs, |runs| over_buffers(runs, measure))),
        };
        [
            figure(
                [
                    "cost-by-buffer",
                    "What a larger buffer saves",
                    &format!("The {unit} of the whole run. Lower is better."),
                ],
                Axis::linear("cost", "Cost").starting_at(0.0),
                |run| Some(run.cost() as f64),
            ),
            figure(
                [
                    "buffer-size",
                    "What a larger buffer buys",
                    "Keys per flush over the whole run, against the size of the buffer.",
                ],
                Axis::log("merge_ratio", "Merge ratio"),
                |run| run.total().counts.merge_ratio(),
            ),
        ]
    });
    figures.collect()
}

fn fanout_figures(outcomes: &[Outcome]) -> Vec<Figure> {
    let trees = outcomes.iter().filter(|run| run.label.size("fanout") > Some(0));
    let mut groups =
        group_by(trees, |run| (&run.label.keys, run.label.buffer, run.label.leaf, run.label.name("reorder")));
    groups.retain(|runs| runs.iter().any(|run| run.label.size("fanout") != runs[0].label.size("fanout")));
    let figures = groups.iter().enumerate().take(MOST_PANELS).map(|(index, runs)| Figure {
        name: format!("fanout{}", suffix(index, groups.len(), runs[0])),
        title: format!("Writes against the fanout: {}", runs[0].label.keys),
        caption: format!(
            "Over the whole run, with buffers of {} keys. Lower is better.",
            Count(runs[0].label.buffer)
        ),
        x: Axis::log("fanout", "Fanout"),
        y: Axis::log("node_writes_per_insertion", "Node writes per insertion"),
        plot: Plot::Curves(featuring(runs, |runs| {
            over_setting(
                runs,
                |label| label.size("fanout").unwrap_or(0),
                |run| Some(run.total().node_writes_per_insertion()),
            )
        })),
    });
    figures.collect()
}

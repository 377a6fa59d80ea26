//! The report of `ibufsim run`.

mod curves;
mod heat_maps;
mod lineup;
mod ranking;
mod replay;
mod weights;

use ibufsim_experiment::metrics::CostUnit;
use ibufsim_model::Result;
use ibufsim_model::base::lists::group_by;
use lineup::Lineup;
pub use lineup::per_policy;
pub use weights::weight_map;

use super::figure::{Figure, slug};
use super::page::{Report, Section};
use super::{Digest, Grain, answer};
use crate::comparison::{Comparison, Entrant, Factor, name_by};

/// Of more settings, the later ones get no files of their own.
const MOST_SETTINGS: usize = 12;
/// With its replay, an engine's report has at most eight.
const MOST_FOR_AN_ENGINE: usize = 7;

/// Whether some sweep has a figure whose files have this stem.
pub(crate) fn is_figure(stem: &str) -> bool {
    let by_size = ibufsim_experiment::workload::AXES
        .iter()
        .map(|axis| format!("cost-by-{}", axis.column.replace('_', "-")));
    let others =
        ["ranking", "trade-off", "buffer-size", "fanout", "heat", "heat-end", "weights", "final-weights"];
    let mut names = curves::names().chain(others).map(str::to_owned).chain(by_size);
    names
        .any(|name| matches!(stem.strip_prefix(&name).map(str::as_bytes), Some([] | [b'-', b'0'..=b'9', ..])))
}

pub fn sweep_report<'a>(comparison: &'a Comparison<'a>) -> Result<Report> {
    let is_engine = comparison.settings.rules.preset().is_some() || comparison.unit == CostUnit::PageImages;
    // Without a buffer all policies do the same, and one curve stands for them.
    let shown = |policies: &Vec<Entrant<'a>>| {
        policies
            [..if policies[0].label.buffer == 1 && comparison.settings.theory { 1 } else { policies.len() }]
            .to_vec()
    };
    let lineup = Lineup::new(comparison, comparison.grid.iter().flat_map(shown).collect(), String::new());
    let mut rankings = ranking::of_sweep(&lineup);
    rankings.extend(curves::by_size(&lineup).into_iter().filter(curves::is_a_curve));
    let mut over_time = curves::over_time(&lineup, is_engine);
    over_time.retain(Figure::is_telling);
    if is_engine {
        rankings.truncate(MOST_FOR_AN_ENGINE / 2);
        over_time.truncate(MOST_FOR_AN_ENGINE - rankings.len());
    }
    let has_heat = comparison.grid.len() == 1 && !is_engine;
    let heat = if has_heat { heat_maps::of(&lineup, heat_maps::is_telling) } else { Vec::new() };

    let mut sections = vec![Section::new("Summary", "").with_table(Digest::of_runs(comparison, Grain::Run))];
    for table in Digest::of_suites(comparison) {
        sections.push(Section::new("", "").with_table(table));
    }
    let with_figures = |title, figures: Vec<Figure>| {
        (!figures.is_empty()).then(|| Section::new(title, "").with_figures(figures))
    };
    sections.extend(with_figures("Ranking", rankings));
    sections.extend(replay::section(comparison));
    sections.extend(with_figures("As the tree grows", over_time));
    sections
        .extend(with_figures("The leaves", if is_engine { Vec::new() } else { weights::figures(&lineup) }));
    sections.extend(with_figures("Where the flushes fall", heat));

    let mut report =
        Report::new(title(comparison), vec![answer::of(comparison)], settings(comparison)?, sections);
    if !is_engine {
        let mut taken = Vec::from_iter(
            report.sections.iter().flat_map(|section| &section.figures).map(|figure| figure.name.clone()),
        );
        for figure in by_setting(comparison) {
            if !taken.contains(&figure.name) {
                taken.push(figure.name.clone());
                report.files_only.push(figure);
            }
        }
    }
    Ok(report)
}

fn title(comparison: &Comparison) -> String {
    let keys = match &group_by(comparison.outcomes, |run| &run.label.keys)[..] {
        [only] => only[0].label.keys.clone(),
        several => format!("{} kinds of key", several.len()),
    };
    match comparison.settings.rules.preset() {
        Some(preset) => format!("{} on {keys}", preset.title),
        None if comparison.is_unbuffered() => format!("Page images on {keys}"),
        None => format!("Flush policies on {keys}"),
    }
}

/// Without the stand-ins of an unbuffered engine, which its preset fills in again.
fn settings(comparison: &Comparison) -> Result<String> {
    let mut settings = comparison.settings.clone();
    settings.defaults.clear();
    if comparison.is_unbuffered() && settings.rules.preset().is_some_and(|preset| preset.buffer.is_none()) {
        settings.policies = Default::default();
        settings.buffer.clear();
    }
    settings.to_toml()
}

/// Every figure for each setting alone. Scripts rely on the names of these files.
fn by_setting(comparison: &Comparison) -> Vec<Figure> {
    let mut figures = Vec::new();
    for lineup in groups(comparison, None) {
        figures.extend(ranking::figures(&lineup));
        figures.extend(curves::over_time(&lineup, false));
        figures.extend(heat_maps::of(&lineup, |_, _| true));
    }
    for column in ["buffer", "fanout"] {
        for lineup in groups(comparison, Some(column)) {
            figures.extend(curves::by_size(&lineup));
        }
    }
    figures
}

/// The entrants of each setting, where those that differ only on the `free` axis count as one setting.
fn groups<'a>(comparison: &'a Comparison, free: Option<&str>) -> Vec<Lineup<'a>> {
    let fixed = comparison
        .varied
        .iter()
        .copied()
        .filter(|factor: &Factor| !factor.is_policy() && Some(factor.column()) != free);
    let groups = group_by(comparison.grid.concat(), |entrant| name_by(fixed.clone(), &entrant.label));
    let count = groups.len();
    let lineup = |(index, entrants): (usize, Vec<Entrant<'a>>)| {
        // The number keeps like slugs apart.
        let suffix = if count == 1 {
            String::new()
        } else {
            format!("-{}-{}", index + 1, slug(&entrants[0].label.keys))
        };
        Lineup::new(comparison, entrants, suffix)
    };
    groups.into_iter().enumerate().take(MOST_SETTINGS).map(lineup).collect()
}

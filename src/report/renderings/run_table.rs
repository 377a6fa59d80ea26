//! The tables of `ibufsim run` for people.

use ibufsim_experiment::metrics::{CostUnit, Estimate, Outcome, Window};
use ibufsim_model::base::count::Count;
use ibufsim_model::base::text::printable;
use ibufsim_model::registry::CLAIRVOYANT;

use super::digest::{Digest, cell};
use crate::columns::{self, Role, RunColumn, SUMMARY, Scope, WINDOWS};
use crate::comparison::{Comparison, Entrant, Factor, Rank, Suite};
use crate::{Cell, Row, row};

/// What a row stands for.
#[derive(Clone, Copy, PartialEq)]
pub enum Grain {
    Run,
    Window,
    Bucket,
}

impl Grain {
    fn columns(self) -> Option<&'static [RunColumn]> {
        match self {
            Self::Run => Some(SUMMARY),
            Self::Window => Some(WINDOWS),
            Self::Bucket => None,
        }
    }

    /// Every column that its table may have.
    pub fn names(self) -> Vec<&'static str> {
        columns::names(self.columns())
    }

    /// With every column, and a row for every seed.
    pub fn rows(self, outcomes: &[Outcome]) -> Box<dyn Iterator<Item = Row> + '_> {
        match self {
            Self::Run => Box::new(columns::summary(outcomes)),
            Self::Window => Box::new(columns::windows(outcomes)),
            Self::Bucket => Box::new(columns::histograms(outcomes)),
        }
    }
}

impl Digest {
    pub fn of_runs(comparison: &Comparison, grain: Grain) -> Self {
        let settings = if grain == Grain::Run { comparison.ranked() } else { comparison.grid.clone() };
        let seeds = settings.iter().flatten().map(|entrant| entrant.runs.len()).max().unwrap_or(0);
        let mut digest = Self {
            rows: settings.iter().flat_map(|policies| rows_of_setting(policies, grain)).collect(),
            names: comparison.subjects().into_iter().map(Factor::column).collect(),
            absent: grain.names(),
            ..Self::default()
        };
        digest.fill_gaps();
        digest.mark_yardsticks();
        match grain {
            Grain::Run => {}
            Grain::Window => digest.names.push("insertions"),
            Grain::Bucket => digest
                .names
                .extend((seeds > 1).then_some("seed").into_iter().chain(["measure", "low", "high"])),
        }
        digest.measures = match grain.columns() {
            Some(columns) => measures(comparison, columns, grain),
            None => vec![("flushes", "flushes")],
        };
        digest.heading = heading(comparison, &digest, grain);
        if seeds > 1 && grain != Grain::Bucket {
            let has_interval = digest
                .rows
                .iter()
                .flatten()
                .any(|cell| matches!(cell.1, Cell::Mean(Estimate { margin: Some(_), .. })));
            let seeds = Count(seeds as u64);
            digest.heading += &if has_interval {
                format!("; means of {seeds} seeds ± 95% interval")
            } else {
                format!("; {seeds} seeds gave the same costs")
            };
        }
        if grain == Grain::Run && !comparison.rivals.is_empty() {
            digest.heading += ". The fair rival of a reorder that holds N rows is a row too: reorder none, with checkpoint N.";
        }
        digest
    }

    /// Policies and split rules are there to be chosen, so each gets a table over the other settings.
    pub fn of_suites(comparison: &Comparison) -> Vec<Self> {
        let is_buffered = comparison.outcomes.iter().any(|run| run.label.buffer > 1);
        let suites = [comparison.suite_of("policy").filter(|_| is_buffered), comparison.suite_of("split")];
        let several = suites.into_iter().flatten().filter(|suite| suite.settings.len() > 1);
        several.map(|suite| Self::of_suite(suite, comparison.unit.name(), None)).collect()
    }

    /// Its costs are in this `unit`.
    pub fn of_suite(suite: &Suite, unit: &str, baseline: Option<&str>) -> Self {
        let rows = suite_rows(suite, baseline);
        let has_interval = rows.iter().any(|row| cell(row, "low") != Some(&Cell::Empty));
        let mut measures = vec!["geometric_mean", "worst_case", "worst_setting"];
        if has_interval {
            measures.splice(1..1, ["low", "high"]);
        }
        let heading = format!(
            "Each {}'s {unit} with the drain, over those of {}, in {}{}",
            suite.factor.noun(),
            printable(baseline.unwrap_or("the best")),
            Count(suite.settings.len() as u64).of("setting"),
            if has_interval { "; low and high are a 95% interval" } else { "" }
        );
        let mut digest = Self::new(rows, &[suite.factor.column()], &measures).headed(heading);
        digest.mark_yardsticks();
        digest
    }

    /// One may head a table whose answer names another winner.
    pub fn mark_yardsticks(&mut self) {
        for (column, policy) in self.rows.iter_mut().flatten() {
            if *column == "policy" && *policy == CLAIRVOYANT.into() {
                *policy = Cell::Text(format!("{CLAIRVOYANT} (yardstick)"));
            }
        }
    }
}

/// A row for each choice of a suite, with every column.
pub fn suite_rows(suite: &Suite, baseline: Option<&str>) -> Vec<Row> {
    let column = suite.factor.column();
    let row = |rank: &Rank| {
        let own = suite.settings[0].entrants.iter().find(|entrant| entrant.name == rank.choice);
        // A reference that is never beaten has no worst setting.
        let is_reference = rank.worst == 1.0 && rank.geometric_mean == 1.0;
        row![
            column => own.and_then(|entrant| suite.factor.choice(&entrant.label)).as_ref(),
            "settings" => suite.settings.len(),
            "geometric_mean" => rank.geometric_mean,
            "low" => rank.interval.map(|[low, _]| low),
            "high" => rank.interval.map(|[_, high]| high),
            "worst_case" => rank.worst,
            "worst_setting" => (!is_reference).then_some(rank.worst_setting.as_str()),
        ]
    };
    suite.ranks(baseline).iter().map(row).collect()
}

/// Without a buffer a policy has no choice, so one stands for all.
fn rows_of_setting(policies: &[Entrant], grain: Grain) -> Vec<Row> {
    let first = &policies[0];
    if policies.len() == 1 || first.label.buffer > 1 || policies.iter().any(|other| other.cost != first.cost)
    {
        return policies.iter().flat_map(|entrant| rows_of(entrant, grain)).collect();
    }
    let mut rows = rows_of(first, grain);
    for (_, policy) in rows.iter_mut().flatten().filter(|cell| cell.0 == "policy") {
        *policy = "any".into();
    }
    rows
}

fn rows_of(entrant: &Entrant, grain: Grain) -> Vec<Row> {
    let over_seeds = |columns: &[RunColumn], window: &dyn Fn(&Outcome) -> Window| {
        average(
            columns,
            &Vec::from_iter(entrant.runs.iter().map(|run| columns::row_of(columns, run, &window(run)))),
        )
    };
    match grain {
        Grain::Run if entrant.runs.is_empty() => vec![row_of_rival(entrant)],
        Grain::Run => vec![over_seeds(SUMMARY, &Outcome::total)],
        Grain::Window => (0..entrant.runs[0].windows.len())
            .map(|index| over_seeds(WINDOWS, &|run| run.windows[index]))
            .collect(),
        // A bucket that some seeds left empty has no row of theirs, so its mean would be too high.
        Grain::Bucket => entrant.runs.iter().flat_map(|run| columns::histogram_of(run)).collect(),
    }
}

/// Only its cost is known.
fn row_of_rival(rival: &Entrant) -> Row {
    let cost = match rival.cost.estimate() {
        Estimate { mean, margin: None } => Cell::Whole(mean as u64),
        estimate => Cell::Mean(estimate),
    };
    let choices =
        Factor::all().filter_map(|factor| Some((factor.column(), Cell::from(&factor.choice(&rival.label)?))));
    choices.chain([("cost", cost.clone()), ("page_images", cost)]).collect()
}

fn average(columns: &[RunColumn], seeds: &[Row]) -> Row {
    let mean = |(name, first): &(&'static str, Cell)| {
        let samples = Vec::from_iter(seeds.iter().filter_map(|row| cell(row, name)?.number()));
        let role = columns.iter().find(|column| column.name == *name).map(|column| column.role);
        let mean = match (Estimate::of_repeats(&samples), role, first) {
            (Some(Estimate { margin: None, mean }), Some(_), Cell::Empty) => Cell::Real(mean),
            (None | Some(Estimate { margin: None, .. }), ..) | (_, None, _) => first.clone(),
            (Some(estimate), _, Cell::Bytes(_)) => Cell::Bytes(estimate.mean.round() as u64),
            (Some(estimate), Some(Role::Estimate), _) => Cell::Mean(estimate),
            (Some(estimate), ..) => Cell::Real(estimate.mean),
        };
        (*name, mean)
    };
    seeds[0].iter().filter(|cell| seeds.len() == 1 || cell.0 != "seed").map(mean).collect()
}

/// The cost comes first, under its own name.
fn measures(
    comparison: &Comparison,
    columns: &[RunColumn],
    grain: Grain,
) -> Vec<(&'static str, &'static str)> {
    let scope = Scope { runs: comparison.outcomes, is_by_window: grain == Grain::Window };
    let mut shown = Vec::from_iter(
        columns.iter().filter(|column| scope.runs.iter().any(column.applies) && (column.matters)(&scope)),
    );
    shown.sort_by_key(|column| column.rank);
    let mut measures = Vec::from_iter(shown.iter().map(|column| (column.name, column.name)));
    if let Some((cost, run)) = measures.first_mut().zip(scope.runs.first()) {
        cost.1 = run.cost_unit.header();
    }
    if comparison.unit == CostUnit::PagesChanged {
        measures.insert(0, (comparison.unit.header(), comparison.unit.header()));
    }
    measures
}

fn heading(comparison: &Comparison, digest: &Digest, grain: Grain) -> String {
    let preset = comparison.settings.rules.preset();
    let first = comparison.outcomes.first();
    let goes_without_saying = |column: &str| match (column, first.and_then(|run| run.label.name(column))) {
        ("policy" | "buffer", _) => comparison.is_unbuffered(),
        ("reorder", _) => first.is_some_and(|run| run.label.held_rows().is_none()),
        ("split", name) => name == preset.map(|preset| preset.split),
        _ => false,
    };
    let facts = grain
        .columns()
        .into_iter()
        .flatten()
        .filter(|column| column.role == Role::Fact)
        .map(|column| column.name);
    let mut shared = Vec::from_iter(Factor::all().map(Factor::column).chain(["seed"]).chain(facts));
    shared.retain(|column| {
        !digest.names.contains(column) && !digest.varies(column) && !goes_without_saying(column)
    });
    let settings = digest.describe(&shared);
    preset.map_or(settings.clone(), |preset| format!("{}: {settings}", preset.title))
}

//! `ibufsim compare`: the policies of several saved sweeps, as one suite.

use std::path::PathBuf;

use ibufsim_experiment::sweep::Shard;
use ibufsim_model::base::count::Count;
use ibufsim_model::base::lists::drop_repeats;
use ibufsim_model::base::text::{listed, printable};
use ibufsim_report::{ColumnChoice, Digest, Row, Suite, Sweep, across, answer, suite_rows};

use super::run::Results;
use crate::job::{Findings, Job, Rows, Study, Table};
use crate::{Error, Result};

const EXAMPLES: &str = "\
Examples:
  ibufsim run --keys uniform,tenants,drift --repeats 5 --out results/generated
  ibufsim run --trace io.csv --column lbn --repeats 5 --out results/disk
  ibufsim compare results/generated results/disk --baseline golden-gate

A setting is all that names a run but its policy and its seed. In each, a policy's cost with its
drain is divided by the baseline's. The table has the geometric mean of that over the settings.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Args {
    /// Folders that `run --out` wrote, with the same policies in other settings
    #[arg(value_name = "DIR", required = true)]
    folders: Vec<PathBuf>,

    /// Divide by this policy's cost [default: by the best of each setting]
    #[arg(long, value_name = "POLICY")]
    baseline: Option<String>,

    /// Compare only these policies [default: all]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    policy: Vec<String>,
}

impl Study for Args {
    type Findings = Ranking;

    fn columns(&self) -> Vec<&'static str> {
        vec!["policy", "settings", "geometric_mean", "low", "high", "worst_case", "worst_setting"]
    }

    fn execute(self, job: &Job) -> Result<Ranking> {
        let sweeps: Vec<Results> = self.folders.iter().map(Results::open).collect::<Result<_>>()?;
        let policies = Vec::from_iter(self.policy.iter().map(|name| name.trim()));
        let ranking = Ranking::of(&sweeps, self.baseline.as_deref(), &policies)?;
        for note in ranking.notes() {
            job.note(note);
        }
        Ok(ranking)
    }
}

/// Policies ranked over the settings of several experiments, as `ibufsim compare` ranks them.
pub struct Ranking {
    rows: Vec<Row>,
    table: Digest,
    answer: String,
    notes: Vec<String>,
}

impl Ranking {
    /// Divides each policy's cost by the `baseline`'s in the same setting, or else by the best. With no
    /// `policies`, all are ranked.
    ///
    /// # Errors
    /// An experiment lacks a policy, two have the same setting, or no setting has enough to count.
    pub fn of<'a>(
        sweeps: impl IntoIterator<Item = &'a Results>,
        baseline: Option<&str>,
        policies: &[&str],
    ) -> Result<Self> {
        let sweeps: Vec<Sweep> = sweeps.into_iter().enumerate().map(sweep).collect::<Result<_>>()?;
        if sweeps.is_empty() {
            return Err(Error::usage("there are no results to compare"));
        }
        let suite = across(&sweeps, policies, baseline)?;
        let rows = suite_rows(&suite, baseline);
        if rows.is_empty() {
            return Err(Error::input(
                "cannot compare",
                "every run is too short to judge by; raise --insertions",
            ));
        }
        let mut units = Vec::from_iter(sweeps.iter().map(|sweep| sweep.comparison.unit.name()));
        drop_repeats(&mut units, |&unit| unit);
        let unit = units.join(" or ");
        Ok(Self {
            rows,
            table: Digest::of_suite(&suite, &unit, baseline),
            answer: answer::of_suite(&suite, &unit),
            notes: notes(&sweeps, &suite),
        })
    }

    /// A row for each policy, the best first.
    pub fn summary(&self) -> Table {
        Table::of(self.rows.clone())
    }

    /// Which policy costs least, in plain sentences whose wording may change.
    pub fn answer(&self) -> String {
        self.answer.clone()
    }

    /// What the command would print to standard error, such as which settings were left out.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

fn sweep((place, results): (usize, &Results)) -> Result<Sweep<'_>> {
    let name = match &results.folder {
        Some(folder) => folder.display().to_string(),
        None => format!("result {}", place + 1),
    };
    let manifest = results.manifest()?;
    if manifest.shard != Shard::WHOLE {
        return Err(Error::input("cannot compare", format!("{name} is only shard {}", manifest.shard)));
    }
    Ok(Sweep { name, comparison: results.comparison(), trace: manifest.trace_hash })
}

fn notes(sweeps: &[Sweep], suite: &Suite) -> Vec<String> {
    const MOST_LISTED: usize = 10;
    let mut notes = Vec::new();
    if !suite.left_out.is_empty() {
        let names = suite.left_out.iter().map(|name| format!("`{}`", printable(name)));
        notes.push(format!("left out as too short to judge by: {}", listed(names, MOST_LISTED)));
    }
    let seeds = || sweeps.iter().map(|sweep| sweep.comparison.settings.repeats.unwrap_or(Count(1)).0);
    if let Some(fewest) = seeds().min().filter(|&fewest| Some(fewest) < seeds().max()) {
        let shared = Count(fewest).of("seed");
        notes.push(format!(
            "an interval can use only the {shared} that every setting has; give each the same --repeats"
        ));
    }
    let runs = || sweeps.iter().flat_map(|sweep| sweep.comparison.outcomes);
    if runs().any(|run| run.ending.is_none()) {
        notes.push("some runs were saved without their drain, which may undo a lead".to_owned());
    }
    if suite.has_yardstick() {
        notes.push(answer::YARDSTICK.to_owned());
    }
    let mut limits = Vec::from_iter(sweeps.iter().flat_map(|sweep| answer::limits(&sweep.comparison)));
    drop_repeats(&mut limits, String::clone);
    notes.into_iter().chain(limits).map(|note| format!("note: {note}")).collect()
}

impl Findings for Ranking {
    fn rows(&self) -> Rows<'_> {
        Box::new(self.rows.iter().cloned())
    }

    fn tables(&self, _: &ColumnChoice) -> Vec<Digest> {
        vec![self.table.clone()]
    }

    fn paragraphs(&self) -> Vec<String> {
        vec![self.answer()]
    }
}

//! The paper's simulations, figures and claims.

mod betree;
mod claims;
mod data;
mod figures;
mod mysql;
mod theorems;
mod verdict;

pub(crate) use data::Plan;
use data::{Data, JOIN};
pub(crate) use verdict::Claim;
use verdict::VERDICT_RULE;

use crate::Result;
use crate::experiment::metrics::Outcome;
use crate::experiment::sweep::Pool;
use crate::model::emulator::Config;
use crate::model::policy::Registry;
use crate::report::{Page, Section, Staging, rows};
use crate::studies::game::Game;

pub(crate) const TITLE: &str = "Optimal Ball Recycling, reproduced";

/// Runs everything, stages the files, and returns the claims.
pub(crate) fn reproduce(
    plan: Plan,
    registry: &Registry,
    pool: &Pool,
    files: &mut Staging,
) -> Result<Vec<Claim>> {
    let [buffered, unbuffered, sizes] = plan.runs(registry)?;
    let groups = [buffered, mysql::runs(plan, registry)?, unbuffered, sizes, betree::runs(plan, registry)?];
    // As one sweep, so that no core waits for the end of a group.
    let mut outcomes = pool.run_all(&groups.concat())?.into_iter();
    let [buffered, on_mysql, unbuffered, sizes, betrees] =
        groups.map(|runs| Vec::from_iter(outcomes.by_ref().take(runs.len())));
    let data = Data { buffered, unbuffered, sizes };
    let mut claims = Vec::from(claims::RULES.map(|rule| rule(&data)));
    claims.extend(mysql::RULES.map(|rule| rule(&on_mysql)));
    claims.extend([betree::buffers_fall_behind(&betrees), betree::random_ball_leads(&betrees)]);
    let played = pool.map(&theorems::games(registry, plan.seed)?, Game::play)?;
    let theorems = Vec::from(theorems::RULES.map(|rule| rule(&played)));

    let joined = |run: &Outcome| Outcome { windows: run.joined_windows(JOIN), ..run.clone() };
    files.add_csv("summary.csv", rows::summary(&data.buffered))?;
    files.add_csv("windows.csv", rows::windows(&Vec::from_iter(data.buffered.iter().map(joined))))?;
    files.add_csv("claims.csv", claims.iter().chain(&theorems).map(Claim::row))?;
    let symbols = "The buffer holds m keys, the tree has n leaves, and H is the square of the sum of the square roots \
        of their weights. The rate, or merge ratio, is keys flushed per flush.";
    let sections = vec![
        Section::new("Claims", format!("{symbols} {VERDICT_RULE}"))
            .with_rows(claims.iter().map(Claim::row).collect()),
        Section::new("Theorems", "Checked on the game with m balls in n fixed bins, after a warm-up.")
            .with_rows(theorems.iter().map(Claim::row).collect()),
        Section::new(
            "On log axes",
            "The policies differ most in a young tree, which the paper's axes squeeze against the edge.",
        )
        .with_figures(figures::on_log_axes(&data)),
        Section::new("On the paper's axes", "With several seeds, bands are 95% intervals.")
            .with_figures(figures::on_the_papers_axes(&data)),
        Section::new(
            "InnoDB, emulated",
            "The paper measured MySQL. These are runs of `ibufsim run --engine mysql`, which follows \
            MySQL's source but has not been checked against a running MySQL.",
        )
        .with_figures(mysql::figures(&on_mysql)),
        Section::new("Bε-trees", "").with_figures(vec![
            betree::growth_figure(&betrees),
            betree::fanout_figure(&betrees),
            betree::lead_figure(&betrees),
        ]),
    ];
    Page { title: TITLE.to_owned(), settings: settings(plan), sections }.stage(files)?;
    Ok([claims, theorems].concat())
}

fn settings(Plan { insertions, seed, repeats }: Plan) -> String {
    let Config { buffer, leaf, .. } = Config::default();
    format!(
        "ibufsim paper --insertions {insertions} --seed {seed} --repeats {repeats} --out DIR\n\n\
         Buffer {buffer} keys, leaf {leaf} keys, unless a figure says otherwise.\n\
         The paper: Bender, Christensen, Conway, Farach-Colton, Johnson and Tsai, SODA 2019, arXiv 1807.01804."
    )
}

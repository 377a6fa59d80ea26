//! The paper's simulations, figures and claims.

mod betree;
mod bloom;
mod claims;
mod data;
mod figures;
mod mysql;
mod theorems;
mod verdict;

pub(crate) use data::Plan;
use data::{Data, JOIN};
pub(crate) use verdict::Claim;
use verdict::{VERDICT_RULE, Verdict};

use crate::Result;
use crate::experiment::metrics::Outcome;
use crate::experiment::sweep::Pool;
use crate::model::emulator::Config;
use crate::model::registry::Registry;
use crate::report::{Figure, Report, Section, Staging, columns};

pub(crate) const TITLE: &str = "Optimal Ball Recycling, reproduced";

/// Runs everything, stages the files, and returns the claims.
pub(crate) fn reproduce(
    plan: Plan,
    registry: &Registry,
    pool: &Pool,
    files: &mut Staging,
) -> Result<(Vec<Claim>, String)> {
    let [buffered, unbuffered, sizes, young] = plan.runs(registry)?;
    let (on_mysql, betrees, filters) =
        (mysql::runs(plan, registry)?, betree::runs(plan, registry)?, bloom::runs(plan, registry)?);
    let groups = [on_mysql, betrees, buffered, unbuffered, sizes, young, filters];
    // As one sweep, so that no core waits for the end of a group.
    let mut outcomes = pool.run_all(&groups.concat())?.into_iter();
    let [on_mysql, betrees, buffered, unbuffered, sizes, young, filters] =
        groups.map(|runs| Vec::from_iter(outcomes.by_ref().take(runs.len())));
    let data = Data { buffered, unbuffered, sizes, young };
    let played = pool.map(&theorems::games(registry, plan.seed)?, |game| game.play(pool.progress))?;

    let simulated = claims::RULES.map(|rule| rule(&data));
    let [alike, falls, fullest, golden, early, skew, linear, upper, lower] = &simulated;
    let emulated = mysql::RULES.map(|rule| rule(&on_mysql));
    let [gain, fades, even] = &emulated;
    let related = [
        betree::buffers_fall_behind(&betrees),
        betree::random_ball_leads(&betrees),
        bloom::sharing_gains(&filters),
    ];
    let [behind, hot, shared] = &related;
    let claims = [&simulated[..], &emulated, &related].concat();
    let theorems = Vec::from(theorems::RULES.map(|rule| rule(&played)));

    let joined = |run: &Outcome| Outcome { windows: run.joined_windows(JOIN), ..run.clone() };
    files.add_csv("summary.csv", columns::summary(&data.buffered))?;
    files.add_csv("windows.csv", columns::windows(&Vec::from_iter(data.buffered.iter().map(joined))))?;
    files.add_csv("claims.csv", claims.iter().chain(&theorems).map(Claim::row))?;
    let symbols = "The buffer holds m keys, the tree has n leaves, and H is the square of the sum of the square roots \
        of their weights. The rate, or merge ratio, is keys flushed per flush.";
    let topic = |title: &str, claims: &[&Claim], figures| Section {
        cards: claims.iter().map(|claim| claim.card()).collect(),
        ..Section::new(title, "").with_figures(figures)
    };
    let mut rates = mysql::figures(&on_mysql);
    let cost = rates.remove(0);
    let on_innodb = "The paper measured MySQL. These are runs of `ibufsim run --engine mysql`, which follows MySQL's source \
        but has not been checked against a running MySQL. The paper does not give its buffer's size.";
    let sections = vec![
        Section::new("", "").with_figures(vec![figures::rate_with_bounds(&data)]),
        Section {
            text: symbols.to_owned(),
            ..topic(
                "The policies and their bounds",
                &[fullest, upper, lower],
                vec![figures::share_of_bound(&data)],
            )
        },
        topic("Golden Gate against Random Ball", &[golden, early], figures::leads(&data)),
        topic("The rate as the tree grows", &[alike, falls], figures::rate_panels(&data)),
        topic("Leaf weights", &[skew], figures::skews(&data)),
        topic("The size of the buffer", &[linear], vec![figures::buffer_size(&data)]),
        Section {
            text: on_innodb.to_owned(),
            ..topic("InnoDB: the cost of an insertion", &[fades], vec![cost])
        },
        topic("InnoDB: the rate", &[gain], rates.into_iter().flat_map(Figure::after_readable_twin).collect()),
        topic("InnoDB: leaf weights", &[even], vec![mysql::skew_figure(&on_mysql)]),
        topic("Bε-trees", &[behind], vec![betree::growth_figure(&betrees), betree::fanout_figure(&betrees)]),
        topic("Random Ball in a Bε-tree", &[hot], vec![betree::lead_figure(&betrees)]),
        topic("The buffered Bloom filter", &[shared], vec![bloom::figure(&filters)]),
        Section::new("Every claim, with its rule", VERDICT_RULE)
            .with_rows(claims.iter().map(Claim::row).collect()),
        Section::new("Theorems", "Checked on the game with m balls in n fixed bins, after a warm-up.")
            .with_rows(theorems.iter().map(Claim::row).collect()),
    ];
    let answer = format!(
        "Of the paper's {} theorems {}; of its {} other claims {}. Fullest Bin's lead over Golden Gate {}, and Golden Gate's over Random Ball {}.",
        theorems.len(),
        tally(&theorems),
        claims.len(),
        tally(&claims),
        fullest.verdict.text(),
        golden.verdict.text()
    );
    Report::new(TITLE, vec![answer.clone()], settings(plan), sections).stage(files)?;
    Ok(([claims, theorems].concat(), answer))
}

fn tally(claims: &[Claim]) -> String {
    let verdicts = [
        (Verdict::Holds, "hold"),
        (Verdict::HoldsInPart, "hold in part"),
        (Verdict::DoesNotHold, "fail"),
        (Verdict::NotTested, "go untested"),
    ];
    let counts = verdicts
        .map(|(verdict, words)| (claims.iter().filter(|claim| claim.verdict == verdict).count(), words));
    let said = |&(count, words): &(usize, &str)| match (count, words.split_once(' ').unwrap_or((words, ""))) {
        (1, (verb, rest)) => {
            format!("1 {verb}{}s {rest}", if verb == "go" { "e" } else { "" }).trim_end().to_owned()
        }
        _ => format!("{count} {words}"),
    };
    Vec::from_iter(counts.iter().filter(|count| count.0 > 0).map(said)).join(", ")
}

fn settings(Plan { insertions, seed, repeats, is_full }: Plan) -> String {
    let (Config { buffer, leaf, .. }, full) = (Config::default(), if is_full { " --full" } else { "" });
    format!(
        "ibufsim paper --insertions {insertions} --seed {seed} --repeats {repeats}{full} --out DIR\n\n\
         Buffer {buffer} keys, leaf {leaf} keys, unless a figure says otherwise.\n\
         The paper: Bender, Christensen, Conway, Farach-Colton, Johnson and Tsai, SODA 2019, arXiv 1807.01804."
    )
}

//! The paper's simulations, figures and claims.

mod betree;
mod bloom;
mod claims;
mod command;
mod data;
mod figures;
mod mysql;
mod pgfplots;
mod theorems;
mod verdict;

pub(crate) use command::Args;
use data::{Data, JOIN, Plan};
use ibufsim_experiment::metrics::Outcome;
use ibufsim_experiment::sweep::{Pool, Run};
use ibufsim_model::config::Config;
use ibufsim_model::registry::Registry;
use ibufsim_report::{Figure, Report, Section};
use verdict::{Claim, VERDICT_RULE, Verdict};

use crate::Result;

pub(crate) const TITLE: &str = "Optimal Ball Recycling, reproduced";

pub(crate) struct Reproduction {
    claims: Vec<Claim>,
    /// Those of the paper's set-up.
    runs: Vec<Outcome>,
    report: Report,
}

impl Reproduction {
    fn runs_in_the_papers_windows(&self) -> Vec<Outcome> {
        self.runs.iter().map(|run| Outcome { windows: run.joined_windows(JOIN), ..run.clone() }).collect()
    }
}

/// As one sweep, so that no core waits for the end of a group.
fn run_groups<const N: usize>(groups: [Vec<Run>; N], pool: &Pool) -> Result<[Vec<Outcome>; N]> {
    let mut outcomes = pool.run_all(&groups.concat())?.into_iter();
    Ok(groups.map(|runs| outcomes.by_ref().take(runs.len()).collect()))
}

fn topic(title: &str, claims: &[&Claim], figures: Vec<Figure>) -> Section {
    Section {
        cards: claims.iter().map(|claim| claim.card()).collect(),
        ..Section::new(title, "").with_figures(figures)
    }
}

/// The paper's own simulations, with the theory beside them.
fn synthetic_sections(
    data: &Data,
    [alike, falls, fullest, golden, early, skew]: &[Claim; 6],
) -> Vec<Section> {
    let mut panels = figures::rate_panels(data);
    let twins = panels.iter().map(Figure::on_log_axes).collect();
    let [young_lead, sixth_panel, overall_lead] = figures::leads(data);
    panels.push(sixth_panel);
    let crossing = "Golden Gate gives every leaf the same time to collect keys. That pays while each gets several. With \
        fewer than 1.116 slots a leaf most have a single key, and Random Ball's bias toward those with two is worth more.";
    vec![
        Section { folded: twins, ..topic("The paper's six panels", &[alike, falls], panels) },
        topic("The curves and their theory", &[fullest], vec![figures::rate_with_theory(data)]),
        Section {
            text: crossing.to_owned(),
            ..topic("Golden Gate against Random Ball", &[golden], vec![overall_lead])
        },
        topic("The same in a young tree", &[early], vec![young_lead]),
        topic("Leaf weights", &[skew], figures::skews(data)),
    ]
}

fn leads(claims: &[Claim; 6]) -> String {
    let [_, _, fullest, golden, ..] = claims;
    format!(
        "Fullest Bin's lead over Golden Gate {}, and Golden Gate's over Random Ball {}.",
        fullest.verdict.text(),
        golden.verdict.text()
    )
}

fn every_claim(claims: &[Claim]) -> Section {
    Section::new("Every claim, with its rule", VERDICT_RULE)
        .with_rows(claims.iter().map(Claim::row).collect())
}

/// Only the simulated panels and the figure of skew, at any sizes.
fn reproduce_synthetic(plan: Plan, registry: &Registry, pool: &Pool) -> Result<Reproduction> {
    let [buffered, unbuffered, young] = run_groups(plan.synthetic_runs(registry)?, pool)?;
    let data = Data { buffered, unbuffered, young, ..Data::default() };
    let claims = claims::SYNTHETIC_RULES.map(|rule| rule(&data));
    let mut sections = synthetic_sections(&data, &claims);
    sections.push(every_claim(&claims));
    let mut answer = format!(
        "Of the paper's {} claims on its simulations {}. {}",
        claims.len(),
        tally(&claims),
        leads(&claims)
    );
    if plan.sizes != Config::default() {
        answer += " These are not the sizes that the paper states, so this is no verdict on it.";
    }
    let report = Report::new(TITLE, vec![answer], settings(plan, true), sections);
    Ok(Reproduction { claims: claims.into(), runs: data.buffered, report })
}

fn reproduce(plan: Plan, registry: &Registry, pool: &Pool) -> Result<Reproduction> {
    let [buffered, unbuffered, young] = plan.synthetic_runs(registry)?;
    let [sizes, start, wave] = plan.further_runs(registry)?;
    let on_mysql = mysql::runs(plan, registry)?;
    let betrees = betree::runs(plan, registry)?;
    let filters = bloom::runs(plan, registry)?;
    let [on_mysql, betrees, buffered, unbuffered, sizes, young, start, wave, filters] =
        run_groups([on_mysql, betrees, buffered, unbuffered, sizes, young, start, wave, filters], pool)?;
    let data = Data { buffered, unbuffered, young, sizes, start, wave };
    let played = pool.map(&theorems::games(registry, plan.seed)?, |game| game.play(pool.progress))?;

    let synthetic = claims::SYNTHETIC_RULES.map(|rule| rule(&data));
    let further = claims::FURTHER_RULES.map(|rule| rule(&data));
    let [linear, upper, lower] = &further;
    let emulated = mysql::RULES.map(|rule| rule(&on_mysql).in_emulation());
    let [gain, fades, even] = &emulated;
    let related = [
        betree::buffers_fall_behind(&betrees),
        betree::random_ball_leads(&betrees),
        bloom::sharing_gains(&filters),
    ];
    let [behind, hot, shared] = &related;
    let claims = [&synthetic[..], &further, &emulated, &related].concat();
    let theorems = Vec::from(theorems::RULES.map(|rule| rule(&played)));

    let symbols = "The buffer holds m keys, the tree has n leaves, and H is the square of the sum of the square roots \
        of their weights. The rate, or merge ratio, is keys flushed per flush.";
    let mut rates = mysql::figures(&on_mysql);
    let cost = rates.remove(0);
    let on_innodb = "The paper measured MySQL. These are runs of `ibufsim run --engine mysql`, which follows MySQL's source \
        but has not been checked against a running MySQL. The paper does not give its buffer's size.";
    let first_rate = rates.remove(0);
    let innodb_twins = [&first_rate].into_iter().chain(&rates).map(Figure::on_log_axes);
    let innodb_twins = rates.iter().cloned().chain(innodb_twins).collect();
    let growing = "The paper's bins are fixed, and a tree's split. Yao's recurrence gives the leaves of each size, and a leaf's \
    weight is then a gamma variable. That theory is drawn here and on the figures of leaf weights.";
    let mut sections = synthetic_sections(&data, &synthetic);
    sections.extend([
        Section::new("Growing bins", growing).with_figures(figures::growing_bins(&data)),
        Section {
            text: symbols.to_owned(),
            folded: vec![figures::rate_with_bounds(&data)],
            ..topic("The paper's bounds", &[upper, lower], vec![figures::share_of_bound(&data)])
        },
        topic("The size of the buffer", &[linear], vec![figures::buffer_size(&data)]),
        Section {
            text: on_innodb.to_owned(),
            ..topic("InnoDB: the cost of an insertion", &[fades], vec![cost])
        },
        Section { folded: innodb_twins, ..topic("InnoDB: the rate", &[gain], vec![first_rate]) },
        topic("InnoDB: leaf weights", &[even], vec![mysql::skew_figure(&on_mysql)]),
        topic("Bε-trees", &[behind], vec![betree::growth_figure(&betrees), betree::fanout_figure(&betrees)]),
        topic("Random Ball in a Bε-tree", &[hot], vec![betree::lead_figure(&betrees)]),
        topic("The buffered Bloom filter", &[shared], vec![bloom::figure(&filters)]),
        every_claim(&claims),
        Section::new("Theorems", "Checked on the game with m balls in n fixed bins, after a warm-up.")
            .with_rows(theorems.iter().map(Claim::row).collect()),
    ]);
    let answer = format!(
        "Of the paper's {} theorems {}; of its {} other claims {}. {} Its own runs may have had a larger buffer than it states: see --synthetic --buffer 25k.",
        theorems.len(),
        tally(&theorems),
        claims.len(),
        tally(&claims),
        leads(&synthetic)
    );
    let report = Report::new(TITLE, vec![answer], settings(plan, false), sections);
    Ok(Reproduction { claims: [claims, theorems].concat(), runs: data.buffered, report })
}

fn tally(claims: &[Claim]) -> String {
    let verdicts = [
        (Verdict::Holds, "hold"),
        (Verdict::HoldsInPart, "hold in part"),
        (Verdict::DoesNotHold, "fail"),
        (Verdict::NotReproduced, "go unreproduced"),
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

fn settings(Plan { insertions, seed, repeats, is_full, sizes }: Plan, is_synthetic: bool) -> String {
    let Config { buffer, leaf, .. } = sizes;
    let scope = match (is_synthetic, is_full) {
        (true, _) => format!(" --synthetic --buffer {buffer} --leaf {leaf}"),
        (_, true) => " --full".to_owned(),
        _ => String::new(),
    };
    format!(
        "ibufsim paper --insertions {insertions} --seed {seed} --repeats {repeats}{scope} --out DIR\n\n\
         Buffer {buffer} keys, leaf {leaf} keys, unless a figure says otherwise.\n\
         The paper: Bender, Christensen, Conway, Farach-Colton, Johnson and Tsai, SODA 2019, arXiv 1807.01804."
    )
}

//! How large a buffer must be, and what a given one buys, at the size that an index will have.

mod answer;
mod command;
mod figure;
mod findings;
mod measure;
mod method;
mod miniature;
mod report;
mod sample;
mod search;
mod settings;

pub(crate) use command::Args;
pub use command::Sizes;
use findings::{SizedRun, Sizing};
use ibufsim_experiment::sweep::{Pool, Run, Sweep};
use ibufsim_experiment::workload::{Choice, Workload};
use ibufsim_report::answer::{NO_ADVICE_ON_ORDER, NOT_DURABLE, assumption};
use method::Method;
use search::Search;
use settings::{Question, Varied};

use crate::{Error, Result};

/// Answers the question for each run of the workload's sweep. For a figure, more buffers are tried.
fn find(
    question: &Question,
    workload: &Workload,
    sweep: Sweep,
    for_figure: bool,
    pool: &Pool,
) -> Result<Sizing> {
    let label = |run: &Run| {
        let mut label = run.label();
        if question.varied == Varied::HeldRows {
            label.choices.insert("reorder".to_owned(), Choice::Name(run.config.reorder.kind().to_owned()));
        }
        label
    };
    let labels = Vec::from_iter(sweep.runs.iter().map(label));
    let mut runs = sweep.runs;
    for run in &mut runs {
        run.record.rival = false;
        run.record.whole_periods = true;
    }
    let mut limits = Vec::from_iter(workload.settings.rules.known_limit().map(str::to_owned));
    let assumed = runs[0].keys.assumed_type(runs[0].config.page)?.as_deref().map(assumption);
    let grown = sweep.trace.as_ref().zip(workload.insertions).filter(|&(_, rows)| rows > runs[0].insertions);
    if let Some((trace, rows)) = grown {
        limits.insert(0, sample::replace_by_uniform(trace, &mut runs, rows, pool)?);
    }
    // A refusal must not wait for the runs before it.
    for run in &runs {
        question.buffers(&run.config)?;
        if Method::for_run(run, question.varied) == Method::Full {
            method::require_room(run, question.varied, 1, pool)?;
        }
    }
    if runs.iter().any(|run| run.config.reorder.rows().is_some()) {
        let counts_images = runs[0].config.rules.checkpoint > 0;
        limits.push(if counts_images {
            format!("{NOT_DURABLE} {NO_ADVICE_ON_ORDER}")
        } else {
            NOT_DURABLE.to_owned()
        });
    }
    let mut sized = Vec::new();
    for (run, label) in runs.iter().zip(labels) {
        let mut search = Search::new(run, question, pool);
        let findings = search.answer()?;
        if let Some(middle) = findings.iter().find_map(|finding| finding.1).filter(|_| for_figure) {
            search.explore_around(middle.buffer)?;
        }
        search.curve.sort_by_key(|point| point.buffer);
        sized.push(SizedRun {
            label,
            varied: question.varied,
            rows: run.insertions,
            counts_images: run.config.rules.checkpoint > 0,
            loaded: run.loaded_keys(),
            entry_bytes: settings::entry_bytes(&run.config),
            method: format!("{}{}", if grown.is_some() { "uniform-" } else { "" }, search.method.name()),
            findings,
            curve: search.curve,
        });
    }
    let engine = workload.settings.rules.preset().map(|preset| preset.title.to_owned());
    let sizing =
        Sizing { engine, budget: question.budget, target: question.target, runs: sized, limits, assumed };
    if sizing.runs.iter().flat_map(|run| &run.findings).all(|finding| finding.1.is_none()) {
        return Err(Error::usage(sizing.shortfalls().join("; ")));
    }
    Ok(sizing)
}

//! `ibufsim list`.

use clap::ValueEnum;
use ibufsim_experiment::keys::STREAMS;
use ibufsim_report::{Digest, row};
use ibufsim_traces::TraceFormat;

use super::Context;
use crate::Result;

pub(super) fn execute(context: &Context) -> Result<()> {
    let policies = context.registry.all();
    let policies = policies.iter().map(|entry| ("policy", entry.name.as_str(), entry.summary.as_str()));
    let streams = STREAMS.iter().map(|&(form, summary)| ("keys", form, summary));
    let formats = TraceFormat::value_variants()
        .iter()
        .filter_map(|format| Some((format.to_possible_value()?, format.summary())));
    let formats = Vec::from_iter(formats);
    let formats = formats.iter().map(|(name, summary)| ("trace-format", name.get_name(), *summary));
    let splits =
        context.registry.splits.iter().map(|rule| ("split", rule.name.as_str(), rule.summary.as_str()));
    let rows = policies
        .chain(splits)
        .chain(streams)
        .chain(formats)
        .map(|(kind, name, summary)| row!["kind" => kind, "name" => name, "description" => summary]);
    context.console.print_rows(rows, |rows| Digest::new(rows.collect(), &["kind", "name"], &["description"]))
}

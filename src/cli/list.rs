//! `ibufsim list`.

use super::Context;
use crate::Result;
use crate::keys::STREAMS;
use crate::report::row;

pub(super) fn execute(context: &Context) -> Result<()> {
    let policies = context
        .registry
        .entries()
        .iter()
        .map(|entry| ("policy", entry.name.as_str(), entry.summary.as_str()));
    let streams = STREAMS.iter().map(|&(form, summary)| ("keys", form, summary));
    let rows = policies
        .chain(streams)
        .map(|(kind, name, summary)| row!["kind" => kind, "name" => name, "description" => summary]);
    context.console.print_rows("", rows)
}

//! Settings by name, read by the command line's own definitions so that the two cannot drift apart.

use std::sync::Arc;

use clap::{Arg, ArgAction, Args, Command, FromArgMatches};
use ibufsim_traces::Column;

use crate::job::Resources;
use crate::{Error, Result};

/// The settings of a job, named as the command's flags are. They are checked when it starts.
#[derive(Clone, Debug, Default)]
pub struct Workload {
    settings: Vec<(String, Vec<String>)>,
    pub(super) in_memory: Option<Arc<[(String, Column)]>>,
}

impl Workload {
    /// The command's defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the flag `--name`, such as `insertions` to `"1M"` or `bound` to `true`.
    ///
    /// Setting a name again adds to its list. `workload` names a workload file.
    #[must_use]
    pub fn set(mut self, name: &str, value: impl ToString) -> Self {
        match self.settings.iter_mut().find(|setting| setting.0 == name) {
            Some((_, values)) => values.push(value.to_string()),
            None => self.settings.push((name.to_owned(), vec![value.to_string()])),
        }
        self
    }

    /// Takes the keys from named columns in memory, as from a trace called `label`.
    ///
    /// Together they make a composite key, unless the setting `column` picks among them.
    #[must_use]
    pub fn trace(mut self, label: &str, columns: impl IntoIterator<Item = (String, Column)>) -> Self {
        self.in_memory = Some(columns.into_iter().collect());
        self.settings.retain(|setting| setting.0 != "trace");
        self.set("trace", label.replace(std::path::is_separator, "_"))
    }

    pub(super) fn parse<A: Args + FromArgMatches>(&self) -> Result<(A, Resources)> {
        let command = Resources::augment_args(A::augment_args(Command::new("ibufsim").no_binary_name(true)));
        let mut flags = Vec::new();
        let mut files = vec!["--".to_owned()];
        for (name, values) in &self.settings {
            let unknown = || Error::unknown("setting", name, command.get_arguments().map(name_of));
            let flag = command.get_arguments().find(|flag| name_of(flag) == name).ok_or_else(unknown)?;
            match (flag.get_action(), values.join(",").as_str()) {
                _ if flag.is_positional() => files.extend(values.iter().cloned()),
                (ArgAction::Append, _) => {
                    flags.extend(values.iter().map(|value| format!("--{name}={value}")))
                }
                (ArgAction::SetTrue, "true" | "yes") => flags.push(format!("--{name}")),
                (ArgAction::SetTrue, "false" | "no") => {}
                (_, list) => flags.push(format!("--{name}={list}")),
            }
        }
        let columns = self.in_memory.as_ref().map_or(0, |columns| columns.len());
        if columns > 1 && self.settings.iter().all(|setting| setting.0 != "column") {
            flags.push(format!(
                "--column={}",
                Vec::from_iter((1..=columns).map(|number| number.to_string())).join(",")
            ));
        }
        let matches = command.try_get_matches_from(flags.into_iter().chain(files)).map_err(usage)?;
        Ok((
            A::from_arg_matches(&matches).map_err(usage)?,
            Resources::from_arg_matches(&matches).map_err(usage)?,
        ))
    }
}

fn name_of(flag: &Arg) -> &str {
    flag.get_long().unwrap_or(flag.get_id().as_str())
}

/// The cause alone, without the advice for a shell.
fn usage(error: clap::Error) -> Error {
    let text = error.to_string();
    let cause = text.trim_start_matches("error: ").lines().take_while(|line| !line.is_empty());
    Error::usage(Vec::from_iter(cause.map(str::trim)).join(" "))
}

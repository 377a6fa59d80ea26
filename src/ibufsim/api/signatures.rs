//! Writes the Python package's functions from the command line's own definitions, and holds them to those.

use std::path::Path;

use clap::{Arg, ArgAction, Args, Command};

use crate::job::Resources;
use crate::studies::{game, overhead, run, sizing, table};

const FILE: &str = "python/ibufsim/_commands.py";
const OPENING: &str = r#""""The commands as functions.

Written from the command line's definitions by `IBUFSIM_UPDATE=1 cargo test signatures`. Do not edit.
"""

from typing import TYPE_CHECKING

from . import _jobs
from ._results import Report, Results
from ._types import Conditions, FilePath, Many, Policies, Scalar, Trace

if TYPE_CHECKING:
    import pandas as pd
"#;
const PROGRESS: (&str, &str) = ("progress: bool = True", "Show a progress bar and the notes");
const FIGURE: (&str, &str) =
    ("figure: bool = False", "Also try the buffers around the answer, for a fuller curve");

fn parameter(flag: &Arg) -> String {
    let name = flag.get_long().unwrap_or(flag.get_id().as_str()).replace('-', "_");
    let shape = flag.get_value_names().map_or("", |names| names[0].as_str());
    let kind = match (name.as_str(), shape, flag.get_action()) {
        (_, _, ArgAction::SetTrue) => return format!("{name}: bool = False"),
        ("trace", ..) => "Trace",
        ("name", ..) => "str",
        ("policy" | "split", ..) => "Policies",
        (_, "COLUMN=VALUE", _) => "Conditions",
        (_, "FILE" | "DIR" | "WORKLOAD.toml", _) => "FilePath",
        ("column" | "weights", ..) | (_, _, ArgAction::Append) => "Many",
        _ => "Scalar",
    };
    if flag.is_required_set() { format!("{name}: {kind}") } else { format!("{name}: {kind} | None = None") }
}

fn wrapped(text: &str, indent: usize) -> String {
    const WIDTH: usize = 100;
    let mut lines = vec![" ".repeat(indent - 1)];
    for word in text.split(' ') {
        lines.extend(
            lines.last().is_some_and(|line| line.len() + word.len() >= WIDTH).then(|| " ".repeat(indent - 1)),
        );
        if let Some(line) = lines.last_mut() {
            *line += &format!(" {word}");
        }
    }
    lines.join("\n")
}

fn function<A: Args>(name: &str, summary: &str, own: &[(&str, &str)], result: &str) -> String {
    let command = Resources::augment_args(A::augment_args(Command::new("")));
    let mut signature = Vec::new();
    let mut help = String::new();
    let mut add = |parameter: &str, text: &str| {
        let words = text
            .split(' ')
            .map(|word| word.strip_prefix("--").map_or(word.to_owned(), |flag| flag.replace('-', "_")));
        let name = parameter.split(':').next().unwrap();
        help += &format!("    {name}\n{}\n", wrapped(&Vec::from_iter(words).join(" "), 8));
        signature.push(format!("    {parameter},\n"));
    };
    let (files, flags): (Vec<_>, Vec<_>) = command
        .get_arguments()
        .filter(|flag| !flag.is_hide_set() || !flag.is_positional())
        .partition(|flag| flag.is_positional());
    for flag in files.iter().chain(&flags) {
        let choices =
            Vec::from_iter(flag.get_possible_values().iter().map(|value| value.get_name().to_owned()));
        let is_listed = !choices.is_empty() && !flag.is_hide_possible_values_set();
        let choices = if is_listed { format!(" [one of: {}]", choices.join(", ")) } else { String::new() };
        let default =
            flag.get_default_values().first().map(|value| format!(" [default: {}]", value.display()));
        add(
            &parameter(flag),
            &format!("{}{choices}{}", flag.get_help().unwrap(), default.unwrap_or_default()),
        );
    }
    for (parameter, text) in own {
        add(parameter, text);
    }
    signature.insert(files.len(), "    *,\n".to_owned());
    format!(
        "\n\n@_jobs.suggesting_keywords\ndef {name}(\n{}) -> {result}:\n    \"\"\"{summary}\n\n    Parameters\n    ----------\n\
         {help}    \"\"\"\n    return _jobs.{name}(dict(locals()))\n",
        signature.concat()
    )
}

#[test]
fn the_python_functions_take_what_the_commands_take() {
    let run = "Emulates the buffer, as `ibufsim run` does.

    `trace` is a path, a list of `Path`s, or keys: an array, a Series, a list, or a frame of several columns.
    `policy` takes names, and classes or functions that make a `Policy`, alone or in a dict that names them.
    `split` does the same for a `SplitRule`.";
    let size = "Finds the buffer for a `target`, or what a `buffer` buys, as `ibufsim size` does.";
    let table = "Finds what the inserts into a table of PostgreSQL or SQLite cost, as `ibufsim table` does.";
    let overhead = "Measures what policies cost in time and memory, as `ibufsim overhead` does.

    The time of a `Policy` in Python is the interpreter's.";
    let game = "Plays the ball-recycling game on fixed bins, as `ibufsim game` does.";
    let text = OPENING.to_owned()
        + &function::<run::Args>("run", run, &[PROGRESS], "Results")
        + &function::<sizing::Args>("size", size, &[FIGURE, PROGRESS], "Report")
        + &function::<table::Args>("table", table, &[PROGRESS], "Report")
        + &function::<overhead::Args>("overhead", overhead, &[PROGRESS], "Report")
        + &function::<game::Args>("game", game, &[PROGRESS], "\"pd.DataFrame\"");
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(FILE);
    if std::env::var_os("IBUFSIM_UPDATE").is_some() {
        std::fs::write(&path, &text).unwrap();
    }
    let written = std::fs::read_to_string(path).unwrap().replace("\r\n", "\n");
    assert!(written == text, "{FILE} is out of date; run IBUFSIM_UPDATE=1 cargo test signatures");
}

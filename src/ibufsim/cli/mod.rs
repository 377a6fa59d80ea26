//! The command line. Nothing outside this module prints or exits.

mod console;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{ArgAction, ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand};
use console::Console;
use ibufsim_experiment::workload::comma_warning;
use ibufsim_model::base::progress::Progress;
use ibufsim_report::{ColumnChoice, Format};
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use crate::job::{Job, Resources, Study};
#[cfg(all(unix, feature = "innodb"))]
use crate::studies::live;
use crate::studies::{compare, game, list, merge, overhead, paper, run, sizing, table};
use crate::{Error, Registry, Result};

const EXAMPLES: &str = "\
Examples:
  ibufsim paper --out results/paper     the paper's figures and claims, as a report
  ibufsim run                           the paper's set-up under its three policies
  ibufsim run --trace keys.txt          the same on your own keys
  ibufsim size --rows 100M --target 3   the buffer that three rows a write take
  ibufsim table t --sqlite my.db        what inserts cost in a real table and its indexes
  ibufsim list                          the policies and key streams";

const EVERYWHERE: &str = "Every command";

/// Emulates a B-tree's insertion buffer, to see how many keys each write carries.
#[derive(Parser)]
#[command(name = "ibufsim", version, after_help = EXAMPLES, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// How results are printed
    #[arg(long, global = true, value_enum, default_value_t, help_heading = EVERYWHERE)]
    format: Format,

    /// The table's columns beside those that name a row, or `all`; CSV and JSON always have all
    #[arg(long, global = true, value_name = "all|A,B", help_heading = EVERYWHERE)]
    columns: Option<ColumnChoice>,

    #[command(flatten)]
    resources: Resources,

    /// Log each run to standard error; twice, each window (RUST_LOG works too)
    #[arg(short, long, global = true, action = ArgAction::Count, help_heading = EVERYWHERE)]
    verbose: u8,
}

#[derive(Subcommand)]
enum Command {
    /// Emulate the buffer on generated keys or a trace
    Run(Box<run::Command>),
    /// Rank the policies of several result folders as one suite
    Compare(compare::Args),
    /// Find how large a buffer must be, or what a given one buys
    Size(Box<sizing::Args>),
    /// Find what inserts cost in a table of PostgreSQL or SQLite, with all its indexes
    Table(Box<table::Args>),
    /// Reproduce the paper's figures and check its claims
    Paper(paper::Args),
    /// Measure what each policy costs in time and memory
    Overhead(Box<overhead::Args>),
    /// Play the paper's ball-recycling game on fixed bins
    Game(game::Args),
    /// Check the emulator against a throw-away MariaDB server
    #[cfg(all(unix, feature = "innodb"))]
    Innodb(Box<live::Args>),
    /// Join the shards of an experiment into the results of the whole
    Merge(merge::Args),
    /// Describe the policies, key streams and trace formats
    List(list::Args),
    /// Print a shell's completion script
    Completions {
        /// The shell to complete in
        shell: clap_complete::Shell,
    },
}

/// Runs the `ibufsim` command line on this process's arguments, with the registry's policies.
///
/// The exit code is 0 on success, 2 for a wrong call and 1 for any other failure.
pub fn main(registry: &Registry) -> ExitCode {
    main_with(registry, std::env::args_os()).into()
}

/// The same on these arguments, of which the first is the program's name. Returns the exit code.
///
/// Like [`main`], it ends the process after `--help` or a flag that it cannot read.
pub fn main_with(registry: &Registry, arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let mut command = Cli::command();
    let matches = command.try_get_matches_from_mut(arguments).unwrap_or_else(|error| error.exit());
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.format(&mut command).exit());
    start_logging(cli.verbose);
    let console = Console::new(cli.format, cli.columns.unwrap_or_default());
    for warning in comma_warnings(&command, &matches) {
        console.note(&warning);
    }
    let result = cli.resources.pool(&console).and_then(|pool| {
        dispatch(cli.command, &Job { registry, pool, in_memory: None, format: Some(cli.format) }, &console)
    });
    console.end_if_signalled();
    match result {
        Ok(()) => 0,
        Err(error) => {
            console.fail(&error.to_string());
            if matches!(error, Error::Usage(_)) { 2 } else { 1 }
        }
    }
}

/// For every flag that takes a list.
fn comma_warnings(program: &clap::Command, matches: &ArgMatches) -> Vec<String> {
    let Some((name, given)) = matches.subcommand() else { return Vec::new() };
    let flags = program.find_subcommand(name).into_iter().flat_map(clap::Command::get_arguments);
    let warning = |flag: &clap::Arg| {
        let items = given.get_raw(flag.get_id().as_str())?.map(|item| item.display().to_string());
        comma_warning(&format!("--{}", flag.get_long()?), &Vec::from_iter(items))
    };
    flags.filter(|flag| flag.get_value_delimiter().is_some()).filter_map(warning).collect()
}

fn dispatch(command: Command, job: &Job, console: &Console) -> Result<()> {
    match command {
        Command::Run(study) => carry_out(*study, job, console),
        Command::Compare(study) => carry_out(study, job, console),
        Command::Size(study) => carry_out(*study, job, console),
        Command::Table(study) => carry_out(*study, job, console),
        Command::Paper(study) => carry_out(study, job, console),
        Command::Overhead(study) => carry_out(*study, job, console),
        Command::Game(study) => carry_out(study, job, console),
        #[cfg(all(unix, feature = "innodb"))]
        Command::Innodb(study) => carry_out(*study, job, console),
        Command::Merge(study) => carry_out(study, job, console),
        Command::List(study) => carry_out(study, job, console),
        Command::Completions { shell } => {
            // Through memory, because the generator panics on a closed pipe.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "ibufsim", &mut script);
            console.print(|out| out.write_all(&script))
        }
    }
}

/// The one path of every command.
fn carry_out<S: Study>(study: S, job: &Job, console: &Console) -> Result<()> {
    console.columns.check(&study.columns())?;
    if S::STARTS_PROGRAMS {
        console.catch_signals()?;
    }
    let report = study.report_folder().map(|folder| folder.join("report.html"));
    let is_shown = !study.takes_standard_output();
    let findings = study.execute(job)?;
    if is_shown {
        console.show(&findings)?;
    }
    if let Some(report) = report {
        console.note(&format!("report: {}", report.display()));
    }
    Ok(())
}

fn start_logging(verbosity: u8) {
    let filter = match verbosity {
        0 => std::env::var("RUST_LOG").ok().and_then(|targets| targets.parse().ok()).unwrap_or_default(),
        1 => Targets::new().with_target("ibufsim", Level::INFO),
        _ => Targets::new().with_target("ibufsim", Level::DEBUG),
    };
    // A program that embeds the command line may have a subscriber of its own already.
    let lines = tracing_subscriber::fmt::layer().with_target(false).with_writer(std::io::stderr);
    let _ = tracing_subscriber::registry().with(lines).with(filter).try_init();
}

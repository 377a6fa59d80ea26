//! The command line. Nothing outside this module prints or exits.

mod console;
mod game;
#[cfg(all(unix, feature = "innodb"))]
mod innodb;
mod list;
mod merge;
mod overhead;
mod paper;
mod run;
mod size;
mod table;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{ArgAction, CommandFactory, Parser, Subcommand};
use console::Console;
use ibufsim_experiment::sweep::Pool;
use ibufsim_report::{ColumnChoice, Format};
use tracing::Level;
use tracing_subscriber::filter::Targets;
use tracing_subscriber::prelude::*;

use crate::api::{Job, Resources};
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
    Run(Box<run::Args>),
    /// Find how large a buffer must be, or what a given one buys
    Size(Box<size::Args>),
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
    Innodb(innodb::Args),
    /// Join the shards of a sweep into the results of the whole
    Merge(merge::Args),
    /// Describe the policies, key streams and trace formats
    List,
    /// Print a shell's completion script
    Completions {
        /// The shell to complete in
        shell: clap_complete::Shell,
    },
}

/// What every command works with.
struct Context<'a> {
    registry: &'a Registry,
    console: &'a Console,
    pool: Pool<'a>,
}

impl Context<'_> {
    fn job(&self) -> Job<'_> {
        Job { registry: self.registry, pool: self.pool, in_memory: None }
    }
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
    let cli = Cli::parse_from(arguments);
    start_logging(cli.verbose);
    let console = Console::new(cli.format, cli.columns.unwrap_or_default());
    let pool = cli.resources.pool(&console);
    let result = pool.and_then(|pool| dispatch(cli.command, &Context { registry, console: &console, pool }));
    console.end_if_signalled();
    match result {
        Ok(()) => 0,
        Err(error) => {
            console.fail(&error.to_string());
            if matches!(error, Error::Usage(_)) { 2 } else { 1 }
        }
    }
}

fn dispatch(command: Command, context: &Context) -> Result<()> {
    match command {
        Command::Run(args) => run::execute(*args, context),
        Command::Size(args) => size::execute(*args, context),
        Command::Table(args) => table::execute(*args, context),
        Command::Paper(args) => paper::execute(&args, context),
        Command::Overhead(args) => overhead::execute(*args, context),
        Command::Game(args) => game::execute(args, context),
        #[cfg(all(unix, feature = "innodb"))]
        Command::Innodb(args) => innodb::execute(args, context),
        Command::Merge(args) => merge::execute(&args, context),
        Command::List => list::execute(context),
        Command::Completions { shell } => {
            // Through memory, because the generator panics on a closed pipe.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "ibufsim", &mut script);
            context.console.print(|out| out.write_all(&script))
        }
    }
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

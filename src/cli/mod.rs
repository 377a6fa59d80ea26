//! The command line. Nothing outside this module prints or exits.

mod console;
mod game;
#[cfg(all(unix, feature = "innodb"))]
mod innodb;
mod list;
mod merge;
mod out;
mod overhead;
mod paper;
mod run;
mod size;

use std::num::NonZeroUsize;
use std::process::ExitCode;

use clap::{ArgAction, CommandFactory, Parser, Subcommand};
use console::Console;
use tracing_subscriber::EnvFilter;

use crate::base::count::Count;
use crate::base::memory;
use crate::experiment::sweep::Pool;
use crate::report::Format;
use crate::{Error, Registry, Result};

const EXAMPLES: &str = "\
Examples:
  ibufsim paper --out results/paper     the paper's figures and claims, as a report
  ibufsim run                           the paper's set-up under its three policies
  ibufsim run --trace keys.txt          the same on your own keys
  ibufsim size --rows 100M --target 3   the buffer that three rows a write take
  ibufsim list                          the policies and key streams";

const EVERYWHERE: &str = "Every command";

/// Emulates a B-tree's insertion buffer, to see how many keys each write carries.
#[derive(Parser)]
#[command(name = "ibufsim", version, after_help = EXAMPLES, max_term_width = 110)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// How results are printed
    #[arg(long, global = true, value_enum, default_value_t, help_heading = EVERYWHERE)]
    format: Format,

    /// Runs at once, at most; results do not depend on it [default: every core]
    #[arg(long, global = true, value_name = "N", help_heading = EVERYWHERE)]
    threads: Option<NonZeroUsize>,

    /// Memory to plan with, such as 8G [default: what the machine and the cgroup have free]
    #[arg(long, global = true, value_name = "BYTES", help_heading = EVERYWHERE)]
    memory: Option<Count>,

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
    /// Reproduce the paper's figures and check its claims
    Paper(paper::Args),
    /// Measure what each policy costs in time and memory
    Overhead(overhead::Args),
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

/// Runs the `ibufsim` command line on this process's arguments, with the registry's policies.
///
/// The exit code is 0 on success, 2 for a wrong call and 1 for any other failure.
pub fn main(registry: &Registry) -> ExitCode {
    let cli = Cli::parse();
    start_logging(cli.verbose);
    let console = Console::new(cli.format);
    let threads =
        cli.threads.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
    let memory_bytes =
        cli.memory.map_or_else(|| Ok(memory::available_bytes()), |bytes| memory::granted(bytes.0));
    let result = memory_bytes.and_then(|memory_bytes| {
        let pool = Pool { threads, memory_bytes, progress: &console };
        dispatch(cli.command, &Context { registry, console: &console, pool })
    });
    match result {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            console.fail(&error.to_string());
            ExitCode::from(if matches!(error, Error::Usage(_)) { 2 } else { 1 })
        }
    }
}

fn dispatch(command: Command, context: &Context) -> Result<()> {
    match command {
        Command::Run(args) => run::execute(*args, context),
        Command::Size(args) => size::execute(*args, context),
        Command::Paper(args) => paper::execute(&args, context),
        Command::Overhead(args) => overhead::execute(args, context),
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
        0 => EnvFilter::from_default_env(),
        1 => EnvFilter::new("ibufsim=info"),
        _ => EnvFilter::new("ibufsim=debug"),
    };
    // A program that embeds the command line may have a subscriber of its own already.
    let _ = tracing_subscriber::fmt()
        .with_env_filter(filter)
        .with_target(false)
        .with_writer(std::io::stderr)
        .try_init();
}

//! `ibufsim innodb`.

use std::path::PathBuf;

use ibufsim_experiment::keys::Stream;
use ibufsim_experiment::sweep::Sweep;
use ibufsim_experiment::workload::{Engine, Settings, TraceSettings, Workload};
use ibufsim_model::base::count::Count;
use ibufsim_model::base::memory;
use ibufsim_model::base::progress::Progress;
use ibufsim_model::base::text::printable;
use ibufsim_report::Digest;

use super::Context;
use crate::api::Overwrite;
use crate::studies::live::{self, Installation};
use crate::{Error, Result};

const EXAMPLES: &str = "\
Examples:
  ibufsim innodb --out live                                   a million uniform keys; about a minute
  ibufsim innodb --out live --pool 16 --insertions 3M
  ibufsim innodb --out live --trace keys.csv --column id --mariadbd /usr/sbin/mariadbd

The server runs in a temporary folder, on a private socket, with networking off. No other server or
data directory is touched, and nothing is left behind.";

/// InnoDB needs a few hundred pages to work at all.
const SMALLEST_POOL_MIB: u64 = 6;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub(super) struct Args {
    /// The folder for the report, the figures and their data
    #[arg(long, value_name = "DIR")]
    out: PathBuf,

    #[command(flatten)]
    overwrite: Overwrite,

    /// The server's program, of MariaDB 10 [default: mariadbd on the PATH]
    #[arg(long, value_name = "FILE")]
    mariadbd: Option<PathBuf>,

    /// The server's buffer pool, in MiB; a quarter of it is the change buffer
    #[arg(long, value_name = "MIB", default_value_t = 8)]
    pool: u64,

    /// The key stream [default: uniform]
    #[arg(long, value_name = "STREAM", conflicts_with = "trace")]
    keys: Option<String>,

    /// Rows to insert [default: 1M, or the whole trace]
    #[arg(long, value_name = "N")]
    insertions: Option<Count>,

    /// Rows between samples
    #[arg(long, value_name = "N", default_value = "100k")]
    window: Count,

    /// Seed of the keys
    #[arg(long, value_name = "N", default_value = "1")]
    seed: Count,

    /// Take numeric keys from a file, or from standard input with `-`
    #[arg(long, value_name = "FILE", num_args = 1.., help_heading = "Traces")]
    trace: Vec<PathBuf>,

    #[command(flatten, next_help_heading = "Traces")]
    reading: TraceSettings,
}

pub(super) fn execute(args: Args, context: &Context) -> Result<()> {
    if args.pool < SMALLEST_POOL_MIB {
        return Err(Error::usage(format!("--pool must be at least {SMALLEST_POOL_MIB} MiB")));
    }
    memory::require(
        args.pool as f64 * f64::from(1 << 20),
        context.pool.memory_bytes,
        "the server's pool",
        "lower --pool",
    )?;
    args.keys.as_deref().map(str::parse::<Stream>).transpose()?;
    let mut settings = Settings {
        keys: args.keys.into_iter().collect(),
        insertions: args.insertions.or(args.trace.is_empty().then_some(Count(1_000_000))),
        window: Some(args.window),
        seed: Some(args.seed),
        trace: args.trace,
        reading: args.reading,
        ..Settings::default()
    };
    settings.rules.engine = Some(Engine::Mariadb);
    let mut workload = Workload::resolve(settings, context.registry)?;
    let installation = Installation::find(args.mariadbd.as_deref())?;
    let mut sweep = Sweep::plan(&workload, &context.pool)?;
    context.pool.fitted_to(&sweep.runs)?;
    if let Some(trace) = &sweep.trace {
        crate::api::note_trace(trace, context.console);
    }

    let mut folder = args.overwrite.open(&args.out, live::TITLE, &workload.settings.trace)?;
    context.console.catch_signals()?;
    let comparison = live::compare(&installation, args.pool, sweep.runs.remove(0), context.pool.progress)?;
    comparison.write_sizes(&mut workload.settings);
    comparison.stage(&mut folder.files, workload.settings.to_toml()?)?;
    folder.commit()?;

    let measures = ["real_merge_ratio", "emulated_merge_ratio", "error_percent", "buffer_full"];
    let digest =
        |rows| Digest::new(rows, &["insertions"], &measures).headed(printable(&comparison.heading()));
    context.console.print_rows(comparison.windows(), digest)?;
    context.console.print_answer(&comparison.answer())?;
    if comparison.mean_error().is_none() {
        context.console.note("warning: the change buffer never filled, so there is no mean error; insert more rows, or lower --pool");
    }
    context.console.note_report(&args.out);
    Ok(())
}

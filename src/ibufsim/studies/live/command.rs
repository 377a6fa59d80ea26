//! `ibufsim innodb`.

use std::path::{Path, PathBuf};

use ibufsim_experiment::keys::Stream;
use ibufsim_experiment::workload::{Engine, Settings, TraceSettings, Workload};
use ibufsim_model::base::count::Count;
use ibufsim_model::base::memory;

use super::report::column_names;
use super::{Installation, SideBySide, compare};
use crate::job::{Job, Out, Study};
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
#[command(after_help = EXAMPLES, allow_negative_numbers = true, mut_arg("out", Out::required))]
pub(crate) struct Args {
    #[command(flatten)]
    out: Out,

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

impl Study for Args {
    type Findings = SideBySide;

    const STARTS_PROGRAMS: bool = true;

    fn columns(&self) -> Vec<&'static str> {
        column_names()
    }

    fn report_folder(&self) -> Option<&Path> {
        self.out.folder()
    }

    fn execute(self, job: &Job) -> Result<SideBySide> {
        if self.pool < SMALLEST_POOL_MIB {
            return Err(Error::usage(format!("--pool must be at least {SMALLEST_POOL_MIB} MiB")));
        }
        memory::require(
            self.pool as f64 * f64::from(1 << 20),
            job.pool.memory_bytes,
            "the server's pool",
            "lower --pool",
        )?;
        self.keys.as_deref().map(str::parse::<Stream>).transpose()?;
        let mut settings = Settings {
            keys: self.keys.into_iter().collect(),
            insertions: self.insertions.or(self.trace.is_empty().then_some(Count(1_000_000))),
            window: Some(self.window),
            seed: Some(self.seed),
            trace: self.trace,
            reading: self.reading,
            ..Settings::default()
        };
        settings.rules.engine = Some(Engine::Mariadb);
        let mut workload = Workload::resolve(settings, job.registry)?;
        let installation = Installation::find(self.mariadbd.as_deref())?;
        let run = job.plan(&mut workload)?.runs.remove(0);
        job.pool.fitted_to(std::slice::from_ref(&run))?;
        let found = self.out.saving(&workload.settings.trace, || {
            compare(&installation, self.pool, run, workload.settings.clone(), job.pool.progress)
        })?;
        if found.mean_error().is_none() {
            job.note("warning: the change buffer never filled, so there is no mean error; insert more rows, or lower --pool");
        }
        Ok(found)
    }
}

//! How much of the machine a job may use.

use std::num::NonZeroUsize;

use ibufsim_experiment::sweep::Pool;
use ibufsim_model::base::bytes::Amount;
use ibufsim_model::base::progress::Progress;

use super::memory;
use crate::Result;

#[derive(clap::Args)]
pub(crate) struct Resources {
    /// Threads to use, at most; results do not depend on it [default: every core]
    #[arg(long, global = true, value_name = "N", help_heading = "Every command")]
    threads: Option<NonZeroUsize>,

    /// Memory to plan with, such as 8G or 8GiB [default: what the machine and the cgroup have free]
    #[arg(long, global = true, value_name = "BYTES", help_heading = "Every command")]
    memory: Option<Amount>,
}

impl Resources {
    pub fn pool<'a>(&self, progress: &'a dyn Progress) -> Result<Pool<'a>> {
        let threads =
            self.threads.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get);
        let memory_bytes = self
            .memory
            .map_or_else(|| Ok(memory::available_bytes()), |bytes| memory::granted(bytes.number()))?;
        Ok(Pool { threads, memory_bytes, progress })
    }
}

//! How much of the machine a job may use.

use std::num::NonZeroUsize;

use crate::Result;
use crate::base::bytes::Amount;
use crate::base::memory;
use crate::experiment::Progress;
use crate::experiment::sweep::Pool;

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

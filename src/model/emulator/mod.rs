//! The emulator: a tree, its buffers, their policies, and the rules that go beyond the paper.

mod betree;
mod checked_policy;
mod config;
mod counts;
mod emulation;
mod events;
mod incremental;
mod one_buffer;
mod preload;
mod rules;
mod splitting;
#[cfg(test)]
mod tests;

use betree::BeTree;
pub(crate) use checked_policy::CheckedPolicy;
pub use config::Config;
pub(crate) use counts::Counts;
pub(crate) use emulation::Emulation;
pub(crate) use events::{Observer, Totals};
pub use incremental::Emulator;
pub(crate) use one_buffer::OneBuffer;
pub(crate) use preload::{Fill, Preload};
pub(crate) use rules::Rules;
pub(crate) use splitting::Splitting;

pub use super::flush::Flush;
use super::registry::{NamedPolicy, NamedSplit};
use super::tree::Weigher;
use crate::Result;

/// An empty tree of the kind that `config` asks for.
pub(crate) fn start(
    config: Config,
    policy: &NamedPolicy,
    split: Option<&NamedSplit>,
    weigher: Option<Weigher<i64>>,
) -> Result<Box<dyn Emulation<i64>>> {
    Ok(match config.fanout() {
        Some(fanout) => Box::new(BeTree::new(config, fanout, policy, weigher)?),
        None => Box::new(OneBuffer::new(config, policy, weigher)?.split_by(split)),
    })
}

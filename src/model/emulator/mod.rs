//! The emulator: a tree with one buffer or a Bε-tree, and how keys are fed to either.

mod betree;
mod emulation;
mod incremental;
mod one_buffer;
#[cfg(test)]
mod tests;

use betree::BeTree;
pub use emulation::Emulation;
pub use incremental::Emulator;
pub use one_buffer::OneBuffer;

use super::config::Config;
use super::registry::{NamedPolicy, NamedSplit};
use super::tree::Weigher;
use crate::Result;

/// An empty tree of the kind that `config` asks for.
pub fn start(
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

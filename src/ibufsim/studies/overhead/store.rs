//! What the driver asks of the leaves.

use ibufsim_model::tree::LeafId;

use super::writes::{Piece, Write};
use crate::Result;

/// Where the leaves' keys are kept.
pub(super) trait Store {
    /// Whether the run has been recorded already.
    const IS_PLAYBACK: bool = false;

    /// Applies a batch, which is in key order, and returns how many keys the leaf then has.
    fn write(&mut self, leaf: LeafId, batch: impl Iterator<Item = Write>) -> Result<usize>;

    /// Cuts the leaf that the last write left too full into pieces.
    fn cut(&mut self, leaf: LeafId) -> Vec<Piece>;

    /// Keeps those pieces as these leaves.
    fn place(&mut self, pieces: &[Piece], leaves: &[LeafId]) -> Result<()>;

    /// The leaf to flush next, whatever a guest says. One that flips coins of its own would not repeat itself.
    fn recorded_choice(&self) -> Option<LeafId> {
        None
    }
}

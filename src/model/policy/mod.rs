//! Flush policies: the trait, and a file for each built-in one.

pub(super) mod adaptive;
pub(super) mod aggressive_empty;
pub(super) mod arriving_key;
pub(super) mod clairvoyant;
pub(super) mod flush_all;
pub(super) mod fullest_bin;
pub(super) mod golden_gate;
pub(super) mod innodb_walk;
pub(super) mod least_full;
pub(super) mod longest_wait;
pub(super) mod lru;
pub(super) mod oldest_first;
pub(super) mod random_ball;
pub(super) mod score;
pub(super) mod second_chance;
pub(super) mod square_root;
mod support;

pub use adaptive::table_bytes as adaptive_table_bytes;

use crate::tree::{LeafId, Split, View};

/// What a policy is told when a run starts.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Setup {
    /// The buffer's capacity in keys.
    pub buffer: usize,
    /// A leaf's capacity in keys.
    pub leaf: usize,
    /// The seed for the policy's own coin flips. The keys are drawn independently of it.
    pub seed: u64,
    /// Set if the buffer is ordered by leaf number, as InnoDB's is: how many numbers are flushed together.
    pub(crate) page_group: Option<usize>,
    /// The writes from one checkpoint to the next, or 0 if page images are not counted.
    pub checkpoint: u64,
}

/// Picks the leaf to flush when the buffer is full.
///
/// A policy hears of every change and keeps whatever index it needs; the emulator keeps none for
/// it. Each hook is called after `view` shows the change. A run starts with one empty leaf,
/// [`LeafId::FIRST`], and every other leaf is announced by [`on_split`](Self::on_split).
#[expect(unused_variables, reason = "the default hooks ignore their arguments")]
pub trait Policy: Send {
    /// A key was buffered for `leaf`.
    fn on_arrival(&mut self, leaf: LeafId, view: &View) {}

    /// All `batch` keys buffered for `leaf` moved into it.
    ///
    /// Forget the leaf here, not in `choose`: a leaf can be flushed without having been chosen.
    fn on_flush(&mut self, leaf: LeafId, batch: usize, view: &View) {}

    /// A leaf split. None of its pieces has buffered keys.
    fn on_split(&mut self, split: &Split, view: &View) {}

    /// A write for `leaf` took the place of a buffered write of the same key. No count changed.
    fn on_absorb(&mut self, leaf: LeafId, view: &View) {}

    /// Deletes left `leaf` empty at its flush, so it is gone. `heir`, on its left, now has its range.
    fn on_free(&mut self, leaf: LeafId, heir: LeafId, view: &View) {}

    /// SQLite's rule moved keys, and so ranges, among these neighbours, which are in key order. None has buffered keys.
    fn on_balance(&mut self, leaves: &[LeafId], view: &View) {}

    /// Whether a split may give a new leaf the number of a freed one. If not, memory grows with
    /// every leaf that there has ever been.
    fn reuses_numbers(&self) -> bool {
        false
    }

    /// Keys will probably arrive for these leaves soon. A policy may start loading what it keeps
    /// about them; its choices must not depend on this call.
    fn prefetch(&self, leaves: &[LeafId]) {}

    /// Names a leaf that has buffered keys. Any other answer ends the run with an error.
    fn choose(&mut self, view: &View) -> Option<LeafId>;

    /// The bytes that the policy has allocated.
    fn heap_bytes(&self) -> usize;

    /// Whether `heap_bytes` is a measurement. A policy in Python need not give one.
    #[doc(hidden)]
    fn knows_heap_bytes(&self) -> bool {
        true
    }

    /// Whether its time is that of an interpreter, and so says nothing of an engine.
    #[doc(hidden)]
    fn is_interpreted(&self) -> bool {
        false
    }

    /// Whether it relies on [`View::weight`]. It is then refused where no weights are known.
    fn needs_weights(&self) -> bool {
        false
    }

    /// Whether a full buffer is to be emptied, by asking `choose` until no key is left.
    fn empties_buffer(&self) -> bool {
        false
    }

    /// Whether its merge ratio on independent keys stays the same when the rows and the buffer are divided by
    /// one factor. Only then does `size` predict from a miniature, which can be far off if that is untrue.
    fn scales(&self) -> bool {
        false
    }

    /// Why `choose` gave `None`, for the error message.
    fn why_none(&self) -> Option<String> {
        None
    }
}

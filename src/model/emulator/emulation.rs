//! What a tree with one buffer and a Bε-tree have in common, and how keys are fed to either.

use crate::Result;
use crate::events::{Observer, Totals};
use crate::routing::{self, Intake, KeySource, Router};
use crate::tree::{Code, Tree};

/// Keys taken on at a time: few enough to stay in the cache between the observer and the loop.
pub(super) const PIECE: usize = 1024;

pub trait Emulation<C: Code> {
    fn tree(&self) -> &Tree<C>;

    /// The router that finds the leaves of its keys, if one does, and the tree.
    fn parts(&mut self) -> (Option<&mut Router<C>>, &mut Tree<C>);

    /// Bulk-loads the empty tree with leaves of these sizes.
    fn load(&mut self, keys: Vec<C>, sizes: &mut dyn Iterator<Item = usize>) -> Result<()>;

    /// As `write`, for at most a `PIECE` of keys.
    fn write_piece(&mut self, keys: &mut [C], deletes: &[bool], observer: &mut dyn Observer<C>)
    -> Result<()>;

    fn totals(&self) -> Totals;

    /// How many leaves have keys buffered for them.
    fn drain_flushes(&self) -> usize;

    /// The exact share of an entry that a row takes. It measures every leaf, so call it once, at the end.
    fn row_size(&mut self) -> f64 {
        1.0
    }

    /// Its policy, if it has only one.
    fn policy(&self) -> Option<&dyn crate::Policy> {
        None
    }

    /// The flushes into each level of inner nodes below the root, from the bottom up.
    fn inner_flushes_by_level(&self) -> Vec<u64> {
        Vec::new()
    }

    /// Sets address space aside for so many leaves, or keys in half-full ones, so that nothing moves later.
    fn reserve(&mut self, leaves: usize, keys: usize) {
        self.parts().1.reserve(leaves, keys);
    }

    /// Makes every later write an update, so that leaves neither grow nor split.
    fn freeze(&mut self) {
        self.parts().1.view.freeze();
    }

    /// Makes a fixed leaf for each of these lower bounds.
    fn load_fixed(&mut self, bounds: Vec<C>) -> Result<()> {
        let mut sizes = std::iter::repeat_n(1, bounds.len());
        self.load(bounds, &mut sizes).map(|()| self.freeze())
    }

    /// Writes the keys in order, and leaves unspecified values in their place. Those marked in `deletes`
    /// are deleted, and all others are put.
    fn write(
        &mut self,
        mut keys: &mut [C],
        mut deletes: &[bool],
        observer: &mut dyn Observer<C>,
    ) -> Result<()> {
        while let Some(epoch) = routing::next_epoch(&mut keys, deletes, self.parts()) {
            let own = deletes.split_off(..epoch.len()).unwrap_or_default();
            write_in_pieces(self, epoch, own, observer)?;
        }
        Ok(())
    }
}

impl dyn Emulation<i64> {
    /// Writes so many keys from a source, on at most so many threads.
    pub fn run(
        &mut self,
        source: &mut dyn KeySource,
        count: u64,
        threads: usize,
        observer: &mut dyn Observer<i64>,
    ) -> Result<()> {
        let mut intake = Intake::new(source, count, threads)?;
        while intake.prepare(self.parts()) {
            intake.consume(|keys, deletes| write_in_pieces(self, keys, deletes, observer))?;
        }
        Ok(())
    }
}

pub(super) fn write_in_pieces<C: Code>(
    emulation: &mut (impl Emulation<C> + ?Sized),
    mut keys: &mut [C],
    mut deletes: &[bool],
    observer: &mut dyn Observer<C>,
) -> Result<()> {
    while !keys.is_empty() {
        let length = observer.keys_until_due().min(keys.len().min(PIECE) as u64) as usize;
        let (piece, later) = keys.split_at_mut(length);
        keys = later;
        observer.on_keys(piece);
        emulation.write_piece(piece, deletes.split_off(..piece.len()).unwrap_or_default(), observer)?;
        observer.on_pause(emulation.totals(), emulation.tree())?;
    }
    Ok(())
}

//! A small engine around `ibufsim::buffer`: byte keys, deletes, reads, a budget in bytes, and a log that is cut.
//!
//!     cargo run --release --example file_tree -- DIR

mod log;
mod tree;

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io::Result;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use ibufsim::buffer::{Bounds, Buffer, Entries, FlushPolicy};
use log::Log;
use tree::Tree;

/// The buffer and the leaves' bounds clone keys, which this makes cheap.
type Key = Arc<[u8]>;
/// `None` is a tombstone. It hides the tree's entry until its flush deletes that.
type Change = Option<u64>;

const BUDGET_BYTES: usize = 256 << 10;
/// What an entry takes beyond its key's bytes: its place in the buffer, with spare room, and the `Arc`'s counts.
const ENTRY_BYTES: usize = size_of::<(Key, Change)>() * 7 / 4 + 16;
/// The policy needs only a rough capacity, since the budget says when to flush.
const USUAL_ENTRIES: usize = BUDGET_BYTES / (ENTRY_BYTES + 16);
/// No write waits for twice as many.
const WRITES_PER_CHECKPOINT: u64 = 8 * USUAL_ENTRIES as u64;

struct Engine {
    buffer: Buffer<Key, Change>,
    buffered_bytes: usize,
    /// Both the lookup and the write of a flush borrow it, though never at once.
    tree: RefCell<Tree>,
    log: Log,
}

impl Engine {
    /// With an empty buffer, into which it replays the log.
    fn open(tree: Tree, mut log: Log) -> Result<Self> {
        let records = log.records()?;
        let buffer = Buffer::new(FlushPolicy::SecondChanceGate, USUAL_ENTRIES, 1);
        let mut engine = Self { buffer, buffered_bytes: 0, tree: RefCell::new(tree), log };
        for (key, change) in records {
            engine.apply(key, change)?;
        }
        Ok(engine)
    }

    fn write(&mut self, key: Key, change: Change) -> Result<()> {
        self.log.append(&key, change)?;
        self.apply(key, change)?;
        if self.log.newest_segment_length() == WRITES_PER_CHECKPOINT {
            self.checkpoint()?;
        }
        Ok(())
    }

    fn apply(&mut self, key: Key, change: Change) -> Result<()> {
        let leaf_of = |key: &Key| self.tree.borrow().leaf_of(key);
        let bytes = ENTRY_BYTES + key.len();
        if self.buffer.insert(key, change, leaf_of).is_none() {
            self.buffered_bytes += bytes;
        }
        while self.buffered_bytes > BUDGET_BYTES {
            self.buffer.flush(leaf_of, |leaf, batch| {
                write_batch(&self.tree, leaf, batch, &mut self.buffered_bytes)
            })?;
        }
        Ok(())
    }

    /// Writes out all that came before the log's newest segment, so that the older ones can go.
    fn checkpoint(&mut self) -> Result<()> {
        self.buffer.flush_older_than(
            WRITES_PER_CHECKPOINT,
            |key| self.tree.borrow().leaf_of(key),
            |leaf, batch| write_batch(&self.tree, leaf, batch, &mut self.buffered_bytes),
        )?;
        self.tree.borrow().sync()?;
        self.log.cut()
    }

    /// The buffer is newer than the tree, and so is asked first.
    fn get(&self, key: &[u8]) -> Result<Option<u64>> {
        match self.buffer.get_borrowed(key) {
            Some(&change) => Ok(change),
            None => self.tree.borrow_mut().get(key),
        }
    }

    fn range(&self, keys: Range<Key>) -> Result<BTreeMap<Key, u64>> {
        let mut entries = self.tree.borrow_mut().range(&keys)?;
        tree::apply(&mut entries, self.buffer.range(keys));
        Ok(entries)
    }
}

/// If the write fails, the batch stays in the buffer, and so do its bytes.
fn write_batch(
    tree: &RefCell<Tree>,
    leaf: &Bounds<Key>,
    batch: Entries<Key, Change>,
    buffered_bytes: &mut usize,
) -> Result<()> {
    let mut bytes = 0;
    tree.borrow_mut().merge(leaf, batch.inspect(|(key, _)| bytes += ENTRY_BYTES + key.len()))?;
    *buffered_bytes -= bytes;
    Ok(())
}

fn main() -> Result<()> {
    const WRITES: u64 = 100_000;
    let folder = std::env::args().nth(1).unwrap_or(".".to_owned());
    let mut engine = Engine::open(Tree::new(Path::new(&folder))?, Log::new(Path::new(&folder))?)?;
    let key_of = |user: u64| Key::from(format!("user/{user}").as_bytes());
    let mut expected = BTreeMap::new();
    for step in 0..WRITES {
        let key = key_of((step * step).wrapping_mul(0x9e37_79b9_7f4a_7c15) % 80_021);
        let change = (step % 10 != 0).then_some(step);
        tree::apply(&mut expected, [(&key, &change)].into_iter());
        engine.write(key, change)?;
    }

    // The buffer is lost, as in a crash.
    let Engine { tree, log, .. } = engine;
    let mut engine = Engine::open(tree.into_inner(), log)?;
    assert_eq!(engine.range(Key::default()..Key::from(*b"v"))?, expected);
    for key in (0..5_000).map(key_of) {
        assert_eq!(engine.get(&key)?, expected.get(&key).copied());
    }
    let records = engine.log.records()?.len();
    let pages = engine.tree.borrow().page_writes;
    println!(
        "{WRITES} writes took {pages} page writes, left {records} records in the log, and were all read back"
    );
    Ok(())
}

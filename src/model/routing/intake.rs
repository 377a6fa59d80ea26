//! Reads a run's writes an epoch at a time, and one ahead if there is a core to spare.

use super::epoch::Epoch;
use super::partition::Partition;
use super::router::Router;
use super::spare_core;
use crate::Result;
use crate::hardware::hints::{self, MemoryRange};
use crate::tree::{Code, Tree};

const SHORTEST_EPOCH: usize = 1 << 13;
/// A shorter epoch is over before a thread has paid for its start.
const WORTH_A_THREAD: usize = 1 << 16;

/// Hands out the codes of a run's keys in order.
pub trait KeySource: Send {
    /// Overwrites `keys` with the next ones.
    fn fill(&mut self, keys: &mut [i64]) -> Result<()>;

    /// The same, and `deletes` says which of them are to be deleted. It is left empty if none can be.
    fn fill_writes(&mut self, keys: &mut [i64], _deletes: &mut Vec<bool>) -> Result<()> {
        self.fill(keys)
    }

    /// Whether no put so far has been of a key that was live. The tree then need not search for them.
    fn has_only_new_puts(&self) -> bool {
        false
    }

    fn take(&mut self, count: usize) -> Result<Vec<i64>> {
        let mut keys = vec![0; count];
        self.fill(&mut keys)?;
        Ok(keys)
    }
}

#[derive(Default)]
struct Writes {
    keys: Vec<i64>,
    /// Empty if none is a delete.
    deletes: Vec<bool>,
}

impl Writes {
    fn read(&mut self, source: &mut dyn KeySource, count: usize) -> Result<()> {
        hints::resize_huge(&mut self.keys, count);
        source.fill_writes(&mut self.keys, &mut self.deletes)
    }
}

/// What is to be done for the next epoch.
#[derive(Default)]
struct NextEpoch {
    length: usize,
    /// For a spare core: the memory that the tree will grow into, and whether to partition the keys.
    beside: Option<(MemoryRange, bool)>,
}

pub(crate) struct Intake<'a> {
    source: &'a mut dyn KeySource,
    unread: u64,
    has_spare_core: bool,
    current: Writes,
    next: Writes,
    partition: Partition,
    next_epoch: NextEpoch,
}

impl<'a> Intake<'a> {
    pub fn new(source: &'a mut dyn KeySource, count: u64, threads: usize) -> Result<Self> {
        let first = count.min(SHORTEST_EPOCH as u64);
        let mut current = Writes::default();
        current.read(source, first as usize)?;
        Ok(Self {
            source,
            unread: count - first,
            has_spare_core: threads > 1,
            current,
            next: Writes::default(),
            partition: Partition::default(),
            next_epoch: NextEpoch::default(),
        })
    }

    /// Lets the router, if there is one, get ahead on the next writes. False if there are none.
    pub fn prepare(&mut self, (router, tree): (Option<&mut Router<i64>>, &mut Tree<i64>)) -> bool {
        let Writes { keys, deletes } = &self.current;
        let length_for = |wanted: usize| self.unread.min(wanted.max(SHORTEST_EPOCH) as u64) as usize;
        self.next_epoch = NextEpoch { length: length_for(0), beside: None };
        if let Some(router) = router.filter(|_| !keys.is_empty()) {
            // Not in a Bε-tree, where a put can absorb its key's delete on the way down.
            tree.expect_only_new_puts(self.source.has_only_new_puts());
            let has_spare_core = self.has_spare_core && keys.len() >= WORTH_A_THREAD;
            router.prepare(Epoch { keys, partition: &mut self.partition, has_spare_core }, deletes, tree);
            let length = length_for(router.epoch_length(tree));
            let new_leaves =
                if tree.view.is_frozen() { 0 } else { 2 * (keys.len() + length) / tree.capacity };
            let beside =
                has_spare_core.then(|| (tree.store.next_pages(new_leaves), router.wants_epoch(length, tree)));
            self.next_epoch = NextEpoch { length, beside };
        }
        !keys.is_empty()
    }

    /// Hands over the prepared writes, and reads those after them.
    pub fn consume(&mut self, write: impl FnOnce(&mut [i64], &[bool]) -> Result<()>) -> Result<()> {
        let NextEpoch { length, beside } = std::mem::take(&mut self.next_epoch);
        self.unread -= length as u64;
        let Some((pages, is_partitioned)) = beside else {
            write(&mut self.current.keys, &self.current.deletes)?;
            return self.current.read(self.source, length);
        };
        let get_ready = || {
            pages.prepare();
            self.next.read(self.source, length)?;
            if is_partitioned {
                self.partition.fill(&self.next.keys);
            }
            Ok(())
        };
        let (written, read) =
            spare_core::beside(true, || write(&mut self.current.keys, &self.current.deletes), get_ready);
        std::mem::swap(&mut self.current, &mut self.next);
        written.and(read)
    }
}

/// For keys that are at hand: takes the next epoch off them and lets the router get ahead on it.
pub(crate) fn next_epoch<'a, C: Code>(
    keys: &mut &'a mut [C],
    deletes: &[bool],
    (router, tree): (Option<&mut Router<C>>, &mut Tree<C>),
) -> Option<&'a mut [C]> {
    let length =
        router.as_ref().map_or(0, |router| router.epoch_length(tree)).max(SHORTEST_EPOCH).min(keys.len());
    let keys = keys.split_off_mut(..length).filter(|keys| !keys.is_empty())?;
    if let Some(router) = router {
        router.prepare(
            Epoch { keys, partition: &mut Partition::default(), has_spare_core: false },
            deletes,
            tree,
        );
    }
    Some(keys)
}

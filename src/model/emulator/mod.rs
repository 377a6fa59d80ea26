//! The emulator: a tree, its buffer and one policy.

mod betree;
mod chooser;
mod config;
mod events;
mod machine;
mod plain;
mod rules;

pub(crate) use betree::BeTree;
pub use config::Config;
pub(crate) use config::Preload;
pub use events::Flush;
pub(crate) use events::{Observer, Standing, Traffic};
pub(crate) use machine::Machine;
pub(crate) use plain::Player;
pub(crate) use rules::Rules;

use crate::model::policy::Registry;
use crate::model::tree::{Buckets, Code, Key, LeafId, Tree, View};
use crate::{Error, Result};

/// A tree with one buffer, or with one in every inner node.
pub(crate) trait Emulation<C: Code> {
    fn tree(&mut self) -> &mut Tree<C>;

    /// Bulk-loads the empty tree with leaves of these sizes.
    fn load(&mut self, keys: Vec<C>, sizes: impl Iterator<Item = usize>) -> Result<()>;

    /// Makes each of these keys a leaf for good. Later writes update those leaves, and add nothing.
    fn load_fixed(&mut self, bounds: Vec<C>) -> Result<()> {
        let sizes = std::iter::repeat_n(1, bounds.len());
        self.load(bounds, sizes).map(|()| self.tree().view.freeze())
    }

    /// How many keys it would like to see in advance.
    fn epoch_length(&self) -> usize {
        0
    }

    /// Shows it the next writes. Exactly these must then be fed, in pieces of any size.
    fn prepare(&mut self, _keys: &[C], _deletes: &[bool], _buckets: &mut Buckets, _has_spare_core: bool) {}

    /// Whether `prepare` would have a use for so many keys in buckets.
    fn wants_dealt(&self, _keys: usize) -> bool {
        false
    }

    /// Writes the keys in order, and leaves unspecified values in their place. Those marked in `deletes`
    /// are deleted, and all others are put.
    fn feed_writes<O: Observer<C>>(
        &mut self,
        keys: &mut [C],
        deletes: &[bool],
        observer: &mut O,
    ) -> Result<()>;

    fn standing(&self) -> Standing;

    /// How many leaves have keys buffered for them.
    fn drain_flushes(&self) -> usize;

    /// Into each level of inner nodes below the root, from the bottom up.
    fn inner_flushes_by_level(&self) -> Vec<u64>;
}

/// A B+tree behind a bounded insertion buffer.
///
/// ```
/// use ibufsim::{Config, Emulator, Registry};
///
/// let config = Config::default().buffer(4).leaf(3);
/// let mut emulator = Emulator::<u64>::new(config, "fullest-bin", &Registry::default())?;
/// let mut batches = Vec::new();
/// emulator.insert(&[50, 10, 80, 30, 90, 20, 70, 60], |flush| batches.push(flush.batch))?;
///
/// assert_eq!(batches, [4, 3]);
/// assert!(emulator.contains(&20));
/// assert_eq!(emulator.iter().next(), Some(10));
/// # Ok::<(), ibufsim::Error>(())
/// ```
pub struct Emulator<K: Key> {
    machine: Machine<K::Code>,
    buckets: Buckets,
}

impl<K: Key> Emulator<K> {
    /// An empty tree under the registry's policy of this name.
    ///
    /// # Errors
    /// A size is out of range, or the policy is unknown or needs weights.
    pub fn new(config: Config, policy: &str, registry: &Registry) -> Result<Self> {
        let policy = registry.find(policy)?;
        let mut machine = Machine::new(config, &policy, None)?;
        // A plug-in may share state with `on_flush`, and so must not run ahead of it.
        if policy.is_plugin {
            machine.report_each_flush_at_once();
        }
        Ok(Self { machine, buckets: Buckets::default() })
    }

    /// Inserts the keys in order and reports each flush. Long slices are faster than single keys,
    /// with the same result.
    ///
    /// # Errors
    /// A key is NaN, in which case none is inserted. Or the policy names no leaf with buffered
    /// keys, in which case the keys up to that point are kept.
    pub fn insert(&mut self, keys: &[K], mut on_flush: impl FnMut(&Flush)) -> Result<()> {
        self.write(keys, false, &mut on_flush)
    }

    /// Deletes the keys in order and reports each flush. Deleting an absent key takes a slot too.
    ///
    /// # Errors
    /// As for [`insert`](Self::insert), or keys are not unique: see [`Config::upsert`].
    pub fn delete(&mut self, keys: &[K], mut on_flush: impl FnMut(&Flush)) -> Result<()> {
        if !self.machine.config.rules.upsert {
            return Err(Error::usage("deletes need unique keys; see Config::upsert"));
        }
        self.write(keys, true, &mut on_flush)
    }

    fn write(&mut self, keys: &[K], is_delete: bool, on_flush: &mut impl FnMut(&Flush)) -> Result<()> {
        const SHORTEST_EPOCH: usize = 4_096;
        let (mut codes, deletes) = (encoded(keys)?, vec![true; if is_delete { keys.len() } else { 0 }]);
        let mut rest = codes.as_mut_slice();
        while let Some(epoch) =
            rest.split_off_mut(..self.machine.epoch_length().max(SHORTEST_EPOCH).min(rest.len()))
            && !epoch.is_empty()
        {
            self.machine.prepare(epoch, &deletes, &mut self.buckets, false);
            self.machine.feed_writes(epoch, &deletes, on_flush)?;
        }
        Ok(())
    }

    /// Whether the key is stored or buffered, and no delete of it waits.
    pub fn contains(&self, key: &K) -> bool {
        key.encode().is_some_and(|code| self.machine.tree.contains(&code))
    }

    /// Every key that it [`contains`](Self::contains), in ascending order.
    pub fn iter(&self) -> impl Iterator<Item = K> {
        self.machine.tree.sorted_keys().map(K::decode)
    }

    /// The keys of one leaf: those stored, in no order, and then new ones in the buffer, as they arrived.
    pub fn leaf_keys(&self, leaf: LeafId) -> impl Iterator<Item = K> {
        self.machine.tree.keys(leaf).map(K::decode)
    }

    /// A leaf's lower and upper bound. `None` is no bound.
    pub fn leaf_bounds(&self, leaf: LeafId) -> (Option<K>, Option<K>) {
        let tree = &self.machine.tree;
        (tree.lower_bound(leaf).map(K::decode), tree.upper_bound(leaf).map(K::decode))
    }

    /// The counts of the tree and of each leaf.
    pub fn view(&self) -> &View {
        &self.machine.tree.view
    }
}

fn encoded<K: Key>(keys: &[K]) -> Result<Vec<K::Code>> {
    let refusal =
        |index| Error::input(format!("key at index {index}"), "NaN has no place in the order of keys");
    let mut codes = Vec::with_capacity(keys.len());
    for (index, key) in keys.iter().enumerate() {
        codes.push(key.encode().ok_or_else(|| refusal(index))?);
    }
    Ok(codes)
}

//! The emulator of the public library, which takes keys as a program comes by them.

use super::{Emulation, OneBuffer};
use crate::config::Config;
use crate::events::Flush;
use crate::registry::Registry;
use crate::tree::{Key, LeafId, View};
use crate::{Error, Result};

/// A B+tree behind a bounded insertion buffer.
///
/// ```
/// # use ibufsim_model as ibufsim;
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
    emulation: OneBuffer<K::Code>,
}

impl<K: Key> Emulator<K> {
    /// An empty tree under the registry's policy of this name.
    ///
    /// # Errors
    /// A size is out of range, or the policy is unknown or needs weights.
    pub fn new(config: Config, policy: &str, registry: &Registry) -> Result<Self> {
        let policy = registry.find(policy)?;
        let mut emulation = OneBuffer::new(config, &policy, None)?;
        // A plug-in may share state with `on_flush`, and so must not run ahead of it.
        if policy.is_plugin {
            emulation.report_each_flush_at_once();
        }
        Ok(Self { emulation })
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
        if self.emulation.tree().overwrites.is_none() {
            return Err(Error::usage("deletes need unique keys; see Config::upsert"));
        }
        self.write(keys, true, &mut on_flush)
    }

    fn write(&mut self, keys: &[K], is_delete: bool, on_flush: &mut impl FnMut(&Flush)) -> Result<()> {
        let deletes = vec![true; if is_delete { keys.len() } else { 0 }];
        self.emulation.write(&mut encoded(keys)?, &deletes, on_flush)
    }

    /// Whether the key is stored or buffered, and no delete of it waits.
    pub fn contains(&self, key: &K) -> bool {
        key.encode().is_some_and(|code| self.emulation.tree().contains(&code))
    }

    /// Every key that it [`contains`](Self::contains), in ascending order.
    pub fn iter(&self) -> impl Iterator<Item = K> {
        self.emulation.tree().sorted_keys().map(K::decode)
    }

    /// The keys of one leaf: those stored, in no order, and then new ones in the buffer, as they arrived.
    pub fn leaf_keys(&self, leaf: LeafId) -> impl Iterator<Item = K> {
        self.emulation.tree().keys(leaf).map(K::decode)
    }

    /// A leaf's lower and upper bound. `None` is no bound.
    pub fn leaf_bounds(&self, leaf: LeafId) -> (Option<K>, Option<K>) {
        let tree = self.emulation.tree();
        (tree.lower_bound(leaf).map(K::decode), tree.upper_bound(leaf).map(K::decode))
    }

    /// The counts of the tree and of each leaf.
    pub fn view(&self) -> &View {
        &self.emulation.tree().view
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

//! The one insertion loop.

use super::chooser::Chooser;
use super::rules::RuleStep;
use super::{Config, Emulation, Flush, Observer, Standing};
use crate::Result;
use crate::model::policy::Entry;
use crate::model::tree::{Code, LeafId, Split, Tree, Weigher, fitting_sizes};

/// Keys routed together: enough to overlap their cache misses, few enough to stay in the cache.
const LONGEST_BATCH: usize = 256;
const SHORTEST_BATCH: usize = 8;

/// A tree, its buffer and one policy.
pub(crate) struct Machine<C> {
    pub tree: Tree<C>,
    pub config: Config,
    chooser: Chooser,
    /// `None` for the plain model, which then pays nothing for the rules.
    ruled: Option<Box<RuleStep<C>>>,
    /// Leaves that have just split or lost part of their range, so that routes to them no longer hold.
    stale: Vec<LeafId>,
}

impl<C: Code> Machine<C> {
    pub fn new(config: Config, policy: &Entry, weigher: Option<Weigher<C>>) -> Result<Self> {
        let mut tree = config.tree(weigher)?;
        let chooser = Chooser::start(policy, &config.into(), &mut tree.view)?;
        let empties_buffer = chooser.policy.empties_buffer();
        let is_plain = !empties_buffer && config.rules.are_idle();
        let ruled = (!is_plain).then(|| Box::new(RuleStep::new(config, empties_buffer)));
        Ok(Self { tree, config, chooser, ruled, stale: Vec::new() })
    }

    #[cfg(test)]
    pub fn into_policy(self) -> Box<dyn crate::Policy> {
        self.chooser.policy
    }

    /// Inserts the keys in order, and leaves unspecified values in their place.
    pub fn feed(&mut self, keys: &mut [C], observer: &mut impl Observer<C>) -> Result<()> {
        self.feed_writes(keys, &[], observer)
    }

    /// `step` buffers each key, and flushes whatever is due.
    fn insert<O: Observer<C>>(
        &mut self,
        mut keys: &mut [C],
        observer: &mut O,
        mut step: impl FnMut(&mut Self, LeafId, C, &mut O) -> Result<()>,
    ) -> Result<()> {
        let mut routes = [LeafId::FIRST; LONGEST_BATCH];
        let mut length = LONGEST_BATCH;
        while !keys.is_empty() {
            length = length.min(keys.len());
            self.tree.route(&keys[..length], &mut routes[..length]);
            self.tree.prefetch(&routes[..length]);
            self.chooser.policy.prefetch(&routes[..length]);
            // The batch ends early at the first key whose leaf has split meanwhile.
            let (mut valid, mut applied) = (&routes[..length], 0);
            while let Some((&leaf, later)) = valid.split_first() {
                step(self, leaf, std::mem::take(&mut keys[applied]), observer)?;
                applied += 1;
                valid = if self.stale.is_empty() { later } else { self.still_valid(later) };
            }
            observer.on_arrivals(&routes[..applied]);
            keys = &mut keys[applied..];
            // Where splits keep cutting batches short, as sorted keys do, less routing is wasted.
            length = (2 * applied).clamp(SHORTEST_BATCH, LONGEST_BATCH);
        }
        Ok(())
    }

    #[inline(always)]
    fn make_room(&mut self, observer: &mut impl Observer<C>) -> Result<()> {
        if self.tree.view.buffered() >= self.config.buffer {
            let leaf = self.choose()?;
            let mut flush = self.move_in(leaf);
            if self.tree.overflows(leaf) {
                let sizes = fitting_sizes(self.tree.view.stored(leaf), self.config.leaf);
                flush.pieces += self.split(leaf, sizes, observer).added().len();
            }
            observer.on_flush(&flush, &self.tree);
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn choose(&mut self) -> Result<LeafId> {
        self.chooser.choose(&self.tree.view, self.tree.view.now())
    }

    /// Moves a leaf's buffered keys into it, whatever that does to its size.
    #[inline(always)]
    pub(super) fn move_in(&mut self, leaf: LeafId) -> Flush {
        let view = &self.tree.view;
        let (insertion, batch, wait) = (view.now(), view.pending(leaf), view.age(leaf));
        self.tree.merge(leaf);
        self.chooser.policy.on_flush(leaf, batch, &self.tree.view);
        Flush { insertion, leaf, batch, wait, pieces: 1, size: self.tree.view.stored(leaf) }
    }

    #[inline(never)]
    pub(super) fn split(
        &mut self,
        leaf: LeafId,
        sizes: impl Iterator<Item = usize> + Clone,
        observer: &mut impl Observer<C>,
    ) -> Split {
        let split = self.tree.split(leaf, sizes);
        self.chooser.policy.on_split(&split, &self.tree.view);
        observer.on_split(&split);
        self.stale.push(leaf);
        split
    }

    /// Frees an empty leaf other than the first.
    pub(super) fn free(&mut self, leaf: LeafId, observer: &mut impl Observer<C>) {
        let heir = self.tree.previous(leaf).expect("only the first leaf has none on its left");
        self.tree.free(leaf, heir);
        self.chooser.policy.on_free(leaf, heir, &self.tree.view);
        self.reshaped(leaf, heir, observer);
    }

    pub(super) fn pass_last_key(&mut self, leaf: LeafId, right: LeafId, observer: &mut impl Observer<C>) {
        self.tree.pass_last_key(leaf, right);
        self.reshaped(leaf, right, observer);
    }

    fn reshaped(&mut self, loser: LeafId, gainer: LeafId, observer: &mut impl Observer<C>) {
        observer.on_reshape(loser);
        observer.on_reshape(gainer);
        self.stale.push(loser);
    }

    #[inline(never)]
    fn still_valid<'a>(&mut self, mut routes: &'a [LeafId]) -> &'a [LeafId] {
        for leaf in self.stale.drain(..) {
            // Nearly always false, and vectorised for having no early exit.
            if routes.iter().fold(false, |found, &other| found | (other == leaf)) {
                routes = &routes[..routes.iter().take_while(|&&other| other != leaf).count()];
            }
        }
        routes
    }
}

impl<C: Code> Emulation<C> for Machine<C> {
    fn tree(&mut self) -> &mut Tree<C> {
        &mut self.tree
    }

    /// To the policy this is a split of its one leaf.
    fn load(&mut self, keys: Vec<C>, sizes: impl Iterator<Item = usize>) -> Result<()> {
        let split = self.tree.load(keys, sizes);
        self.chooser.policy.on_split(&split, &self.tree.view);
        Ok(())
    }

    fn feed_writes<O: Observer<C>>(
        &mut self,
        keys: &mut [C],
        deletes: &[bool],
        observer: &mut O,
    ) -> Result<()> {
        // Only a policy's error leaves the buffer overfull; no key may go in before it is asked again.
        let Some(mut ruled) = self.ruled.take() else {
            self.make_room(observer)?;
            return self.insert(keys, observer, |machine, leaf, key, observer| {
                machine.tree.admit(leaf, key);
                machine.chooser.policy.on_arrival(leaf, &machine.tree.view);
                machine.make_room(observer)
            });
        };
        let mut deletes = deletes.iter();
        let result = ruled.make_room(self, None, observer).and_then(|()| {
            self.insert(keys, observer, |machine, leaf, key, observer| {
                let is_absorbed = machine.tree.write(leaf, key, deletes.next() == Some(&true));
                if is_absorbed {
                    machine.chooser.policy.on_absorb(leaf, &machine.tree.view);
                } else {
                    machine.chooser.policy.on_arrival(leaf, &machine.tree.view);
                }
                ruled.step(machine, leaf, is_absorbed, observer)
            })
        });
        self.ruled = Some(ruled);
        result
    }

    fn standing(&self) -> Standing {
        let (view, traffic) = (&self.tree.view, self.ruled.as_ref().map(|ruled| ruled.traffic()));
        Standing { insertions: view.now(), buffered: view.buffered() as u64, traffic }
    }

    fn drain_flushes(&self) -> usize {
        self.tree.view.occupied()
    }

    fn inner_flushes_by_level(&self) -> Vec<u64> {
        Vec::new()
    }
}

//! The one insertion loop.

use super::chooser::Chooser;
use super::rules::RuleStep;
use super::{Config, Emulation, Flush, Observer, Standing};
use crate::Result;
use crate::model::policy::Entry;
use crate::model::tree::{BATCH, Code, Epoch, LATE, LeafId, Split, Tree, Weigher, fitting_sizes};

/// A smaller tree stays in the cache, and has no use for epochs.
const FEWEST_LEAVES: usize = 1 << 16;
/// An upsert searches its whole leaf, and so misses the cache much sooner.
const FEWEST_SEARCHED_LEAVES: usize = 1 << 12;
/// An epoch has this many keys for each leaf. More would make more of them late.
const KEYS_PER_LEAF: usize = 6;
/// After an epoch with mostly late keys, as sorted ones are, up to this many are not prepared.
const LONGEST_PAUSE: u32 = 64;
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
    epoch: Epoch<C>,
    /// How many of the epoch's keys have arrived.
    arrived: usize,
    late_keys: Vec<C>,
    /// Epochs still to go unprepared, and how many that was at first.
    pause: (u32, u32),
    /// Whether a leaf keeps its range until it is over its capacity.
    has_steady_leaves: bool,
}

impl<C: Code> Machine<C> {
    pub fn new(config: Config, policy: &Entry, weigher: Option<Weigher<C>>) -> Result<Self> {
        let mut tree = config.tree(weigher)?;
        let chooser = Chooser::start(policy, &config.into(), &mut tree.view)?;
        let empties_buffer = chooser.policy.empties_buffer();
        let is_plain = !empties_buffer && config.rules.are_idle();
        let ruled = (!is_plain).then(|| Box::new(RuleStep::new(config, empties_buffer)));
        Ok(Self {
            tree,
            config,
            chooser,
            ruled,
            stale: Vec::new(),
            epoch: Epoch::default(),
            arrived: 0,
            late_keys: Vec::new(),
            pause: (0, 0),
            has_steady_leaves: !config.rules.sequential_split,
        })
    }

    #[cfg(test)]
    pub fn into_policy(self) -> Box<dyn crate::Policy> {
        self.chooser.policy
    }

    /// Inserts the keys in order, and leaves unspecified values in their place.
    pub fn feed(&mut self, keys: &mut [C], observer: &mut impl Observer<C>) -> Result<()> {
        self.feed_writes(keys, &[], observer)
    }

    /// `step` buffers each key, and flushes whatever is due. A key that is stored already is `None`.
    #[inline(always)]
    fn insert<O: Observer<C>>(
        &mut self,
        mut keys: &mut [C],
        observer: &mut O,
        mut step: impl FnMut(&mut Self, LeafId, Option<C>, &mut O) -> Result<()>,
    ) -> Result<()> {
        let (mut known, mut routes, mut length) = ([LATE; BATCH], [LeafId::FIRST; BATCH], BATCH);
        while !keys.is_empty() {
            length = length.min(keys.len());
            self.route(&keys[..length], &mut known[..length], &mut routes[..length]);
            // The batch ends early at the first key whose leaf has split meanwhile.
            let (mut valid, mut applied) = (&routes[..length], 0);
            while let Some((&leaf, later)) = valid.split_first() {
                let key = (known[applied % BATCH] == LATE).then(|| std::mem::take(&mut keys[applied]));
                step(self, leaf, key, observer).inspect_err(|_| self.epoch.leaves.clear())?;
                applied += 1;
                valid = if self.stale.is_empty() { later } else { self.still_valid(later) };
            }
            observer.on_arrivals(&routes[..applied]);
            (keys, self.arrived) = (&mut keys[applied..], self.arrived + applied);
            // Where splits keep cutting batches short, as sorted keys do, less routing is wasted.
            length = (2 * applied).clamp(SHORTEST_BATCH, BATCH);
        }
        Ok(())
    }

    /// Finds the leaves of the next keys, and starts loading them. `known` gets those that the epoch has.
    fn route(&mut self, keys: &[C], known: &mut [LeafId], routes: &mut [LeafId]) {
        let Some(placed) = self.epoch.leaves.get(self.arrived..self.arrived + keys.len()) else {
            known.fill(LATE);
            if let Some(leaf) = self.common_leaf(keys) {
                return routes.fill(leaf);
            }
            self.tree.route(keys, routes);
            self.tree.prefetch(routes);
            self.tree.prefetch_tails(routes);
            return self.chooser.policy.prefetch(routes);
        };
        known.copy_from_slice(placed);
        routes.copy_from_slice(placed);
        let (mut places, mut count) = ([0u8; BATCH], 0);
        for (place, &leaf) in placed.iter().enumerate() {
            places[count % BATCH] = place as u8;
            count += usize::from(leaf == LATE);
        }
        let (late_keys, late_leaves) = (&mut self.late_keys, &mut [LeafId::FIRST; BATCH][..count]);
        late_keys.clear();
        late_keys.extend(places[..count].iter().map(|&place| keys[usize::from(place)].clone()));
        self.tree.route(late_keys, late_leaves);
        places.iter().zip(&*late_leaves).for_each(|(&place, &leaf)| routes[usize::from(place)] = leaf);
        self.chooser.policy.prefetch(routes);
        self.tree.prefetch(routes);
        self.tree.prefetch_tails(late_leaves);
    }

    fn fewest_leaves(&self) -> usize {
        if self.config.rules.upsert { FEWEST_SEARCHED_LEAVES } else { FEWEST_LEAVES }
    }

    /// Sorted keys mostly share a leaf, and then only the two ends need routing.
    fn common_leaf(&self, keys: &[C]) -> Option<LeafId> {
        let ([first, .., last], true) = (keys, keys.is_sorted()) else { return None };
        Some(self.tree.leaf_of(first)).filter(|&leaf| leaf == self.tree.leaf_of(last))
    }

    /// For a frozen tree whose next keys' leaves are known already.
    pub fn expect(&mut self, leaves: impl Iterator<Item = LeafId>) {
        self.epoch.leaves.clear();
        self.epoch.leaves.extend(leaves);
        self.arrived = 0;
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
                match key {
                    Some(key) => machine.tree.admit(leaf, key),
                    None => machine.tree.view.admit(leaf),
                }
                machine.chooser.policy.on_arrival(leaf, &machine.tree.view);
                machine.make_room(observer)
            });
        };
        let mut deletes = deletes.iter();
        let result = ruled.make_room(self, None, observer).and_then(|()| {
            self.insert(keys, observer, |machine, leaf, key, observer| {
                let is_delete = deletes.next() == Some(&true);
                let is_absorbed = match key {
                    Some(key) => machine.tree.write(leaf, key, is_delete),
                    None => {
                        machine.tree.view.admit(leaf);
                        false
                    }
                };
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

    fn epoch_length(&self) -> usize {
        let leaves = self.tree.view.leaves();
        if leaves < self.fewest_leaves() { 0 } else { KEYS_PER_LEAF * leaves }
    }

    fn prepare(&mut self, keys: &[C], deletes: &[bool], has_spare_core: bool) {
        self.expect(std::iter::empty());
        self.has_steady_leaves &= !deletes.contains(&true);
        let view = &self.tree.view;
        // Overwrites of fixed pages have nothing to store, and each must look at the buffer.
        let is_useless = view.is_frozen() && self.config.rules.upsert;
        if !self.has_steady_leaves
            || is_useless
            || view.leaves() < self.fewest_leaves()
            || keys.len() < view.leaves()
        {
            return;
        }
        self.pause = match self.pause {
            (0, last) if 3 * self.tree.place(keys, &mut self.epoch, has_spare_core) > keys.len() => {
                let pause = (4 * last).clamp(2, LONGEST_PAUSE);
                (pause, pause)
            }
            (0, _) => (0, 0),
            (left, last) => (left - 1, last),
        };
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

//! The one insertion loop.

use super::chooser::Chooser;
use super::plain::Stint;
use super::rules::RuleStep;
use super::{Config, Emulation, Flush, Observer, Standing};
use crate::Result;
use crate::model::policy::Entry;
use crate::model::tree::{Buckets, Code, LEAD, LeafId, Routes, Split, Tree, Weigher, fitting_sizes};

/// A smaller tree stays in the cache, and has no use for epochs.
const FEWEST_LEAVES: usize = 1 << 14;
/// An upsert searches its whole leaf, and so misses the cache much sooner.
const FEWEST_SEARCHED_LEAVES: usize = 1 << 11;
/// An epoch has this many keys for each leaf. More would make more of them late.
const KEYS_PER_LEAF: usize = 6;
/// Places in an epoch are 32-bit.
const LONGEST_EPOCH: usize = 1 << 28;
/// After an epoch with mostly late keys, as sorted ones are, up to this many are not prepared.
const LONGEST_PAUSE: u32 = 64;
/// Keys taken on at a time.
const PIECE: usize = 1024;
/// Flushes reported together: few enough to stay in the first-level cache.
const MOST_UNREPORTED: usize = 128;

/// A tree, its buffer and one policy.
pub(crate) struct Machine<C> {
    pub tree: Tree<C>,
    pub config: Config,
    chooser: Chooser,
    /// `None` for the plain model, which then pays nothing for the rules.
    ruled: Option<Box<RuleStep<C>>>,
    routes: Routes<C>,
    /// Leaves that have just split or lost part of their range, so that routes to them no longer hold.
    stale: Vec<LeafId>,
    /// Room for what a stint of the plain model gives.
    held: Vec<u32>,
    flushes: Vec<Flush>,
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
            routes: Routes::default(),
            stale: Vec::new(),
            held: vec![0; PIECE],
            flushes: vec![Flush::SAMPLE; MOST_UNREPORTED],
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

    /// Keeps the policy from running ahead of the observer.
    pub fn report_each_flush_at_once(&mut self) {
        self.flushes.truncate(1);
    }

    /// For a frozen tree whose next keys' leaves are known already.
    pub fn expect(&mut self, leaves: impl Iterator<Item = LeafId>) {
        self.routes.restart();
        self.routes.leaves.clear();
        self.routes.leaves.extend(leaves);
    }

    /// `step` takes at least one of so many keys whose leaves are known, and stops when a leaf goes stale.
    #[inline(always)]
    fn insert<O: Observer<C>>(
        &mut self,
        keys: &mut [C],
        observer: &mut O,
        mut step: impl FnMut(&mut Self, usize, &mut O) -> Result<()>,
    ) -> Result<()> {
        for keys in keys.chunks_mut(PIECE) {
            if self.routes.coming().is_empty() {
                self.routes.take_unplaced(keys);
            }
            let piece = self.routes.arrived()..self.routes.arrived() + keys.len();
            while self.routes.arrived() < piece.end {
                self.stale.drain(..).for_each(|leaf| self.routes.correct(leaf, &self.tree));
                if self.routes.known() == 0 {
                    self.chooser.policy.prefetch(self.routes.route_late(&self.tree));
                }
                let known = self.routes.known().min(piece.end - self.routes.arrived());
                step(self, known, observer).inspect_err(|_| self.routes.clear())?;
            }
            observer.on_arrivals(&self.routes.leaves[piece]);
        }
        Ok(())
    }

    /// The policy plays up to the next split, and only then are the keys and the observer seen to.
    #[inline(always)]
    fn step_plainly(&mut self, keys: usize, observer: &mut impl Observer<C>) -> Result<()> {
        let Config { buffer, leaf: leaf_capacity, .. } = self.config;
        let (leaves, held, flushes) = (self.routes.coming(), &mut self.held[..keys], &mut self.flushes[..]);
        let stint = Stint { buffer, leaf_capacity, leaves, held, flushes };
        let played = self.chooser.policy.play(&mut self.tree.view, stint);
        self.routes.arrive_all(&self.held[..played.keys], &mut self.tree);
        match self.flushes[..played.flushes].split_last() {
            Some((&last, earlier)) if last.size > leaf_capacity => {
                observer.on_flushes(earlier, &self.tree);
                let added = self.split(last.leaf, fitting_sizes(last.size, leaf_capacity), observer).added();
                observer.on_flush(&Flush { pieces: 1 + added.len(), ..last }, &self.tree);
            }
            _ => observer.on_flushes(&self.flushes[..played.flushes], &self.tree),
        }
        let view = &self.tree.view;
        played.wrong_answer.map_or(Ok(()), |answer| Err(self.chooser.blame(answer, view, view.now())))
    }

    /// Buffers the next write, and returns its leaf and whether it was absorbed.
    #[inline(always)]
    fn arrive(&mut self, is_delete: bool) -> (LeafId, bool) {
        const ANNOUNCED_TOGETHER: usize = 8;
        if self.routes.arrived().is_multiple_of(ANNOUNCED_TOGETHER)
            && let Some(soon) = self.routes.coming().get(LEAD..LEAD + ANNOUNCED_TOGETHER)
        {
            soon.iter().for_each(|&leaf| self.tree.view.prefetch(leaf));
            self.chooser.policy.prefetch(soon);
        }
        let (leaf, is_absorbed) = self.routes.arrive(is_delete, &mut self.tree);
        if is_absorbed {
            self.chooser.policy.on_absorb(leaf, &self.tree.view);
        } else {
            self.chooser.policy.on_arrival(leaf, &self.tree.view);
        }
        (leaf, is_absorbed)
    }

    fn fewest_leaves(&self) -> usize {
        if self.config.rules.upsert { FEWEST_SEARCHED_LEAVES } else { FEWEST_LEAVES }
    }

    fn is_placeable(&self, keys: usize) -> bool {
        let view = &self.tree.view;
        // Overwrites of fixed pages have nothing to store, and each must look at the buffer.
        let is_useless = view.is_frozen() && self.config.rules.upsert;
        self.has_steady_leaves && !is_useless && (self.fewest_leaves()..=keys).contains(&view.leaves())
    }

    #[inline(always)]
    pub(super) fn choose(&mut self) -> Result<LeafId> {
        self.chooser.choose(&self.tree.view, self.tree.view.now())
    }

    /// Moves a leaf's buffered keys into it, whatever that does to its size.
    #[inline(always)]
    pub(super) fn move_in(&mut self, leaf: LeafId) -> Flush {
        let view = &self.tree.view;
        let (batch, wait) = (view.pending(leaf), view.age(leaf));
        self.tree.merge(leaf);
        self.chooser.policy.on_flush(leaf, batch, &self.tree.view);
        Flush::new(leaf, batch, wait, &self.tree.view)
    }

    #[inline(never)]
    pub(super) fn split(
        &mut self,
        leaf: LeafId,
        sizes: impl Iterator<Item = usize>,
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
        let Some(mut ruled) = self.ruled.take() else {
            return self.insert(keys, observer, Self::step_plainly);
        };
        let mut deletes = deletes.iter();
        // Only a policy's error leaves the buffer overfull; no key may go in before it is asked again.
        let result = ruled.make_room(self, None, observer).and_then(|()| {
            self.insert(keys, observer, |machine, keys, observer| {
                for _ in 0..keys {
                    let (leaf, is_absorbed) = machine.arrive(deletes.next() == Some(&true));
                    ruled.step(machine, leaf, is_absorbed, observer)?;
                    if !machine.stale.is_empty() {
                        break;
                    }
                }
                Ok(())
            })
        });
        self.ruled = Some(ruled);
        result
    }

    fn epoch_length(&self) -> usize {
        let leaves = self.tree.view.leaves();
        if leaves < self.fewest_leaves() { 0 } else { (KEYS_PER_LEAF * leaves).min(LONGEST_EPOCH) }
    }

    fn prepare(&mut self, keys: &[C], deletes: &[bool], buckets: &mut Buckets, has_spare_core: bool) {
        self.routes.clear();
        self.has_steady_leaves &= !deletes.contains(&true);
        if self.wants_dealt(keys.len()) {
            C::place(&mut self.tree, keys, buckets, &mut self.routes, has_spare_core);
            let pause = if 3 * self.routes.late() > keys.len() {
                (4 * self.pause.1).clamp(2, LONGEST_PAUSE)
            } else {
                0
            };
            self.pause = (pause, pause);
        } else {
            self.pause.0 = self.pause.0.saturating_sub(1);
            buckets.discard();
        }
    }

    fn wants_dealt(&self, keys: usize) -> bool {
        self.pause.0 == 0 && self.is_placeable(keys)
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

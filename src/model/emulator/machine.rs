//! The one insertion loop.

use super::rules::RuleStep;
use super::{Config, Rules, Traffic};
use crate::model::policy::{Entry, Policy, Setup};
use crate::model::tree::{Code, LeafId, Split, Tree, View, Weigher, fitting_sizes};
use crate::{Error, Result};

/// Keys routed together: enough to overlap their cache misses, few enough to stay in the cache.
const LONGEST_BATCH: usize = 256;
const SHORTEST_BATCH: usize = 8;

/// One write of buffered keys to their leaf.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Flush {
    /// How many keys had arrived.
    pub insertion: u64,
    /// The leaf that was written.
    pub leaf: LeafId,
    /// How many keys moved.
    pub batch: usize,
    /// How many insertions the oldest of them spent in the buffer.
    pub wait: u64,
    /// How many leaves the leaf became; 1 if it did not split, and 0 if deletes left it empty.
    pub pieces: usize,
}

impl Flush {
    /// The rightmost piece of the leaf, in the view just after the flush.
    pub(crate) fn last_piece(&self, view: &View) -> LeafId {
        view.onward_from(self.leaf).take(self.pieces).last().unwrap_or(self.leaf)
    }
}

/// Hears of what the loop does, after the tree shows it.
pub(crate) trait Observer<C> {
    fn on_flush(&mut self, flush: &Flush, tree: &Tree<C>);

    fn on_split(&mut self, _: &Split) {}

    /// A leaf was freed, or its range changed without a split.
    fn on_reshape(&mut self, _: LeafId) {}

    /// The leaves that the latest keys went to, in order.
    fn on_arrivals(&mut self, _: &[LeafId]) {}
}

impl<C, F: FnMut(&Flush)> Observer<C> for F {
    fn on_flush(&mut self, flush: &Flush, _: &Tree<C>) {
        self(flush);
    }
}

/// A tree, its buffer and one policy.
pub(crate) struct Machine<C> {
    pub tree: Tree<C>,
    pub config: Config,
    policy: Box<dyn Policy>,
    policy_name: String,
    /// `None` for the plain model, which then pays nothing for the rules.
    ruled: Option<Box<RuleStep<C>>>,
    /// Leaves that have just split or lost part of their range, so that routes to them no longer hold.
    stale: Vec<LeafId>,
}

impl<C: Code> Machine<C> {
    pub fn new(config: Config, policy: &Entry, weigher: Option<Weigher<C>>) -> Result<Self> {
        config.check()?;
        let (policy_name, policy) = (policy.name.clone(), policy.start(&config.into(), weigher.is_some())?);
        let is_plain = config.rules == Rules::default() && !policy.empties_buffer();
        let ruled = (!is_plain).then(|| Box::new(RuleStep::new(config, policy.empties_buffer())));
        // A fixed page is a leaf with one key, its bound.
        let mut tree = Tree::new(if config.rules.page_keys.is_some() { 1 } else { config.leaf }, weigher);
        if config.rules.upsert {
            tree.allow_overwrites();
        }
        if policy.reuses_numbers() {
            tree.view.reuse_numbers();
        }
        Ok(Self { tree, config, policy, policy_name, ruled, stale: Vec::new() })
    }

    /// `None` in the plain model, where it follows from the flushes.
    pub fn traffic(&self) -> Option<Traffic> {
        self.ruled.as_ref().map(|ruled| ruled.traffic())
    }

    #[cfg(test)]
    pub fn into_policy(self) -> Box<dyn Policy> {
        self.policy
    }

    /// Bulk-loads the empty tree. To the policy this is a split of its one leaf.
    pub fn load(&mut self, keys: Vec<C>, sizes: impl Iterator<Item = usize>) {
        let split = self.tree.load(keys, sizes);
        self.policy.on_split(&split, &self.tree.view);
    }

    /// Makes each of these keys a leaf for good. Later writes update those leaves, and add nothing.
    pub fn load_fixed(&mut self, bounds: Vec<C>) {
        let sizes = std::iter::repeat_n(1, bounds.len());
        self.load(bounds, sizes);
        self.tree.view.freeze();
    }

    /// Inserts the keys in order, and leaves unspecified values in their place.
    pub fn feed(&mut self, keys: &mut [C], observer: &mut impl Observer<C>) -> Result<()> {
        self.feed_writes(keys, &[], observer)
    }

    /// The same, but keys that are marked in `deletes` are deleted. Those beyond its end are put.
    pub fn feed_writes<O: Observer<C>>(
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
                machine.policy.on_arrival(leaf, &machine.tree.view);
                machine.make_room(observer)
            });
        };
        let mut deletes = deletes.iter();
        let result = ruled.make_room(self, None, observer).and_then(|()| {
            self.insert(keys, observer, |machine, leaf, key, observer| {
                let is_absorbed = machine.tree.write(leaf, key, deletes.next() == Some(&true));
                if is_absorbed {
                    machine.policy.on_absorb(leaf, &machine.tree.view);
                } else {
                    machine.policy.on_arrival(leaf, &machine.tree.view);
                }
                ruled.step(machine, leaf, is_absorbed, observer)
            })
        });
        self.ruled = Some(ruled);
        result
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
            self.policy.prefetch(&routes[..length]);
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
        let view = &self.tree.view;
        match self.policy.choose(view) {
            Some(leaf) if leaf.index() < view.leaves() && view.pending(leaf) > 0 => Ok(leaf),
            answer => Err(self.blame(answer)),
        }
    }

    #[cold]
    fn blame(&self, answer: Option<LeafId>) -> Error {
        let view = &self.tree.view;
        let fault = match answer {
            None => format!(
                "chose no leaf{}",
                self.policy.why_none().map(|why| format!(" ({why})")).unwrap_or_default()
            ),
            Some(leaf) if leaf.index() >= view.leaves() => {
                format!("chose leaf {leaf}, which does not exist,")
            }
            Some(leaf) => format!("chose leaf {leaf}, which has no buffered keys,"),
        };
        Error::Policy { name: self.policy_name.clone(), fault, insertion: view.now() }
    }

    /// Moves a leaf's buffered keys into it, whatever that does to its size.
    #[inline(always)]
    pub(super) fn move_in(&mut self, leaf: LeafId) -> Flush {
        let view = &self.tree.view;
        let (insertion, batch, wait) = (view.now(), view.pending(leaf), view.age(leaf));
        self.tree.merge(leaf);
        self.policy.on_flush(leaf, batch, &self.tree.view);
        Flush { insertion, leaf, batch, wait, pieces: 1 }
    }

    #[inline(never)]
    pub(super) fn split(
        &mut self,
        leaf: LeafId,
        sizes: impl Iterator<Item = usize> + Clone,
        observer: &mut impl Observer<C>,
    ) -> Split {
        let split = self.tree.split(leaf, sizes);
        self.policy.on_split(&split, &self.tree.view);
        observer.on_split(&split);
        self.stale.push(leaf);
        split
    }

    /// Frees an empty leaf other than the first.
    pub(super) fn free(&mut self, leaf: LeafId, observer: &mut impl Observer<C>) {
        let heir = self.tree.previous(leaf).expect("only the first leaf has none on its left");
        self.tree.free(leaf, heir);
        self.policy.on_free(leaf, heir, &self.tree.view);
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

impl From<Config> for Setup {
    fn from(config: Config) -> Self {
        let page_group = config.rules.page_order.then_some(config.rules.group.max(1));
        Self { buffer: config.buffer, leaf: config.leaf, seed: config.seed, page_group }
    }
}

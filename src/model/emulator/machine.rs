//! The one insertion loop.

use super::rules::RuleStep;
use super::{Config, Rules, Traffic};
use crate::model::policy::{Entry, Policy, Setup};
use crate::model::tree::{Code, LeafId, Split, Tree, View, Weigher};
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
    /// How many leaves the leaf became; 1 if it did not split.
    pub pieces: usize,
}

impl Flush {
    /// The rightmost piece of the leaf, in the view just after the flush.
    pub(crate) fn last_piece(&self, view: &View) -> LeafId {
        if self.pieces == 1 { self.leaf } else { LeafId(view.leaves() as u32 - 1) }
    }
}

/// Hears of what the loop does, after the tree shows it.
pub(crate) trait Observer<C> {
    fn on_flush(&mut self, flush: &Flush, tree: &Tree<C>);

    fn on_split(&mut self, _: &Split) {}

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
    config: Config,
    policy: Box<dyn Policy>,
    policy_name: String,
    /// `None` for the plain model, which then pays nothing for the rules.
    ruled: Option<Box<RuleStep>>,
    /// Leaves that have just split, so that routes to them no longer hold.
    stale: Vec<LeafId>,
}

impl<C: Code> Machine<C> {
    pub fn new(config: Config, policy: &Entry, weigher: Option<Weigher<C>>) -> Result<Self> {
        config.check()?;
        let (policy_name, policy) = (policy.name.clone(), policy.start(&config.into(), weigher.is_some())?);
        let is_plain = config.rules == Rules::default() && !policy.empties_buffer();
        let ruled = (!is_plain).then(|| Box::new(RuleStep::new(config, policy.empties_buffer())));
        Ok(Self {
            tree: Tree::new(config.leaf, weigher),
            config,
            policy,
            policy_name,
            ruled,
            stale: Vec::new(),
        })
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

    /// Inserts the keys in order, and leaves unspecified values in their place.
    pub fn feed<O: Observer<C>>(&mut self, keys: &mut [C], observer: &mut O) -> Result<()> {
        // Only a policy's error leaves the buffer overfull; no key may go in before it is asked again.
        let Some(mut ruled) = self.ruled.take() else {
            self.make_room(observer)?;
            return self.insert(keys, observer, |machine, _, observer| machine.make_room(observer));
        };
        let result = ruled.make_room(self, None, observer).and_then(|()| {
            self.insert(keys, observer, |machine, leaf, observer| ruled.step(machine, leaf, observer))
        });
        self.ruled = Some(ruled);
        result
    }

    /// `step` follows each arrival, and flushes whatever is due.
    fn insert<O: Observer<C>>(
        &mut self,
        mut keys: &mut [C],
        observer: &mut O,
        mut step: impl FnMut(&mut Self, LeafId, &mut O) -> Result<()>,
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
                self.tree.admit(leaf, std::mem::take(&mut keys[applied]));
                self.policy.on_arrival(leaf, &self.tree.view);
                step(self, leaf, observer)?;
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
            let flush = self.merge(leaf, observer);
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

    /// Moves a leaf's buffered keys into it, and splits it if need be.
    #[inline(always)]
    pub(super) fn merge(&mut self, leaf: LeafId, observer: &mut impl Observer<C>) -> Flush {
        let view = &mut self.tree.view;
        let (insertion, batch, wait) = (view.now(), view.pending(leaf), view.age(leaf));
        view.merge(leaf);
        self.policy.on_flush(leaf, batch, view);
        let pieces = if self.tree.overflows(leaf) { self.split(leaf, observer) } else { 1 };
        Flush { insertion, leaf, batch, wait, pieces }
    }

    #[inline(never)]
    fn split(&mut self, leaf: LeafId, observer: &mut impl Observer<C>) -> usize {
        let split = if self.config.rules.sequential_split {
            self.tree.split_sequentially(leaf)
        } else {
            self.tree.split_evenly(leaf)
        };
        self.policy.on_split(&split, &self.tree.view);
        observer.on_split(&split);
        self.stale.push(leaf);
        split.added().len() + 1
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

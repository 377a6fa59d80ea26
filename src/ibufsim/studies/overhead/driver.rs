//! Any policy in the real buffer. One that the buffer lacks is told the leaf of every key, and reads a view of the counts.

use std::cell::RefCell;

use ibufsim_buffer::{Bounds, Buffer, Entries, FlushPolicy};
use ibufsim_model::config::Config;
use ibufsim_model::loops::CheckedPolicy;
use ibufsim_model::registry::NamedPolicy;
use ibufsim_model::tree::{LeafId, View};

use crate::Result;

/// The tree behind the buffer. Its leaves are numbered in key order at first, and new ones follow.
pub(super) trait Leaves {
    fn find(&self, key: u64) -> (LeafId, Bounds<u64>);

    fn bounds(&self, leaf: LeafId) -> Bounds<u64>;

    /// Adds a flush's entries to their leaf. Returns the sizes of its pieces if it split, and else none.
    fn write(&mut self, leaf: &Bounds<u64>, entries: Entries<u64, u64>) -> Result<Vec<usize>>;
}

struct Guest {
    policy: CheckedPolicy,
    view: View,
}

pub(super) struct Driver<'a, L> {
    policy: &'a NamedPolicy,
    capacity: usize,
    buffer: Buffer<u64, u64>,
    guest: Option<Guest>,
    pub leaves: RefCell<L>,
    pub lookups: u64,
    pub flushes: u64,
}

impl<'a, L: Leaves> Driver<'a, L> {
    /// The leaves have these sizes, and these weights if there are any.
    pub fn new(
        policy: &'a NamedPolicy,
        config: Config,
        leaves: L,
        sizes: impl Iterator<Item = usize>,
        weights: &[f64],
    ) -> Result<Self> {
        let own = policy.in_real_buffer();
        let guest = || -> Result<Guest> {
            let mut view = View::new(!weights.is_empty());
            let mut policy = policy.start_on(&mut view, &config.into())?;
            let split = view.split(LeafId::FIRST, sizes);
            for (leaf, &weight) in split.pieces().zip(weights) {
                view.set_weight(leaf, weight);
            }
            policy.hooks.on_split(&split, &view);
            Ok(Guest { policy, view })
        };
        Ok(Self {
            policy,
            capacity: config.buffer,
            buffer: Buffer::new(own.unwrap_or(FlushPolicy::GoldenGate), config.buffer, config.seed),
            guest: own.is_none().then(guest).transpose()?,
            leaves: RefCell::new(leaves),
            lookups: 0,
            flushes: 0,
        })
    }

    /// The key must be new.
    #[inline]
    pub fn insert(&mut self, key: u64) -> Result<()> {
        let Self { buffer, leaves, lookups, .. } = self;
        let mut find = |key: &u64| {
            *lookups += 1;
            leaves.borrow().find(*key)
        };
        buffer.insert(key, !key, |key| find(key).1);
        let Some(Guest { policy, view }) = &mut self.guest else {
            if buffer.is_full() {
                self.flushes += 1;
                buffer.flush(|key| find(key).1, |leaf, entries| leaves.borrow_mut().write(leaf, entries))?;
            }
            return Ok(());
        };
        let leaf = find(&key).0;
        view.admit(leaf);
        policy.hooks.on_arrival(leaf, view);
        let must_empty = buffer.is_full() && policy.hooks.empties_buffer();
        while buffer.is_full() || must_empty && !buffer.is_empty() {
            let leaf = policy.choose(view, view.now())?;
            let bounds = leaves.borrow().bounds(leaf);
            let batch = view.pending(leaf);
            let pieces =
                buffer.flush_leaf(bounds, |leaf, entries| leaves.borrow_mut().write(leaf, entries))?;
            self.flushes += 1;
            view.flush(leaf);
            policy.hooks.on_flush(leaf, batch, view);
            if let Some(pieces) = pieces.filter(|pieces| !pieces.is_empty()) {
                let split = view.split(leaf, pieces);
                policy.hooks.on_split(&split, view);
            }
        }
        Ok(())
    }

    pub fn engine_bytes(&self) -> usize {
        match &self.guest {
            Some(Guest { policy, view }) => {
                self.policy.engine_bytes(&*policy.hooks, self.capacity, view.occupied()).unwrap_or(0)
            }
            None => self.buffer.policy_bytes(),
        }
    }

    /// The tree, with all that was buffered.
    pub fn drained(mut self) -> Result<L> {
        let leaves = &self.leaves;
        self.buffer.drain(
            |key| leaves.borrow().find(*key).1,
            |leaf, entries| leaves.borrow_mut().write(leaf, entries).map(drop),
        )?;
        Ok(self.leaves.into_inner())
    }
}

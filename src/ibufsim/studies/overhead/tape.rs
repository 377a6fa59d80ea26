//! Records what a policy hears in a real run.

use std::sync::Arc;

use ibufsim_model::policy::Policy;
use ibufsim_model::registry::NamedPolicy;
use ibufsim_model::tree::{LeafId, Split, View};
use parking_lot::Mutex;

/// Enough to repeat a run's events without its keys or its tree.
#[derive(Default)]
pub(super) struct Tape {
    pub arrivals: Vec<LeafId>,
    /// Each flush: the insertion that it followed, and the leaf.
    pub flushes: Vec<(u64, LeafId)>,
    /// Each split's pieces, with their sizes and weights. The first is the bulk load.
    pub splits: Vec<Vec<(usize, Option<f64>)>>,
}

/// The policy, wrapped so that it writes to the tape.
pub(super) fn recording(policy: &NamedPolicy, tape: &Arc<Mutex<Tape>>) -> NamedPolicy {
    let build = policy.build.clone();
    let tape = tape.clone();
    NamedPolicy {
        build: Arc::new(move |setup| Box::new(Recording { inner: build(setup), tape: tape.clone() })),
        ..policy.clone()
    }
}

struct Recording {
    inner: Box<dyn Policy>,
    tape: Arc<Mutex<Tape>>,
}

impl Policy for Recording {
    fn on_arrival(&mut self, leaf: LeafId, view: &View) {
        self.tape.lock().arrivals.push(leaf);
        self.inner.on_arrival(leaf, view);
    }

    fn on_flush(&mut self, leaf: LeafId, batch: usize, view: &View) {
        self.tape.lock().flushes.push((view.now(), leaf));
        self.inner.on_flush(leaf, batch, view);
    }

    fn on_split(&mut self, split: &Split, view: &View) {
        self.tape
            .lock()
            .splits
            .push(split.pieces().map(|piece| (view.stored(piece), view.weight(piece))).collect());
        self.inner.on_split(split, view);
    }

    fn choose(&mut self, view: &View) -> Option<LeafId> {
        self.inner.choose(view)
    }

    fn heap_bytes(&self) -> usize {
        self.inner.heap_bytes()
    }

    fn needs_weights(&self) -> bool {
        self.inner.needs_weights()
    }

    fn empties_buffer(&self) -> bool {
        self.inner.empties_buffer()
    }

    fn why_none(&self) -> Option<String> {
        self.inner.why_none()
    }
}

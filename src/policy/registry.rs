//! Policies by name.

use std::sync::Arc;

use super::Policy;
use super::fullest_bin::FullestBin;
use super::golden_gate::GoldenGate;
use super::random_ball::RandomBall;
use crate::{Error, Result};

/// What a policy is told when a run starts.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Setup {
    /// The buffer's capacity in keys.
    pub buffer: usize,
    /// A leaf's capacity in keys.
    pub leaf: usize,
    /// The seed for the policy's own coin flips. The keys are drawn independently of it.
    pub seed: u64,
}

type Build = dyn Fn(&Setup) -> Box<dyn Policy> + Send + Sync;

/// A policy that is ready to be built for a run.
#[derive(Clone)]
pub(crate) struct Entry {
    pub name: String,
    pub summary: String,
    pub build: Arc<Build>,
}

impl Entry {
    fn new<P: Policy + 'static>(
        name: &str,
        summary: &str,
        build: impl Fn(&Setup) -> P + Send + Sync + 'static,
    ) -> Self {
        Self {
            name: name.to_owned(),
            summary: summary.to_owned(),
            build: Arc::new(move |setup| Box::new(build(setup))),
        }
    }
}

/// The policies that can be asked for by name. The default registry has the built-in ones.
#[derive(Clone)]
pub struct Registry {
    entries: Vec<Entry>,
}

impl Default for Registry {
    fn default() -> Self {
        let entries = vec![
            Entry::new("random-ball", "the leaf of a uniformly random buffered key", RandomBall::new),
            Entry::new("golden-gate", "the next leaf with buffered keys, sweeping in key order", |_| {
                GoldenGate::new()
            }),
            Entry::new("fullest-bin", "the leaf with the most buffered keys", |_| FullestBin::default()),
        ];
        Self { entries }
    }
}

impl Registry {
    /// Adds a policy, or replaces the one of that name. `summary` is its line in `ibufsim list`.
    ///
    /// A name with a comma cannot be given on the command line.
    #[must_use]
    pub fn with<P: Policy + 'static>(
        mut self,
        name: &str,
        summary: &str,
        build: impl Fn(&Setup) -> P + Send + Sync + 'static,
    ) -> Self {
        self.entries.retain(|entry| entry.name != name);
        self.entries.push(Entry::new(name, summary, build));
        self
    }

    /// The name of every policy.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().map(|entry| entry.name.as_str())
    }

    pub(crate) fn entries(&self) -> &[Entry] {
        &self.entries
    }

    pub(crate) fn find(&self, name: &str) -> Result<Entry> {
        let entry = self.entries.iter().find(|entry| entry.name == name);
        entry.cloned().ok_or_else(|| Error::unknown("policy", name, self.names()))
    }
}

//! Policies, and users' split rules, by name.

use std::sync::Arc;

use ibufsim_buffer::FlushPolicy;

use super::loops::CheckedPolicy;
use super::loops::paper::PaperLoop;
use super::policy::adaptive::Adaptive;
use super::policy::aggressive_empty::AggressiveEmpty;
use super::policy::arriving_key::ArrivingKey;
use super::policy::clairvoyant::Clairvoyant;
use super::policy::flush_all::FlushAll;
use super::policy::fullest_bin::FullestBin;
use super::policy::golden_gate::GoldenGate;
use super::policy::innodb_walk::InnodbWalk;
use super::policy::least_full::LeastFull;
use super::policy::longest_wait::LongestWait;
use super::policy::lru::Lru;
use super::policy::oldest_first::OldestFirst;
use super::policy::random_ball::RandomBall;
use super::policy::score::{Expression, Score};
use super::policy::second_chance::WithSecondChance;
use super::policy::square_root::SquareRoot;
use super::policy::{Policy, Setup};
use super::split::by_rule::SplitRule;
use super::tree::{LeafId, View};
use crate::base::count::Count;
use crate::{Error, Result};

type Build = dyn Fn(&Setup) -> Box<dyn PaperLoop> + Send + Sync;

/// A policy that is ready to be built for a run.
#[derive(Clone)]
pub struct NamedPolicy {
    pub name: String,
    pub summary: String,
    pub build: Arc<Build>,
    pub foresight: Foresight,
    /// Raised whenever its results are changed on purpose.
    pub revision: u32,
    /// Whether it runs a user's code, which may change from one call to the next.
    pub is_plugin: bool,
}

type BuildSplit = dyn Fn(&Setup) -> Box<dyn SplitRule> + Send + Sync;

/// A user's split rule that is ready to be built for a run.
#[derive(Clone)]
pub struct NamedSplit {
    pub name: String,
    pub summary: String,
    pub build: Arc<BuildSplit>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Foresight {
    None,
    /// It cannot start until it has been given the keys to come.
    Needed,
    Given,
}

/// It is not among a registry's names, since a program that tries them all has no future to give it.
pub const CLAIRVOYANT: &str = "clairvoyant";

/// Those that the real buffer has too, and so need in an engine only what they need there.
const IN_REAL_BUFFER: [(&str, FlushPolicy); 5] = [
    ("random-ball", FlushPolicy::RandomBall),
    ("golden-gate", FlushPolicy::GoldenGate),
    ("fullest-bin", FlushPolicy::FullestBin),
    ("second-chance-ball", FlushPolicy::SecondChanceBall),
    ("second-chance-gate", FlushPolicy::SecondChanceGate),
];
/// What an engine must keep of each waiting leaf for any other policy to read: its number, its count and its age.
const VIEW_BYTES_PER_LEAF: usize = 16;

impl NamedPolicy {
    pub fn in_real_buffer(&self) -> Option<FlushPolicy> {
        IN_REAL_BUFFER.iter().find(|known| known.0 == self.name && !self.is_plugin).map(|known| known.1)
    }

    /// What it would take in an engine beyond the entries, with a `buffer` in which keys wait for so many leaves.
    pub fn engine_bytes(&self, running: &dyn Policy, buffer: usize, waiting_leaves: usize) -> Option<usize> {
        match self.in_real_buffer() {
            Some(policy) => Some(policy.state_bytes::<u64>(buffer, waiting_leaves)),
            None if !running.knows_heap_bytes() => None,
            None => Some(size_of_val(running) + running.heap_bytes() + VIEW_BYTES_PER_LEAF * waiting_leaves),
        }
    }

    /// Starts the policy for the leaves of this view.
    pub fn start_on(&self, view: &mut View, setup: &Setup) -> Result<CheckedPolicy> {
        let policy = self.start(setup, view.weight(LeafId::FIRST).is_some())?;
        if policy.reuses_numbers() {
            view.reuse_numbers();
        }
        if self.foresight == Foresight::Given {
            view.lower_bounds = vec![i64::MIN];
        }
        Ok(CheckedPolicy::new(policy, self.name.clone()))
    }

    /// The policy for one run, unless it needs weights that the run lacks.
    pub fn start(&self, setup: &Setup, has_weights: bool) -> Result<Box<dyn PaperLoop>> {
        if self.foresight == Foresight::Needed {
            return Err(Error::usage(format!(
                "policy `{CLAIRVOYANT}` must know every key in advance, which only `run` and `size` allow"
            )));
        }
        let policy = (self.build)(setup);
        if policy.needs_weights() && !has_weights {
            return Err(Error::usage(format!(
                "policy `{}` needs known leaf weights, and traces and moving key streams have none; \
                 `adaptive` estimates them",
                self.name
            )));
        }
        Ok(policy)
    }

    /// The clairvoyant policy, for one run of these keys.
    pub fn knowing(&self, keys: Vec<i64>) -> Self {
        let keys = parking_lot::Mutex::new(keys);
        let build = move |_: &Setup| Clairvoyant::new(std::mem::take(&mut keys.lock()));
        Self {
            foresight: Foresight::Given,
            revision: self.revision,
            ..Self::new(&self.name, &self.summary, build)
        }
    }

    fn clairvoyant() -> Self {
        let summary = "a yardstick that no engine can run: it knows the keys to come";
        Self {
            foresight: Foresight::Needed,
            revision: 1,
            ..Self::new(CLAIRVOYANT, summary, |_| Clairvoyant::new(Vec::new()))
        }
    }

    fn new<P: Policy + 'static>(
        name: &str,
        summary: &str,
        build: impl Fn(&Setup) -> P + Send + Sync + 'static,
    ) -> Self {
        Self {
            name: name.to_owned(),
            summary: summary.to_owned(),
            foresight: Foresight::None,
            revision: 0,
            is_plugin: false,
            build: Arc::new(move |setup| Box::new(build(setup))),
        }
    }
}

/// The policies that can be asked for by name. The default registry has the built-in ones.
#[derive(Clone)]
pub struct Registry {
    entries: Vec<NamedPolicy>,
    #[doc(hidden)]
    pub splits: Vec<NamedSplit>,
}

impl Default for Registry {
    fn default() -> Self {
        let entries = vec![
            NamedPolicy::new("random-ball", "the leaf of a uniformly random buffered key", RandomBall::new),
            NamedPolicy::new(
                "golden-gate",
                "the next leaf with buffered keys, sweeping in key order",
                GoldenGate::new,
            ),
            NamedPolicy::new("fullest-bin", "the leaf with the most buffered keys", |_| {
                FullestBin::default()
            }),
            NamedPolicy {
                revision: 2,
                ..NamedPolicy::new(
                    "adaptive",
                    "square-root with weights learnt from the arrivals; it needs much memory",
                    Adaptive::new,
                )
            },
            NamedPolicy::new("least-full", "the leaf with the fewest buffered keys", |_| {
                LeastFull::default()
            }),
            NamedPolicy::new("oldest-first", "the leaf of the oldest buffered key", |_| {
                OldestFirst::default()
            }),
            NamedPolicy::new(
                "longest-wait",
                "the leaf whose keys have together waited through the most decisions",
                |_| LongestWait::default(),
            ),
            NamedPolicy::new(
                "square-root",
                "the largest x(x+1)/p, for x buffered keys and weight p; needs weights",
                |_| SquareRoot::default(),
            ),
            NamedPolicy::new(
                "aggressive-empty",
                "[:L[:INNER]] the lightest leaf outside the L heaviest, else INNER's; needs weights",
                |setup| AggressiveEmpty::new(setup.buffer, Box::new(RandomBall::new(setup))),
            ),
            NamedPolicy::new(
                "innodb-walk",
                "MySQL's: each child with equal chance, down the buffer's own B-tree",
                InnodbWalk::new,
            ),
            NamedPolicy::new(
                "arriving-key",
                "MariaDB's: the leaf of the key that found the buffer full",
                |_| ArrivingKey::default(),
            ),
            NamedPolicy::new("flush-all", "every leaf with buffered keys, all at once", |_| {
                FlushAll::default()
            }),
            NamedPolicy::new("lru", "the leaf that was written longest ago", |_| Lru::default()),
            NamedPolicy::new(
                "second-chance-ball",
                "random-ball, but it passes over leaves that still get keys; a byte a key",
                |setup| WithSecondChance::new(setup, RandomBall::new(setup)),
            ),
            NamedPolicy::new("second-chance-gate", "the same for golden-gate", |setup| {
                WithSecondChance::new(setup, GoldenGate::new(setup))
            }),
        ];
        Self { entries, splits: Vec::new() }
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
        self.entries.push(NamedPolicy { is_plugin: true, ..NamedPolicy::new(name, summary, build) });
        self
    }

    /// Adds a split rule, or replaces the one of that name. It cannot take the name of a built-in rule.
    #[must_use]
    pub fn with_split<R: SplitRule + 'static>(
        mut self,
        name: &str,
        summary: &str,
        build: impl Fn(&Setup) -> R + Send + Sync + 'static,
    ) -> Self {
        self.splits.retain(|rule| rule.name != name);
        let build = Arc::new(move |setup: &Setup| -> Box<dyn SplitRule> { Box::new(build(setup)) });
        self.splits.push(NamedSplit { name: name.to_owned(), summary: summary.to_owned(), build });
        self
    }

    /// The name of every policy.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().map(|entry| entry.name.as_str())
    }

    #[cfg(test)]
    pub(crate) fn entries(&self) -> &[NamedPolicy] {
        &self.entries
    }

    /// Its policies, and the yardstick.
    #[doc(hidden)]
    pub fn all(&self) -> Vec<NamedPolicy> {
        let yardstick = self.names().all(|name| name != CLAIRVOYANT).then(NamedPolicy::clairvoyant);
        self.entries.iter().cloned().chain(yardstick).collect()
    }

    #[doc(hidden)]
    pub fn find(&self, name: &str) -> Result<NamedPolicy> {
        if let Some(entry) = self.all().into_iter().find(|entry| entry.name == name) {
            return Ok(entry);
        }
        match name.split_once(':') {
            Some(("score", text)) => {
                let expression = Arc::new(Expression::parse(text)?);
                Ok(NamedPolicy::new(name, "", move |_| Score::new(expression.clone())))
            }
            Some(("aggressive-empty", parameters)) => {
                const DEEPEST: usize = 16;
                if name.matches("aggressive-empty").count() > DEEPEST {
                    return Err(Error::usage(format!("`aggressive-empty` nests at most {DEEPEST} deep")));
                }
                let (heavy, inner) = parameters.split_once(':').unwrap_or((parameters, "random-ball"));
                let heavy = heavy
                    .parse::<Count>()
                    .map_err(|cause| Error::usage(format!("policy `{name}`: {cause}")))?;
                let inner = self.find(inner)?;
                if inner.foresight == Foresight::Needed {
                    return Err(Error::usage(format!(
                        "policy `{name}`: `{CLAIRVOYANT}` cannot be an inner policy"
                    )));
                }
                let NamedPolicy { revision, is_plugin, build: inner, .. } = inner;
                Ok(NamedPolicy {
                    revision,
                    is_plugin,
                    ..NamedPolicy::new(name, "", move |setup| {
                        AggressiveEmpty::new(heavy.size(), inner(setup))
                    })
                })
            }
            _ => Err(Error::unknown("policy", name, self.names().chain([CLAIRVOYANT]))),
        }
    }
}

//! The two loops that take a run's keys through a tree with one buffer. A test holds them to the same flushes.
//!
//! - `paper` is the paper's model, and runs whenever no further rule is on.
//! - `further_rules` adds upserts, caps, a limit on waiting, caches, other split rules and what the engines do around
//!   their buffers. `flushing` has its flushes and its cuts.

mod buffered_tree;
mod checked_policy;
mod flushing;
mod further_rules;
pub mod paper;
mod wait_limit;

pub(crate) use buffered_tree::BufferedTree;
pub use checked_policy::CheckedPolicy;
pub(crate) use further_rules::FurtherRulesLoop;

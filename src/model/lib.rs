//! The emulator of ibufsim: a B-tree, its insertion buffer, and the policies that flush it.
//!
//! Keys wait in a buffer of fixed size. When it is full, a [`Policy`] picks a leaf, and all the keys that wait for that
//! leaf move into it in one [`Flush`]. A leaf that is then too full splits. An [`Emulator`] does this to the keys that
//! you give it, with the sizes of a [`Config`] and a policy from a [`Registry`]. A policy sees the tree through a [`View`].
//!
//! This crate knows no file, flag or format. The `ibufsim` crate adds those, and exports everything that is listed here.
//!
//! To read the source, start with `loops/paper.rs`, which is the paper's model in twenty lines. Beside it,
//! `loops/further_rules.rs` is the same loop with the rules that go beyond the paper. Each module uses only those before it:
//!
//! | Module | Job |
//! |---|---|
//! | `base` | errors, counts, seeds and other small things that all our crates use |
//! | `hardware` | vector instructions, prefetching and huge pages |
//! | `tree` | the leaves, the index above them, their pager, and the view of them that a policy gets |
//! | `split` | when a leaf is full, and where it is cut |
//! | `engine` | what is special to InnoDB, PostgreSQL and SQLite: a folder for each |
//! | `routing` | finds the leaves of many keys quickly |
//! | `reorder` | an application's buffer, in front of the tree |
//! | `policy` | which leaf to flush |
//! | `config` | the sizes and the rules of a run |
//! | `events` | what a run reports |
//! | `loops` | the two loops |
//! | `registry` | the policies by name |
//! | `emulator` | puts them together |

// What is hidden is there for ibufsim's other crates. It is no promise, and may change in any release.
#[doc(hidden)]
pub mod base;
#[doc(hidden)]
pub mod config;
#[doc(hidden)]
pub mod emulator;
#[doc(hidden)]
pub mod engine;
#[doc(hidden)]
pub mod events;
#[doc(hidden)]
pub mod hardware;
#[doc(hidden)]
pub mod loops;
#[doc(hidden)]
pub mod policy;
#[doc(hidden)]
pub mod registry;
#[doc(hidden)]
pub mod reorder;
#[doc(hidden)]
pub mod routing;
#[doc(hidden)]
pub mod split;
#[doc(hidden)]
pub mod tree;

#[doc(inline)]
pub use {
    base::error::{Error, Result},
    config::Config,
    emulator::Emulator,
    events::Flush,
    policy::{Policy, Setup},
    registry::Registry,
    split::by_rule::{FullLeaf, SplitRule},
    tree::{Key, LeafId, Split, View},
};

//! The tree, the policies and the loop that drives them. It knows no file, flag or format.
//!
//! Start with `insertion_loop`, which is the paper's model in one function. Each module uses only those
//! before it in this list:
//!
//! | Module | Job |
//! |---|---|
//! | `hardware` | vector instructions, prefetching and huge pages |
//! | `tree` | the leaves, the index above them, and the view of them that a policy gets |
//! | `split` | when a leaf is full, and where it is cut |
//! | `routing` | finds the leaves of many keys quickly |
//! | `reorder` | an application's buffer, in front of the tree |
//! | `policy` | which leaf to flush |
//! | `insertion_loop` | arrivals and flushes |
//! | `registry` | the policies by name, each compiled into its own copy of the loop |
//! | `emulator` | puts them together, with the rules that go beyond the paper |

pub(crate) mod emulator;
mod hardware;
pub(crate) mod insertion_loop;
pub(crate) mod policy;
pub(crate) mod registry;
pub(crate) mod reorder;
mod routing;
pub(crate) mod split;
pub(crate) mod tree;

pub(crate) use routing::KeySource;

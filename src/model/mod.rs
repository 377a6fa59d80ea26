//! The tree, the policies and the loops that drive them. It knows no file or format.
//!
//! Start with `emulator::one_buffer::step_loop`, which is the model: it takes one key at a time through every
//! rule. Each module uses only those before it in this list:
//!
//! | Module | Job |
//! |---|---|
//! | `hardware` | vector instructions, prefetching and huge pages |
//! | `tree` | the leaves, the index above them, their pager, and the view of them that a policy gets |
//! | `split` | when a leaf is full, and where it is cut |
//! | `engine` | what is special to InnoDB, PostgreSQL and SQLite: a folder for each |
//! | `routing` | finds the leaves of many keys quickly |
//! | `reorder` | an application's buffer, in front of the tree |
//! | `policy` | which leaf to flush |
//! | `flush` | what is reported of a flush |
//! | `fast_path` | the step loop for the paper's rules alone, with the policy inlined |
//! | `registry` | the policies by name |
//! | `emulator` | puts them together |

pub(crate) mod emulator;
pub(crate) mod engine;
pub(crate) mod fast_path;
mod flush;
mod hardware;
pub(crate) mod policy;
pub(crate) mod registry;
pub(crate) mod reorder;
mod routing;
pub(crate) mod split;
pub(crate) mod tree;

pub(crate) use hardware::hints;
pub(crate) use routing::KeySource;

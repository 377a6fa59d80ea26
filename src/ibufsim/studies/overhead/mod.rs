//! What a policy costs in time and memory: in the real buffer, alone, and on a disk. docs/overhead.md states the method.
//!
//! Start with `in_memory.rs`. A `driver` puts the real buffer in front of an `index` and a `store` of leaves, which is a
//! `key_set` or a `page_file`. It records a `tape`, which then stands in for the store, and is played to the policy `alone`.

mod alone;
mod answer;
mod clock;
mod command;
mod cost;
mod device;
mod driver;
mod guest;
mod in_memory;
mod index;
mod key_set;
mod page_file;
mod report;
mod store;
mod tape;
mod trial;
mod writes;

pub(crate) use command::Args;
pub use report::Overheads;

//! The commands as a library. The Python package calls this too.

mod runner;
#[cfg(test)]
mod signatures;
mod workload;

pub use runner::{Monitor, Runner};
pub use workload::Workload;

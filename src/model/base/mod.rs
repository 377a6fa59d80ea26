//! Small things that all our crates use.

pub mod bytes;
pub mod count;
pub mod error;
pub mod lists;
pub mod memory;
pub mod progress;
pub mod seed;
pub mod text;

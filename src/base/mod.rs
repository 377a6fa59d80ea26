//! What every layer uses: the error type, counts, seeds and the memory at hand.

pub(crate) mod bytes;
pub(crate) mod count;
pub(crate) mod error;
pub(crate) mod memory;
pub(crate) mod seed;
#[cfg(unix)]
pub(crate) mod signals;

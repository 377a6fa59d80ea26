//! What every layer uses: the error type, counts and seeds.

pub(crate) mod count;
pub(crate) mod error;
pub(crate) mod seed;

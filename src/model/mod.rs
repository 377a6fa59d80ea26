//! The tree, the policies and the loop that drives them. It knows no file or format.

pub(crate) mod emulator;
pub(crate) mod policy;
pub(crate) mod tree;
mod vectors;

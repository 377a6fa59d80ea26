//! What the processor and the kernel can do to speed up the tree, the routing and the policies.

pub mod hints;
pub(super) mod vectors;

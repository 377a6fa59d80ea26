//! What the processor and the kernel can do to speed up the tree, the routing and the policies.

pub(super) mod hints;
pub(super) mod vectors;

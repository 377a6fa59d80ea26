//! Finds the leaves of many keys quickly. Nothing here changes a result.
//!
//! In a large tree, one key on its own misses the cache at every level of the index, and again in its leaf.
//! Two means avoid that.
//!
//! A **batch** is a few hundred keys that go down the index together, level by level, so that their misses overlap.
//!
//! An **epoch** is a long stretch of the coming keys, several for each leaf. It is partitioned by key range into
//! buckets, each of which covers few enough leaves to stay in the cache. Bucket by bucket, the keys are routed and
//! written to their leaves ahead of time, where nothing counts them yet. The loop then meets them in their own order,
//! and needs only the number of each one's leaf.
//!
//! ```text
//! keys as they arrive     70  12  95  31  74  18  77
//! partitioned             12  31  18 | 70  95  74  77
//! routed and stored        A   B   A |  C   D   C   ?      C has room for only two more
//! back in arrival order    C   A   D   B   C   A   ?       this is what the loop reads
//! ```
//!
//! That is sound because a leaf cannot split until it is over its capacity: the keys up to that point are sure of
//! their leaf, whatever the policy does. A key after it, like 77, is **deferred**. It is routed in a batch just
//! before it arrives, as every key of a small tree is.
//!
//! A spare core shares the buckets, and reads and partitions the next epoch meanwhile.
//!
//! The emulator sees a `Router`, which knows the leaves of the next keys, and an `Intake`, which reads them.

mod bucket;
mod epoch;
mod intake;
mod partition;
mod prefetch;
mod router;
mod routes;
mod spare_core;
mod static_tree;

pub use intake::KeySource;
pub(super) use intake::{Intake, next_epoch};
pub(crate) use prefetch::LEAD;
pub(crate) use router::Router;

/// Keys routed together: enough to overlap their cache misses, few enough to stay in the cache.
const BATCH: usize = 256;

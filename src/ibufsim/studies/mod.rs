//! Questions that take more than one sweep, each with its own report.

pub(crate) mod game;
#[cfg(all(unix, feature = "innodb"))]
pub(crate) mod live;
pub(crate) mod overhead;
pub(crate) mod paper;
pub(crate) mod sizing;
pub(crate) mod table;

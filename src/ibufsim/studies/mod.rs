//! A module for each command, with its flags, its work, its rows and its answer.

pub(crate) mod compare;
pub(crate) mod game;
pub(crate) mod list;
#[cfg(all(unix, feature = "innodb"))]
pub(crate) mod live;
pub(crate) mod merge;
pub(crate) mod overhead;
pub(crate) mod paper;
pub(crate) mod run;
pub(crate) mod sizing;
pub(crate) mod table;

//! The engines. Each folder owns an engine's defaults, its page layout, its split rule, the pages that a split
//! touches, and what it cannot go with. The rest of the program reads those as data.

pub mod innodb;
pub mod postgres;
mod preset;
pub mod sqlite;

pub use preset::{EngineRules, Period, Preset};

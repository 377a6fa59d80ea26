//! What the inserts into a real table cost, in the table and all its indexes.

mod answer;
mod cautions;
mod command;
mod replays;
mod report;
mod settings;

pub(crate) use command::Args;
pub use command::TableCosts;

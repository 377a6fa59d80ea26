//! What a run reports: each flush, the counts so far, and the observer that hears of both.

mod counts;
mod flush;
mod observer;

pub use counts::Counts;
pub use flush::Flush;
pub use observer::{Observer, Totals};

//! Following work, and stopping it.

use crate::Result;

/// Hears how far the work has come, in insertions.
pub trait Progress: Sync {
    fn add_work(&self, insertions: u64);
    fn advance(&self, insertions: u64);

    /// Tells the user something beside the results.
    fn note(&self, _message: &str) {}

    /// Fails if the work is to stop.
    fn proceed(&self) -> Result<()> {
        Ok(())
    }
}

/// Nobody is watching.
impl Progress for () {
    fn add_work(&self, _: u64) {}

    fn advance(&self, _: u64) {}
}

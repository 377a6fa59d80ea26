//! Refusing work that the memory cannot hold.

use crate::{Error, Result};

/// Refuses a job before it starts, rather than have the system kill it later.
pub fn require(needed: f64, available: f64, what: &str, remedy: &str) -> Result<()> {
    if needed <= available {
        return Ok(());
    }
    let needed = in_units(needed);
    let available = in_units(available);
    Err(Error::Resource(format!(
        "{what} needs about {needed} of memory, and {available} is available; {remedy}"
    )))
}

/// In the decimal units in which machines are sold.
pub fn in_units(bytes: f64) -> String {
    let units = [(1e15, "PB"), (1e12, "TB"), (1e9, "GB")];
    let (size, unit) = units.into_iter().find(|&(size, _)| bytes >= size).unwrap_or((1e6, "MB"));
    format!("{:.1} {unit}", bytes / size)
}

//! Ctrl-C and its kin, for a command that has a child to stop first.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

use super::error::At;
use crate::Result;

/// From now on they set the flag, where they would have ended the process.
pub(crate) fn set_on_interrupt(flag: &Arc<AtomicBool>) -> Result<()> {
    for signal in [SIGINT, SIGTERM, SIGHUP] {
        signal_hook::flag::register(signal, flag.clone()).at("signal handler")?;
    }
    Ok(())
}

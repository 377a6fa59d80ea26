//! What a job's threads and Python both see.

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use ibufsim::Monitor;
use parking_lot::Mutex;
use pyo3::prelude::*;

#[derive(Default)]
pub struct Shared {
    pub progress: Mutex<(u64, u64)>,
    pub notes: Mutex<Vec<String>>,
    pub is_cancelled: AtomicBool,
    /// The first exception of a policy.
    pub raised: Mutex<Option<PyErr>>,
}

impl Shared {
    pub fn fail(&self, exception: PyErr) {
        self.raised.lock().get_or_insert(exception);
        self.is_cancelled.store(true, Relaxed);
    }
}

impl Monitor for Shared {
    fn progress(&self, done: u64, total: u64) {
        *self.progress.lock() = (done, total);
    }

    fn note(&self, message: &str) {
        self.notes.lock().push(message.to_owned());
    }

    fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Relaxed)
    }
}

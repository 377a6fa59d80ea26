//! A job on a thread of its own, so that Python's main thread stays free for Ctrl-C and progress.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::time::Duration;

use ibufsim::{Registry, Runner, Workload};
use parking_lot::Mutex;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;

use crate::errors::{exception, python_spelling};
use crate::keys::Keys;
use crate::policy::{Maker, Scripted};
use crate::results::{Command, Found};
use crate::shared::Shared;
use crate::split::{RuleMaker, ScriptedRule};

#[pyclass(frozen, module = "ibufsim._native")]
pub struct Job {
    shared: Arc<Shared>,
    ending: Mutex<Receiver<PyResult<Found>>>,
}

#[pymethods]
impl Job {
    #[new]
    fn start(
        command: Command,
        settings: Vec<(String, String)>,
        keys: Option<PyRefMut<Keys>>,
        policies: Vec<Maker>,
        split_rules: Vec<RuleMaker>,
    ) -> PyResult<Self> {
        let shared = Arc::new(Shared::default());
        let mut workload =
            settings.iter().fold(Workload::new(), |workload, (name, value)| workload.set(name, value));
        if let Some(mut keys) = keys {
            workload = keys.move_into(workload);
        }
        let registry = policies.into_iter().map(Arc::new).fold(Registry::default(), |registry, maker| {
            let name = maker.name.clone();
            let shared = shared.clone();
            registry.with(&name, "", move |setup| Scripted::new(maker.clone(), *setup, shared.clone()))
        });
        let registry = split_rules.into_iter().map(Arc::new).fold(registry, |registry, maker| {
            let name = maker.name.clone();
            let shared = shared.clone();
            registry.with_split(&name, "", move |_| ScriptedRule::new(maker.clone(), shared.clone()))
        });
        let (end, ending) = channel();
        let monitor = shared.clone();
        let work = move || {
            let runner = Runner::new(&registry).monitor(&*monitor);
            let found = catch_unwind(AssertUnwindSafe(|| Found::by(runner, command, &workload)));
            let found = match (monitor.raised.lock().take(), found) {
                (Some(raised), _) => Err(raised),
                (None, Ok(found)) => found.map_err(exception),
                (None, Err(_)) => {
                    Err(PyRuntimeError::new_err("a bug in ibufsim ended the job; see standard error"))
                }
            };
            // After Ctrl-C nobody listens.
            let _ = end.send(found);
        };
        // The outer attachment keeps Python's state for this thread, which every hook would otherwise make anew.
        std::thread::Builder::new()
            .stack_size(16 << 20)
            .spawn(move || Python::try_attach(|py| py.detach(work)))?;
        Ok(Self { shared, ending: Mutex::new(ending) })
    }

    /// The result, or `None` if the job has not ended within so many milliseconds.
    fn wait(&self, py: Python, milliseconds: u64) -> PyResult<Option<Found>> {
        py.detach(|| self.ending.lock().recv_timeout(Duration::from_millis(milliseconds))).ok().transpose()
    }

    fn progress(&self) -> (u64, u64) {
        *self.shared.progress.lock()
    }

    fn take_notes(&self) -> Vec<String> {
        let notes = std::mem::take(&mut *self.shared.notes.lock());
        notes.iter().map(|note| python_spelling(note)).collect()
    }

    /// Asks the job to stop. After that it calls no further hook.
    fn cancel(&self) {
        self.shared.is_cancelled.store(true, Relaxed);
    }

    /// Waits for so long, or until the job's thread has ended. Returns whether it has.
    fn join(&self, py: Python, milliseconds: u64) -> bool {
        let waited = py.detach(|| self.ending.lock().recv_timeout(Duration::from_millis(milliseconds)));
        !matches!(waited, Err(RecvTimeoutError::Timeout))
    }
}

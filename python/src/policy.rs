//! A Python object as a flush policy.

use std::sync::Arc;

use ibufsim::{LeafId, Monitor, Policy, Setup};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;

use crate::shared::Shared;
use crate::view::{Split, View};

#[derive(FromPyObject)]
pub struct Maker {
    pub name: String,
    /// Makes a policy for one run, and returns its `Hooks`.
    start: Py<PyAny>,
    needs_weights: bool,
    empties_buffer: bool,
    scales: bool,
}

type Hook = Option<Py<PyAny>>;

/// Bound methods. One that the policy does not define is never called.
#[derive(Default, FromPyObject)]
#[pyo3(from_item_all)]
struct Hooks {
    on_arrival: Hook,
    on_flush: Hook,
    on_split: Hook,
    on_absorb: Hook,
    on_free: Hook,
    on_balance: Hook,
    choose: Hook,
    heap_bytes: Hook,
}

pub struct Scripted {
    maker: Arc<Maker>,
    setup: Setup,
    shared: Arc<Shared>,
    /// Made at the first event, since a policy is also built just to be asked what it needs.
    hooks: Option<Hooks>,
}

impl Scripted {
    pub fn new(maker: Arc<Maker>, setup: Setup, shared: Arc<Shared>) -> Self {
        Self { maker, setup, shared, hooks: None }
    }

    fn call<T>(
        &mut self,
        pick: impl FnOnce(&Hooks) -> &Hook,
        view: &ibufsim::View,
        call: impl FnOnce(&Bound<PyAny>, View) -> PyResult<T>,
    ) -> Option<T> {
        let Self { maker, setup, shared, hooks } = self;
        let hooks = hooks.get_or_insert_with(|| {
            let start =
                |py: Python| maker.start.bind(py).call1((setup.buffer, setup.leaf, setup.seed))?.extract();
            in_python(shared, start).unwrap_or_default()
        });
        let hook = pick(hooks).as_ref()?;
        in_python(shared, |py| View::lend(view, |view| call(hook.bind(py), view)))
    }
}

/// An exception cancels the job, after which Python is not called again.
pub fn in_python<T>(shared: &Shared, call: impl FnOnce(Python) -> PyResult<T>) -> Option<T> {
    if shared.is_cancelled() {
        return None;
    }
    Python::try_attach(call)?.map_err(|exception| shared.fail(exception)).ok()
}

impl Policy for Scripted {
    fn on_arrival(&mut self, leaf: LeafId, view: &ibufsim::View) {
        self.call(|hooks| &hooks.on_arrival, view, |hook, view| hook.call1((leaf.index(), view)).map(drop));
    }

    fn on_flush(&mut self, leaf: LeafId, batch: usize, view: &ibufsim::View) {
        self.call(
            |hooks| &hooks.on_flush,
            view,
            |hook, view| hook.call1((leaf.index(), batch, view)).map(drop),
        );
    }

    fn on_split(&mut self, split: &ibufsim::Split, view: &ibufsim::View) {
        self.call(
            |hooks| &hooks.on_split,
            view,
            |hook, view| hook.call1((Split::from(split), view)).map(drop),
        );
    }

    fn on_absorb(&mut self, leaf: LeafId, view: &ibufsim::View) {
        self.call(|hooks| &hooks.on_absorb, view, |hook, view| hook.call1((leaf.index(), view)).map(drop));
    }

    fn on_balance(&mut self, leaves: &[LeafId], view: &ibufsim::View) {
        self.call(
            |hooks| &hooks.on_balance,
            view,
            |hook, view| hook.call1((Vec::from_iter(leaves.iter().map(|leaf| leaf.index())), view)).map(drop),
        );
    }

    fn on_free(&mut self, leaf: LeafId, heir: LeafId, view: &ibufsim::View) {
        self.call(
            |hooks| &hooks.on_free,
            view,
            |hook, view| hook.call1((leaf.index(), heir.index(), view)).map(drop),
        );
    }

    fn choose(&mut self, view: &ibufsim::View) -> Option<LeafId> {
        let choose = |hook: &Bound<PyAny>, view: View| {
            let choice = hook.call1((view,))?;
            let wrong =
                |_| PyTypeError::new_err(format!("choose must return a leaf's number, not {choice:?}"));
            choice.extract::<u32>().map_err(wrong)
        };
        self.call(|hooks| &hooks.choose, view, choose).map(LeafId::new)
    }

    fn heap_bytes(&self) -> usize {
        let Some(hook) = self.hooks.as_ref().and_then(|hooks| hooks.heap_bytes.as_ref()) else { return 0 };
        let ask = |py: Python| {
            let bytes = hook.bind(py).call0()?;
            let wrong =
                |_| PyTypeError::new_err(format!("heap_bytes must return a count of bytes, not {bytes:?}"));
            // So that a sum of sizes cannot overflow.
            bytes.extract::<usize>().map(|bytes| bytes.min(usize::MAX / 4)).map_err(wrong)
        };
        in_python(&self.shared, ask).unwrap_or(0)
    }

    fn knows_heap_bytes(&self) -> bool {
        self.hooks.as_ref().is_some_and(|hooks| hooks.heap_bytes.is_some())
    }

    fn is_interpreted(&self) -> bool {
        true
    }

    fn needs_weights(&self) -> bool {
        self.maker.needs_weights
    }

    fn scales(&self) -> bool {
        self.maker.scales
    }

    fn empties_buffer(&self) -> bool {
        self.maker.empties_buffer
    }
}

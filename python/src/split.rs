//! A Python object as a split rule.

use std::sync::Arc;

use ibufsim::SplitRule;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;

use crate::policy::in_python;
use crate::shared::Shared;

#[derive(FromPyObject)]
pub struct RuleMaker {
    pub name: String,
    /// Makes a rule for one run, and returns its `cut`.
    start: Py<PyAny>,
}

/// A leaf that is over its capacity, or a piece of one. `new` has the places in it of the keys that this flush
/// brought, in order of arrival.
#[pyclass(frozen, get_all, module = "ibufsim")]
pub struct FullLeaf {
    size: usize,
    capacity: usize,
    is_first: bool,
    is_last: bool,
    new: Vec<usize>,
}

pub struct ScriptedRule {
    maker: Arc<RuleMaker>,
    shared: Arc<Shared>,
    /// `None` if making the rule has raised an exception.
    cut: Option<Py<PyAny>>,
}

impl ScriptedRule {
    pub fn new(maker: Arc<RuleMaker>, shared: Arc<Shared>) -> Self {
        Self { cut: in_python(&shared, |py| maker.start.call0(py)), maker, shared }
    }
}

impl SplitRule for ScriptedRule {
    /// After an exception it cuts out of range, which ends the run.
    fn cut(&mut self, leaf: &ibufsim::FullLeaf) -> usize {
        let ibufsim::FullLeaf { size, capacity, is_first, is_last, new, .. } = *leaf;
        let (Some(cut), name) = (&self.cut, &self.maker.name) else { return 0 };
        let ask = |py: Python| {
            let kept =
                cut.bind(py).call1((FullLeaf { size, capacity, is_first, is_last, new: new.to_vec() },))?;
            match kept.extract::<i64>() {
                Ok(kept) if (1..size as i64).contains(&kept) => Ok(kept as usize),
                Ok(_) => Err(PyValueError::new_err(format!(
                    "split rule `{name}` kept {kept} of {size} keys on the left, where it must keep from 1 to {}",
                    size - 1
                ))),
                Err(_) => Err(PyTypeError::new_err(format!(
                    "split rule `{name}`: cut must return an int, not {kept:?}"
                ))),
            }
        };
        in_python(&self.shared, ask).unwrap_or(0)
    }
}

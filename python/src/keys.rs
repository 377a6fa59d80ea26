//! Columns of keys, copied out of Python so that a run needs no lock on them.

use ibufsim::{Column, Workload};
use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;

#[pyclass(module = "ibufsim._native")]
pub struct Keys {
    label: String,
    columns: Vec<(String, Column)>,
}

#[pymethods]
impl Keys {
    #[new]
    fn new(label: String) -> Self {
        Self { label, columns: Vec::new() }
    }

    /// The first three kinds are arrays, and the others lists in which `None` is missing.
    fn add(&mut self, py: Python, name: String, kind: &str, values: &Bound<PyAny>) -> PyResult<()> {
        let column = match kind {
            "int64" => PyBuffer::<i64>::get(values)?.to_vec(py)?.into(),
            "uint64" => PyBuffer::<u64>::get(values)?.to_vec(py)?.into(),
            "float64" => PyBuffer::<f64>::get(values)?.to_vec(py)?.into(),
            "integers" => values.extract::<Vec<Option<i128>>>()?.into(),
            "times" => Column::times(values.extract()?),
            _ => values.extract::<Vec<Option<Vec<u8>>>>()?.into(),
        };
        self.columns.push((name, column));
        Ok(())
    }
}

impl Keys {
    pub fn move_into(&mut self, workload: Workload) -> Workload {
        workload.trace(&self.label, self.columns.drain(..))
    }
}

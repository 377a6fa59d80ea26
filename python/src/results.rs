//! What a job found, as Python's values.

use std::path::PathBuf;

use ibufsim::{Results, Runner, Sizes, Table, Value, Workload};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::job::exception;

enum Finding {
    Run(Box<Results>),
    Size(Box<Sizes>),
    Game(Table),
}

#[pyclass(frozen, module = "ibufsim._native")]
pub struct Found(Finding);

impl Found {
    pub fn by(runner: Runner, command: &str, workload: &Workload) -> ibufsim::Result<Self> {
        Ok(Self(match command {
            "run" => Finding::Run(runner.run(workload)?.into()),
            "game" => Finding::Game(runner.game(workload)?),
            _ => Finding::Size(runner.size(workload, command == "size with figure")?.into()),
        }))
    }
}

fn no_report() -> PyErr {
    PyValueError::new_err("a game has no report")
}

#[pymethods]
impl Found {
    /// Each column's name and values.
    fn table(&self, py: Python, name: &str) -> PyResult<Vec<(String, Vec<Py<PyAny>>)>> {
        let table = match (&self.0, name) {
            (Finding::Run(results), "windows") => results.windows(),
            (Finding::Run(results), "histograms") => results.histograms(),
            (Finding::Run(results), _) => results.summary(),
            (Finding::Size(sizes), _) => sizes.summary(),
            (Finding::Game(table), _) => table.clone(),
        };
        let cell = |value: &Value| match value {
            Value::Whole(count) => count.into_py_any(py),
            Value::Text(text) => text.into_py_any(py),
            other => other.number().into_py_any(py),
        };
        table
            .columns()
            .map(|(name, values)| Ok((name.to_owned(), values.iter().map(cell).collect::<PyResult<_>>()?)))
            .collect()
    }

    fn answer(&self) -> PyResult<String> {
        match &self.0 {
            Finding::Run(results) => Ok(results.answer()),
            Finding::Size(sizes) => Ok(sizes.answer()),
            Finding::Game(_) => Err(no_report()),
        }
    }

    fn html(&self, py: Python) -> PyResult<String> {
        py.detach(|| match &self.0 {
            Finding::Run(results) => results.html().map_err(exception),
            Finding::Size(sizes) => Ok(sizes.html()),
            Finding::Game(_) => Err(no_report()),
        })
    }

    fn save(&self, py: Python, folder: PathBuf, overwrite: bool) -> PyResult<()> {
        py.detach(|| match &self.0 {
            Finding::Run(results) => results.save(folder, overwrite).map_err(exception),
            Finding::Size(sizes) => sizes.save(folder, overwrite).map_err(exception),
            Finding::Game(_) => Err(no_report()),
        })
    }
}

//! What a job found, as Python's values.

use std::path::PathBuf;

use ibufsim::{Overheads, Ranking, Results, Runner, Sizes, Table, TableCosts, Value, Workload};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyType;

use crate::errors::{exception, python_spelling};

/// The name of its command, and its bytes.
type Packed = (&'static str, Vec<u8>);

#[pyclass(frozen, from_py_object, module = "ibufsim._native")]
#[derive(Clone, Copy, PartialEq)]
pub enum Command {
    Run,
    Size,
    /// With the runs that its figure needs.
    SizeWithFigure,
    Table,
    Overhead,
    Game,
}

enum Finding {
    Run(Box<Results>),
    Size(Box<Sizes>),
    Table(Box<TableCosts>),
    Overhead(Box<Overheads>),
    Game(Table),
}

#[pyclass(frozen, module = "ibufsim._native")]
pub struct Found(Finding);

impl Found {
    pub fn by(runner: Runner, command: Command, workload: &Workload) -> ibufsim::Result<Self> {
        Ok(Self(match command {
            Command::Run => Finding::Run(runner.run(workload)?.into()),
            Command::Table => Finding::Table(runner.table(workload)?.into()),
            Command::Overhead => Finding::Overhead(runner.overhead(workload)?.into()),
            Command::Game => Finding::Game(runner.game(workload)?),
            Command::Size | Command::SizeWithFigure => {
                Finding::Size(runner.size(workload, command == Command::SizeWithFigure)?.into())
            }
        }))
    }
}

/// Each column's name and values.
type Columns = Vec<(String, Vec<Py<PyAny>>)>;

fn columns(py: Python, table: &Table) -> PyResult<Columns> {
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

/// The summary, the answer and the notes of the sweeps' ranking.
#[pyfunction]
pub fn compare(
    py: Python,
    sweeps: Vec<PyRef<Found>>,
    baseline: Option<&str>,
    policies: Vec<String>,
) -> PyResult<(Columns, String, Vec<String>)> {
    let mut results = Vec::new();
    for found in &sweeps {
        let Finding::Run(sweep) = &found.0 else {
            return Err(PyValueError::new_err("only runs can be compared"));
        };
        results.push(&**sweep);
    }
    let policies = Vec::from_iter(policies.iter().map(String::as_str));
    let ranking = Ranking::of(results, baseline, &policies).map_err(exception)?;
    let notes = ranking.notes().iter().map(|note| python_spelling(note)).collect();
    Ok((columns(py, &ranking.summary())?, ranking.answer(), notes))
}

fn no_report() -> PyErr {
    PyValueError::new_err("a game has no report")
}

#[pymethods]
impl Found {
    /// What a pickle calls.
    #[new]
    fn unpack(command: &str, packed: &[u8]) -> PyResult<Self> {
        let finding = match command {
            "run" => Results::from_bytes(packed).map(|results| Finding::Run(results.into())),
            "size" => Sizes::from_bytes(packed).map(|sizes| Finding::Size(sizes.into())),
            "overhead" => Overheads::from_bytes(packed).map(|costs| Finding::Overhead(costs.into())),
            _ => TableCosts::from_bytes(packed).map(|costs| Finding::Table(costs.into())),
        };
        finding.map(Self).map_err(exception)
    }

    fn __reduce__<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyType>, Packed)> {
        let (command, packed) = match &self.0 {
            Finding::Run(results) => ("run", results.to_bytes()),
            Finding::Size(sizes) => ("size", sizes.to_bytes()),
            Finding::Table(costs) => ("table", costs.to_bytes()),
            Finding::Overhead(costs) => ("overhead", costs.to_bytes()),
            Finding::Game(_) => return Err(no_report()),
        };
        Ok((py.get_type::<Self>(), (command, packed.map_err(exception)?)))
    }

    /// The results of a sweep that were saved in this folder.
    #[staticmethod]
    fn open(py: Python, folder: PathBuf) -> PyResult<Self> {
        let results = py.detach(|| Results::open(folder)).map_err(exception)?;
        Ok(Self(Finding::Run(results.into())))
    }

    fn table(&self, py: Python, name: &str) -> PyResult<Columns> {
        let table = match (&self.0, name) {
            (Finding::Run(results), "windows") => results.windows(),
            (Finding::Run(results), "histograms") => results.histograms(),
            (Finding::Run(results), "leaves") => results.leaves().map_err(exception)?,
            (Finding::Run(results), _) => results.summary(),
            (Finding::Size(sizes), _) => sizes.summary(),
            (Finding::Table(costs), _) => costs.summary(),
            (Finding::Overhead(costs), _) => costs.summary(),
            (Finding::Game(table), _) => table.clone(),
        };
        columns(py, &table)
    }

    fn answer(&self) -> PyResult<String> {
        match &self.0 {
            Finding::Run(results) => Ok(results.answer()),
            Finding::Size(sizes) => Ok(sizes.answer()),
            Finding::Table(costs) => Ok(costs.answer()),
            Finding::Overhead(costs) => Ok(costs.answer()),
            Finding::Game(_) => Err(no_report()),
        }
    }

    fn html(&self, py: Python) -> PyResult<String> {
        py.detach(|| match &self.0 {
            Finding::Run(results) => results.html().map_err(exception),
            Finding::Size(sizes) => Ok(sizes.html()),
            Finding::Table(costs) => Ok(costs.html()),
            Finding::Overhead(costs) => Ok(costs.html()),
            Finding::Game(_) => Err(no_report()),
        })
    }

    fn save(&self, py: Python, folder: PathBuf, overwrite: bool) -> PyResult<()> {
        py.detach(|| match &self.0 {
            Finding::Run(results) => results.save(folder, overwrite).map_err(exception),
            Finding::Size(sizes) => sizes.save(folder, overwrite).map_err(exception),
            Finding::Table(costs) => costs.save(folder, overwrite).map_err(exception),
            Finding::Overhead(costs) => costs.save(folder, overwrite).map_err(exception),
            Finding::Game(_) => Err(no_report()),
        })
    }
}

//! Columns of keys, copied out of Python so that a run needs no lock on them.

use ibufsim::{Column, Workload};
use pyo3::buffer::{Element, PyBuffer};
use pyo3::exceptions::PyTypeError;
use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyList, PyString};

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

    /// A NumPy array. `missing` has a byte for each value, and `unit` is that of times, in nanoseconds.
    #[pyo3(signature = (name, kind, values, missing = None, unit = 1, labels = Vec::new()))]
    fn add_array(
        &mut self,
        name: String,
        kind: &str,
        values: &Bound<PyAny>,
        missing: Option<&[u8]>,
        unit: i128,
        labels: Vec<String>,
    ) -> PyResult<()> {
        let ticks = || with_gaps(values, missing, |ticks: i64| i128::from(ticks) * unit);
        let column = match kind {
            "int64" if missing.is_none() => copied::<i64>(values)?.into(),
            "uint64" if missing.is_none() => copied::<u64>(values)?.into(),
            "int64" => ticks()?.into(),
            "uint64" => with_gaps::<u64, _>(values, missing, i128::from)?.into(),
            "float32" => Column::short_floats(copied(values)?),
            "float64" => copied::<f64>(values)?.into(),
            "booleans" => Column::booleans(with_gaps(values, missing, |value: i64| value != 0)?),
            "times" => Column::times(ticks()?),
            "durations" => Column::durations(ticks()?),
            _ => Column::categories(with_gaps(values, missing, |position: i64| position as u32)?, labels),
        };
        self.columns.push((name, column));
        Ok(())
    }

    /// Python's own objects, among which `None` is missing.
    fn add_objects(&mut self, name: String, kind: &str, values: &Bound<PyList>) -> PyResult<()> {
        let py = values.py();
        let column = match kind {
            "integers" => each(values, |value| {
                value.extract().or_else(|_| value.call_method0("__int__")?.extract::<i128>())
            })?
            .into(),
            "uuids" => Column::uuids(each(values, |value| {
                Ok(value.getattr(intern!(py, "int"))?.extract::<u128>()?.to_be_bytes())
            })?),
            "decimals" => decimals(values)?,
            _ => each(values, text)?.into(),
        };
        self.columns.push((name, column));
        Ok(())
    }

    /// A column that no setting names. It keeps the numbers of the others right.
    fn add_unused(&mut self, name: String, rows: usize) {
        self.columns.push((name, vec![0i64; rows].into()));
    }
}

impl Keys {
    pub fn move_into(&mut self, workload: Workload) -> Workload {
        workload.trace(&self.label, self.columns.drain(..))
    }
}

fn copied<T: Element>(array: &Bound<PyAny>) -> PyResult<Vec<T>> {
    PyBuffer::<T>::get(array)?.to_vec(array.py())
}

fn with_gaps<T: Element, U>(
    array: &Bound<PyAny>,
    missing: Option<&[u8]>,
    convert: impl Fn(T) -> U,
) -> PyResult<Vec<Option<U>>> {
    let missing = missing.unwrap_or_default().iter().chain(std::iter::repeat(&0));
    Ok(copied(array)?
        .into_iter()
        .zip(missing)
        .map(|(value, &missing)| (missing == 0).then(|| convert(value)))
        .collect())
}

fn each<T>(
    values: &Bound<PyList>,
    convert: impl Fn(&Bound<PyAny>) -> PyResult<T>,
) -> PyResult<Vec<Option<T>>> {
    values.iter().map(|value| (!value.is_none()).then(|| convert(&value)).transpose()).collect()
}

fn text(value: &Bound<PyAny>) -> PyResult<Vec<u8>> {
    if let Ok(bytes) = value.cast::<PyBytes>() {
        return Ok(bytes.as_bytes().to_owned());
    }
    let string: Bound<PyString> = value.str()?;
    match string.to_str() {
        Ok(text) => Ok(text.into()),
        Err(_) => text(&string.call_method1("encode", ("utf-8", "surrogatepass"))?),
    }
}

/// At the scale of the longest fraction. Those that are too far apart for that may still be floats.
fn decimals(values: &Bound<PyList>) -> PyResult<Column> {
    let decimal = values.py().import("decimal")?.getattr("Decimal")?;
    let spelled = |value: &Bound<PyAny>| {
        decimal.call1((value.str()?,))?.call_method1("__format__", ("f",))?.extract::<String>()
    };
    let spellings = each(values, spelled)?;
    fn parts(spelling: &str) -> (&str, &str) {
        spelling
            .split_once('.')
            .map_or((spelling, ""), |(whole, fraction)| (whole, fraction.trim_end_matches('0')))
    }
    let scale = spellings.iter().flatten().map(|spelling| parts(spelling).1.len()).max().unwrap_or(0);
    let scaled = u8::try_from(scale).ok().and_then(|short_scale| {
        let units = |(whole, fraction): (&str, &str)| format!("{whole}{fraction:0<scale$}").parse::<i128>();
        let units = spellings.iter().map(|spelling| spelling.as_deref().map(parts).map(units).transpose());
        Some(Column::decimals(units.collect::<Result<_, _>>().ok()?, short_scale))
    });
    let float = |spelling: &Option<String>| {
        let Some(spelling) = spelling else { return Ok(f64::NAN) };
        let exact = spelling
            .parse::<f64>()
            .ok()
            .filter(|float| float.is_infinite() || parts(&float.to_string()) == parts(spelling));
        exact.ok_or_else(|| {
            PyTypeError::new_err(format!("{spelling} and the other decimals need more than 38 digits"))
        })
    };
    scaled.map_or_else(|| spellings.iter().map(float).collect::<PyResult<Vec<f64>>>().map(Column::from), Ok)
}

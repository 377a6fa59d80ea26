//! Errors and notes in Python's terms.

use ibufsim::Error;
use pyo3::exceptions::{PyKeyboardInterrupt, PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;

pub fn exception(error: Error) -> PyErr {
    let message = python_spelling(&error.to_string());
    match error {
        Error::Io { ref source, .. } => std::io::Error::new(source.kind(), error.to_string()).into(),
        Error::Usage(_) | Error::Input { .. } => PyValueError::new_err(message),
        Error::Resource(_) => PyMemoryError::new_err(message),
        Error::Cancelled => PyKeyboardInterrupt::new_err(message),
        _ => PyRuntimeError::new_err(message),
    }
}

/// Turns each `--key-type` into `key_type`.
pub fn python_spelling(message: &str) -> String {
    let mut parts = message.split("--");
    let mut spelled = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let end =
            part.find(|letter: char| !letter.is_ascii_lowercase() && letter != '-').unwrap_or(part.len());
        let is_flag = end > 0 && !spelled.ends_with(char::is_alphanumeric);
        spelled += &if is_flag { part[..end].replace('-', "_") + &part[end..] } else { format!("--{part}") };
    }
    spelled
}

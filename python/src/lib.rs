//! The native half of the Python package. Users call `ibufsim/*.py`, which calls this.

mod errors;
mod job;
mod keys;
mod policy;
mod results;
mod shared;
mod split;
mod view;

use std::ffi::OsString;

use pyo3::prelude::*;

/// The command line. Returns its exit code.
#[pyfunction]
fn main(py: Python, arguments: Vec<OsString>) -> u8 {
    py.detach(|| ibufsim::cli::main_with(&ibufsim::Registry::default(), arguments))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        job::Job, keys::Keys, main, results::Command, results::Found, results::compare, split::FullLeaf,
        view::Split, view::View,
    };
}

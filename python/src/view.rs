//! What a Python policy sees. A view holds a ticket and no pointer, so a stale one cannot read anything.

use std::cell::Cell;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use ibufsim::LeafId;
use pyo3::exceptions::{PyIndexError, PyRuntimeError};
use pyo3::prelude::*;

scoped_tls::scoped_thread_local!(static LENT: ibufsim::View);
thread_local!(static VALID_TICKET: Cell<u64> = const { Cell::new(0) });
static TICKETS: AtomicU64 = AtomicU64::new(1);

/// The tree and its buffer, for the length of one call. Time is counted in insertions.
#[pyclass(frozen, module = "ibufsim")]
pub struct View {
    ticket: u64,
}

impl View {
    pub fn lend<T>(view: &ibufsim::View, call: impl FnOnce(Self) -> T) -> T {
        let ticket = TICKETS.fetch_add(1, Relaxed);
        VALID_TICKET.set(ticket);
        LENT.set(view, || call(Self { ticket }))
    }

    fn read<T>(&self, read: impl FnOnce(&ibufsim::View) -> T) -> PyResult<T> {
        if VALID_TICKET.get() != self.ticket || !LENT.is_set() {
            return Err(PyRuntimeError::new_err(
                "a view is valid only during the call that it was passed to",
            ));
        }
        Ok(LENT.with(read))
    }

    fn of_leaf<T>(&self, leaf: i64, read: impl FnOnce(&ibufsim::View, LeafId) -> T) -> PyResult<T> {
        self.read(|view| {
            (0..view.leaves() as i64).contains(&leaf).then(|| read(view, LeafId::new(leaf as u32)))
        })?
        .ok_or_else(|| PyIndexError::new_err(format!("there is no leaf {leaf}")))
    }
}

#[pymethods]
impl View {
    /// How many keys have arrived.
    #[getter]
    fn now(&self) -> PyResult<u64> {
        self.read(ibufsim::View::now)
    }

    /// Every leaf's number is below this.
    #[getter]
    fn leaves(&self) -> PyResult<usize> {
        self.read(ibufsim::View::leaves)
    }

    /// How many leaves there are, not counting freed ones.
    #[getter]
    fn live_leaves(&self) -> PyResult<usize> {
        self.read(ibufsim::View::live_leaves)
    }

    /// The writes from one checkpoint to the next, where the cost is page images.
    #[getter]
    fn checkpoint(&self) -> PyResult<Option<u64>> {
        self.read(ibufsim::View::checkpoint)
    }

    /// Whether a flush of the leaf would now cost no page image.
    fn is_logged(&self, leaf: i64) -> PyResult<bool> {
        self.of_leaf(leaf, ibufsim::View::is_logged)
    }

    /// How many keys the whole buffer holds.
    #[getter]
    fn buffered(&self) -> PyResult<usize> {
        self.read(ibufsim::View::buffered)
    }

    /// How many buffered keys are bound for the leaf.
    fn pending(&self, leaf: i64) -> PyResult<usize> {
        self.of_leaf(leaf, ibufsim::View::pending)
    }

    /// How many keys the leaf holds, not counting buffered ones.
    fn stored(&self, leaf: i64) -> PyResult<usize> {
        self.of_leaf(leaf, ibufsim::View::stored)
    }

    /// How long the leaf's oldest buffered key has waited.
    fn age(&self, leaf: i64) -> PyResult<u64> {
        self.of_leaf(leaf, ibufsim::View::age)
    }

    /// The chance that the next key goes to the leaf, where that is known.
    fn weight(&self, leaf: i64) -> PyResult<Option<f64>> {
        self.of_leaf(leaf, ibufsim::View::weight)
    }

    /// The leaf to its right.
    fn next(&self, leaf: i64) -> PyResult<Option<usize>> {
        self.of_leaf(leaf, |view, leaf| view.next(leaf).map(LeafId::index))
    }

    /// Every leaf, from left to right.
    fn in_key_order(&self) -> PyResult<Vec<usize>> {
        self.read(|view| view.in_key_order().map(LeafId::index).collect())
    }
}

/// A leaf that split. It keeps its number as the leftmost piece; `added` are the others, in key order.
#[pyclass(frozen, get_all, module = "ibufsim")]
pub struct Split {
    leaf: usize,
    added: Vec<usize>,
}

impl From<&ibufsim::Split> for Split {
    fn from(split: &ibufsim::Split) -> Self {
        Self { leaf: split.leaf().index(), added: split.added().map(LeafId::index).collect() }
    }
}

//! Users' files, turned into keys for ibufsim.
//!
//! `Trace::read` takes `TraceOptions`, which say where the keys are and what the user knows of their layout, and detects
//! the rest. The `Trace` that it gives holds each key as an integer of the same order, in a temporary file that any
//! number of runs can read. Keys that are in memory already come as a [`Column`].
//!
//! Start reading at `pipeline.rs`, which joins four stages. Each knows only those before it:
//!
//! | Stage | Takes care of | Gives |
//! |---|---|---|
//! | `source` | files, archives, compression and encodings | bytes |
//! | `formats` | delimited text, JSON, Parquet, logs and binary records | rows of values |
//! | `select` | columns, filters, requests and repeats | keys |
//! | `store` | types, ranks, the temporary file and shuffling | what a run reads |
//!
//! All of them speak of a `value`, follow the `options`, leave `notes` and may find a `fault`.
//!
//! The `ibufsim` crate exports [`Column`]. All else is hidden, is no promise, and may change in any release.

mod fault;
#[doc(hidden)]
pub mod fields;
mod formats;
#[cfg(any(fuzzing, clippy))]
mod fuzzing;
mod notes;
#[doc(hidden)]
mod options;
mod pipeline;
mod select;
#[doc(hidden)]
mod source;
#[doc(hidden)]
mod store;
#[cfg(test)]
mod tests;
mod value;

#[cfg(any(fuzzing, clippy))]
#[doc(hidden)]
pub use fuzzing::fuzz_target;
pub use value::Column;
#[doc(hidden)]
pub use {
    options::{Filter, Limits, Nulls, TraceFormat, TraceOptions, TraceSettings},
    source::{is_standard_input, label_of, text_of},
    store::{Coding, Speller, Spelling, Trace},
};

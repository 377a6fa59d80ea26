//! Users' traces. A trace passes through four stages, each of which knows only those before it:
//!
//! | Stage | Takes care of | Gives |
//! |---|---|---|
//! | `source` | files, archives, compression and encodings | bytes |
//! | `formats` | delimited text, JSON, Parquet, logs and binary records | rows of values |
//! | `select` | columns, filters, requests and repeats | keys |
//! | `store` | types, ranks, the temporary file and shuffling | what a run reads |
//!
//! `pipeline` joins them. All of them speak of a `value`, follow the `options`, leave `notes` and may find a `fault`.

mod fault;
mod formats;
#[cfg(fuzzing)]
mod fuzzing;
mod notes;
mod options;
mod pipeline;
mod select;
mod source;
mod store;
#[cfg(test)]
mod tests;
mod value;

#[cfg(fuzzing)]
pub(crate) use fuzzing::fuzz_target;
pub(crate) use options::{Filter, Limits, Nulls, TraceFormat, TraceOptions, TraceSettings};
pub(crate) use source::{is_standard_input, label_of, text_of};
pub(crate) use store::{Coding, Speller, Spelling, Trace};
pub use value::Column;

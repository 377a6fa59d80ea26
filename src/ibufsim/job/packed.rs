//! Results as bytes, on their way to another process.
//!
//! The public methods that call these are `#[inline]`, so that a program without a use for them compiles no reader or writer.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Error, Result};

const PLACE: &str = "packed results";

pub(crate) fn pack(results: &impl Serialize) -> Result<Vec<u8>> {
    serde_json::to_vec(results).map_err(|error| Error::input(PLACE, error))
}

pub(crate) fn unpack<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    serde_json::from_slice(bytes)
        .map_err(|error| Error::input(PLACE, format!("damaged, or from another release: {error}")))
}

//! Fuzzes the trace readers.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| ibufsim::fuzzing::trace(bytes));

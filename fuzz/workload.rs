//! Fuzzes workload files and what they name.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| ibufsim::fuzzing::workload(bytes));

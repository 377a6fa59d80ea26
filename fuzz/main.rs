//! Fuzzes the parser that `FUZZ_TARGET` names.
#![no_main]

use std::sync::LazyLock;

static TARGET: LazyLock<fn(&[u8])> = LazyLock::new(|| {
    std::env::var("FUZZ_TARGET").ok().and_then(|name| ibufsim::fuzzing::target(&name)).expect("FUZZ_TARGET names a parser")
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| TARGET(bytes));

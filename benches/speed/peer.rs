//! libCacheSim, the nearest peer, through its Python package.

use std::io::{BufWriter, Write};
use std::process::Command;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

/// As many objects as the paper's tree has leaves, and as many cached as its buffer has slots.
const OBJECTS: u64 = 45_000;
const CACHED: &str = "2500";

/// The median CPU seconds of the simulation alone, without Python's start. `None` if it is absent.
pub fn lru_seconds(requests: usize, rounds: usize) -> Option<f64> {
    let python = || Command::new(std::env::var_os("PYTHON").unwrap_or("python3".into()));
    python().args(["-c", "import libcachesim"]).output().ok().filter(|output| output.status.success())?;

    let trace = tempfile::NamedTempFile::new().expect("there is a temporary folder");
    let (mut out, mut random) = (BufWriter::new(trace.as_file()), Xoshiro256PlusPlus::seed_from_u64(1));
    for time in 0..requests as u32 {
        let (id, size, next_access) = (random.random_range(0..OBJECTS), 1u32, -1i64);
        let record =
            [&time.to_le_bytes()[..], &id.to_le_bytes(), &size.to_le_bytes(), &next_access.to_le_bytes()];
        out.write_all(&record.concat()).expect("the trace can be written");
    }
    out.flush().expect("the trace can be written");

    let once = |_| {
        let script = concat!(env!("CARGO_MANIFEST_DIR"), "/benches/speed/libcachesim_lru.py");
        let output = python().arg(script).arg(trace.path()).arg(CACHED).output().expect("Python starts");
        let seconds =
            String::from_utf8_lossy(&output.stdout).lines().last().and_then(|line| line.parse().ok());
        seconds.unwrap_or_else(|| panic!("libCacheSim failed: {output:?}"))
    };
    Some(crate::measure::median((0..rounds).map(once)))
}

//! Times that other processes do not disturb, and their spread.

use std::time::Duration;

use serde::{Deserialize, Serialize};

/// A longer step may include a time in which the thread did not run.
pub(super) const SUSPECT: Duration = Duration::from_micros(20);

/// Nanoseconds of this thread's own CPU time where the system has that, and otherwise of the wall clock.
pub(super) fn cpu_time() -> f64 {
    #[cfg(unix)]
    {
        let time = rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime);
        time.tv_sec as f64 * 1e9 + time.tv_nsec as f64
    }
    #[cfg(not(unix))]
    {
        static START: std::sync::LazyLock<std::time::Instant> =
            std::sync::LazyLock::new(std::time::Instant::now);
        START.elapsed().as_nanos() as f64
    }
}

/// A part of a pass.
pub(super) struct Lap {
    pub ns: f64,
    pub insertions: usize,
}

fn per_insertion<'a>(laps: impl Iterator<Item = &'a Lap> + Clone) -> f64 {
    laps.clone().map(|lap| lap.ns).sum::<f64>() / laps.map(|lap| lap.insertions as f64).sum::<f64>()
}

/// Nanoseconds over the repeats.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Timing {
    pub median: f64,
    /// Half the distance from the fastest repeat to the slowest.
    pub spread: f64,
}

impl Timing {
    pub fn of(mut samples: Vec<f64>) -> Option<Self> {
        samples.retain(|sample| sample.is_finite());
        samples.sort_by(f64::total_cmp);
        let spread = (samples.last()? - samples.first()?) / 2.0;
        // A difference of two times can come out below zero.
        Some(Self { median: samples[samples.len() / 2].max(0.0), spread })
    }

    /// For each insertion. A single pass has the spread of so many interleaved `parts` of it.
    pub fn of_passes(passes: &[Vec<Lap>], parts: usize) -> Option<Self> {
        let whole = Self::of(passes.iter().map(|laps| per_insertion(laps.iter())).collect())?;
        let [laps] = passes else { return Some(whole) };
        let part = |first| per_insertion(laps.iter().skip(first).step_by(parts));
        Some(Self { spread: Self::of((0..parts).map(part).collect())?.spread, ..whole })
    }
}

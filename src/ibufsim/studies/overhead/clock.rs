//! Times that other processes do not disturb, and their spread.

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

/// Nanoseconds over the repeats.
#[derive(Clone, Copy)]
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
}

//! The time of the real buffer, in front of leaves that split and for which a write costs nothing.

use std::ops::Range;

use ibufsim_experiment::metrics::Counts;
use ibufsim_model::base::progress::Progress;

use super::alone;
use super::clock::{Lap, Timing, cpu_time};
use super::cost::Cost;
use super::driver::Driver;
use super::key_set::KeySet;
use super::store::Store;
use super::tape::Tape;
use super::trial::Trial;
use super::writes::{ByteKey, Key, Writes};
use crate::Result;

/// The insertions between two readings of the clock.
const LAP: usize = 4_096;
const LARGE_BATCH: f64 = 10.0;

/// One run: its counts, its events and its time.
type Pass = (Cost, Tape, Vec<Lap>);

impl Trial {
    /// The `loaded` leaves are those of the `writes`.
    pub fn measure(&self, writes: &Writes, loaded: &KeySet, progress: &dyn Progress) -> Result<Cost> {
        let (mut cost, tape, laps) = self.pass(writes, loaded.clone(), progress)?;
        // That was a rehearsal, unless it took long and wrote so seldom that the leaves' work is lost in its time.
        let counts_too = self.passes < self.repeats && cost.counts.merge_ratio() >= Some(LARGE_BATCH);
        let mut passes = Vec::from_iter(counts_too.then_some(laps));
        if counts_too {
            progress.advance(self.timed.end as u64);
        }
        while passes.len() < self.passes {
            passes.push(self.pass(writes, tape.playback(), progress)?.2);
        }
        cost.in_buffer = Timing::of_passes(&passes, self.repeats);
        cost.alone = alone::measure(self, writes, &tape, progress)?;
        Ok(cost)
    }

    fn pass(&self, writes: &Writes, leaves: impl Store, progress: &dyn Progress) -> Result<Pass> {
        if writes.are_bytes() {
            self.pass_of::<ByteKey>(writes, leaves, progress)
        } else {
            self.pass_of::<u64>(writes, leaves, progress)
        }
    }

    fn pass_of<K: Key>(
        &self,
        writes: &Writes,
        mut leaves: impl Store,
        progress: &dyn Progress,
    ) -> Result<Pass> {
        let mut driver = Driver::<K>::new(&self.policy, self.config, writes)?;
        driver.tape.is_absorbed.reserve(self.timed.end);
        let mut laps_of = |driver: &mut Driver<K>, steps: Range<usize>| -> Result<Vec<Lap>> {
            let mut laps = Vec::new();
            for lap in writes.writes[steps].chunks(LAP) {
                // Making a key is the caller's work.
                let keys = Vec::from_iter(lap.iter().map(|write| K::of(write.rank(), writes)));
                driver.reshaping = Default::default();
                let start = cpu_time();
                for (key, &write) in keys.into_iter().zip(lap) {
                    driver.insert(key, write, &mut leaves)?;
                }
                let ns = cpu_time() - start - driver.reshaping.as_nanos() as f64;
                laps.push(Lap { ns, insertions: lap.len() });
                progress.advance(lap.len() as u64);
                progress.proceed()?;
            }
            Ok(laps)
        };
        laps_of(&mut driver, 0..self.timed.start)?;
        driver.counts = Counts::default();
        driver.lookups.set(0);
        let laps = laps_of(&mut driver, self.timed.clone())?;
        let cost = Cost {
            policy: self.policy.name.clone(),
            buffer: self.config.buffer,
            leaves: if self.leaves > 0 { self.leaves } else { driver.live_leaves },
            loaded_leaves: self.leaves,
            counts: driver.counts,
            lookups: driver.lookups.get(),
            engine_bytes: driver.engine_bytes(),
            is_interpreted: driver.is_interpreted(),
            ..Cost::default()
        };
        Ok((cost, driver.tape, laps))
    }
}

#[cfg(test)]
mod tests {
    use ibufsim_experiment::sweep::Keys;
    use ibufsim_model::config::Config;

    use super::super::alone::Replay;
    use super::super::guest::Guest;
    use super::*;
    use crate::Registry;

    #[test]
    fn in_a_replay_every_policy_makes_the_choices_of_the_real_run() {
        let registry = Registry::default();
        let config = Config::default().buffer(200).leaf(8);
        let writes = Writes::new(&Keys::Generated("normal".parse().unwrap()), config, 50, 5_400).unwrap();
        // The buffer flips other coins than the emulator.
        for name in registry.names().filter(|name| !name.ends_with("-ball")) {
            let trial = Trial::new(registry.find(name).unwrap(), config, 50, 5_000, 1, usize::MAX);
            let tape = trial.pass(&writes, KeySet::new(&writes, 8), &()).unwrap().1;
            let places = tape.places(&writes, 8, false);
            let mut replay = Replay::new(&tape, &places, 8, Guest::new(&trial.policy, config, true).unwrap());
            let mut choices = Vec::new();
            replay.play_to(trial.timed.end, |policy, view| {
                choices.push((view.now(), policy.choose(view).unwrap()))
            });
            let recorded = Vec::from_iter(tape.flushes.iter().map(|flush| (flush.insertion, flush.leaf)));
            assert!(choices == recorded && tape.splits.len() > 400, "{name}");
        }
    }
}

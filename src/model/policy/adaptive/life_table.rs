//! How long a leaf's silence will last, estimated as actuaries do: by counting those that have ended.

use super::history::{History, RATES, RECENCIES};

/// Lengths of silence, in half octaves. They reach 500M writes, and so trees of billions of keys.
const AGES: usize = 56;
const CLASSES: usize = RATES * RECENCIES;
/// A class with few silences leans on the wider group, which counts as this many of its own.
const PRIOR_SILENCES: f32 = 3.0;
/// The hazard at an age that no silence has reached. It is low, so that such a leaf goes early.
const UNSEEN_HAZARD: f32 = 0.01;
/// What is kept of the counts at each fit, so that the table follows changing keys.
const DECAY: f32 = 0.8;
/// The bits of a float from the first of its fraction up count half octaves.
const AGE_SHIFT: u32 = f32::MANTISSA_DIGITS - 2;
const FIRST_AGE: u32 = 2f32.to_bits() >> AGE_SHIFT;

type ByAge = [f32; AGES];

pub(super) const BYTES: usize = 2 * CLASSES * size_of::<ByAge>();

/// The age of a leaf that was written `idle` writes ago.
#[inline(always)]
fn age(idle: u32) -> usize {
    let length = (idle & i32::MAX as u32).cast_signed() as f32 + 2.0;
    ((length.to_bits() >> AGE_SHIFT) - FIRST_AGE).min(AGES as u32 - 1) as usize
}

/// How many writes an age lasts.
fn span(age: usize) -> f32 {
    let start = |age: usize| f32::from_bits((FIRST_AGE + age as u32) << AGE_SHIFT);
    start(age + 1) - start(age)
}

pub(super) struct LifeTable {
    /// For each class, the silences that ended at each age.
    ended: Vec<ByAge>,
    /// Empty until the first fit.
    waits: Vec<ByAge>,
}

impl LifeTable {
    pub fn new() -> Self {
        Self { ended: vec![[0.0; AGES]; CLASSES], waits: Vec::new() }
    }

    /// A write at `now` ends the silence of this leaf.
    #[inline(always)]
    pub fn count(&mut self, history: &History, now: u32) {
        self.ended[usize::from(history.class)][age(history.gap(now).wrapping_sub(1))] += 1.0;
    }

    pub fn is_fitted(&self) -> bool {
        !self.waits.is_empty()
    }

    /// The time that holding a leaf costs, for each further write that it gains.
    #[inline(always)]
    pub fn wait(&self, class: u8, idle: u32) -> f32 {
        self.waits.as_flattened()[usize::from(class) * AGES + age(idle)]
    }

    pub fn fit(&mut self, leaves: &[History], now: u32) {
        // The silences that have reached each age. One that is still in an age has risked half of it.
        let mut reached = vec![[0.0; AGES]; CLASSES];
        for leaf in leaves {
            reached[usize::from(leaf.class)][age(leaf.gap(now))] += 1.0;
        }
        for (reached, ended) in reached.iter_mut().zip(&self.ended) {
            let mut older = 0.0;
            for (count, ended) in reached.iter_mut().zip(ended).rev() {
                let still_waiting = *count;
                *count = older + ended + still_waiting / 2.0;
                older = older + ended + still_waiting;
            }
        }
        let of_all = hazards(&self.ended, &reached, &[UNSEEN_HAZARD; AGES]);
        self.waits.clear();
        self.waits.reserve_exact(CLASSES);
        for (ended, reached) in self.ended.chunks(RECENCIES).zip(reached.chunks(RECENCIES)) {
            let of_rate = hazards(ended, reached, &of_all);
            let of_classes =
                ended.iter().zip(reached).map(|(&ended, &reached)| hazards(&[ended], &[reached], &of_rate));
            self.waits.extend(of_classes.map(|hazards| waits(&hazards)));
        }
        for count in self.ended.as_flattened_mut().iter_mut() {
            *count *= DECAY;
        }
    }

    pub fn heap_bytes(&self) -> usize {
        (self.ended.capacity() + self.waits.capacity()) * size_of::<ByAge>()
    }
}

/// For each age, the chance that a silence of these classes which reaches it ends there.
fn hazards(ended: &[ByAge], reached: &[ByAge], prior: &ByAge) -> ByAge {
    let sum = |rows: &[ByAge], age: usize| rows.iter().map(|row| row[age]).sum::<f32>();
    std::array::from_fn(|age| {
        (sum(ended, age) + PRIOR_SILENCES * prior[age]) / (sum(reached, age) + PRIOR_SILENCES)
    })
}

/// For each age, the least over all horizons of the expected time held, over the chance of a write by then.
fn waits(hazards: &ByAge) -> ByAge {
    /// Keeps a wait, and its product with any count of keys, finite.
    const LEAST_HAZARD: f32 = 1e-9;
    // The best stretch from the next age, then the best from its end, and so on, with the nearest last.
    let mut stretches = Vec::<(f32, f32)>::with_capacity(AGES);
    let mut waits = [0.0; AGES];
    for age in (0..AGES).rev() {
        let mut chance = hazards[age].max(LEAST_HAZARD);
        let mut time = span(age) * (1.0 - chance / 2.0);
        while let Some(later) = stretches.pop_if(|later| later.0 * chance < time * later.1) {
            time += (1.0 - chance) * later.0;
            chance = chance + (1.0 - chance) * later.1;
        }
        stretches.push((time, chance));
        waits[age] = time / chance;
    }
    waits
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn a_wait_is_the_best_over_all_horizons() {
        let mut random = crate::base::seed::random(1, "test");
        for _ in 0..50 {
            let hazards: ByAge = std::array::from_fn(|_| random.random_range(0.01..0.9f32).powi(3));
            for (start, wait) in waits(&hazards).into_iter().enumerate() {
                let mut time = 0.0;
                let mut silent = 1.0;
                let mut best = f64::MAX;
                for (age, hazard) in hazards.map(f64::from).into_iter().enumerate().skip(start) {
                    time += silent * f64::from(span(age)) * (1.0 - hazard / 2.0);
                    silent *= 1.0 - hazard;
                    best = best.min(time / (1.0 - silent));
                }
                assert!((f64::from(wait) / best - 1.0).abs() < 1e-3, "{wait} against {best}");
            }
        }
    }

    #[test]
    fn writes_without_memory_have_their_mean_gap_as_the_wait_at_any_age() {
        let mut table = LifeTable::new();
        let mut random = crate::base::seed::random(1, "test");
        let mut leaf = History::default();
        for now in (1..4_000_000).filter(|_| random.random_bool(0.01)) {
            table.count(&leaf, now);
            leaf.last_write = now;
        }
        table.fit(&[], 0);
        for idle in [0, 10, 100] {
            assert!((90.0..110.0).contains(&table.wait(0, idle)), "{idle}: {}", table.wait(0, idle));
        }
    }
}

//! A number of flushes that no schedule with a run's leaves can beat.
//!
//! Call a leaf from its birth to its split a bin. Put a price `pₜ ≥ 0` on each slot that is in use after insertion `t`.
//! A schedule has at most `m - 1` slots in use, so it pays at most `(m - 1) Σ pₜ`. Its flushes are therefore at least
//! its flushes plus its payments, less that sum. Flushes and payments add up bin by bin, and each bin costs at least as
//! much as the cheapest schedule for that bin alone. So, for any prices,
//!
//! ```text
//! flushes + drain  ≥  Σ cheapest(bin)  -  (m - 1) Σ pₜ
//! ```
//!
//! Each cheapest schedule is found exactly, as in the lot-sizing problem. Under upserts a key pays once, however often
//! it is written within a batch. In each round, the prices rise where those schedules together overfill the buffer and
//! fall elsewhere, and the best value is kept. A test holds it below the optimum of small cases, which is found by
//! brute force.

mod lots;

use foldhash::HashMap;
use ibufsim_model::base::progress::Progress;
use ibufsim_model::events::Flush;
use ibufsim_model::tree::{LeafId, entry};
use lots::Lots;

/// How often the prices are corrected.
pub(super) const ROUNDS: u64 = 100;
const NONE: u32 = u32::MAX;

/// Which bin each write of a run went to. A bin is a leaf from its birth until it splits or is freed.
#[derive(Default)]
pub(super) struct Arrivals {
    leaves: Vec<LeafId>,
    /// The step after which a leaf's bin ended.
    endings: Vec<(u64, LeafId)>,
    /// Where keys are unique, the latest step of each, and for each step that of its key before.
    latest: Option<HashMap<i64, u32>>,
    earlier: Vec<u32>,
}

/// The arrivals, bin by bin.
struct Bins {
    /// Where each bin's arrivals start, and where the last one's end.
    starts: Vec<usize>,
    steps: Vec<u32>,
    /// For each arrival, the position of its key's earlier one. Empty if keys are not unique.
    earlier: Vec<u32>,
}

impl Arrivals {
    pub fn new(are_unique: bool) -> Self {
        Self { latest: are_unique.then(HashMap::default), ..Self::default() }
    }

    pub fn on_keys(&mut self, keys: &[i64]) {
        if let Some(latest) = &mut self.latest {
            for &key in keys {
                self.earlier.push(latest.insert(key, self.earlier.len() as u32).unwrap_or(NONE));
            }
        }
    }

    pub fn on_arrivals(&mut self, leaves: &[LeafId]) {
        self.leaves.extend(leaves);
    }

    pub fn on_flush(&mut self, flush: &Flush) {
        self.endings.extend((flush.pieces != 1).then_some((flush.insertion - 1, flush.leaf)));
    }

    /// The bound, for a buffer of this size. `flushes` only suggests the first prices.
    pub fn bound(self, buffer: usize, flushes: u64, progress: &dyn Progress) -> u64 {
        let bins = self.into_bins();
        let room = buffer as f64 - 1.0;
        let steps = bins.steps.len();
        // A price holds for about an eighth of a buffer's worth of steps.
        let shift = (buffer / 8).max(1).ilog2();
        let mut prices =
            vec![(flushes + 1) as f64 / steps as f64 / room.max(0.1); steps.div_ceil(1 << shift)];
        let mut best = (bins.starts.len() - 1) as f64;
        for round in (0..ROUNDS).take_while(|_| progress.proceed().is_ok()) {
            let (cost, held) = bins.cheapest(&prices, shift);
            let length = |block: usize| (steps - (block << shift)).min(1 << shift) as f64;
            best = best.max(
                cost - room
                    * prices.iter().enumerate().map(|(block, price)| price * length(block)).sum::<f64>(),
            );
            // Slots in use go as the inverse root of their price, so the first step is a full one.
            let pace = 2.0 * libm::exp(-4.0 * round as f64 / ROUNDS as f64);
            for (block, price) in prices.iter_mut().enumerate() {
                let crowding = (held[block] / length(block) + 0.01) / (room + 0.01);
                *price *= libm::pow(crowding.clamp(0.5, 2.0), pace);
            }
            progress.advance(steps as u64);
        }
        // Rounding errors must not lift it to the next whole number.
        (best * (1.0 - 1e-7)).ceil() as u64
    }

    fn into_bins(self) -> Bins {
        let mut open = Vec::new();
        let mut sizes = Vec::new();
        let mut endings = self.endings.iter().peekable();
        let mut bin_of = |(step, leaf): (u64, &LeafId)| {
            let bin = *entry::<Option<u32>>(&mut open, leaf.index()).get_or_insert(sizes.len() as u32);
            *entry::<usize>(&mut sizes, bin as usize) += 1;
            while let Some((_, ended)) = endings.next_if(|ending| ending.0 == step) {
                *entry(&mut open, ended.index()) = None;
            }
            bin
        };
        let mut positions = Vec::from_iter((0..).zip(&self.leaves).map(&mut bin_of));
        let mut starts = vec![0];
        for size in &sizes {
            starts.push(starts[starts.len() - 1] + size);
        }
        let mut next = starts.clone();
        let mut steps = vec![0; positions.len()];
        for (step, position) in positions.iter_mut().enumerate() {
            let next = &mut next[*position as usize];
            steps[*next] = step as u32;
            *position = *next as u32;
            *next += 1;
        }
        let earlier = |&step: &u32| {
            self.earlier
                .get(step as usize)
                .map(|&earlier| positions.get(earlier as usize).copied().unwrap_or(NONE))
        };
        Bins { earlier: steps.iter().map_while(earlier).collect(), starts, steps }
    }
}

impl Bins {
    /// The sum of each bin's cheapest cost, and the slot-steps that those schedules hold in each block.
    fn cheapest(&self, prices: &[f64], shift: u32) -> (f64, Vec<f64>) {
        let length = f64::from(1 << shift);
        let within = |step: u32| f64::from(step & ((1 << shift) - 1));
        let before = Vec::from_iter(
            prices.iter().scan(0.0, |sum, price| Some(std::mem::replace(sum, *sum + price * length))),
        );
        let paid_before =
            |&step: &u32| before[(step >> shift) as usize] + prices[(step >> shift) as usize] * within(step);
        // For each block, the change in slots over it, and the slot-steps that its changes add within it.
        let mut changes = vec![(0.0, 0.0); prices.len()];
        let mut cost = 0.0;
        let mut hold = |step: u32, slots: f64| {
            let change = &mut changes[(step >> shift) as usize];
            *change = (change.0 + slots, change.1 + slots * (length - within(step)));
        };
        let mut lots = Lots::default();
        let mut paid = Vec::new();
        for bin in self.starts.windows(2) {
            let steps = &self.steps[bin[0]..bin[1]];
            let earlier = |arrival: usize| {
                (*self.earlier.get(bin[0] + arrival).filter(|&&at| at != NONE)? as usize)
                    .checked_sub(bin[0])
                    .filter(|&at| at < arrival)
            };
            let origin = paid_before(&steps[0]);
            paid.clear();
            paid.extend(steps.iter().map(|step| paid_before(step) - origin));
            cost += lots.solve(&paid, earlier);
            for (first, last) in lots.batches() {
                let slots =
                    (first..last).filter(|&arrival| earlier(arrival).is_none_or(|earlier| earlier < first));
                let slots = slots.map(|arrival| hold(steps[arrival], 1.0)).count();
                hold(steps[last], -(slots as f64));
            }
        }
        let held = changes.iter().scan(0.0, |slots, &(change, own)| {
            Some(std::mem::replace(slots, *slots + change) * length + own)
        });
        (cost, held.collect())
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use rand::RngExt;

    use super::*;

    /// Tries every schedule, also those that flush early or twice in a step. A state is the set of buffered keys.
    fn optimum(keys: &[i64], buffer: usize, are_unique: bool) -> u64 {
        let mut states = BTreeMap::from([(Vec::new(), 0)]);
        for (step, &key) in keys.iter().enumerate() {
            let mut next = BTreeMap::new();
            for (mut held, flushes) in states {
                held.extend((!are_unique || !held.contains(&key)).then_some(if are_unique {
                    key
                } else {
                    key / 3 * 3
                }));
                held.sort_unstable();
                for pages in 0..16u32 {
                    let kept = Vec::from_iter(held.iter().copied().filter(|key| pages >> (key / 3) & 1 == 0));
                    if kept.len() < if step + 1 == keys.len() { 1 } else { buffer } {
                        let best = next.entry(kept).or_insert(u64::MAX);
                        *best = (flushes + u64::from(pages.count_ones())).min(*best);
                    }
                }
            }
            states = next;
        }
        states[&Vec::new()]
    }

    #[test]
    fn it_never_exceeds_the_optimum_and_comes_near_it() {
        let mut random = ibufsim_model::base::seed::random(1, "test");
        let mut totals = (0, 0);
        for case in 0..300 {
            let buffer = random.random_range(1..7);
            let range = random.random_range(4..=12);
            let are_unique = case % 2 == 0;
            let keys = Vec::from_iter((0..random.random_range(1..40)).map(|_| random.random_range(0..range)));
            let mut arrivals = Arrivals::new(are_unique);
            arrivals.on_keys(&keys);
            arrivals.on_arrivals(&Vec::from_iter(keys.iter().map(|key| LeafId::new((key / 3) as u32))));
            let bound = arrivals.bound(buffer, 9, &());
            let best = optimum(&keys, buffer, are_unique);
            assert!(bound <= best, "{bound} above {best}: buffer {buffer}, {are_unique}, {keys:?}");
            totals = (totals.0 + bound, totals.1 + best);
        }
        assert!(10 * totals.0 > 9 * totals.1, "{totals:?}");
    }

    #[test]
    fn a_bins_cost_is_that_of_trying_every_start() {
        let mut random = ibufsim_model::base::seed::random(1, "test");
        let mut lots = Lots::default();
        for _ in 0..300 {
            let range = random.random_range(1..60);
            let scale = random.random_range(0.0..0.2);
            let keys = Vec::from_iter((0..50).map(|_| random.random_range(0..range)));
            let mut paid = Vec::from_iter((0..50).map(|_| 50.0 * scale * random.random::<f64>()));
            paid.sort_by(f64::total_cmp);
            let earlier = |arrival: usize| keys[..arrival].iter().rposition(|&key| key == keys[arrival]);
            let batch = |first: usize, last: usize| {
                1.0 + (first..=last)
                    .filter(|&at| earlier(at) < Some(first))
                    .map(|at| paid[last] - paid[at])
                    .sum::<f64>()
            };
            let mut costs = vec![0.0];
            for last in 0..50 {
                costs
                    .push((0..=last).map(|first| costs[first] + batch(first, last)).fold(f64::MAX, f64::min));
            }
            assert!((lots.solve(&paid, earlier) - costs[50]).abs() < 1e-9);
            assert!(
                (lots.batches().map(|(first, last)| batch(first, last)).sum::<f64>() - costs[50]).abs()
                    < 1e-9
            );
        }
    }
}

//! Histograms of whole numbers.

use hdrhistogram::Histogram;
use ibufsim_model::tree::entry;
use serde::{Deserialize, Serialize};

/// Values below this are counted in a plain array, which is exact and cheaper to update.
const EXACT_BELOW: u64 = 1 << 16;
const SIGNIFICANT_DIGITS: u8 = 3;
/// A bucket spans up to an eighth of its lowest value.
const BUCKET_BITS: u32 = 3;

pub struct Tally {
    /// Each small value's count is a byte, which stays in the cache, and what that has `carried` over.
    small: Vec<u8>,
    carried: Vec<u64>,
    large: Histogram<u64>,
    largest: u64,
}

/// What is kept of a tally.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Spread {
    pub p50: Option<u64>,
    pub p99: Option<u64>,
    pub max: Option<u64>,
    /// The buckets that are not empty, in order: lowest value, highest value, count.
    pub buckets: Vec<(u64, u64, u64)>,
}

impl Default for Tally {
    fn default() -> Self {
        let large = Histogram::new(SIGNIFICANT_DIGITS).expect("up to five digits are supported");
        Self { small: Vec::new(), carried: Vec::new(), large, largest: 0 }
    }
}

impl Tally {
    #[inline]
    pub fn record(&mut self, value: u64) {
        match usize::try_from(value).ok().and_then(|value| self.small.get_mut(value)) {
            Some(count) if *count < u8::MAX => *count += 1,
            _ => self.record_beyond(value),
        }
    }

    #[inline(never)]
    fn record_beyond(&mut self, value: u64) {
        self.largest = self.largest.max(value);
        if value < EXACT_BELOW {
            let count = std::mem::replace(entry(&mut self.small, value as usize), 1);
            if count > 0 {
                *entry(&mut self.carried, value as usize) += u64::from(count);
            }
        } else if self.large.record(value).is_err() {
            self.large.saturating_record(value);
        }
    }

    pub fn spread(&self) -> Spread {
        let mut buckets: Vec<(u64, u64, u64)> = Vec::new();
        for (value, count) in self.counts() {
            let width = 1 << value.max(1).ilog2().saturating_sub(BUCKET_BITS);
            let low = value - value % width;
            match buckets.last_mut() {
                Some(bucket) if bucket.0 == low => bucket.2 += count,
                _ => buckets.push((low, low + (width - 1), count)),
            }
        }
        let total: u64 = buckets.iter().map(|bucket| bucket.2).sum();
        let percentile = |percent: u64| {
            let mut seen = 0;
            self.counts().find_map(|(value, count)| {
                seen += count;
                (seen >= (total * percent).div_ceil(100)).then_some(value)
            })
        };
        Spread { p50: percentile(50), p99: percentile(99), max: percentile(100), buckets }
    }

    /// Each value that occurred, ascending, with its count.
    fn counts(&self) -> impl Iterator<Item = (u64, u64)> {
        let count = |(value, &low): (usize, &u8)| {
            (value as u64, u64::from(low) + self.carried.get(value).unwrap_or(&0))
        };
        let small = self.small.iter().enumerate().filter(|&(_, &low)| low > 0).map(count);
        let large = self.large.iter_recorded();
        small.chain(large.map(|step| (step.value_iterated_to().min(self.largest), step.count_at_value())))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn percentiles_are_exact_when_small_and_close_when_large() {
        let mut tally = Tally::default();
        assert_eq!(tally.spread(), Spread::default());
        for value in (1..=100_000).rev() {
            tally.record(value);
        }
        let spread = tally.spread();
        assert_eq!((spread.p50, spread.max), (Some(50_000), Some(100_000)));
        assert!((99_000..99_100).contains(&spread.p99.unwrap()));
        for &(low, high, count) in &spread.buckets {
            assert_eq!(count, high.min(100_000) - low + 1);
        }
    }
}

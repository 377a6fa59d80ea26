//! A fixed share of a sweep.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// Share `number` of `count`, from 1.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Shard {
    pub number: usize,
    pub count: usize,
}

impl Shard {
    pub const WHOLE: Self = Self { number: 1, count: 1 };

    /// The positions of its runs among a sweep's. They are dealt like cards, each round starting one
    /// place later, so that no shard gets all of one policy. Saved shards depend on this order.
    pub fn positions(self, runs: usize) -> impl Iterator<Item = usize> {
        (0..runs).filter(move |position| (position + position / self.count) % self.count == self.number - 1)
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let numbers = text
            .split_once('/')
            .and_then(|(number, count)| number.trim().parse().ok().zip(count.trim().parse().ok()));
        let shard = numbers
            .filter(|&(number, count)| (1..=count).contains(&number))
            .map(|(number, count)| Self { number, count });
        shard.ok_or_else(|| "write I/N with I from 1 to N, such as 3/8".to_owned())
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> Self {
        shard.to_string()
    }
}

impl TryFrom<String> for Shard {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        text.parse()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shards_cover_a_sweep_once_and_evenly() {
        for (runs, count) in [(0, 2), (3, 5), (9, 3), (100, 7)] {
            let shares = Vec::from_iter(
                (1..=count).map(|number| Vec::from_iter(Shard { number, count }.positions(runs))),
            );
            assert!(shares.iter().all(|share| (runs / count..=runs.div_ceil(count)).contains(&share.len())));
            let mut all = shares.concat();
            all.sort_unstable();
            assert_eq!(all, Vec::from_iter(0..runs));
        }
        // With three policies in turn, each of three shards gets one run of each.
        assert_eq!(
            Vec::from_iter(Shard { number: 1, count: 3 }.positions(9).map(|position| position % 3)),
            [0, 2, 1]
        );
    }
}

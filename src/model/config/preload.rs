//! A bulk load before the insertions start.

use std::str::FromStr;

use rand::RngExt;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::base::{count, seed};
use crate::split::even;

/// How full the loaded leaves are, as shares of their capacity.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fill {
    /// All alike, as in an index that was just built. They then split in waves.
    Same(f64),
    /// Each is drawn evenly from this range.
    Between(f64, f64),
    /// Each is drawn from the sizes that even splits tend to, as in an index that has grown.
    Steady,
}

impl FromStr for Fill {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let share = |text: &str| text.trim().parse().ok().filter(|&share| share > 0.0 && share <= 1.0);
        let fill = match text.split_once(':') {
            None if text.trim() == "steady" => Some(Self::Steady),
            None => share(text).map(Self::Same),
            Some((low, high)) => share(low)
                .zip(share(high))
                .filter(|(low, high)| low <= high)
                .map(|(low, high)| Self::Between(low, high)),
        };
        fill.ok_or_else(|| {
            format!(
                "the fill must be above 0 and at most 1, or a range such as 0.5:0.9, or steady; not {text}"
            )
        })
    }
}

impl Serialize for Fill {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Same(share) => share.serialize(serializer),
            Self::Between(low, high) => format!("{low}:{high}").serialize(serializer),
            Self::Steady => "steady".serialize(serializer),
        }
    }
}

impl<'de> Deserialize<'de> for Fill {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        count::from_text(deserializer)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Preload {
    pub keys: u64,
    pub fill: Fill,
}

impl Preload {
    /// Where sizes are drawn, this is about how many.
    pub fn leaves(self, capacity: usize) -> usize {
        let mean = match self.fill {
            Fill::Same(share) => share,
            Fill::Between(low, high) => (low + high) / 2.0,
            Fill::Steady => std::f64::consts::LN_2,
        };
        self.keys.div_ceil(keys_at(mean, capacity) as u64) as usize
    }

    /// Where they are drawn, the last leaf gets what is left.
    pub fn sizes(self, capacity: usize, seed: u64) -> Vec<usize> {
        let mut left = self.keys as usize;
        let mut random = seed::random(seed, "fill");
        let mut sizes = Vec::new();
        while left > 0 {
            let share = match self.fill {
                Fill::Same(_) => return even::sizes(left, self.leaves(capacity)).collect(),
                Fill::Between(low, high) => low + (high - low) * random.random::<f64>(),
                // The density is in proportion to 1 / size², from a half up.
                Fill::Steady => 1.0 / (2.0 - random.random::<f64>()),
            };
            let size = keys_at(share, capacity).min(left);
            sizes.push(size);
            left -= size;
        }
        sizes
    }
}

fn keys_at(share: f64, capacity: usize) -> usize {
    (share * capacity as f64).round().max(1.0) as usize
}

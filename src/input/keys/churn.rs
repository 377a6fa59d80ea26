//! Deletes among generated keys.

use std::collections::VecDeque;
use std::str::FromStr;

use foldhash::HashSet;
use rand::RngExt;

use super::KeySource;
use crate::base::seed::{self, Random};
use crate::{Error, Result};

/// Which writes are deletes, and of what.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Deletes {
    pub share: f64,
    /// Otherwise a random live key is taken.
    pub takes_oldest: bool,
}

impl FromStr for Deletes {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let (share, victim) = text.split_once(':').unwrap_or((text, "random"));
        match (share.trim().parse(), victim.trim()) {
            (Ok(share @ 0.0..=1.0), victim @ ("random" | "oldest")) => {
                Ok(Self { share, takes_oldest: victim == "oldest" })
            }
            _ => Err(Error::usage(format!(
                "--deletes `{text}`: write a share of the writes from 0 to 1, as in 0.5, 0.5:random or 0.5:oldest"
            ))),
        }
    }
}

impl Deletes {
    /// Mixes deletes into the keys of `puts`. Keys that are taken for a bulk load are all put.
    pub fn among(self, puts: Box<dyn KeySource>, seed: u64) -> Box<dyn KeySource> {
        let (queue, live) = Default::default();
        Box::new(Churn { deletes: self, puts, queue, live, random: seed::random(seed, "deletes") })
    }
}

struct Churn {
    deletes: Deletes,
    puts: Box<dyn KeySource>,
    /// The live keys, from the oldest.
    queue: VecDeque<i64>,
    /// The same, since a stream may repeat a key.
    live: HashSet<i64>,
    random: Random,
}

impl KeySource for Churn {
    fn fill(&mut self, keys: &mut [i64]) -> Result<()> {
        self.puts.fill(keys)?;
        self.queue.extend(keys.iter().filter(|&&key| self.live.insert(key)));
        Ok(())
    }

    fn fill_writes(&mut self, keys: &mut [i64], deletes: &mut Vec<bool>) -> Result<()> {
        deletes.clear();
        for key in keys {
            let victim = match self.random.random_bool(self.deletes.share) {
                false => None,
                true if self.deletes.takes_oldest || self.queue.is_empty() => self.queue.pop_front(),
                true => {
                    self.queue.swap_remove_back(self.random.random_range(0..self.queue.len() as u64) as usize)
                }
            };
            deletes.push(victim.is_some());
            match victim {
                Some(victim) => (*key, _) = (victim, self.live.remove(&victim)),
                None => self.fill(std::slice::from_mut(key))?,
            }
        }
        Ok(())
    }
}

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
    /// Decides on the next write: the place of its victim among so many live keys, or `None` for a put.
    #[inline(always)]
    fn victim(self, live: usize, random: &mut Random) -> Option<usize> {
        let is_delete = random.random_bool(self.share) && live > 0;
        is_delete.then(|| if self.takes_oldest { 0 } else { random.random_range(0..live as u64) as usize })
    }

    /// Mixes deletes into the keys of `puts`. Keys that are taken for a bulk load are all put.
    pub fn among(self, puts: Box<dyn KeySource>, seed: u64) -> Box<dyn KeySource> {
        let (upcoming, queue, live) = Default::default();
        Box::new(Churn { deletes: self, puts, upcoming, queue, live, random: seed::random(seed, "deletes") })
    }
}

/// Writes whose cache misses overlap.
const BATCH: usize = 128;

struct Churn {
    deletes: Deletes,
    puts: Box<dyn KeySource>,
    /// Puts that have been drawn ahead.
    upcoming: VecDeque<i64>,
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
        for keys in keys.chunks_mut(BATCH) {
            self.load_ahead(keys.len())?;
            for key in keys {
                let victim = self.deletes.victim(self.queue.len(), &mut self.random);
                deletes.push(victim.is_some());
                *key = match victim {
                    Some(0) if self.deletes.takes_oldest => self.queue.pop_front(),
                    Some(place) => self.queue.swap_remove_back(place),
                    None => self.upcoming.pop_front(),
                }
                .expect("the queue has the victim, and a batch of puts is at hand");
                if victim.is_some() {
                    self.live.remove(key);
                } else if self.live.insert(*key) {
                    self.queue.push_back(*key);
                }
            }
        }
        Ok(())
    }
}

impl Churn {
    /// Draws the puts of so many writes, and loads what they will probably touch. Here the cache misses overlap.
    fn load_ahead(&mut self, writes: usize) -> Result<()> {
        let mut keys = [0; BATCH];
        let fresh = &mut keys[..writes.saturating_sub(self.upcoming.len())];
        self.puts.fill(fresh)?;
        self.upcoming.extend(&*fresh);
        let (mut random, mut live, mut places) = (self.random.clone(), self.queue.len(), [0; BATCH]);
        let mut victims = 0;
        for _ in 0..writes {
            let victim = self.deletes.victim(live, &mut random);
            places[victims] = victim.unwrap_or(0);
            (victims, live) = if victim.is_some() { (victims + 1, live - 1) } else { (victims, live + 1) };
        }
        let found = fresh.iter().filter(|key| self.live.contains(key)).count();
        for (key, &place) in keys.iter_mut().zip(&places[..victims]) {
            *key = self.queue.get(place).copied().unwrap_or(0);
        }
        std::hint::black_box(found + keys[..victims].iter().filter(|key| self.live.contains(key)).count());
        Ok(())
    }
}

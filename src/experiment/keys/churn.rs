//! Deletes among generated keys.

use std::collections::VecDeque;
use std::str::FromStr;

use ibufsim_model::base::seed::{self, Random};
use ibufsim_model::hardware::hints;
use ibufsim_model::{Error, Result};
use rand::RngExt;

use super::KeySource;
use super::key_set::KeySet;

/// Which writes are deletes, and of what.
#[derive(Clone, Copy, Debug)]
pub struct Deletes {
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
        Box::new(Churn {
            deletes: self,
            puts,
            upcoming: VecDeque::new(),
            queue: VecDeque::new(),
            live: KeySet::new(),
            has_repeated: false,
            random: seed::random(seed, "deletes"),
        })
    }
}

/// Writes that are planned at once, and how many writes ahead each step of one is loaded into the cache.
const BATCH: usize = 1024;
const LEAD: usize = 16;

struct Churn {
    deletes: Deletes,
    puts: Box<dyn KeySource>,
    /// Puts that have been drawn ahead.
    upcoming: VecDeque<i64>,
    /// The live keys, from the oldest.
    queue: VecDeque<i64>,
    /// The same, since a stream may repeat a key.
    live: KeySet,
    has_repeated: bool,
    random: Random,
}

impl KeySource for Churn {
    fn fill(&mut self, keys: &mut [i64]) -> Result<()> {
        self.puts.fill(keys)?;
        self.queue.extend(keys.iter().filter(|&&key| self.live.insert(key)));
        Ok(())
    }

    fn has_only_new_puts(&self) -> bool {
        !self.has_repeated
    }

    fn fill_writes(&mut self, keys: &mut [i64], deletes: &mut Vec<bool>) -> Result<()> {
        deletes.clear();
        for keys in keys.chunks_mut(BATCH) {
            let start = self.random.clone();
            let plan = self.plan(keys.len())?;
            let mut live = self.queue.len();
            let mut is_on_plan = true;
            let live_at_start = live;
            for (done, key) in keys.iter_mut().enumerate() {
                if is_on_plan && live != self.queue.len() {
                    // A put repeated a live key, which the plan could not know. The coins go back to this write.
                    is_on_plan = false;
                    self.random = start.clone();
                    self.draw(live_at_start, &mut [None; BATCH][..done]);
                }
                let victim = if is_on_plan {
                    plan[done]
                } else {
                    self.deletes.victim(self.queue.len(), &mut self.random)
                };
                live = if victim.is_some() { live.wrapping_sub(1) } else { live.wrapping_add(1) };
                self.prefetch(&plan[done..]);
                deletes.push(victim.is_some());
                *key = self.write(victim);
            }
        }
        Ok(())
    }
}

impl Churn {
    /// Decides on the next writes, as if each put added a live key.
    fn draw(&mut self, mut live: usize, victims: &mut [Option<usize>]) {
        for victim in victims {
            *victim = self.deletes.victim(live, &mut self.random);
            live = if victim.is_some() { live - 1 } else { live + 1 };
        }
    }

    /// Draws the puts and the victims of so many writes.
    fn plan(&mut self, writes: usize) -> Result<[Option<usize>; BATCH]> {
        let mut keys = [0; BATCH];
        let mut victims = [None; BATCH];
        let fresh = &mut keys[..writes.saturating_sub(self.upcoming.len())];
        self.puts.fill(fresh)?;
        self.upcoming.extend(&*fresh);
        self.draw(self.queue.len(), &mut victims[..writes]);
        Ok(victims)
    }

    /// Starts loading what the planned writes will touch: a victim's place in the queue, and later its cell in the set.
    #[inline(always)]
    fn prefetch(&self, plan: &[Option<usize>]) {
        // A put stands for the oldest key, which costs nothing and spares a branch.
        let victim = |ahead: usize| self.queue.get(plan.get(ahead).copied().flatten().unwrap_or(0));
        if let Some(key) = victim(2 * LEAD) {
            hints::prefetch(std::slice::from_ref(key), 0);
        }
        if let Some(&key) = victim(LEAD) {
            self.live.prefetch(key);
        }
        if let Some(&key) = self.upcoming.get(LEAD) {
            self.live.prefetch(key);
        }
    }

    /// Deletes the live key at this place, or else puts the next key. Returns the key.
    #[inline(always)]
    fn write(&mut self, victim: Option<usize>) -> i64 {
        let Some(place) = victim else {
            let key = self.upcoming.pop_front().expect("a batch of puts is at hand");
            if self.live.insert(key) {
                self.queue.push_back(key);
            } else {
                self.has_repeated = true;
            }
            return key;
        };
        let key = if self.deletes.takes_oldest {
            self.queue.pop_front()
        } else {
            self.queue.swap_remove_back(place)
        };
        key.inspect(|&key| self.live.remove(key)).expect("the victim is live")
    }
}

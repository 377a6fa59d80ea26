//! Plays rounds on the emulator: a bin is a leaf with one key, and a ball is an update to it.

use std::collections::VecDeque;

use ibufsim_experiment::keys::{KeySource, Updates};
use ibufsim_experiment::metrics::Estimate;
use ibufsim_model::base::progress::Progress;
use ibufsim_model::config::Config;
use ibufsim_model::emulator::{Emulation, OneBuffer};
use ibufsim_model::events::Flush;
use ibufsim_model::tree::LeafId;

use super::Game;
use crate::Result;

/// A stretch is cut into this many parts. Each is long enough to be nearly independent of the next.
pub(crate) const PARTS: u64 = 20;

/// What a number of consecutive rounds gave.
#[derive(Clone, Debug)]
pub(crate) struct Stretch {
    pub rounds: u64,
    pub balls: u64,
    pub squared_batches: f64,
    /// For each bin, the rounds that picked it and the balls that they recycled.
    pub bins: Vec<(u64, u64)>,
    /// The rate in each part.
    pub(super) parts: Vec<f64>,
}

impl Stretch {
    /// With an interval by the method of batch means.
    pub fn rate(&self) -> Estimate {
        Estimate {
            mean: self.balls as f64 / self.rounds as f64,
            margin: Estimate::of(&self.parts).and_then(|rate| rate.margin),
        }
    }
}

pub(super) struct Board {
    emulation: OneBuffer<i64>,
    throws: Updates,
    /// Rounds that have been played and not yet counted.
    ahead: VecDeque<Flush>,
}

impl Board {
    pub fn new(game: &Game) -> Result<Self> {
        let mut throws = Updates::new(game.weights.clone(), game.seed);
        let bins = game.weights.shares().len();
        let config = Config::default().buffer(game.balls).leaf(2).seed(game.seed);
        let mut emulation = OneBuffer::new(config, &game.policy, Some(throws.weigher()))?;
        emulation.load_fixed(throws.take(bins)?)?;
        Ok(Self { emulation, throws, ahead: VecDeque::new() })
    }

    /// Plays at least `PARTS` rounds.
    pub fn play(&mut self, rounds: u64, progress: &dyn Progress) -> Result<Stretch> {
        let bins = vec![(0, 0); self.emulation.tree().view.leaves()];
        let mut stretch = Stretch { rounds, balls: 0, squared_batches: 0.0, bins, parts: Vec::new() };
        for part in 0..PARTS {
            let length = rounds / PARTS + u64::from(part < rounds % PARTS);
            let before = stretch.balls;
            for played in 0..length {
                if played % 1024 == 0 {
                    progress.proceed()?;
                }
                let round = self.next_round()?;
                let bin = &mut stretch.bins[round.leaf.index()];
                *bin = (bin.0 + 1, bin.1 + round.batch as u64);
                stretch.balls += round.batch as u64;
                stretch.squared_batches += (round.batch as f64).powi(2);
            }
            stretch.parts.push((stretch.balls - before) as f64 / length as f64);
        }
        Ok(stretch)
    }

    #[inline]
    fn next_round(&mut self) -> Result<Flush> {
        const THROWN_TOGETHER: usize = 1024;
        loop {
            if let Some(round) = self.ahead.pop_front() {
                return Ok(round);
            }
            let mut balls = self.throws.take(THROWN_TOGETHER)?;
            let bins = Vec::from_iter(balls.iter().map(|&bin| LeafId::new(bin as u32)));
            self.emulation.update(&mut balls, &bins, &mut |round: &Flush| self.ahead.push_back(*round))?;
        }
    }
}

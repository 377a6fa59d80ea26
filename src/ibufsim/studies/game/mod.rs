//! The paper's ball-recycling game on fixed bins.
//!
//! The warm-up plays stretches of doubling length. It ends when a stretch agrees with the one before, and its two
//! halves agree with each other, within about three standard errors. The measurement must pass the same test, or it
//! counts as warm-up too. The game gives up after 200M balls or ten measurements' worth. A drift that is much slower
//! than the whole run cannot be seen. Rounds depend on each other, so the interval comes from the means of 20 long
//! stretches.

mod bins;
mod board;
mod command;
pub(crate) mod exact;
mod rates;

use std::sync::Arc;

pub(crate) use bins::Bins;
use board::Board;
pub(crate) use board::{PARTS, Stretch};
pub(crate) use command::Args;
use ibufsim_experiment::keys::Weights;
use ibufsim_experiment::metrics::{self, Estimate};
use ibufsim_experiment::theory::{FixedBins, PolicyTheory};
use ibufsim_model::base::progress::Progress;
use ibufsim_model::registry::NamedPolicy;

use crate::Result;

const USUAL_ROUNDS: u64 = 1_000_000;
/// With large batches, fewer rounds are played by default, so as to throw about this many balls.
const USUAL_BALLS: f64 = 1e8;
const FEWEST_ROUNDS: u64 = 1_000;
/// The warm-up gives up after this many balls, or ten times the measurement if that is more.
const PATIENCE_IN_BALLS: u64 = 200_000_000;

#[derive(Clone)]
pub(crate) struct Game {
    pub weights: Arc<Weights>,
    pub balls: usize,
    pub policy: NamedPolicy,
    /// Rounds to measure, at least `PARTS`. `None` picks a number that suits the rate.
    pub rounds: Option<u64>,
    pub seed: u64,
}

#[derive(Clone)]
pub(crate) struct Played {
    pub game: Game,
    pub measured: Stretch,
    pub warm_up_rounds: u64,
    pub has_settled: bool,
}

impl Game {
    /// Plays stretches of doubling length until two agree, and then measures. A measurement that
    /// still drifts becomes part of the warm-up.
    pub fn play(&self, progress: &dyn Progress) -> Result<Played> {
        let mut board = Board::new(self)?;
        let mut length = FEWEST_ROUNDS.max(self.balls.min(self.bins()) as u64);
        let mut previous = board.play(length, progress)?;
        let mut warm_up_rounds = length;
        let mut thrown = previous.balls;
        loop {
            length *= 2;
            let current = board.play(length, progress)?;
            warm_up_rounds += length;
            thrown += current.balls;
            let rate = current.rate().mean;
            let rounds =
                self.rounds.unwrap_or(((USUAL_BALLS / rate) as u64).clamp(FEWEST_ROUNDS, USUAL_ROUNDS));
            let looks_settled = continues(&previous, &current);
            let is_last_try = thrown >= PATIENCE_IN_BALLS.max((10.0 * rate * rounds as f64) as u64);
            previous = current;
            if looks_settled || is_last_try {
                let measured = board.play(rounds, progress)?;
                let has_settled = looks_settled && continues(&previous, &measured);
                if has_settled || is_last_try {
                    return Ok(Played { game: self.clone(), measured, warm_up_rounds, has_settled });
                }
                warm_up_rounds += rounds;
                thrown += measured.balls;
                length = length.max(rounds / 2);
            }
        }
    }

    pub fn bins(&self) -> usize {
        self.weights.shares().len()
    }

    fn sum_of_roots(&self) -> f64 {
        self.weights.shares().iter().map(|share| share.sqrt()).sum()
    }

    pub fn upper_bound(&self) -> f64 {
        metrics::upper_bound(self.balls as u64, self.bins(), self.sum_of_roots())
    }

    fn fixed_bins(&self) -> FixedBins {
        FixedBins::new(self.weights.shares().iter().map(|&share| (share, 1)))
    }

    pub fn tight_bound(&self) -> f64 {
        self.fixed_bins().tight_bound(self.balls as u64)
    }

    pub fn expected_rate(&self) -> Option<f64> {
        Some(self.fixed_bins().merge_ratio(PolicyTheory::of(&self.policy)?, self.balls as u64))
    }

    /// What the paper proves this policy recycles at least, if it proves anything.
    pub fn lower_bound(&self) -> Option<f64> {
        let balls = self.balls as f64;
        let shares = self.weights.shares();
        match self.policy.name.as_str() {
            "random-ball" => Some(balls / self.sum_of_roots().powi(2)),
            "golden-gate" | "fullest-bin" if shares.iter().all(|&share| share == shares[0]) => {
                Some(2.0 * balls / (self.bins() + 1) as f64)
            }
            _ => None,
        }
    }
}

/// Whether `later` has the rate of `earlier`, and the same rate in both its halves.
fn continues(earlier: &Stretch, later: &Stretch) -> bool {
    let (first, second) = later.parts.split_at(later.parts.len() / 2);
    agree(&earlier.parts, &later.parts) && agree(first, second)
}

/// Within about three standard errors.
fn agree(first: &[f64], second: &[f64]) -> bool {
    Estimate::of(first).zip(Estimate::of(second)).is_some_and(|(first, second)| {
        let margin = first.margin.unwrap_or(0.0).hypot(second.margin.unwrap_or(0.0));
        (first.mean - second.mean).abs() <= 1.4 * margin
    })
}

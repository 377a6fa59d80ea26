//! The best possible rate of a small game, by relative value iteration.
//!
//! Throwing `k` balls is taken one ball at a time, through the states with fewer balls. So a sweep
//! costs states × bins, and no multinomial is ever summed.

use std::collections::HashMap;

use ibufsim_model::base::count::Count;

use crate::{Error, Result};

/// States with up to all the balls, times bins. It takes seconds and a few hundred MB.
const MOST_TRANSITIONS: f64 = 3e6;
const PRECISION: f64 = 1e-9;
/// Transitions followed before the bounds so far are given as they are.
const PATIENCE: usize = 10_000_000_000;

/// The bins that have balls, in order, each with how many.
type State = Vec<(u32, u32)>;

/// The logarithm of the number of ways to put balls into bins.
fn ln_arrangements(balls: f64, bins: f64) -> f64 {
    libm::lgamma(balls + bins) - libm::lgamma(balls + 1.0) - libm::lgamma(bins)
}

pub(crate) fn check_size(bins: usize, balls: usize) -> Result<()> {
    let bins = bins as f64;
    let balls = balls as f64;
    if ln_arrangements(balls, bins + 1.0) + bins.ln() <= MOST_TRANSITIONS.ln() {
        return Ok(());
    }
    let digits = ln_arrangements(balls, bins) / std::f64::consts::LN_10;
    let states = if digits < 10.0 {
        Count(10f64.powf(digits).round() as u64).to_string()
    } else {
        format!("about {:.2}e{}", 10f64.powf(digits.fract()), digits.floor())
    };
    Err(Error::Resource(format!(
        "--exact: {balls} balls in {bins} bins make {states} states, too many to solve; \
         the limit is about 3 bins with 175 balls, 5 with 34, or 10 with 10"
    )))
}

struct Model {
    /// For each state that lacks a ball and each bin, the state with one more ball there.
    with_ball: Vec<u32>,
    /// For each full state, its moves: the balls recycled, and the state without them.
    moves: Vec<Vec<(f64, u32)>>,
}

impl Model {
    /// States are numbered by their number of balls, so the full ones come last.
    fn build(bins: usize, balls: usize) -> Self {
        let mut numbers = HashMap::from([(State::new(), 0)]);
        let mut layer = vec![State::new()];
        let mut with_ball = Vec::new();
        for _ in 0..balls {
            let mut next_layer = Vec::new();
            for (state, bin) in layer.iter().flat_map(|state| (0..bins as u32).map(move |bin| (state, bin))) {
                let mut next = state.clone();
                match next.binary_search_by_key(&bin, |entry| entry.0) {
                    Ok(place) => next[place].1 += 1,
                    Err(place) => next.insert(place, (bin, 1)),
                }
                let unused = numbers.len() as u32;
                with_ball.push(*numbers.entry(next).or_insert_with_key(|state| {
                    next_layer.push(state.clone());
                    unused
                }));
            }
            layer = next_layer;
        }
        let moves = |state: &State| {
            let empty = |place: usize| {
                (f64::from(state[place].1), numbers[&[&state[..place], &state[place + 1..]].concat()])
            };
            (0..state.len()).map(empty).collect()
        };
        Self { with_ball, moves: layer.iter().map(moves).collect() }
    }
}

/// A lower and an upper bound on the optimum, which are all but equal unless patience ran out.
pub(crate) fn optimum(shares: &[f64], balls: usize) -> (f64, f64) {
    let Model { with_ball, moves } = Model::build(shares.len(), balls);
    let first_full = with_ball.len() / shares.len();
    let mut values = vec![0.0; first_full + moves.len()];
    let mut bounds = (0.0, f64::INFINITY);
    for _ in 0..PATIENCE / with_ball.len().max(1_000) {
        for (state, successors) in with_ball.chunks(shares.len()).enumerate().rev() {
            values[state] =
                successors.iter().zip(shares).map(|(&next, share)| share * values[next as usize]).sum();
        }
        let (partial, full) = values.split_at_mut(first_full);
        bounds = (f64::INFINITY, f64::NEG_INFINITY);
        for (value, moves) in full.iter_mut().zip(&moves) {
            let gain =
                moves.iter().map(|&(balls, rest)| balls + partial[rest as usize]).fold(f64::MIN, f64::max)
                    - *value;
            bounds = (bounds.0.min(gain), bounds.1.max(gain));
            // Part of a step keeps a periodic chain from oscillating.
            *value += 0.8 * gain;
        }
        let origin = full[0];
        for value in full.iter_mut() {
            *value -= origin;
        }
        if bounds.1 - bounds.0 < PRECISION {
            break;
        }
    }
    bounds
}

//! The ball-recycling game, from its settings to its rows.

use std::sync::Arc;

use ibufsim_experiment::sweep::Pool;
use ibufsim_experiment::theory::PolicyTheory;
use ibufsim_experiment::workload::{Conditions, PolicyChoice};
use ibufsim_model::base::count::Count;
use ibufsim_model::base::memory;
use ibufsim_model::config::Config;

use super::rates::{Rates, column_names};
use super::{Bins, Game, PARTS, exact};
use crate::job::{Job, Study};
use crate::{Error, Result};

/// A bin's leaf, weight, sampler entry, tallies and share of a policy.
const BYTES_PER_BIN: f64 = 400.0;
/// For a policy that keeps each ball.
const BYTES_PER_BALL: f64 = 16.0;

const EXAMPLES: &str = "\
Examples:
  ibufsim game --weights uniform --bins 100 --balls 2500
  ibufsim game --weights zipf:0.99 --bins 1k --balls 2500 --policy fullest-bin,square-root,adaptive
  ibufsim game --weights 7,2,1 --balls 6 --exact

Each round the policy empties one bin, and its balls are thrown again. The rate is the mean number
of them once it has settled; rate_low and rate_high are its 95% interval.";

#[derive(clap::Args)]
#[group(skip)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub(crate) struct Args {
    /// The chances of the bins: uniform, skyscraper, zipf:S, or a list such as 7,2,1
    #[arg(long, value_name = "SPEC", allow_hyphen_values = true)]
    weights: String,

    /// The number of bins, unless the weights are a list
    #[arg(long, value_name = "N")]
    bins: Option<Count>,

    /// The number of balls
    #[arg(long, value_name = "N")]
    balls: Count,

    #[command(flatten)]
    policies: PolicyChoice,

    /// Rounds to measure after the warm-up [default: 1M, or fewer if that is over 100M balls]
    #[arg(long, value_name = "N")]
    rounds: Option<Count>,

    /// Also solve a small game for the best rate that any policy can have
    #[arg(long)]
    exact: bool,

    /// Seed of the throws and of the policies' coin flips
    #[arg(long, value_name = "N", default_value = "1")]
    seed: Count,
}

impl Study for Args {
    type Findings = Rates;

    fn columns(&self) -> Vec<&'static str> {
        column_names()
    }

    fn execute(mut self, job: &Job) -> Result<Rates> {
        let bins = Bins::parse(&self.weights, self.bins.map(Count::size))?;
        let balls = self.balls.size();
        Config::default()
            .buffer(balls)
            .check()
            .map_err(|_| Error::usage("--balls must be from 1 to 2^30"))?;
        let conditions =
            Conditions { config: Config::default().buffer(balls), has_weights: true, has_future: false };
        let (policies, left_out) = self.policies.resolve(job.registry, conditions)?;
        if let Some(note) = &left_out {
            job.note(note);
        }
        if self.rounds.is_some_and(|rounds| rounds.0 < PARTS) {
            return Err(Error::usage(format!("--rounds must be at least {PARTS}, to give an interval")));
        }
        if self.exact {
            exact::check_size(bins.count(), balls)?;
        }
        let bytes = bins.count() as f64 * BYTES_PER_BIN + balls as f64 * BYTES_PER_BALL;
        memory::require(bytes, job.pool.memory_bytes, "the game", "lower --bins or --balls")?;
        let pool =
            Pool { threads: job.pool.threads.min((job.pool.memory_bytes / bytes) as usize), ..job.pool };

        let weights = Arc::new(bins.weights());
        let rounds = self.rounds.map(|rounds| rounds.0);
        let game = |policy| Game { weights: weights.clone(), balls, policy, rounds, seed: self.seed.0 };
        let games: Vec<Game> = policies.into_iter().map(game).collect();
        pool.progress.add_work(games.len() as u64);
        let played =
            pool.map(&games, |game| game.play(pool.progress).inspect(|_| pool.progress.advance(1)))?;

        for unsettled in played.iter().filter(|played| !played.has_settled) {
            let policy = &unsettled.game.policy.name;
            let rounds = Count(unsettled.warm_up_rounds);
            let warning = format!(
                "warning: the rate of {policy} has not settled after {rounds} rounds, so its interval does not hold; raise --rounds"
            );
            job.note(&warning);
        }
        if played.iter().any(|played| PolicyTheory::of(&played.game.policy).is_none()) {
            job.note("note: expected_rate is empty but for random-ball, golden-gate, fullest-bin and oldest-first, which alone have a theory");
        }
        let optimum = self.exact.then(|| exact::optimum(weights.shares(), balls));
        Ok(Rates { played, optimum })
    }
}

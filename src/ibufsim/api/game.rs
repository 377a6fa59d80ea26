//! The ball-recycling game, from its settings to its rows.

use std::sync::Arc;

use ibufsim_experiment::metrics::Estimate;
use ibufsim_experiment::sweep::Pool;
use ibufsim_experiment::workload::{Conditions, PolicyChoice};
use ibufsim_model::base::count::Count;
use ibufsim_model::base::memory;
use ibufsim_model::config::Config;
use ibufsim_report::answer::{Namer, briefly, listed};
use ibufsim_report::{Cell, Row, row};

use super::Job;
use crate::studies::game::{Bins, Game, PARTS, Played, exact};
use crate::{Error, Result};

/// A bin's leaf, weight, sampler entry, tallies and share of a policy.
const BYTES_PER_BIN: f64 = 400.0;
/// For a policy that keeps each ball.
const BYTES_PER_BALL: f64 = 16.0;

#[derive(clap::Args)]
#[group(skip)]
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

impl Args {
    pub fn execute(mut self, job: &Job) -> Result<(Vec<Row>, String)> {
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

        let mut rows: Vec<Row> = played.iter().map(simulated).collect();
        if self.exact {
            let (low, high) = exact::optimum(weights.shares(), balls);
            rows.push(rate_row("optimum", &games[0], [(low + high) / 2.0, low, high], None));
        }
        for unsettled in played.iter().filter(|played| !played.has_settled) {
            let policy = &unsettled.game.policy.name;
            let rounds = Count(unsettled.warm_up_rounds);
            let warning = format!(
                "warning: the rate of {policy} has not settled after {rounds} rounds, so its interval does not hold; raise --rounds"
            );
            job.note(&warning);
        }
        let names = Vec::from_iter(games.iter().map(|game| game.policy.name.clone()));
        Ok((rows, briefly(&names, |name| answer(&played, name))))
    }
}

/// A rate is ahead of another only if their intervals are apart.
fn answer(played: &[Played], name: Namer) -> String {
    if played.iter().any(|played| !played.has_settled) {
        return "A rate has not settled, so there is no answer; raise --rounds.".to_owned();
    }
    let mut rates =
        Vec::from_iter(played.iter().map(|played| (name(&played.game.policy.name), played.measured.rate())));
    rates.sort_by(|a, b| b.1.mean.total_cmp(&a.1.mean));
    let (name, best) = &rates[0];
    let margin = |rate: &Estimate| rate.margin.unwrap_or(0.0);
    let level = rates.iter().filter(|(_, rate)| rate.mean + margin(rate) >= best.mean - margin(best));
    match (rates.get(1), Vec::from_iter(level.map(|(name, _)| name.clone())).as_slice()) {
        (None, _) => format!("{name} recycles {} balls a round.", Cell::Real(best.mean).readable()),
        (Some((other, second)), [_]) => {
            format!(
                "{name} recycles the most balls a round, {:.1}% more than {other}.",
                100.0 * (best.mean / second.mean - 1.0)
            )
        }
        (_, level) => {
            format!("No policy is clearly best: the intervals of {} overlap.", listed(level.to_vec()))
        }
    }
}

fn simulated(played: &Played) -> Row {
    let rate = played.measured.rate();
    let margin = rate.margin.unwrap_or(f64::NAN);
    rate_row(
        &played.game.policy.name,
        &played.game,
        [rate.mean, rate.mean - margin, rate.mean + margin],
        Some(played),
    )
}

fn rate_row(policy: &str, game: &Game, [rate, low, high]: [f64; 3], played: Option<&Played>) -> Row {
    row![
        "policy" => policy,
        "bins" => game.bins(),
        "balls" => game.balls,
        "rate" => rate,
        "rate_low" => low,
        "rate_high" => high,
        "lower_bound" => played.and_then(|played| played.game.lower_bound()),
        "upper_bound" => game.upper_bound(),
        "rounds" => played.map(|played| played.measured.rounds),
        "warm_up" => played.map(|played| played.warm_up_rounds),
        "settled" => played.map(|played| if played.has_settled { "yes" } else { "no" }),
    ]
}

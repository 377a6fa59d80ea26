//! `ibufsim game`.

use std::sync::Arc;

use super::Context;
use crate::base::count::Count;
use crate::base::memory;
use crate::experiment::sweep::Pool;
use crate::input::workload::{Offer, PolicyChoice};
use crate::model::emulator::Config;
use crate::report::{Row, row};
use crate::studies::game::{Bins, Game, PARTS, Played, exact};
use crate::{Error, Result};

const EXAMPLES: &str = "\
Examples:
  ibufsim game --weights uniform --bins 100 --balls 2500
  ibufsim game --weights zipf:0.99 --bins 1k --balls 2500 --policy fullest-bin,square-root,adaptive
  ibufsim game --weights 7,2,1 --balls 6 --exact

Each round the policy empties one bin, and its balls are thrown again. The rate is the mean number
of them once it has settled; rate_low and rate_high are its 95% interval.";

/// A bin's leaf, weight, sampler entry, tallies and share of a policy.
const BYTES_PER_BIN: f64 = 400.0;
/// For a policy that keeps each ball.
const BYTES_PER_BALL: f64 = 16.0;

#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub(super) struct Args {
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

pub(super) fn execute(mut args: Args, context: &Context) -> Result<()> {
    let (bins, balls) = (Bins::parse(&args.weights, args.bins.map(Count::size))?, args.balls.size());
    Config::default().buffer(balls).check().map_err(|_| Error::usage("--balls must be from 1 to 2^30"))?;
    let offer = Offer { config: Config::default().buffer(balls), has_weights: true, has_future: false };
    let (policies, left_out) = args.policies.resolve(context.registry, offer)?;
    left_out.inspect(|note| context.console.note(note));
    if args.rounds.is_some_and(|rounds| rounds.0 < PARTS) {
        return Err(Error::usage(format!("--rounds must be at least {PARTS}, to give an interval")));
    }
    if args.exact {
        exact::check_size(bins.count(), balls)?;
    }
    let bytes = bins.count() as f64 * BYTES_PER_BIN + balls as f64 * BYTES_PER_BALL;
    memory::require(bytes, context.pool.memory_bytes, "the game", "lower --bins or --balls")?;
    let pool = Pool {
        threads: context.pool.threads.min((context.pool.memory_bytes / bytes) as usize),
        ..context.pool
    };

    let (weights, rounds) = (Arc::new(bins.weights()), args.rounds.map(|rounds| rounds.0));
    let game = |policy| Game { weights: weights.clone(), balls, policy, rounds, seed: args.seed.0 };
    let games: Vec<Game> = policies.into_iter().map(game).collect();
    pool.progress.add_work(games.len() as u64);
    let played = pool.map(&games, |game| game.play().inspect(|_| pool.progress.advance(1)))?;

    let mut rows: Vec<Row> = played.iter().map(simulated).collect();
    if args.exact {
        let (low, high) = exact::optimum(weights.shares(), balls);
        rows.push(rate_row("optimum", &games[0], [(low + high) / 2.0, low, high], None));
    }
    context.console.print_rows("", rows)?;
    for unsettled in played.iter().filter(|played| !played.has_settled) {
        let (policy, rounds) = (&unsettled.game.policy.name, Count(unsettled.warm_up_rounds));
        let warning = format!(
            "warning: the rate of {policy} has not settled after {rounds} rounds, so its interval does not hold; raise --rounds"
        );
        context.console.note(&warning);
    }
    Ok(())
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

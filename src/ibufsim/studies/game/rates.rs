//! The rows and the answer of `ibufsim game`.

use ibufsim_report::answer::{Namer, briefly, more_than, no_clear_best};
use ibufsim_report::{Cell, ColumnChoice, Digest, Measured, Row, Verdict, row};

use super::{Game, Played};
use crate::job::{Findings, Rows};

pub(crate) struct Rates {
    pub(super) played: Vec<Played>,
    /// A lower and an upper bound on it, if it was asked for.
    pub(super) optimum: Option<(f64, f64)>,
}

fn rate_row(policy: &str, game: Option<&Game>, [rate, low, high]: [f64; 3], played: Option<&Played>) -> Row {
    row![
        "policy" => policy,
        "bins" => game.map(Game::bins),
        "balls" => game.map(|game| game.balls),
        "rate" => rate,
        "rate_low" => low,
        "rate_high" => high,
        "lower_bound" => played.and_then(|played| played.game.lower_bound()),
        "upper_bound" => game.map(Game::upper_bound),
        "rounds" => played.map(|played| played.measured.rounds),
        "warm_up" => played.map(|played| played.warm_up_rounds),
        "settled" => played.map(|played| if played.has_settled { "yes" } else { "no" }),
        "expected_rate" => played.and_then(|played| played.game.expected_rate()),
        "tight_bound" => game.map(Game::tight_bound),
    ]
}

pub(super) fn column_names() -> Vec<&'static str> {
    rate_row("", None, [0.0; 3], None).iter().map(|cell| cell.0).collect()
}

impl Rates {
    fn answer(&self, name: Namer) -> String {
        if self.played.iter().any(|played| !played.has_settled) {
            return "A rate has not settled, so there is no answer; raise --rounds.".to_owned();
        }
        // The cost is the rounds that a ball takes.
        let entrants = Vec::from_iter(self.played.iter().map(|played| {
            let rate = played.measured.rate();
            let margin = rate.margin.unwrap_or(0.0) / rate.mean.powi(2);
            (name(&played.game.policy.name), Measured::within(1.0 / rate.mean, margin))
        }));
        match Verdict::of(&entrants, |entrant| &entrant.1) {
            Verdict::Alone((only, cost)) => {
                format!("{only} recycles {} balls a round.", Cell::Real(1.0 / cost.mean()).readable())
            }
            Verdict::Winner { best, second } => {
                let more = more_than(second.1.mean() / best.1.mean());
                format!("{} recycles the most balls a round, {more} {}.", best.0, second.0)
            }
            Verdict::Level(leaders) => {
                no_clear_best("policy", leaders.iter().map(|leader| leader.0.clone()), "rates")
            }
        }
    }
}

impl Findings for Rates {
    fn rows(&self) -> Rows<'_> {
        let simulated = self.played.iter().map(|played| {
            let rate = played.measured.rate();
            let margin = rate.margin.unwrap_or(f64::NAN);
            let range = [rate.mean, rate.mean - margin, rate.mean + margin];
            rate_row(&played.game.policy.name, Some(&played.game), range, Some(played))
        });
        let game = self.played.first().map(|played| &played.game);
        let solved =
            self.optimum.map(|(low, high)| rate_row("optimum", game, [(low + high) / 2.0, low, high], None));
        Box::new(simulated.chain(solved))
    }

    fn tables(&self, _: &ColumnChoice) -> Vec<Digest> {
        let measures =
            ["rate", "rate_low", "rate_high", "expected_rate", "tight_bound", "upper_bound", "lower_bound"];
        vec![Digest::new(self.rows().collect(), &["policy", "bins", "balls"], &measures)]
    }

    fn paragraphs(&self) -> Vec<String> {
        let names = Vec::from_iter(self.played.iter().map(|played| played.game.policy.name.clone()));
        vec![briefly(&names, |name| self.answer(name))]
    }
}

//! The paper's theorems, checked on simulated games.
//!
//! Some rates sit exactly on their bound, so a rate may miss one by twice its 95% margin.

use std::sync::Arc;

use ibufsim_model::registry::Registry;

use super::verdict::{Claim, Verdict, extremes};
use crate::Result;
use crate::studies::game::{Bins, Game, Played};

const EVERY_POLICY: &str = "random-ball golden-gate fullest-bin least-full oldest-first aggressive-empty square-root longest-wait adaptive";
/// Weights, bins, balls and policies.
const UNIFORM: (&str, usize, usize, &str) = ("uniform", 50, 500, "random-ball golden-gate fullest-bin");
const SKEWED: (&str, usize, usize, &str) = ("zipf:1", 10, 20, EVERY_POLICY);
const SKYSCRAPER: (&str, usize, usize, &str) =
    ("skyscraper", 1_024, 32, "random-ball fullest-bin least-full");
const ROUNDS: u64 = 100_000;

pub(super) const RULES: [fn(&[Played]) -> Claim; 8] = [
    upper_bound,
    flow_equation,
    frequency_bound,
    random_ball_floor,
    sweep_floor,
    pair_flow,
    random_ball_range,
    skyscraper,
];

pub(super) fn games(registry: &Registry, seed: u64) -> Result<Vec<Game>> {
    let mut games = Vec::new();
    for (weights, bins, balls, policies) in [UNIFORM, SKEWED, SKYSCRAPER] {
        let weights = Arc::new(Bins::parse(weights, Some(bins))?.weights());
        for policy in policies.split(' ') {
            games.push(Game {
                weights: weights.clone(),
                balls,
                policy: registry.find(policy)?,
                rounds: Some(ROUNDS),
                seed,
            });
        }
    }
    Ok(games)
}

/// The games of these policies, with this many bins if that is given.
fn select<'a>(all: &'a [Played], bins: Option<usize>, policies: &str) -> Vec<&'a Played> {
    let is_wanted = |played: &&Played| {
        bins.is_none_or(|bins| bins == played.game.bins())
            && policies.split(' ').any(|name| name == played.game.policy.name)
    };
    all.iter().filter(is_wanted).collect()
}

/// The games under policies whose choice depends on the balls' places alone, at least up to ties.
fn stateless(all: &[Played]) -> Vec<&Played> {
    select(all, Some(SKEWED.1), "random-ball aggressive-empty square-root")
}

fn sizes(played: &Played) -> (f64, f64) {
    (played.game.balls as f64, played.game.bins() as f64)
}

/// A claim that each rate is on one side of its bound: above if `side` is 1, below if it is -1.
fn bounded(texts: [&'static str; 3], games: &[&Played], side: f64, bound: impl Fn(&Played) -> f64) -> Claim {
    let passes = |played: &&Played| {
        let rate = played.measured.rate();
        side * (rate.mean - bound(played)) >= -2.0 * rate.margin.unwrap_or(0.0)
    };
    let (low, high) = extremes(games.iter().map(|played| played.measured.rate().mean / bound(played)));
    let measured = format!("{low:.3} to {high:.3} of the bound, in {} games", games.len());
    let [statement, expected, rule] = texts;
    Claim { statement, expected, rule, measured, verdict: Verdict::of_cases(games.iter().map(passes)) }
}

fn upper_bound(all: &[Played]) -> Claim {
    let texts = [
        "Theorem: no policy beats the upper bound",
        "rate <= (2m + n - 1) / H",
        "for nine policies on Zipf weights, and three each on uniform and skyscraper weights: within twice the 95% margin",
    ];
    bounded(texts, &Vec::from_iter(all), -1.0, |played| played.game.upper_bound())
}

fn flow_equation(all: &[Played]) -> Claim {
    let mut errors = Vec::new();
    for played in stateless(all) {
        let thrown = played.measured.balls as f64;
        let balls = played.game.balls as f64;
        for (share, bin) in played.game.weights.shares().iter().zip(&played.measured.bins) {
            // Times the rounds, both sides count a bin's balls: those expected in, and those taken out.
            let expected = share * thrown;
            let taken = bin.1 as f64;
            errors.push(((taken / expected - 1.0).abs(), (4.0 * expected.sqrt() + balls) / expected));
        }
    }
    Claim {
        statement: "Theorem: the flow equation",
        expected: "weight * rate = share of rounds * mean batch, for each bin",
        rule: "for each bin under three stateless policies on Zipf weights: within four standard deviations",
        measured: format!("at most {:.1}% apart", 100.0 * extremes(errors.iter().map(|error| error.0)).1),
        verdict: Verdict::of_cases(errors.iter().map(|(error, allowed)| error <= allowed)),
    }
}

fn frequency_bound(all: &[Played]) -> Claim {
    let texts = [
        "Theorem: how often bins are picked bounds the rate",
        "rate <= (2m + n - 1) / sum(weight / share of rounds)",
        "for three stateless policies on Zipf weights: within twice the 95% margin",
    ];
    bounded(texts, &stateless(all), -1.0, |played| {
        let (balls, bins) = sizes(played);
        let rounds = played.measured.rounds as f64;
        let terms = played.game.weights.shares().iter().zip(&played.measured.bins);
        (2.0 * balls + bins - 1.0) / terms.map(|(share, bin)| share * rounds / bin.0 as f64).sum::<f64>()
    })
}

fn proven_floor(played: &Played) -> f64 {
    played.game.lower_bound().unwrap_or(f64::NAN)
}

fn random_ball_floor(all: &[Played]) -> Claim {
    let rule = "on uniform, Zipf and skyscraper weights: within twice the 95% margin";
    let texts = ["Theorem: Random Ball is near the optimum on any weights", "rate >= m / H", rule];
    bounded(texts, &select(all, None, "random-ball"), 1.0, proven_floor)
}

fn sweep_floor(all: &[Played]) -> Claim {
    let statement = "Theorem: Golden Gate and Fullest Bin are near the optimum on uniform weights";
    let texts = [
        statement,
        "rate >= 2m / (n + 1)",
        "for both, with 500 balls in 50 bins: within twice the 95% margin",
    ];
    bounded(texts, &select(all, Some(UNIFORM.1), "golden-gate fullest-bin"), 1.0, proven_floor)
}

fn pair_flow(all: &[Played]) -> Claim {
    let ratios = Vec::from_iter(select(all, Some(UNIFORM.1), "random-ball").into_iter().map(|played| {
        let (balls, bins) = sizes(played);
        played.measured.squared_batches
            / played.measured.balls as f64
            / ((2.0 * balls + bins - 1.0) / (bins + 1.0))
    }));
    Claim {
        statement: "Theorem: Random Ball's batches on uniform weights",
        expected: "E[batch^2] / E[batch] = (2m + n - 1) / (n + 1)",
        rule: "with 500 balls in 50 bins: within 0.5%",
        measured: format!("{:.4} of that", extremes(ratios.iter().copied()).1),
        verdict: Verdict::of_cases(ratios.iter().map(|ratio| (ratio - 1.0).abs() <= 0.005)),
    }
}

fn random_ball_range(all: &[Played]) -> Claim {
    let games = select(all, Some(UNIFORM.1), "random-ball");
    let rates = Vec::from_iter(
        games.iter().map(|played| (played.measured.rate().mean, sizes(played).0 / sizes(played).1)),
    );
    let is_between =
        |&(rate, load): &(f64, f64)| ((1.0 + 6f64.powi(-4)) * load..1.0 + 1.994 * load).contains(&rate);
    Claim {
        statement: "Theorem: Random Ball falls short of the optimum on uniform weights",
        expected: "(1 + 1/6^4) m/n <= rate < 1 + 1.994 m/n",
        rule: "with 500 balls in 50 bins",
        measured: format!("{:.3} m/n", extremes(rates.iter().map(|(rate, load)| rate / load)).1),
        verdict: Verdict::of_cases(rates.iter().map(is_between)),
    }
}

fn skyscraper(all: &[Played]) -> Claim {
    let rate = |policy| {
        extremes(select(all, Some(SKYSCRAPER.1), policy).iter().map(|played| played.measured.rate().mean)).1
    };
    let greedy = rate("fullest-bin");
    let patient = rate("least-full");
    Claim {
        statement: "Theorem: Fullest Bin is as bad as can be on skyscraper weights",
        expected: "about 2 a round, where least-full gets nearly m",
        rule: "with 32 balls in 1,024 bins: below 2.5, and least-full above 0.9 m",
        measured: format!("{greedy:.2}, against {patient:.1}"),
        verdict: Verdict::of_cases([greedy < 2.5, patient > 0.9 * SKYSCRAPER.2 as f64]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn scale_rate(played: &mut Played, factor: f64) {
        played.measured.balls = (played.measured.balls as f64 * factor) as u64;
    }

    #[test]
    fn every_theorem_holds_and_every_rule_fails_on_bent_data() {
        let played = Vec::from_iter(
            games(&Registry::default(), 7).unwrap().iter().map(|game| game.play(&()).unwrap()),
        );
        let bends: [fn(&mut Played); RULES.len()] = [
            |played| scale_rate(played, 3.0),
            |played| played.measured.bins.reverse(),
            |played| played.measured.bins[0].0 /= 10,
            |played| scale_rate(played, 0.4),
            |played| scale_rate(played, 0.9),
            |played| played.measured.squared_batches *= 1.02,
            |played| scale_rate(played, 1.3),
            |played| scale_rate(played, 2.0),
        ];
        for (rule, bend) in RULES.iter().zip(bends) {
            assert_eq!(rule(&played).verdict, Verdict::Holds, "{:?}", rule(&played));
            let mut bent = played.clone();
            bent.iter_mut().for_each(bend);
            assert_eq!(rule(&bent).verdict, Verdict::DoesNotHold, "{:?}", rule(&bent));
        }
    }
}

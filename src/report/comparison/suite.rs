//! Policies over several settings, whose costs may differ by orders of magnitude.

use super::contest::{Contest, Doubt};
use super::entrant::Entrant;
use super::verdict::Measured;

/// A policy's costs over the best in each setting.
pub struct PolicyRank {
    pub policy: String,
    /// Its own, as a geometric mean over the settings.
    pub cost: Measured,
    pub geometric_mean: f64,
    pub worst: f64,
    pub worst_setting: String,
}

fn geometric_mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    libm::exp(values.map(libm::log).sum::<f64>() / count)
}

/// The best first. Each setting comes with its name and a positive cost for each of the policies, in their order.
pub fn ranked_policies(policies: &[String], settings: &[(String, Vec<Measured>)]) -> Vec<PolicyRank> {
    let rank = |(place, policy): (usize, &String)| {
        let over_best = |costs: &[Measured]| {
            costs[place].mean() / costs.iter().map(Measured::mean).fold(f64::INFINITY, f64::min)
        };
        let ratios = settings.iter().map(|(name, costs)| (over_best(costs), name));
        let (worst, setting) = ratios.clone().rev().max_by(|a, b| a.0.total_cmp(&b.0))?;
        Some(PolicyRank {
            policy: policy.clone(),
            cost: over_settings(&Vec::from_iter(settings.iter().map(|(_, costs)| &costs[place]))),
            geometric_mean: geometric_mean(ratios.map(|ratio| ratio.0)),
            worst,
            worst_setting: setting.clone(),
        })
    };
    let mut ranks = Vec::from_iter(policies.iter().enumerate().filter_map(rank));
    ranks.sort_by(|a, b| a.geometric_mean.total_cmp(&b.geometric_mean));
    ranks
}

pub(crate) struct Suite {
    pub ranks: Vec<PolicyRank>,
    /// The settings that count, and those that are too short to.
    pub judged: usize,
    pub left_out: usize,
}

impl Suite {
    /// With a contest of the policies by their geometric means. `None` unless several settings can be judged.
    pub fn of<'a>(settings: Vec<(String, Vec<Entrant<'a>>)>) -> Option<(Self, Contest<'a>)> {
        let is_judged = |policies: &[Entrant]| {
            let contest = Contest::new(policies.to_vec());
            contest.cheapest().cost.seeds.iter().all(|&cost| cost > 0.0)
                && !matches!(contest.verdict(), Err(Doubt::Unmeasured(_) | Doubt::TooFew))
        };
        let (judged, left_out): (Vec<_>, Vec<_>) =
            settings.into_iter().partition(|setting| is_judged(&setting.1));
        let names = Vec::from_iter(judged.get(1)?.1.iter().map(|entrant| entrant.label.policy.clone()));
        let overall = |(place, name): (usize, &String)| {
            let own = Vec::from_iter(judged.iter().map(|setting| &setting.1[place]));
            let last_tenths: Option<Vec<_>> = own.iter().map(|entrant| entrant.last_tenth.as_ref()).collect();
            Entrant {
                name: name.clone(),
                label: own[0].label.clone(),
                runs: Vec::new(),
                cost: over_settings(&Vec::from_iter(own.iter().map(|entrant| &entrant.cost))),
                drained: over_settings(&Vec::from_iter(own.iter().map(|entrant| &entrant.drained))),
                last_tenth: last_tenths
                    .filter(|all| all.iter().all(|own| own.mean() > 0.0))
                    .map(|all| over_settings(&all)),
                obstacle: None,
            }
        };
        let contest = Contest::new(names.iter().enumerate().map(overall).collect());
        let costs = |(name, policies): &(String, Vec<Entrant>)| {
            (name.clone(), policies.iter().map(|entrant| entrant.cost.clone()).collect())
        };
        let ranks = ranked_policies(&names, &Vec::from_iter(judged.iter().map(costs)));
        Some((Self { ranks, judged: judged.len(), left_out: left_out.len() }, contest))
    }
}

/// For each seed the geometric mean over the settings, scaled so that their mean is that of the settings' means.
fn over_settings(settings: &[&Measured]) -> Measured {
    let mean = geometric_mean(settings.iter().map(|own| own.mean()));
    // The settings' errors are independent, so they partly cancel.
    let squared_errors: Option<f64> =
        settings.iter().map(|own| Some((own.margin? / own.mean()).powi(2))).sum();
    if let Some(sum) = squared_errors {
        return Measured::within(mean, mean * sum.sqrt() / settings.len() as f64);
    }
    let of_seed = |seed| geometric_mean(settings.iter().map(|own| f64::max(own.seeds[seed], 1.0)));
    let unscaled = Measured::counts((0..settings[0].seeds.len()).map(of_seed).collect());
    Measured::counts(unscaled.seeds.iter().map(|cost| cost * mean / unscaled.mean()).collect())
}

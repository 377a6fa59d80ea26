//! Costs over several settings, which may differ by orders of magnitude, as geometric means.

use ibufsim_experiment::metrics::Estimate;

use super::verdict::Measured;

/// One choice's costs over those of a reference in each setting.
pub struct Rank {
    pub choice: String,
    /// Its own, as a geometric mean over the settings.
    pub cost: Measured,
    pub geometric_mean: f64,
    /// The 95% interval of that mean, if the seeds give one.
    pub interval: Option<[f64; 2]>,
    pub worst: f64,
    pub worst_setting: String,
}

/// A setting's positive cost for each choice, in their order.
pub struct SettingCosts {
    pub name: String,
    pub costs: Vec<Measured>,
    /// The place of the cost that the others are divided by.
    pub reference: usize,
}

impl SettingCosts {
    /// The reference is the lowest cost.
    pub fn against_best(name: String, costs: Vec<Measured>) -> Self {
        let best = (0..costs.len()).min_by(|&a, &b| costs[a].mean().total_cmp(&costs[b].mean()));
        Self { name, costs, reference: best.unwrap_or(0) }
    }

    fn ratio(&self, choice: usize) -> f64 {
        self.costs[choice].mean() / self.costs[self.reference].mean()
    }

    fn ratio_of_seed(&self, choice: usize, seed: usize) -> f64 {
        self.costs[choice].seeds[seed] / self.costs[self.reference].seeds[seed]
    }
}

fn geometric_mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    libm::exp(values.map(libm::log).sum::<f64>() / count)
}

/// The best first.
pub fn ranks(choices: &[String], settings: &[SettingCosts]) -> Vec<Rank> {
    let mut ranks = Vec::new();
    for (place, choice) in choices.iter().enumerate() {
        let by_ratio = |a: &&SettingCosts, b: &&SettingCosts| a.ratio(place).total_cmp(&b.ratio(place));
        let Some(worst) = settings.iter().rev().max_by(by_ratio) else { break };
        let mean = geometric_mean(settings.iter().map(|setting| setting.ratio(place)));
        ranks.push(Rank {
            choice: choice.clone(),
            cost: over_settings(&Vec::from_iter(settings.iter().map(|setting| &setting.costs[place]))),
            geometric_mean: mean,
            interval: uncertainty(settings, place).map(|factor| [mean / factor, mean * factor]),
            worst: worst.ratio(place),
            worst_setting: worst.name.clone(),
        });
    }
    ranks.sort_by(|a, b| a.geometric_mean.total_cmp(&b.geometric_mean));
    ranks
}

/// The factor by which a choice's mean may be off. Each seed that every setting has gives one geometric mean, of
/// ratios between runs on the same keys. Seeds that all repeat one run say nothing of it.
fn uncertainty(settings: &[SettingCosts], choice: usize) -> Option<f64> {
    let costs = || settings.iter().flat_map(|setting| &setting.costs);
    if costs().all(|cost| cost.estimate().margin.is_none()) {
        return None;
    }
    let seeds = costs().map(|cost| cost.seeds.len()).min()?;
    let of_seed = |seed| geometric_mean(settings.iter().map(|setting| setting.ratio_of_seed(choice, seed)));
    let logarithms = Vec::from_iter((0..seeds).map(of_seed).map(libm::log));
    Estimate::of(&logarithms)?.margin.map(libm::exp)
}

/// For each seed the geometric mean over the settings, scaled so that their mean is that of the settings' means.
pub(super) fn over_settings(settings: &[&Measured]) -> Measured {
    let mean = geometric_mean(settings.iter().map(|own| own.mean()));
    // The settings' errors are independent, so they partly cancel.
    let squared_errors: Option<f64> =
        settings.iter().map(|own| Some((own.margin? / own.mean()).powi(2))).sum();
    if let Some(sum) = squared_errors {
        return Measured::within(mean, mean * sum.sqrt() / settings.len() as f64);
    }
    let seeds = settings.iter().map(|own| own.seeds.len()).min().unwrap_or(0);
    let of_seed = |seed| geometric_mean(settings.iter().map(|own| f64::max(own.seeds[seed], 1.0)));
    let unscaled = Measured::counts((0..seeds).map(of_seed).collect());
    Measured::counts(unscaled.seeds.iter().map(|cost| cost * mean / unscaled.mean()).collect())
}

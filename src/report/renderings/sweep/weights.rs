//! The distribution of the leaves' weights: how it moves, and where it ends.

use ibufsim_experiment::metrics::{Basis, HeatMap, Outcome, WeightMap};
use ibufsim_model::base::lists::group_by;

use super::lineup::Lineup;
use crate::renderings::figure::{Axis, Figure, Plot, Series};

/// A map shows one run, so only the first few settings get one.
const MOST_MAPS: usize = 3;

fn axis(run: &Outcome) -> Axis {
    let label =
        if run.basis == Basis::Distribution { "Weight over the average" } else { "Size over the average" };
    Axis::linear("skew", label).starting_at(0.0).ending_at(WeightMap::HIGHEST_SKEW)
}

fn points(shares: impl IntoIterator<Item = f64>) -> impl Iterator<Item = (f64, f64)> {
    (0..).map(|bin| (f64::from(bin) + 0.5) * WeightMap::HIGHEST_SKEW / HeatMap::ROWS as f64).zip(shares)
}

/// `None` unless the run recorded its weights.
pub fn weight_map(run: &Outcome, name: String, subject: &str) -> Option<Figure> {
    let map = &run.weights.as_ref()?.shares;
    Some(Figure {
        name,
        title: format!("The leaves as the tree grows: {subject}"),
        caption: "Darker cells have more of the leaves, and the top row has all beyond it. A band that rises, and starts again at half \
            its height, is a wave of splits."
            .to_owned(),
        x: Axis::linear("insertions", "Insertions").starting_at(0.0).ending_at(map.end as f64),
        y: axis(run),
        plot: Plot::Heat(map.clone(), "share"),
    })
}

pub(super) fn figures(lineup: &Lineup) -> Vec<Figure> {
    let mut runs = Vec::from_iter(lineup.entrants.iter().map(|entrant| entrant.runs[0]));
    runs.retain(|run| run.weights.is_some() && run.total().leaves > 1 && lineup.features(&run.label.policy));
    let settings = group_by(runs.iter().copied(), |run| lineup.comparison.setting_name(&run.label));
    let most = if settings.len() == 1 || lineup.comparison.settings.theory { MOST_MAPS } else { 0 };
    let map = |(place, runs): (usize, &Vec<&Outcome>)| {
        weight_map(runs[0], format!("weights-{}", place + 1), &lineup.name(&runs[0].label, None))
    };
    let mut figures = Vec::from_iter(settings.iter().enumerate().take(most).filter_map(map));

    let mut series = Vec::new();
    for runs in settings.iter().filter(|runs| runs[0].basis == Basis::Distribution) {
        for (run, weights) in runs.iter().filter_map(|run| Some((run, run.weights.as_ref()?))) {
            let shares = weights.last_column().iter().map(|&share| f64::from(share));
            series.push(Series::exact(
                lineup.name(&run.label, None),
                lineup.style(&run.label, None).thin(),
                points(shares),
            ));
        }
        let expected = runs[0].weights.as_ref().and_then(|weights| weights.expected.clone());
        series.extend(expected.map(|shares| {
            let (name, style) = lineup.theory(&runs[0].label);
            Series::exact(name, style, points(shares))
        }));
    }
    if let Some(known) = runs.iter().find(|run| run.basis == Basis::Distribution) {
        let caption = "The share of the leaves in each step of 0.05, for the first seed. The last step has all beyond it.".to_owned();
        let axes = [axis(known), Axis::linear("share", "Share of the leaves").starting_at(0.0)];
        figures.push(lineup.figure(
            "final-weights",
            "The weights at the end",
            caption,
            axes,
            Plot::Curves(series),
        ));
    }
    figures
}

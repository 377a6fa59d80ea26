//! From runs to the points of a figure.

use ibufsim_experiment::metrics::{Estimate, Label, Outcome, Window};
use ibufsim_model::base::lists::group_by;

/// Runs that differ only in their seed.
type Repeats<'a> = [&'a Outcome];

/// A measure against insertions, as the mean over the runs, with `join` windows taken as one.
pub fn over_time(
    runs: &Repeats,
    join: usize,
    measure: impl Fn(&Window) -> Option<f64>,
) -> Vec<(f64, Estimate)> {
    let windows: Vec<Vec<Window>> = runs.iter().map(|run| run.joined_windows(join)).collect();
    let points = windows.first().into_iter().flatten().enumerate().filter_map(|(index, window)| {
        let samples: Vec<f64> = windows.iter().filter_map(|run| measure(run.get(index)?)).collect();
        Some((window.insertions as f64, Estimate::of(&samples)?))
    });
    points.collect()
}

/// A measure of whole runs against their buffer size.
pub fn over_buffers(runs: &[&Outcome], measure: impl Fn(&Outcome) -> Option<f64>) -> Vec<(f64, Estimate)> {
    over_setting(runs, |label| label.buffer, measure)
}

/// A measure of whole runs against one of their sizes.
pub fn over_setting(
    runs: &[&Outcome],
    setting: fn(&Label) -> u64,
    measure: impl Fn(&Outcome) -> Option<f64>,
) -> Vec<(f64, Estimate)> {
    let mut sizes = group_by(runs, |run| setting(&run.label));
    sizes.sort_by_key(|repeats| setting(&repeats[0].label));
    let points = sizes.iter().filter_map(|repeats| {
        let samples: Vec<f64> = repeats.iter().filter_map(|run| measure(run)).collect();
        Some((setting(&repeats[0].label) as f64, Estimate::of(&samples)?))
    });
    points.collect()
}

/// Drops the intervals, for a guide that is drawn as a bare line.
pub fn means(points: Vec<(f64, Estimate)>) -> impl Iterator<Item = (f64, f64)> {
    points.into_iter().map(|(x, y)| (x, y.mean))
}

/// Gives each window the value at the end of the one before. A growing tree can beat the bound of a window's end.
pub fn at_window_starts(ends: impl IntoIterator<Item = (f64, f64)>) -> Vec<(f64, f64)> {
    Vec::from_iter(ends).windows(2).map(|pair| (pair[1].0, pair[0].1)).collect()
}

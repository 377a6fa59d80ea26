//! The figures of the paper's simulations.

use ibufsim_experiment::metrics::{Outcome, Window};
use ibufsim_experiment::theory::Expected;
use ibufsim_model::base::count::Count;
use ibufsim_model::base::lists::group_by;
use ibufsim_model::config::Config;
use ibufsim_report::{
    Axis, Figure, Plot, Series, Style, at_window_starts, means, over_buffers, over_time, per_policy, slug,
};

use super::data::{
    Data, FINE_WINDOW, JOIN, STREAMS, last_merge_ratio, lead, merge_ratio, random_ball_floor, sweep_floor,
    with_keys,
};

/// The paper's horizontal axis, to the end of the runs.
pub(super) fn millions_of_rows(start: f64, run: &Outcome) -> Axis {
    let axis = Axis::linear("insertions", "Rows inserted").in_millions();
    axis.starting_at(start).ending_at(run.total().insertions as f64)
}

fn log_insertions(run: &Outcome) -> Axis {
    Axis::log("insertions", "Insertions").starting_at(1e4).ending_at(run.total().insertions as f64)
}

pub(super) fn rate_panels(data: &Data) -> Vec<Figure> {
    STREAMS.iter().map(|(stream, title)| rate_panel(data, stream, title)).collect()
}

/// In the young tree, on the paper's axes, and in the windows of the claim that it always leads.
pub(super) fn leads(data: &Data) -> [Figure; 3] {
    let ends = [1e4, data.buffered[0].total().insertions as f64];
    let overall = lead(&Vec::from_iter(&data.buffered), ["golden-gate", "random-ball"], JOIN);
    [
        Figure {
            name: "golden-gate-over-random-ball-log".to_owned(),
            title: "Golden Gate's lead over Random Ball".to_owned(),
            caption:
                "Normal keys, in 5,000-key windows. With far more buffer slots than leaves, a mean-field \
                argument puts the lead at 4/π. It is gone once a leaf has fewer than 1.116 slots."
                    .to_owned(),
            x: log_insertions(&data.buffered[0]),
            y: Axis::linear("ratio", "Ratio of merge ratios").starting_at(0.9).ending_at(1.5),
            plot: Plot::Curves(vec![
                lead_series(data),
                Series::exact("4/π", Style::REFERENCE, ends.map(|end| (end, 4.0 / std::f64::consts::PI))),
            ]),
        },
        Figure {
            name: "golden-gate-over-random-ball".to_owned(),
            title: "Golden Gate over Random Ball, normal keys".to_owned(),
            caption: "On the paper's axes, which start after most of the lead is gone.".to_owned(),
            x: millions_of_rows(50e3, &data.buffered[0]),
            y: Axis::linear("ratio", "Ratio of rates (last 5,000 keys)").starting_at(0.8).ending_at(2.0),
            plot: Plot::Curves(vec![lead_series(data)]),
        },
        Figure {
            name: "golden-gate-over-random-ball-all".to_owned(),
            title: "Golden Gate over Random Ball, all five streams".to_owned(),
            caption: "In windows of 50,000 keys. The band is the 95% interval over the streams.".to_owned(),
            x: log_insertions(&data.buffered[0]),
            y: Axis::linear("ratio", "Ratio of merge ratios"),
            plot: Plot::Curves(vec![
                Series::new("golden-gate / random-ball", Style::nth(0), overall),
                Series::exact("level", Style::REFERENCE, ends.map(|end| (end, 1.0))),
            ]),
        },
    ]
}

pub(super) fn skews(data: &Data) -> Vec<Figure> {
    vec![
        skew(data, "max_skew", "Maximum", |window| Some(window.max_skew), |theory| theory.max_skew),
        skew(data, "p95_skew", "95th percentile", |window| Some(window.p95_skew), |theory| theory.p95_skew),
    ]
}

fn rate_panel(data: &Data, stream: &str, title: &str) -> Figure {
    let runs = with_keys(&data.buffered, stream);
    Figure {
        name: format!("rate-{}", slug(stream)),
        title: title.to_owned(),
        caption: "Keys per flush in each window of 50,000 insertions. Higher is better.".to_owned(),
        x: millions_of_rows(50e3, runs[0]),
        y: Axis::linear("merge_ratio", "Recycle rate (last 50,000 keys)").starting_at(0.0).ending_at(50.0),
        plot: Plot::Curves(per_policy(&runs, |repeats| over_time(repeats, JOIN, merge_ratio))),
    }
}

fn lead_series(data: &Data) -> Series {
    let points = lead(&with_keys(&data.buffered, "normal"), ["golden-gate", "random-ball"], 1);
    Series::new("golden-gate / random-ball", Style::nth(0).thin(), points)
}

fn skew(
    data: &Data,
    column: &'static str,
    which: &str,
    measure: fn(&Window) -> Option<f64>,
    expected: fn(Expected) -> f64,
) -> Figure {
    let theory = means(over_time(&[&data.unbuffered[0]], 1, |window| window.expected.map(expected)));
    let theory = Series::exact("theory", Style::THEORY, theory);
    let series = STREAMS.iter().enumerate().map(|(index, (stream, _))| {
        Series::new(
            *stream,
            Style::nth(index).thin(),
            over_time(&with_keys(&data.unbuffered, stream), 1, measure),
        )
    });
    let y = Axis::linear(column, format!("{which} weight over 1/n")).starting_at(1.0);
    Figure {
        name: slug(column),
        title: format!("{which} leaf weight"),
        caption: "A leaf's weight is its chance of the next key. The tree is unbuffered and has n leaves."
            .to_owned(),
        x: millions_of_rows(0.0, &data.unbuffered[0]),
        // Smaller leaves than the paper's are too uneven for its axis.
        y: if data.unbuffered[0].label.leaf < Config::default().leaf as u64 { y } else { y.ending_at(2.4) },
        plot: Plot::Curves(series.chain([theory]).collect()),
    }
}

pub(super) fn growing_bins(data: &Data) -> Vec<Figure> {
    let first = &data.unbuffered[0];
    let fill = |window: &Window| {
        Some(window.insertions as f64 / (window.expected?.leaves * first.label.leaf as f64))
    };
    // The start in short windows, and the rest in long ones.
    let curve = |start: &[&Outcome], whole: &[&Outcome], measure: &dyn Fn(&Window) -> Option<f64>| {
        let mut points = over_time(start, 1, measure);
        let end = start[0].total().insertions as f64;
        points.extend(over_time(whole, 1, measure).into_iter().filter(|point| point.0 > end));
        points
    };
    let measured = curve(&Vec::from_iter(&data.start), &with_keys(&data.unbuffered, "uniform"), &|window| {
        Some(window.fill)
    });
    let fills = Figure {
        name: "fill".to_owned(),
        title: "How full the leaves are".to_owned(),
        caption: "The unbuffered tree on uniform keys. Leaves split in waves, which fade as the fill settles at ln 2.".to_owned(),
        x: log_insertions(first),
        y: Axis::linear("fill", "Leaf fill"),
        plot: Plot::Curves(vec![
            Series { is_unbroken: true, ..Series::new("measured", Style::nth(0).thin(), measured) },
            Series::exact("theory", Style::THEORY, means(curve(&[&data.start[0]], &[first], &fill))),
        ]),
    };
    let weights = ibufsim_report::weight_map(first, "weights".to_owned(), "uniform keys, no buffer");
    [wave(data), fills].into_iter().chain(weights).collect()
}

fn wave(data: &Data) -> Figure {
    let runs = Vec::from_iter(&data.wave);
    let mut series = with_theory(&runs);
    let bounds = means(over_time(&runs, 1, |window| window.upper_bound_start));
    series.push(Series::exact("the paper's bound", Style::UPPER_BOUND, bounds));
    Figure {
        name: "wave".to_owned(),
        title: "A wave of splits, after a bulk load".to_owned(),
        caption: "500,000 uniform keys are loaded, and the buffer has 25,000 slots. The theory and the bound are those of \
            fixed bins with the same weights, so the distance from them is what growth does."
            .to_owned(),
        x: Axis::linear("insertions", "Insertions").starting_at(0.0),
        y: Axis::linear("merge_ratio", "Merge ratio").starting_at(0.0),
        plot: Plot::Curves(series),
    }
}

/// Each policy's merge ratio, and then the theory of each.
fn with_theory(runs: &[&Outcome]) -> Vec<Series> {
    let mut series = per_policy(runs, |repeats| over_time(repeats, 1, merge_ratio));
    for (place, repeats) in group_by(runs.iter().copied(), |run| &run.label.policy).iter().enumerate() {
        let expected = means(over_time(repeats, 1, Window::expected_merge_ratio));
        let name = format!("theory, {}", series[place].label);
        series.push(Series::exact(name, series[place].style.expected(), expected));
    }
    series
}

pub(super) fn rate_with_theory(data: &Data) -> Figure {
    let runs = with_keys(&data.buffered, "uniform");
    let mut series = with_theory(&runs);
    let bounds = at_window_starts(means(over_time(&runs, 1, |window| window.tight_bound)));
    series.push(Series::exact("tight bound", Style::UPPER_BOUND, bounds));
    Figure {
        name: "rate-with-theory".to_owned(),
        title: "Keys per write, with the theory".to_owned(),
        caption: "Uniform keys, in 5,000-key windows. The rings are the theory of fixed bins, on the run's own leaves. On \
            fixed bins, no policy without foresight beats the tight bound."
            .to_owned(),
        x: log_insertions(runs[0]).starting_at(3e4),
        y: Axis::log("merge_ratio", "Merge ratio"),
        plot: Plot::Curves(series),
    }
}

pub(super) fn buffer_size(data: &Data) -> Figure {
    let runs: Vec<_> = data.sizes.iter().collect();
    Figure {
        name: "buffer-size".to_owned(),
        title: format!("Rate against buffer size, at {} keys", Count(runs[0].total().insertions)),
        caption: "Uniform keys. The paper measures this on InnoDB; here it is emulated.".to_owned(),
        x: Axis::linear("buffer", "Buffer size in keys").starting_at(0.0),
        y: Axis::linear("merge_ratio", "Recycle rate (end of the run)").starting_at(0.0),
        plot: Plot::Curves(per_policy(&runs, |runs| over_buffers(runs, last_merge_ratio))),
    }
}

pub(super) fn rate_with_bounds(data: &Data) -> Figure {
    let runs = with_keys(&data.buffered, "uniform");
    let buffer = runs[0].label.buffer;
    let guide = |label, style, bound: &dyn Fn(&Window) -> Option<f64>| {
        // No merge ratio is below 1, so a bound there says nothing.
        Series::exact(label, style, means(over_time(&runs, 1, bound)).filter(|point| point.1 >= 1.0))
    };
    let mut series = per_policy(&runs, |repeats| over_time(repeats, 1, merge_ratio));
    series.extend([
        guide("upper bound", Style::UPPER_BOUND, &|window| window.upper_bound_start),
        guide("2m / (n + 1)", Style::LOWER_BOUND, &|window| Some(sweep_floor(buffer, window))),
        guide("m / H", Style::REFERENCE, &|window| Some(random_ball_floor(buffer, window))),
    ]);
    Figure {
        name: "rate-with-bounds".to_owned(),
        title: "Keys per write, between the paper's bounds".to_owned(),
        caption:
            "Uniform keys, in 5,000-key windows. The upper bound, (2m + n - 1) / H, is that of a window's \
            start. Below are the floor of Golden Gate and Fullest Bin, and that of Random Ball."
                .to_owned(),
        x: log_insertions(runs[0]),
        y: Axis::log("merge_ratio", "Merge ratio"),
        plot: Plot::Curves(series),
    }
}

pub(super) fn share_of_bound(data: &Data) -> Figure {
    let runs: Vec<_> = data.buffered.iter().collect();
    // Until the buffer has filled and been flushed, the bound is that of a single leaf.
    let share = |window: &Window| {
        Some(merge_ratio(window)? / window.upper_bound_start?).filter(|_| window.insertions > 2 * FINE_WINDOW)
    };
    Figure {
        name: "share-of-bound".to_owned(),
        title: "How near each policy comes to the upper bound".to_owned(),
        caption:
            "In 5,000-key windows, against the bound at the window's start. Bands are 95% intervals over \
            all five streams."
                .to_owned(),
        x: log_insertions(runs[0]),
        y: Axis::linear("share", "Merge ratio over the upper bound").starting_at(0.4).ending_at(1.1),
        plot: Plot::Curves(per_policy(&runs, |runs| over_time(runs, 1, share))),
    }
}

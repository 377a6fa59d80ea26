//! Curves over time and over sizes. Whatever was varied shares a figure and its scale.

use std::collections::BTreeMap;

use ibufsim_experiment::metrics::{Basis, CostUnit, Estimate, Outcome, Window};
use ibufsim_experiment::theory::Expected;
use ibufsim_model::base::count::Count;
use ibufsim_model::base::lists::group_by;

use super::lineup::{Lineup, MOST_CURVES};
use crate::comparison::{Entrant, Factor, at_window_starts, means};
use crate::renderings::figure::{Axis, Figure, Plot, Series, Style};

/// Windows are joined down to about one for each pixel.
const MOST_POINTS: usize = 400;
/// More bands than this hide each other.
const MOST_BANDED: usize = 6;

type Points = Vec<(f64, Estimate)>;
type Draw = fn(&Lineup, &'static str) -> Figure;
/// Whether a figure is drawn, given the entrants and whether they are an engine's.
type IsDrawn = fn(&Lineup, bool) -> bool;

/// The most telling first.
const OVER_TIME: [(&str, Draw, IsDrawn); 9] = [
    ("cost", cost, |_, _| true),
    ("merge-ratio", merge_ratio, |lineup, _| !lineup.comparison.is_unbuffered()),
    ("leaves", leaves, |lineup, is_engine| is_engine || lineup.comparison.settings.theory),
    ("batch-size", batch_size, |_, is_engine| !is_engine),
    ("max-skew", max_skew, |lineup, is_engine| !is_engine || lineup.comparison.settings.theory),
    ("p95-skew", p95_skew, |lineup, is_engine| !is_engine || lineup.comparison.settings.theory),
    ("splits", splits, |_, is_engine| !is_engine),
    ("fill", fill, |_, _| true),
    ("page-reads", page_reads, |lineup, _| {
        !lineup.comparison.is_unbuffered()
            && runs(lineup).any(|run| run.total().counts.page_reads != run.total().counts.flushes)
    }),
];

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    OVER_TIME.iter().map(|figure| figure.0)
}

pub(super) fn over_time(lineup: &Lineup, is_engine: bool) -> Vec<Figure> {
    let lineup = &lineup.for_curves(None);
    OVER_TIME
        .iter()
        .filter(|figure| figure.2(lineup, is_engine))
        .map(|(name, draw, _)| draw(lineup, name))
        .collect()
}

fn runs<'a>(lineup: &'a Lineup) -> impl Iterator<Item = &'a Outcome> {
    lineup.entrants.iter().flat_map(|entrant| entrant.runs.iter().copied())
}

/// A series for each group of entrants that has points, and a caption that says if some are left out.
fn series(
    lineup: &Lineup,
    free: Option<&str>,
    caption: &str,
    points: impl Fn(&[&Entrant]) -> Points,
) -> (String, Vec<Series>) {
    let mut groups = group_by(&lineup.entrants, |entrant| lineup.name(&entrant.label, free));
    let count = groups.len();
    if count > MOST_CURVES {
        groups.retain(|group| lineup.features(&group[0].label.policy));
        groups.truncate(MOST_CURVES);
    }
    let mut series = Vec::from_iter(groups.iter().map(|group| {
        let label = &group[0].label;
        let name = lineup.name(label, free) + if label.is_yardstick() { " (yardstick)" } else { "" };
        Series::new(name, lineup.style(label, free), points(group))
    }));
    // A figure's CSV takes its header from a series.
    if series.iter().any(|series| !series.points.is_empty()) {
        series.retain(|series| !series.points.is_empty());
    }
    if series.len() > MOST_BANDED {
        for point in series.iter_mut().flat_map(|series| &mut series.points) {
            point.1.margin = None;
        }
    }
    let mut caption = caption.to_owned();
    if series.iter().flat_map(|series| &series.points).any(|point| point.1.margin.is_some()) {
        caption += " Bands are 95% intervals over the seeds.";
    }
    if groups.len() < count {
        caption += &format!(" It shows {} of {count} curves.", groups.len());
    }
    (caption, series)
}

fn drawn_windows(windows: &[Window]) -> Vec<Window> {
    windows.chunks(windows.len().div_ceil(MOST_POINTS).max(1)).map(Window::join).collect()
}

fn finest(run: &Outcome) -> Vec<Window> {
    drawn_windows(run.finest_windows())
}

/// The mean over an entrant's seeds.
fn points(
    runs: &[&Outcome],
    windows: impl Fn(&Outcome) -> Vec<Window>,
    measure: impl Fn(&Window) -> Option<f64>,
) -> Points {
    let seeds = Vec::from_iter(runs.iter().map(|run| windows(run)));
    let point = |(index, window): (usize, &Window)| {
        let samples = Vec::from_iter(seeds.iter().filter_map(|own| measure(own.get(index)?)));
        Some((window.insertions as f64, Estimate::of_repeats(&samples)?))
    };
    seeds[0].iter().enumerate().filter_map(point).collect()
}

fn against_insertions(
    lineup: &Lineup,
    [name, title, caption]: [&str; 3],
    y: Axis,
    windows: impl Fn(&Outcome) -> Vec<Window>,
    measure: impl Fn(&Window) -> Option<f64>,
) -> Figure {
    let (caption, mut series) =
        series(lineup, None, caption, |group| points(&group[0].runs, &windows, &measure));
    for series in &mut series {
        series.is_unbroken = true;
    }
    let x = Axis::linear("insertions", "Insertions").starting_at(0.0);
    lineup.figure(name, title, caption, [x, y.starting_at(0.0)], Plot::Curves(series))
}

fn cost(lineup: &Lineup, name: &'static str) -> Figure {
    let unit = lineup.comparison.unit;
    if unit == CostUnit::PageImages {
        // Images come at the start of a period, so their rate in a window would only show where periods fall.
        let so_far = |run: &Outcome| {
            let mut windows = finest(run);
            for index in 1..windows.len() {
                windows[index].counts = windows[index].counts.plus(windows[index - 1].counts);
            }
            windows
        };
        let texts = [name, "Page images so far", "All page images since the start. Flatter is better."];
        return against_insertions(
            lineup,
            texts,
            Axis::linear("page_images", "Page images"),
            so_far,
            |window| Some(window.counts.page_images as f64),
        );
    }
    let title = format!("What an insertion costs, in {}", unit.name());
    let texts = [name, &title, "The measure that the answer ranks by, in each window. Lower is better."];
    let y = Axis::linear("cost_per_insertion", "Cost per insertion");
    against_insertions(lineup, texts, y, finest, |window| {
        Some(unit.cost(&window.counts) as f64 / window.counts.arrivals as f64)
    })
}

fn merge_ratio(lineup: &Lineup, name: &'static str) -> Figure {
    let (mut caption, mut series) =
        series(lineup, None, "The keys that a flush carried, in each window.", |group| {
            points(&group[0].runs, finest, |window| window.counts.merge_ratio())
        });
    let measured = series.len();
    for entrant in lineup.entrants.iter().filter(|_| measured <= MOST_BANDED) {
        let expected = points(&entrant.runs, finest, Window::expected_merge_ratio);
        if !expected.is_empty() {
            let name = format!("theory, {}", lineup.name(&entrant.label, None));
            series.push(Series::exact(name, lineup.style(&entrant.label, None).expected(), means(expected)));
        }
    }
    if series.len() > measured {
        caption += " The rings are the theory of fixed bins, on the run's own leaves.";
    }
    let has_one_setting = lineup.varied.iter().all(|factor| factor.is_policy());
    let all = Vec::from_iter(runs(lineup));
    if has_one_setting && all.iter().all(|run| run.obeys_upper_bound() && run.cost_unit == CostUnit::Flushes)
    {
        let tight = points(&all, finest, |window| window.tight_bound);
        if tight.is_empty() {
            // The first window's bound, for a single leaf, would dwarf the rest.
            let bounds = means(points(&all, finest, |window| window.upper_bound_start)).skip(1);
            series.push(Series::exact("upper bound", Style::UPPER_BOUND, bounds));
            caption += " The paper's upper bound is that of the window's start.";
        } else {
            series.push(Series::exact("tight bound", Style::UPPER_BOUND, at_window_starts(means(tight))));
            caption += " The tight bound is that of the window's start.";
        }
    }
    let axes = [Axis::log("insertions", "Insertions"), Axis::log("merge_ratio", "Merge ratio")];
    lineup.figure(name, "Keys per flush", caption, axes, Plot::Curves(series))
}

fn leaves(lineup: &Lineup, name: &'static str) -> Figure {
    let texts = [name, "The size of the index", "Its leaves, each of which is a page."];
    let figure = against_insertions(lineup, texts, Axis::linear("leaves", "Leaves"), finest, |window| {
        Some(window.leaves as f64)
    });
    with_theory(figure, lineup, |expected| expected.leaves)
}

/// Adds a curve for each setting that has a theory of its leaves.
fn with_theory(mut figure: Figure, lineup: &Lineup, measure: fn(Expected) -> f64) -> Figure {
    let Plot::Curves(series) = &mut figure.plot else { return figure };
    let with_theory = lineup.entrants.iter().filter(|entrant| entrant.runs[0].total().expected.is_some());
    let settings = group_by(with_theory, |entrant| lineup.theory(&entrant.label).0);
    for first in settings.iter().map(|same| same[0]).take(MOST_CURVES) {
        let (name, style) = lineup.theory(&first.label);
        let expected = points(&first.runs, finest, |window| window.expected.map(measure));
        series.push(Series::exact(name, style, means(expected)));
    }
    if !settings.is_empty() {
        figure.caption += " The rings are theory, which knows of no buffer.";
    }
    figure
}

fn max_skew(lineup: &Lineup, name: &'static str) -> Figure {
    with_theory(
        skew(lineup, name, "max_skew", "Maximum skew", |window| window.max_skew),
        lineup,
        |expected| expected.max_skew,
    )
}

fn p95_skew(lineup: &Lineup, name: &'static str) -> Figure {
    with_theory(
        skew(lineup, name, "p95_skew", "95th percentile of skew", |window| window.p95_skew),
        lineup,
        |expected| expected.p95_skew,
    )
}

/// Observed skew depends on the length of a window, so it is drawn from those that the table uses.
fn skew(
    lineup: &Lineup,
    name: &str,
    column: &'static str,
    title: &str,
    measure: fn(&Window) -> f64,
) -> Figure {
    let windows = |run: &Outcome| {
        let mut windows =
            if run.basis == Basis::Observed { drawn_windows(&run.windows) } else { finest(run) };
        if let Some(last) = windows.last_mut() {
            *last = run.total();
        }
        windows
    };
    let weight = match runs(lineup).filter(|run| run.basis == Basis::Observed).count() {
        0 => "chance of the next key",
        observed if observed == runs(lineup).count() => "share of a window's keys",
        _ => "chance of the next key, or else its share of a window's keys,",
    };
    let caption = format!("A leaf's skew is its {weight} as a multiple of the average leaf's.");
    against_insertions(lineup, [name, title, &caption], Axis::linear(column, "Skew"), windows, |window| {
        Some(measure(window))
    })
}

fn splits(lineup: &Lineup, name: &'static str) -> Figure {
    let span = finest(lineup.entrants[0].runs[0])[0].counts.arrivals;
    let caption = format!(
        "The leaves that split in each {} insertions. A shorter last window is left out.",
        Count(span)
    );
    let whole = |window: &Window| (window.counts.arrivals == span).then_some(window.counts.splits as f64);
    against_insertions(
        lineup,
        [name, "When leaves split", &caption],
        Axis::linear("splits", "Splits per window"),
        finest,
        whole,
    )
}

fn fill(lineup: &Lineup, name: &'static str) -> Figure {
    let texts = [name, "How full the leaves are", "The share of the leaves' room that stored keys take."];
    against_insertions(lineup, texts, Axis::linear("fill", "Leaf fill").ending_at(1.0), finest, |window| {
        Some(window.fill)
    })
}

fn page_reads(lineup: &Lineup, name: &'static str) -> Figure {
    let texts = [name, "Pages read for each insertion", "The leaves that had to be read, in each window."];
    let y = Axis::linear("reads_per_insertion", "Page reads per insertion");
    against_insertions(lineup, texts, y, finest, |window| Some(window.reads_per_insertion()))
}

fn batch_size(lineup: &Lineup, name: &'static str) -> Figure {
    let (caption, series) =
        series(lineup, None, "The share of flushes that carried at least this many keys.", |group| {
            batch_tail(&group[0].runs)
        });
    let axes = [Axis::log("batch", "Batch size in keys"), Axis::log("share", "Share of flushes")];
    lineup.figure(name, "How large the batches are", caption, axes, Plot::Curves(series))
}

/// The share of all the runs' flushes at or above each bucket.
fn batch_tail(runs: &[&Outcome]) -> Points {
    let mut counts = BTreeMap::new();
    for &(low, _, count) in runs.iter().flat_map(|run| &run.batch.buckets) {
        *counts.entry(low).or_insert(0) += count;
    }
    let total: u64 = counts.values().sum();
    let mut left = total;
    let mut tail = Points::new();
    for (low, count) in counts {
        tail.push((low as f64, Estimate { mean: left as f64 / total as f64, margin: None }));
        left -= count;
    }
    tail
}

/// Two points are no more than the ranking shows.
pub(super) fn is_a_curve(figure: &Figure) -> bool {
    figure.is_telling()
        && matches!(&figure.plot, Plot::Curves(all) if all.iter().any(|series| series.points.len() > 2))
}

/// The whole run's cost against each size that is varied. A size of 0, which turns its rule off, is left out.
pub(super) fn by_size(lineup: &Lineup) -> Vec<Figure> {
    let mut figures = Vec::new();
    for factor in &lineup.varied {
        let (Factor::Axis(axis), Some(_)) = (factor, lineup.entrants[0].label.size(factor.column())) else {
            continue;
        };
        let lineup = &lineup.for_curves(Some(axis.column));
        let mut draw = |name: &str, title: &str, y: Axis, measure: &dyn Fn(&Outcome) -> Option<f64>| {
            let point = |entrant: &&Entrant| {
                let samples = Vec::from_iter(entrant.runs.iter().filter_map(|run| measure(run)));
                Some((
                    entrant.label.size(axis.column).filter(|&size| size > 0)? as f64,
                    Estimate::of_repeats(&samples)?,
                ))
            };
            let (caption, series) = series(lineup, Some(axis.column), "Each dot is a whole run.", |group| {
                let mut points = Vec::from_iter(group.iter().filter_map(point));
                points.sort_by(|a, b| a.0.total_cmp(&b.0));
                points
            });
            let x = Axis::log(axis.column, axis.flag());
            figures.push(lineup.figure(
                name,
                &format!("{title} against the {}", axis.noun),
                caption,
                [x, y],
                Plot::Curves(series),
            ));
        };
        if axis.column == "fanout" {
            let y = Axis::log("node_writes_per_insertion", "Node writes per insertion");
            draw("fanout", "Writes", y, &|run| Some(run.total().node_writes_per_insertion()));
            continue;
        }
        let y = Axis::linear("cost", format!("Cost in {}", lineup.comparison.unit.name())).starting_at(0.0);
        let costs = || lineup.entrants.iter().map(|entrant| entrant.cost.mean());
        let lowest = costs().fold(f64::INFINITY, f64::min);
        // On a linear axis the cheap curves would lie on its floor.
        let y = if lowest > 0.0 && costs().any(|cost| cost > 20.0 * lowest) { y.logarithmic() } else { y };
        draw(&format!("cost-by-{}", axis.column.replace('_', "-")), "Cost", y, &|run| {
            Some(run.cost_in(lineup.comparison.unit) as f64)
        });
        if axis.column == "buffer" {
            draw("buffer-size", "Keys per flush", Axis::log("merge_ratio", "Merge ratio"), &|run| {
                run.total().counts.merge_ratio()
            });
        }
    }
    figures
}

//! The buffered Bloom filter, which gives each page a buffer of its own, beside one shared buffer.

use ibufsim_experiment::metrics::{Estimate, Outcome};
use ibufsim_experiment::sweep::Run;
use ibufsim_model::config::{Config, Fill, Preload};
use ibufsim_model::registry::Registry;
use ibufsim_report::{Axis, Figure, Plot, Series, Style, over_buffers};

use super::data::{Plan, last_merge_ratio};
use super::verdict::{Claim, Verdict, extremes};
use crate::Result;

const PAGES: usize = 250;
const SLOTS_PER_PAGE: [usize; 5] = [2, 4, 8, 16, 32];
const UPDATES: u64 = 200_000;

pub(super) fn runs(plan: Plan, registry: &Registry) -> Result<Vec<Run>> {
    let both = |slots: usize| {
        [slots, 0].map(|cap| {
            let mut config = Config::default().buffer(PAGES * slots);
            config.rules.page_keys = Some(1);
            config.rules.leaf_cap = Some(cap);
            config
        })
    };
    let configs = SLOTS_PER_PAGE.map(both).concat();
    let runs = Plan { insertions: UPDATES, ..plan }.cross(
        registry,
        &["updates:uniform"],
        &configs,
        &["fullest-bin"],
        UPDATES / 2,
    )?;
    Ok(runs
        .into_iter()
        .map(|run| Run { preload: Some(Preload { keys: PAGES as u64, fill: Fill::Same(1.0) }), ..run })
        .collect())
}

/// With a buffer for each page, and with a shared one.
fn curves(all: &[Outcome]) -> [Vec<(f64, Estimate)>; 2] {
    let (own, shared): (Vec<_>, Vec<_>) = all.iter().partition(|run| run.label.size("leaf_cap") > Some(0));
    [own, shared].map(|runs| over_buffers(&runs, last_merge_ratio))
}

pub(super) fn sharing_gains(all: &[Outcome]) -> Claim {
    let [own, shared] = curves(all);
    let gains = Vec::from_iter(shared.iter().zip(&own).map(|(shared, own)| shared.1.mean / own.1.mean));
    let (least, most) = extremes(gains.iter().copied());
    Claim {
        statement: "A shared buffer beats the buffered Bloom filter's buffer for each page",
        expected: "nearly twice the rate, by the bound of 2m / (n + 1) against m / n",
        rule: "for each size, on 250 equally likely pages under Fullest Bin: at least 1.9 times the rate",
        measured: format!("{least:.2} to {most:.2} times the rate"),
        verdict: Verdict::of_cases(gains.iter().map(|&gain| gain >= 1.9)),
    }
}

pub(super) fn figure(all: &[Outcome]) -> Figure {
    let [own, shared] = curves(all);
    Figure {
        name: "bloom-filter".to_owned(),
        title: "A buffer for each page, or one for all".to_owned(),
        caption: "Updates to 250 pages. A page's own buffer is half empty on average, and a shared one is always full.".to_owned(),
        x: Axis::log("buffer", "Slots in all"),
        y: Axis::log("merge_ratio", "Merge ratio"),
        plot: Plot::Curves(vec![
            Series::new("shared", Style::of_policy("fullest-bin", 0), shared),
            Series::new("one for each page", Style::nth(0), own),
        ]),
    }
}

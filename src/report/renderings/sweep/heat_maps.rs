//! Where in the key order each policy's flushes fall.

use ibufsim_experiment::metrics::Outcome;

use super::lineup::Lineup;
use crate::comparison::HANDFUL;
use crate::renderings::figure::{Axis, Figure, Plot, slug};

/// Without a buffer a map shows only the keys, and a handful of flushes show nothing.
pub(super) fn is_telling(lineup: &Lineup, run: &Outcome) -> bool {
    lineup.features(&run.label.policy) && run.label.buffer > 1 && run.total().counts.flushes >= HANDFUL
}

pub(super) fn of(lineup: &Lineup, is_wanted: fn(&Lineup, &Outcome) -> bool) -> Vec<Figure> {
    let mapped = lineup.entrants.iter().map(|entrant| entrant.runs[0]).filter(|run| !run.heat.is_empty());
    let mut figures = Vec::new();
    for (place, run) in mapped.enumerate().filter(|(_, run)| is_wanted(lineup, run)) {
        for map in &run.heat {
            let (name, span) =
                if map.start == 0 { ("heat", "the whole run") } else { ("heat-end", "the end of the run") };
            let axes = [
                Axis::linear("insertions", "Insertions")
                    .starting_at(map.start as f64)
                    .ending_at(map.end as f64),
                Axis::linear("rank", "Rank among the final keys, in %").starting_at(0.0).ending_at(100.0),
            ];
            let name = format!("{name}-{}-{}", place + 1, slug(&run.label.policy));
            let caption = "Shades are multiples of the mean cell; white had no flush.".to_owned();
            let title = format!("Flushes of {} over {span}", run.label.policy);
            figures.push(lineup.figure(&name, &title, caption, axes, Plot::Heat(map.clone(), "flushes")));
        }
    }
    figures
}

//! The recorded stretches of each setting, as scenes.

use ibufsim_experiment::metrics::Outcome;

use super::lineup::Lineup;
use crate::comparison::{Comparison, Contest};
use crate::renderings::page::{Board, Scene, Section};

const TEXT: &str = "A recorded stretch of the run, on the same keys for each policy. Each bar is a leaf, or a group \
    of neighbours, in key order. Its height goes by the square root of the keys that wait for it.";

pub(super) fn section(comparison: &Comparison) -> Option<Section> {
    let mut replay = Vec::new();
    for policies in &comparison.grid {
        let ranked = Contest::new(policies.clone()).entrants;
        let recorded =
            Vec::from_iter(ranked.iter().map(|entrant| entrant.runs[0]).filter(|run| !run.replay.is_empty()));
        let Some(stretches) = recorded.iter().map(|run| run.replay.len()).min() else { continue };
        let lineup = Lineup::new(comparison, policies.clone(), String::new());
        let setting = comparison.setting_name(&policies[0].label);
        for stretch in 0..stretches {
            let board = |run: &&Outcome| Board {
                policy: format!(
                    "{}{}",
                    run.label.policy,
                    if run.is_yardstick() { " (yardstick)" } else { "" }
                ),
                is_featured: lineup.features(&run.label.policy),
                snapshots: run.replay[stretch].clone(),
            };
            let when = if stretch + 1 < stretches { "Early in the run" } else { "The end of the run" };
            let title = if setting.is_empty() { when.to_owned() } else { format!("{when}: {setting}") };
            replay.push(Scene { title, boards: recorded.iter().map(board).collect() });
        }
    }
    (!replay.is_empty()).then(|| Section { replay, ..Section::new("Replay", TEXT) })
}

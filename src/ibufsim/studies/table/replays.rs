//! Replays an export in every way that the question lists, and beside each its obvious alternative.

use ibufsim_databases::{Cost, Export, Ids, Order, Pages, Relation, Reservations, Setting, Size};
use ibufsim_model::base::progress::Progress;
use ibufsim_model::engine::Period;
use ibufsim_model::reorder::Reorder;
use serde::{Deserialize, Serialize};

use super::settings::Question;
use crate::Result;

/// An order other than the plain one.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub(super) struct Reordering {
    pub name: String,
    pub ids: Ids,
    pub held_rows: u64,
}

/// One setting and one order.
#[derive(Serialize, Deserialize)]
pub(super) struct Case {
    pub setting: Setting,
    pub reordering: Option<Reordering>,
    /// Otherwise it is only there to compare with.
    pub is_listed: bool,
    /// For each relation.
    pub sizes: Vec<Size>,
    pub costs: Vec<Cost>,
}

impl Case {
    pub fn total(&self) -> Cost {
        Cost::total(&self.costs)
    }

    /// The share of the whole log that this cost has.
    pub fn log_percent(&self, cost: Cost) -> f64 {
        100.0 * cost.log_bytes as f64 / self.total().log_bytes as f64
    }

    /// What a row has cost in the last whole period, if there is one.
    pub fn final_log_per_row(&self, cost: Cost) -> Option<f64> {
        let period = self.setting.checkpoint;
        (self.sizes[0].rows >= period).then(|| cost.final_log_bytes as f64 / period as f64)
    }
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Replays {
    pub(super) engine: String,
    period: Period,
    pub(super) relations: Vec<Relation>,
    /// The first has the first setting, in the plain order.
    pub(super) cases: Vec<Case>,
    pub(super) is_cut: bool,
    pub(super) reservations: Reservations,
    pub(super) command: String,
}

impl Replays {
    pub(super) fn of(
        export: Export,
        pages: &Pages,
        question: &Question,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let Export { relations, keys, scope, usual_ids, reservations } = export;
        let period = question.preset().period;
        let mut caches = Vec::from_iter(question.caches.iter().copied().map(Some));
        caches.extend(caches.is_empty().then(|| pages.usual_cache()));
        let settings_of = |&checkpoint: &u64| caches.iter().map(move |&cache| Setting { checkpoint, cache });
        let listed = Vec::from_iter(question.checkpoints.iter().flat_map(settings_of));
        let ids = if question.ids.is_empty() { &[usual_ids][..] } else { &question.ids };
        let mut orders = vec![(Reorder::None, None)];
        let mut with_rivals = listed.clone();
        for (reorder, name) in &question.reorders {
            let Some(held) = reorder.rows() else { continue };
            orders.extend(
                ids.iter()
                    .map(|&ids| (*reorder, Some(Reordering { name: name.clone(), ids, held_rows: held }))),
            );
            for rival in listed.iter().map(|&setting| rival(setting, period, held)) {
                with_rivals.extend((!with_rivals.contains(&rival)).then_some(rival));
            }
        }
        progress.add_work((orders.len() * relations.len() * scope.rows) as u64);

        let order = |reorder: Reorder, ids| {
            Order::new(reorder, &keys[reorder.rows().map_or(0, |_| scope.reorder_by)], ids, progress)
        };
        let mut cases = Vec::new();
        for (reorder, reordering) in orders {
            let ids = reordering.as_ref().map_or(Ids::Own, |reordering| reordering.ids);
            let settings = if reorder == Reorder::None { &with_rivals } else { &listed };
            let replayed = pages.replay(&keys, &order(reorder, ids)?, settings)?;
            cases.extend(settings.iter().enumerate().map(|(place, &setting)| Case {
                setting,
                reordering: reordering.clone(),
                is_listed: place < listed.len() && question.reorders.iter().any(|listed| listed.0 == reorder),
                sizes: replayed.iter().map(|relation| relation.size).collect(),
                costs: replayed.iter().map(|relation| relation.costs[place]).collect(),
            }));
        }
        let engine = question.preset().title.to_owned();
        let command = question.command.clone();
        Ok(Self { engine, period, relations, cases, is_cut: scope.is_cut, reservations, command })
    }

    /// Whether a period is a transaction, in which pages are also written ahead of the commit.
    pub(super) fn has_transactions(&self) -> bool {
        self.period == Period::Transaction
    }

    /// What a case is fairly compared with: the first, or for a reorder the plain order.
    pub(super) fn alternative_to(&self, case: &Case) -> &Case {
        let wanted =
            case.reordering.as_ref().map(|reordering| rival(case.setting, self.period, reordering.held_rows));
        self.cases.iter().find(|other| Some(other.setting) == wanted).unwrap_or(&self.cases[0])
    }
}

/// Whoever can hold rows back can also put them in one transaction. A checkpoint is not the application's to move.
fn rival(setting: Setting, period: Period, held_rows: u64) -> Setting {
    match period {
        Period::Transaction => Setting { checkpoint: setting.checkpoint.max(held_rows), ..setting },
        Period::Checkpoint => setting,
    }
}

/// In percent.
pub(super) fn change(from: u64, to: u64) -> f64 {
    if from == to { 0.0 } else { 100.0 * (to as f64 / from.max(1) as f64 - 1.0) }
}

//! A score: flush the leaf with the highest value of a user's expression.
//!
//! Of equals, the one whose last key came first wins, so `pending` is exactly Fullest Bin.

mod expression;
mod syntax;

use std::sync::Arc;

pub(crate) use expression::Expression;
use expression::Variable;

use super::Policy;
use super::support::{Ranking, bytes_of, entry};
use crate::tree::{LeafId, View};

/// Scores that stand still between arrivals are kept in order. Others are computed at each decision.
enum Index {
    Ranked(Ranking),
    Scanned {
        /// The leaves with buffered keys, each with its last arrival.
        occupied: Vec<(LeafId, u64)>,
        /// Each such leaf's place in `occupied`.
        places: Vec<u32>,
    },
}

pub(crate) struct Score {
    expression: Arc<Expression>,
    index: Index,
    /// A leaf whose score was NaN.
    undefined: Option<LeafId>,
}

impl Score {
    pub fn new(expression: Arc<Expression>) -> Self {
        let index = if expression.uses(Variable::Age) || expression.uses(Variable::Idle) {
            Index::Scanned { occupied: Vec::new(), places: Vec::new() }
        } else {
            Index::Ranked(Ranking::default())
        };
        Self { expression, index, undefined: None }
    }
}

fn scores(expression: &Expression, leaves: &[(LeafId, u64)], view: &View) -> Vec<f64> {
    expression.evaluate(leaves.len(), |variable| match variable {
        Variable::Pending => leaves.iter().map(|&(leaf, _)| view.pending(leaf) as f64).collect(),
        Variable::Stored => leaves.iter().map(|&(leaf, _)| view.stored(leaf) as f64).collect(),
        Variable::Age => leaves.iter().map(|&(leaf, _)| view.age(leaf) as f64).collect(),
        Variable::Idle => leaves.iter().map(|&(_, arrival)| (view.now() - arrival) as f64).collect(),
        Variable::Weight => leaves.iter().map(|&(leaf, _)| view.weight(leaf).unwrap_or(f64::NAN)).collect(),
    })
}

impl Policy for Score {
    fn on_arrival(&mut self, leaf: LeafId, view: &View) {
        match &mut self.index {
            Index::Ranked(ranking) => {
                let score = scores(&self.expression, &[(leaf, view.now())], view)[0];
                self.undefined = self.undefined.or(score.is_nan().then_some(leaf));
                ranking.on_arrival(leaf, score.max(f64::NEG_INFINITY), view);
            }
            Index::Scanned { occupied, places } if view.pending(leaf) == 1 => {
                *entry(places, leaf.index()) = occupied.len() as u32;
                occupied.push((leaf, view.now()));
            }
            Index::Scanned { occupied, places } => occupied[places[leaf.index()] as usize].1 = view.now(),
        }
    }

    fn on_flush(&mut self, leaf: LeafId, _: usize, _: &View) {
        match &mut self.index {
            Index::Ranked(ranking) => ranking.on_flush(leaf),
            Index::Scanned { occupied, places } => {
                let place = places[leaf.index()];
                occupied.swap_remove(place as usize);
                if let Some((moved, _)) = occupied.get(place as usize) {
                    places[moved.index()] = place;
                }
            }
        }
    }

    fn on_free(&mut self, _: LeafId, heir: LeafId, view: &View) {
        if let Index::Ranked(ranking) = &mut self.index
            && view.pending(heir) > 0
            && self.expression.uses(Variable::Weight)
        {
            let score = scores(&self.expression, &[(heir, view.now())], view)[0];
            ranking.rescore(heir, score.max(f64::NEG_INFINITY), view);
        }
    }

    fn choose(&mut self, view: &View) -> Option<LeafId> {
        let best = match &self.index {
            Index::Ranked(ranking) => ranking.best(),
            Index::Scanned { occupied, .. } => {
                let scores = scores(&self.expression, occupied, view);
                self.undefined =
                    scores.iter().position(|score| score.is_nan()).map(|place| occupied[place].0);
                let highest = scores.iter().copied().fold(f64::NEG_INFINITY, f64::max);
                let tied = occupied.iter().zip(scores).filter(|&(_, score)| score == highest);
                tied.map(|(entry, _)| entry).min_by_key(|entry| entry.1).map(|entry| entry.0)
            }
        };
        best.filter(|_| self.undefined.is_none())
    }

    fn reuses_numbers(&self) -> bool {
        true
    }

    fn heap_bytes(&self) -> usize {
        match &self.index {
            Index::Ranked(ranking) => ranking.heap_bytes(),
            Index::Scanned { occupied, places } => bytes_of(occupied) + bytes_of(places),
        }
    }

    fn needs_weights(&self) -> bool {
        self.expression.uses(Variable::Weight)
    }

    fn why_none(&self) -> Option<String> {
        self.undefined.map(|leaf| {
            format!("the score of leaf {leaf} was NaN, as 0/0 is; `stored`, `age` and `idle` can be 0")
        })
    }
}

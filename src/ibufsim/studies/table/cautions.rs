//! What a user must know before relying on a table's figures.

use ibufsim_databases::Kind;
use ibufsim_model::base::text::{listed, printable};
use ibufsim_report::NOT_DURABLE;

use super::replays::{Replays, change};

/// A real size may differ from the replay's by this share before something else must have been at work.
const TOLERANCE: f64 = 0.1;
/// Rows that are appended fill their pages exactly, so less shows that they were not.
const TABLE_TOLERANCE: f64 = 0.05;
/// In a smaller relation a page or two make such a share.
const LEAST_DIFFERENCE: u64 = 32 << 10;

impl Replays {
    /// The sentence on what the inserts write beyond the replay.
    pub(super) fn uncounted(&self) -> Option<String> {
        let uncounted = &self.reservations.uncounted;
        (!uncounted.is_empty()).then(|| format!("Not counted: {}.", listed(uncounted.clone(), usize::MAX)))
    }

    pub fn cautions(&self) -> Vec<String> {
        let mut cautions = Vec::from_iter(self.uncounted());
        cautions.extend(self.reservations.cautions.iter().cloned());
        cautions.extend(self.self_check());
        cautions
            .extend(self.cases.iter().any(|case| case.reordering.is_some()).then(|| NOT_DURABLE.to_owned()));
        cautions
    }

    fn self_check(&self) -> Vec<String> {
        if self.is_cut {
            return vec![
                "The real sizes are those of all the rows, so they cannot check this replay.".to_owned(),
            ];
        }
        let mut larger = Vec::new();
        let mut smaller = Vec::new();
        for (relation, size) in self.relations.iter().zip(&self.cases[0].sizes) {
            let Some(now) = relation.bytes_now else { continue };
            let is_table = relation.kind == Kind::Table;
            let tolerance = if is_table { TABLE_TOLERANCE } else { TOLERANCE };
            if now.abs_diff(size.bytes) <= LEAST_DIFFERENCE.max((tolerance * size.bytes as f64) as u64) {
                continue;
            }
            let told = format!("`{}` ({:+.1}%)", printable(&relation.name), change(size.bytes, now));
            if now > size.bytes {
                larger.push(told);
            } else if !(is_table && self.reservations.explains_size) {
                smaller.push(told);
            }
        }
        let mut sentences = Vec::new();
        if !larger.is_empty() {
            let cause = match &self.reservations.wear {
                Some(wear) => format!(
                    "Updates or deletes seem to have been at work. {wear} The log figures cover inserts alone."
                ),
                None => {
                    "The rows may have come in another order, which can change every figure; see --order-by."
                        .to_owned()
                }
            };
            sentences.push(format!(
                "The real size is above the replay's for {}. {cause}",
                listed(larger, usize::MAX)
            ));
        }
        if !smaller.is_empty() {
            sentences.push(format!(
                "The real size is below the replay's for {}, as it is after a rebuild, or if the rows came in another order.",
                listed(smaller, usize::MAX)
            ));
        }
        sentences
    }
}

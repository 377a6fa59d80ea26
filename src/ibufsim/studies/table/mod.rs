//! What the inserts into a real table cost, in the table and all its indexes.

mod answer;
mod findings;
mod report;
mod settings;

pub(crate) use findings::Findings;
use ibufsim_experiment::sweep::Pool;
pub(crate) use report::{TITLE, column_names};
pub(crate) use settings::{Question, TableSettings};

use crate::Result;

pub(crate) fn find(question: &Question, pool: &Pool) -> Result<Findings> {
    let export = ibufsim_databases::export(&question.database, &question.request(pool))?;
    Findings::of(export, question, pool.progress)
}

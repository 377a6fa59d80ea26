//! What the inserts into a real table cost, in the table and all its indexes.
//!
//! The engine ranks and sizes every key, so nothing here compares values or knows a type. Each engine's folder reads
//! its `catalog` and a `snapshot` through a `client` into an `export`, and has the pages that `replay` it. `findings`
//! has the results, which `answer` and `report` show.

mod answer;
mod client;
mod connection;
mod export;
mod findings;
mod identities;
mod postgres;
mod replay;
mod report;
mod settings;
mod sql;
mod sqlite;

pub(crate) use findings::Findings;
pub(crate) use report::{TITLE, column_names};
pub(crate) use settings::{Question, TableSettings};

use crate::Result;
use crate::experiment::sweep::Pool;
use settings::Database;

pub(crate) fn find(question: &Question, pool: &Pool) -> Result<Findings> {
    let export = match &question.database {
        Database::Postgres(connection) => postgres::export(connection, question, pool)?,
        Database::Sqlite(file) => sqlite::export(file, question, pool)?,
    };
    Findings::of(export, question, pool.progress)
}

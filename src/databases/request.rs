//! Which table to export, and how.

use std::path::PathBuf;

use ibufsim_model::base::progress::Progress;

use crate::connection::Connection;
use crate::sql::IndexSql;

pub enum Database {
    Postgres(Connection),
    Sqlite(PathBuf),
}

pub struct Request<'a> {
    pub table: &'a str,
    /// Checked, and safe to put in a query.
    pub order_by: Option<&'a str>,
    pub most_rows: Option<u64>,
    /// Each as it was typed, and parsed.
    pub planned: &'a [(String, IndexSql)],
    /// Whether the rows will be replayed in another order too.
    pub is_reordered: bool,
    /// The index by whose key that order goes.
    pub reorder_by: Option<&'a str>,
    pub wants_fresh_ids: bool,
    pub memory_bytes: f64,
    pub progress: &'a dyn Progress,
}

//! What an engine has said of a table's pages: enough to replay its inserts without it.

use ibufsim_model::Result;
use serde::{Deserialize, Serialize};

use crate::postgres::PostgresPages;
use crate::replay::{Keys, Order, Replayed, Setting};
use crate::sqlite::SqlitePages;

#[derive(Serialize, Deserialize)]
pub enum Pages {
    Postgres(PostgresPages),
    Sqlite(SqlitePages),
}

impl Pages {
    /// The cache that is replayed unless the user lists any.
    pub fn usual_cache(&self) -> Option<u64> {
        match self {
            Self::Postgres(_) => None,
            Self::Sqlite(pages) => Some(pages.usual_cache()),
        }
    }

    /// Inserts the rows into empty relations with these keys, which may be only the first few of the export.
    pub fn replay(&self, keys: &[Keys], order: &Order, settings: &[Setting]) -> Result<Vec<Replayed>> {
        match self {
            Self::Postgres(pages) => pages.replay(keys, order, settings),
            Self::Sqlite(pages) => pages.replay(keys, order, settings),
        }
    }
}

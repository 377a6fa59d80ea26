//! The parsers of SQL and of connection strings, as `fuzz/` calls them.

use crate::connection::Connection;
use crate::sql::{self, Dialect, IndexSql};

/// Nothing may panic, and what is let through must be let through again.
pub fn sql(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    for dialect in [Dialect::Postgres, Dialect::Sqlite] {
        let _ = IndexSql::planned(&text, dialect);
        if let Ok(order) = sql::order_by(&text, dialect) {
            assert!(sql::order_by(&order, dialect).is_ok(), "{order:?}");
        }
    }
    let _ = (IndexSql::created(&text), sql::collations(&text), sql::has_keyword(&text, "as"));
}

/// Nothing may panic, and what `psql` is shown must have no password left.
pub fn connection(bytes: &[u8]) {
    if let Ok(Connection { public, .. }) = String::from_utf8_lossy(bytes).parse() {
        assert!(!public.contains("password="), "{public:?}");
    }
}

//! Exports a real table of PostgreSQL or SQLite, and replays its inserts into the table and all its indexes.
//!
//! A `Request` names the table. The engine itself ranks and sizes every key, through `psql` or `sqlite3`, so nothing here
//! compares values or knows a type. The `Export` that comes back has those `Keys` for each relation. With it come the
//! engine's `Pages`, which replay them in any `Order` and count what that writes.
//!
//! Start reading at `export.rs` and `replay.rs`. Each engine's folder then has the `catalog` and the `snapshot` that it
//! reads through a `client`, and its pages.
//!
//! Only the `ibufsim` crate is meant to use this one. Its items are hidden, are no promise, and may change in any release.
#![allow(missing_docs, reason = "every item is hidden")]

mod client;
mod connection;
mod export;
#[cfg(any(fuzzing, clippy))]
#[doc(hidden)]
pub mod fuzzing;
mod identities;
mod pages;
mod postgres;
mod replay;
mod request;
mod sql;
mod sqlite;
mod ties;

#[doc(hidden)]
pub use {
    connection::Connection,
    export::{Export, Kind, Relation, Reservations},
    pages::Pages,
    replay::{Cost, Ids, Keys, Order, Replayed, Setting, Size},
    request::{Database, Request},
    sql::{Dialect, IndexSql, order_by},
};

/// Reads one snapshot of the table.
#[doc(hidden)]
pub fn export(database: &Database, request: &Request) -> ibufsim_model::Result<(Export, Pages)> {
    match database {
        Database::Postgres(connection) => {
            postgres::export(connection, request).map(|(export, pages)| (export, Pages::Postgres(pages)))
        }
        Database::Sqlite(file) => {
            sqlite::export(file, request).map(|(export, pages)| (export, Pages::Sqlite(pages)))
        }
    }
}

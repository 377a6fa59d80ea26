//! Reads a table from one snapshot of an SQLite file.

use std::path::Path;

use ibufsim_model::{Error, Result};

use super::catalog::{Dbstat, KeyColumn, Schema, identifier};
use super::file::DatabaseFile;
use super::{SqlitePages, reservations};
use crate::client::blaming;
use crate::export::{Export, Kind, Reader, Relation, Scope, turn};
use crate::replay::{Ids, Keys};
use crate::request::Request;
use crate::sql;

pub fn export(path: &Path, request: &Request) -> Result<(Export, SqlitePages)> {
    const TRIES: usize = 3;
    for tried in 0..TRIES {
        let file = DatabaseFile::find(path, tried > 0)?;
        let read = read(&file, path, request).transpose();
        request.progress.proceed()?;
        if let Some(read) = read.filter(|_| !file.has_changed_unlocked()) {
            return read;
        }
    }
    Err(Error::input(
        path.display(),
        "it kept changing while it was read; keep a connection to it open meanwhile, or read a copy",
    ))
}

/// Why the shell cannot run a query, if it lacks a function or a collation. An error ends a client, so this has its own.
fn lack(file: &DatabaseFile, query: &str, request: &Request) -> Result<Option<String>> {
    match file.open(request.progress)?.execute(query) {
        Err(Error::Input { cause, .. }) if cause.contains("collation") || cause.contains("function") => {
            Ok(Some(cause))
        }
        other => other.map(|()| None),
    }
}

/// `None` if the schema changed meanwhile.
fn read(file: &DatabaseFile, path: &Path, request: &Request) -> Result<Option<(Export, SqlitePages)>> {
    let header = &file.header;
    // The transaction begins only when no further shell is needed. A writer that waited for it would lock that one out.
    let mut client = file.open(request.progress)?;
    let schema_version: i64 = client.row("PRAGMA schema_version")?;
    let schema = Schema::find(&mut client, request.table, path)?;
    let source = identifier(&schema.name);
    let (identity, identify) = schema.identity()?;
    let order = match request.order_by {
        Some(order) => {
            let tried = client.execute(&format!("SELECT 1 FROM {source} ORDER BY {order} LIMIT 0"));
            tried.map(|()| format!("{order}, 1")).map_err(blaming("--order-by", order))?
        }
        None if schema.has_rowid => "1".to_owned(),
        None => {
            return Err(Error::usage(
                "a WITHOUT ROWID table does not keep the order of its inserts; give --order-by",
            ));
        }
    };
    if !schema.has_rowid && request.wants_fresh_ids {
        return Err(Error::usage("--ids fresh needs rowids, and the table has none"));
    }

    let mut indexes = schema.indexes(&mut client)?;
    let primary = indexes.iter().position(|index| index.is_primary);
    let alias = schema
        .columns
        .iter()
        .find(|column| column.is_primary && primary.is_none())
        .map(|column| column.name.as_str());
    let own_index = primary.filter(|_| !schema.has_rowid).map(|own| indexes.remove(own));
    let mut trees = Vec::from_iter(own_index.as_ref().map(|own| schema.tree(own, None)).transpose()?);
    let mut relations = vec![Relation { name: schema.name.clone(), kind: Kind::Table, bytes_now: None }];
    let mut lacking = Vec::new();
    for index in &indexes {
        let tree = schema.tree(index, alias)?;
        match lack(file, &tree.query(&identity, &source, "0"), request)? {
            Some(cause) => lacking.push((&index.name, cause)),
            None => {
                relations.push(Relation { name: index.name.clone(), kind: Kind::Index, bytes_now: None });
                trees.push(tree);
            }
        }
    }
    for (name, sql) in request.planned {
        let planned = schema.planned(sql, own_index.as_ref(), request);
        trees.push(planned.and_then(|index| schema.tree(&index, alias)).map_err(blaming("--index", name))?);
        relations.push(Relation { name: name.clone(), kind: Kind::Planned, bytes_now: None });
    }

    if client.row::<i64>("BEGIN; PRAGMA schema_version")? != schema_version {
        return Ok(None);
    }
    let scope = Scope::settle(&mut client, &source, (&relations, 0), request)?;
    let dbstat = Dbstat::find(&mut client)?;
    for relation in relations.iter_mut().filter(|relation| relation.kind != Kind::Planned) {
        relation.bytes_now = dbstat.sum(&mut client, "pgsize", &relation.name)?;
    }
    let stored_bytes = dbstat.sum(&mut client, "payload", &schema.name)?;
    let mut reservations = reservations::of_file(&mut client, &schema, header, dbstat)?;
    for (name, cause) in lacking {
        reservations.leave_out(name, &cause, dbstat.sum(&mut client, "pgsize", name)?);
    }

    // A rowid table's record has a NULL in the place of the column that stands for the rowid.
    let stored = schema.columns.iter().filter(|column| column.is_stored && schema.has_rowid);
    let value = |column: &KeyColumn| {
        if alias == Some(&column.name) { "NULL".to_owned() } else { identifier(&column.name) }
    };
    let row_bytes = schema.record_bytes(Vec::from_iter(stored.map(value)).iter().map(String::as_str));
    let oldest = format!("FROM {source} ORDER BY {order} LIMIT {}", scope.rows);
    let listing = format!("SELECT {identity}, {row_bytes}{} {oldest}", turn(request));
    let (mut reader, bytes) = Reader::start(client, &listing, identify, scope, request)?;
    reservations.cautions.extend(reader.caution.take());
    let taken = match (scope.is_cut, request.order_by) {
        (false, _) => "1".to_owned(),
        (true, None) => format!("{identity} <= {}", reader.identities.highest()),
        (true, Some(_)) => format!("{identity} IN (SELECT {identity} {oldest})"),
    };
    let mut keys = Vec::new();
    let mut falls = Vec::new();
    if schema.has_rowid {
        let mut ranks = vec![0; scope.rows];
        for (place, rank) in reader.identities.sorted().iter().zip(0..) {
            ranks[place.1 as usize] = rank;
        }
        keys.push(Keys { ranks, bytes });
        falls.push(false);
    }
    for tree in &trees {
        keys.push(reader.keys(&tree.query(&identity, &source, &taken), |_| {})?);
        falls.push(tree.falls);
    }
    // Rowids that mostly rise are taken to be SQLite's own.
    let falling = keys[0].ranks.windows(2).filter(|pair| pair[1] < pair[0]).count();
    let table = SqlitePages {
        page_bytes: header.page_bytes,
        usable_bytes: header.page_bytes - header.reserved_bytes,
        rowids: schema.has_rowid.then(|| reader.identities.sorted().iter().map(|place| place.0).collect()),
        falls,
        is_autoincrement: schema.sql.is_some_and(|sql| sql::has_keyword(&sql, "autoincrement")),
    };
    if let Some(rowids) = &table.rowids {
        reservations::judge_rowids(rowids, request.order_by.is_some(), &mut reservations);
    }
    let replayed_bytes: u64 = keys[0].bytes.iter().map(|&bytes| u64::from(bytes)).sum();
    if !scope.is_cut && stored_bytes.is_some_and(|stored| stored + stored / 50 < replayed_bytes) {
        reservations.note_added_column();
    }
    let export = Export {
        relations,
        keys,
        scope,
        usual_ids: if schema.has_rowid && falling <= scope.rows / 4 { Ids::Fresh } else { Ids::Own },
        reservations,
    };
    Ok(Some((export, table)))
}

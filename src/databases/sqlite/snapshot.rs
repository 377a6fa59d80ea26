//! Reads a table from one snapshot of an SQLite file.

use std::path::Path;

use ibufsim_model::base::count::Count;
use ibufsim_model::{Error, Result};

use super::SqlitePages;
use super::catalog::{KeyColumn, Schema, identifier, literal};
use super::file::DatabaseFile;
use crate::client::{Client, blaming};
use crate::export::{Export, Kind, Reader, Relation, Reservations, Scope, TRIGGERS, turn};
use crate::replay::{Ids, Keys};
use crate::request::Request;
use crate::sql;

pub fn export(path: &Path, request: &Request) -> Result<(Export, SqlitePages)> {
    const TRIES: usize = 3;
    for _ in 0..TRIES {
        let file = DatabaseFile::find(path)?;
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

/// The tables that are named among these words of triggers, each with its indexes and any tables of its module.
fn written_by_triggers(
    client: &mut Client,
    words: &[String],
    own: &str,
) -> Result<Vec<(String, Vec<String>)>> {
    let mut tables: Vec<(String, Vec<String>)> = client.rows(
        "SELECT json_array(t.name, json((SELECT json_group_array(s.name) FROM sqlite_schema s WHERE s.rootpage > 0 AND
            (s.tbl_name = t.name OR t.type = 'virtual' AND instr(s.tbl_name, t.name || '_') = 1))))
          FROM pragma_table_list t WHERE t.type IN ('table', 'virtual') ORDER BY t.name",
    )?;
    let is_written = |name: &str| {
        let name = Vec::from_iter(sql::words(name));
        words
            .windows(1 + name.len())
            .any(|run| ["into", "update"].contains(&run[0].as_str()) && run[1..] == name)
    };
    tables.retain(|(name, _)| name != own && is_written(name));
    Ok(tables)
}

/// What the rowids of a table, which rise, say of its past.
fn judge_rowids(rowids: &[i64], is_order_given: bool, reservations: &mut Reservations) {
    /// Deletes seldom leave a wider gap on average.
    const RANDOM_GAP: u64 = 100;
    let (Some(&lowest), Some(&highest)) = (rowids.first(), rowids.last()) else { return };
    let rows = rowids.len() as u64;
    let span = highest.abs_diff(lowest);
    if span / rows >= RANDOM_GAP {
        reservations.doubts_order = !is_order_given;
        reservations.caution_if(
            !is_order_given,
            "Its rowids lie far apart, and may be random. They are replayed in rising order, which may hide most of the cost; give --order-by.",
        );
        return;
    }
    if span - span / 10 > rows {
        reservations.wear = Some("Its rowids have gaps.".to_owned());
    }
    if highest / 2 > rows as i64 {
        let highest = Count(highest as u64);
        reservations.cautions.push(format!(
            "Its rowids reach {highest}, so most rows may be gone. What deleting them wrote is not counted, and may be most of the cost."
        ));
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
    let has_sizes = client.row::<u8>("SELECT count(*) FROM pragma_module_list WHERE name = 'dbstat'")? > 0;
    let statistic = |client: &mut Client, column: &str, name: &str| -> Result<Option<u64>> {
        let query = format!("SELECT {column} FROM dbstat WHERE name = {} AND aggregate = 1", literal(name));
        if has_sizes { Ok(client.rows(&query)?.pop()) } else { Ok(None) }
    };
    for relation in relations.iter_mut().filter(|relation| relation.kind != Kind::Planned) {
        relation.bytes_now = statistic(&mut client, "pgsize", &relation.name)?;
    }
    let stored_bytes = statistic(&mut client, "payload", &schema.name)?;
    let mut reservations = Reservations::default();
    for (name, cause) in lacking {
        reservations.leave_out(name, &cause, statistic(&mut client, "pgsize", name)?);
    }
    if let Some(words) = schema.insert_triggers() {
        reservations.uncounted.push(TRIGGERS.to_owned());
        for (name, parts) in written_by_triggers(&mut client, &words, &schema.name)? {
            let sizes = parts.iter().map(|part| statistic(&mut client, "pgsize", part));
            reservations.leave_out(&name, "a trigger's table", sizes.sum::<Result<_>>()?);
        }
    }
    reservations
        .uncounted
        .extend(header.has_pointer_maps.then(|| "the pointer maps of auto_vacuum".to_owned()));
    reservations
        .caution_if(!header.is_wal, "The database is not in WAL mode, and these are its figures if it were.");
    reservations.caution_if(!has_sizes, "This sqlite3 has no dbstat, so no real size checks the replay.");
    let free_pages = Count(client.row("PRAGMA freelist_count")?);
    reservations.wear = (free_pages.0 > 0).then(|| format!("The file has {}.", free_pages.of("free page")));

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
        judge_rowids(rowids, request.order_by.is_some(), &mut reservations);
    }
    let replayed_bytes: u64 = keys[0].bytes.iter().map(|&bytes| u64::from(bytes)).sum();
    if !scope.is_cut && stored_bytes.is_some_and(|stored| stored + stored / 50 < replayed_bytes) {
        reservations.of_added_column();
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

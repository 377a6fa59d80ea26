//! Reads a table from one snapshot of an SQLite file.

use std::io::Read;
use std::path::{Path, PathBuf};

use ibufsim_model::base::count::Count;
use ibufsim_model::base::error::At;
use ibufsim_model::{Error, Result};

use super::SqlitePages;
use super::catalog::{KeyColumn, Schema, identifier, literal, open};
use crate::client::blaming;
use crate::export::{Export, Kind, Reader, Relation, Scope, TRIGGERS};
use crate::replay::{Ids, Keys};
use crate::request::Request;
use crate::sql;

/// What the file's header says.
struct FileHeader {
    page_bytes: usize,
    reserved_bytes: usize,
    is_wal: bool,
    has_pointer_maps: bool,
}

impl FileHeader {
    fn read(file: &Path) -> Result<Self> {
        let mut bytes = Vec::new();
        std::fs::File::open(file).and_then(|opened| opened.take(100).read_to_end(&mut bytes)).at(file)?;
        if bytes.len() < 100 || !bytes.starts_with(b"SQLite format 3\0") {
            return Err(Error::input(file.display(), "this is not an SQLite database, or it is encrypted"));
        }
        // The largest size is written as 1.
        let page_bytes = usize::from(bytes[16]) << 8 | usize::from(bytes[17]) << 16;
        Ok(Self {
            page_bytes,
            reserved_bytes: bytes[20].into(),
            is_wal: bytes[18] == 2,
            has_pointer_maps: bytes[52..56] != [0; 4],
        })
    }
}

/// Why the shell cannot run a query, if it lacks a function or a collation. An error ends a client, so this has its own.
fn lack(file: &Path, query: &str, request: &Request) -> Result<Option<String>> {
    match open(file, request)?.execute(query) {
        Err(Error::Input { cause, .. }) if cause.contains("collation") || cause.contains("function") => {
            Ok(Some(cause))
        }
        other => other.map(|()| None),
    }
}

pub fn export(file: &Path, request: &Request) -> Result<(Export, SqlitePages)> {
    let header = FileHeader::read(file)?;
    // No such path is taken for an option or a URI.
    let path: PathBuf = std::path::absolute(file).at(file)?;
    let mut client = open(&path, request)?;
    client.execute("BEGIN")?;
    let schema = Schema::find(&mut client, request.table, file)?;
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
    let mut trees = Vec::new();
    if let Some(own) = primary.filter(|_| !schema.has_rowid) {
        trees.push(schema.tree(&indexes.remove(own), None)?);
    }
    let mut cautions = Vec::from_iter(schema.has_triggers.then(|| TRIGGERS.to_owned()));
    cautions.extend(
        (!header.is_wal)
            .then(|| "The database is not in WAL mode, and these are its figures if it were.".to_owned()),
    );
    cautions.extend(
        header.has_pointer_maps.then(|| "The pointer maps of auto_vacuum are not counted.".to_owned()),
    );
    let has_sizes = client.row::<u8>("SELECT count(*) FROM pragma_module_list WHERE name = 'dbstat'")? > 0;
    cautions.extend(
        (!has_sizes).then(|| "This sqlite3 has no dbstat, so no real size checks the replay.".to_owned()),
    );
    let mut relations = vec![Relation { name: schema.name.clone(), kind: Kind::Table, bytes_now: None }];
    for index in &indexes {
        let tree = schema.tree(index, alias)?;
        match lack(&path, &tree.query(&identity, &source, "0"), request)? {
            Some(cause) => {
                cautions.push(Relation::left_out(&index.name, &format!("sqlite3 says \"{cause}\"")))
            }
            None => {
                relations.push(Relation { name: index.name.clone(), kind: Kind::Index, bytes_now: None });
                trees.push(tree);
            }
        }
    }
    for (name, sql) in request.planned {
        trees.push(
            schema
                .planned(sql, request)
                .and_then(|index| schema.tree(&index, alias))
                .map_err(blaming("--index", name))?,
        );
        relations.push(Relation { name: name.clone(), kind: Kind::Planned, bytes_now: None });
    }
    let scope = Scope::settle(&mut client, &source, (&relations, 0), request)?;
    for relation in relations.iter_mut().filter(|relation| has_sizes && relation.kind != Kind::Planned) {
        let bytes =
            format!("SELECT pgsize FROM dbstat WHERE name = {} AND aggregate = 1", literal(&relation.name));
        relation.bytes_now = client.rows(&bytes)?.pop();
    }
    let free_pages = Count(client.row("PRAGMA freelist_count")?);

    // A rowid table's record has a NULL in the place of the column that stands for the rowid.
    let stored = schema.columns.iter().filter(|column| column.is_stored && schema.has_rowid);
    let value = |column: &KeyColumn| {
        if alias == Some(&column.name) { "NULL".to_owned() } else { identifier(&column.name) }
    };
    let row_bytes = schema.record_bytes(Vec::from_iter(stored.map(value)).iter().map(String::as_str));
    let oldest = format!("FROM {source} ORDER BY {order} LIMIT {}", scope.rows);
    let (mut reader, bytes) =
        Reader::start(client, &format!("SELECT {identity}, {row_bytes} {oldest}"), identify, scope, request)?;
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
    let export = Export {
        relations,
        keys,
        scope,
        usual_ids: if schema.has_rowid && falling <= scope.rows / 4 { Ids::Fresh } else { Ids::Own },
        wear: (free_pages.0 > 0).then(|| format!("The file has {}.", free_pages.of("free page"))),
        cautions,
    };
    Ok((export, table))
}

//! What SQLite's catalog says of a table and its indexes, and the queries that rank and size their keys.

use std::hash::BuildHasher;
use std::path::Path;

use ibufsim_model::base::text::printable;
use ibufsim_model::engine::sqlite::layout::INTEGER_BYTES;
use ibufsim_model::{Error, Result};
use serde::Deserialize;

use super::file::in_memory;
use crate::client::Client;
use crate::export::{Identify, no_such_table};
use crate::request::Request;
use crate::sql::{self, IndexSql, quoted};

fn literal(text: &str) -> String {
    quoted(text, '\'')
}

/// In double quotes, a name that SQLite does not find would pass for a string.
pub(super) fn identifier(name: &str) -> String {
    quoted(name, '`')
}

#[derive(Deserialize)]
pub(super) struct Schema {
    pub name: String,
    pub kind: String,
    pub sql: Option<String>,
    pub has_rowid: bool,
    /// Their SQL.
    triggers: Vec<String>,
    pub columns: Vec<KeyColumn>,
}

#[derive(Deserialize)]
pub(super) struct KeyColumn {
    pub name: String,
    pub declared: String,
    pub is_primary: bool,
    pub is_stored: bool,
}

#[derive(Deserialize)]
pub(super) struct Index {
    pub name: String,
    pub is_primary: bool,
    pub sql: Option<String>,
    /// Without the rowid.
    parts: Vec<Part>,
}

#[derive(Deserialize)]
struct Part {
    pub place: usize,
    /// `None` for an expression.
    pub column: Option<String>,
    pub collation: String,
    pub is_descending: bool,
    pub is_key: bool,
}

/// SQL for what is exported of one B-tree.
pub(super) struct TreeSql {
    pub record_bytes: String,
    pub rank: String,
    pub predicate: String,
    /// Whether equal ranks go by falling rowid.
    pub falls: bool,
}

/// The table of real sizes, which a shell may lack.
#[derive(Clone, Copy)]
pub(super) struct Dbstat {
    pub exists: bool,
}

impl Dbstat {
    pub fn find(client: &mut Client) -> Result<Self> {
        Ok(Self {
            exists: client.row::<u8>("SELECT count(*) FROM pragma_module_list WHERE name = 'dbstat'")? > 0,
        })
    }

    /// Of a column, over the pages of a B-tree.
    pub fn sum(self, client: &mut Client, column: &str, tree: &str) -> Result<Option<u64>> {
        let query = format!("SELECT {column} FROM dbstat WHERE name = {} AND aggregate = 1", literal(tree));
        if self.exists { Ok(client.rows(&query)?.pop()) } else { Ok(None) }
    }
}

/// A condition as JSON.
fn flag(condition: &str) -> String {
    format!("json(iif({condition}, 'true', 'false'))")
}

impl Part {
    fn order(&self, value: &str) -> String {
        format!(
            "{value} COLLATE {}{}",
            identifier(&self.collation),
            if self.is_descending { " DESC" } else { "" }
        )
    }
}

impl KeyColumn {
    /// Such a column stores a whole number as an integer.
    fn is_real(&self) -> bool {
        let has = |words: &[&str]| words.iter().any(|word| self.declared.to_uppercase().contains(word));
        has(&["REAL", "FLOA", "DOUB"]) && !has(&["INT", "CHAR", "CLOB", "TEXT", "BLOB"])
    }
}

/// SQL for the bytes that a value takes in a record, with its serial type.
fn field_bytes(value: &str, is_real_column: bool) -> String {
    // The shell may lack the column's own collation.
    let value = format!("({value} COLLATE BINARY)");
    let range = |bytes: &usize| {
        let limit = 1i64 << (8 * bytes - 1);
        format!(" WHEN {value} BETWEEN {} AND {} THEN {}", -limit, limit - 1, 1 + bytes)
    };
    let integer = format!(
        "CASE WHEN {value} IN (0, 1) THEN 1{} ELSE 9 END",
        String::from_iter(INTEGER_BYTES.iter().map(range))
    );
    let real = if is_real_column {
        format!("iif({value} = CAST({value} AS INTEGER), {integer}, 9)")
    } else {
        "9".to_owned()
    };
    let length = format!("length(CAST({value} AS BLOB))");
    format!(
        "CASE typeof({value}) WHEN 'integer' THEN {integer} WHEN 'real' THEN {real} WHEN 'null' THEN 1
           ELSE {length} + CASE WHEN {length} <= 57 THEN 1 WHEN {length} <= 8185 THEN 2 ELSE 3 END END"
    )
}

impl Schema {
    pub fn find(client: &mut Client, name: &str, file: &Path) -> Result<Self> {
        let found = client.rows::<Self>(&format!(
            "SELECT json_object('name', t.name, 'kind', t.type, 'has_rowid', {},
                'triggers', json((SELECT json_group_array(sql) FROM sqlite_schema s WHERE s.type = 'trigger' AND s.tbl_name = t.name COLLATE NOCASE)),
                'sql', (SELECT sql FROM sqlite_schema s WHERE s.name = t.name AND s.type = 'table'),
                'columns', json(iif(t.type = 'table', (SELECT json_group_array(json_object('name', c.name, 'declared', c.type,
                    'is_primary', {}, 'is_stored', {})) FROM pragma_table_xinfo(t.name) c), '[]')))
              FROM pragma_table_list({}) t",
            flag("NOT t.wr"),
            flag("c.pk"),
            flag("c.hidden <> 2"),
            literal(name)
        ))?;
        let cause = match found.into_iter().next() {
            Some(schema) if schema.kind == "table" => return Ok(schema),
            Some(schema) if schema.kind == "view" => {
                format!("`{}` is a view, and stores no rows; name a table that it reads", printable(name))
            }
            Some(_) => format!(
                "`{}` is a virtual table or part of one, whose module decides what an insert writes",
                printable(name)
            ),
            None => {
                let tables = "SELECT json_quote(name) FROM pragma_table_list WHERE type = 'table' AND name NOT GLOB 'sqlite_*'";
                no_such_table(name, client.rows(tables)?)
            }
        };
        Err(Error::input(file.display(), cause))
    }

    /// The words of those that an insert sets off, or `None` if it sets off none.
    pub fn insert_triggers(&self) -> Option<Vec<String>> {
        let is_on_insert = |sql: &&String| {
            sql::words(sql)
                .find(|word| ["insert", "update", "delete"].contains(&word.as_str()))
                .is_some_and(|word| word == "insert")
        };
        let words = Vec::from_iter(self.triggers.iter().filter(is_on_insert).flat_map(|sql| sql::words(sql)));
        Some(words).filter(|words| !words.is_empty())
    }

    /// In the order in which they were made.
    pub fn indexes(&self, client: &mut Client) -> Result<Vec<Index>> {
        client.rows(&format!(
            "SELECT json_object('name', i.name, 'is_primary', {},
                'sql', (SELECT sql FROM sqlite_schema s WHERE s.name = i.name AND s.type = 'index'),
                'parts', json((SELECT json_group_array(json_object('place', p.seqno, 'column', p.name, 'collation', p.coll,
                    'is_descending', {}, 'is_key', {})) FROM pragma_index_xinfo(i.name) p WHERE p.cid <> -1)))
              FROM pragma_index_list({}) i ORDER BY i.seq DESC",
            flag("i.origin = 'pk'"),
            flag("p.desc"),
            flag("p.key"),
            literal(&self.name)
        ))
    }

    /// It is made on an empty table in memory, so that SQLite checks and describes it. A table without rowids
    /// has a `primary` index.
    pub fn planned(&self, sql: &IndexSql, primary: Option<&Index>, request: &Request) -> Result<Index> {
        const NAME: &str = "ibufsim planned";
        let terms = sql
            .terms
            .iter()
            .map(|term| format!("{}{}", term.value, if term.is_descending { " DESC" } else { "" }));
        let terms = Vec::from_iter(terms).join(", ");
        // That table has no more than the index needs, since the shell may lack a collation or a function.
        let collations = sql::collations(self.sql.as_deref().unwrap_or_default())
            .map_err(|cause| Error::input("", cause))?;
        let used = Vec::from_iter(sql::words(&terms));
        let mut parts =
            Vec::from_iter(self.columns.iter().zip(collations).map(|(column, collation)| match collation {
                Some(collation) if sql::words(&column.name).all(|word| used.contains(&word)) => {
                    format!("{} COLLATE {collation}", identifier(&column.name))
                }
                _ => identifier(&column.name),
            }));
        if let Some(primary) = primary {
            let key = primary.parts.iter().filter(|part| part.is_key);
            let key = key.map(|part| part.order(&identifier(part.column.as_deref().unwrap_or_default())));
            parts.push(format!("PRIMARY KEY ({})", Vec::from_iter(key).join(", ")));
        }
        let table = identifier(&self.name);
        let mut client = in_memory(request.progress)?;
        client.execute(&format!(
            ".dbconfig dqs_ddl off\nCREATE TABLE {table} ({}) {};\nCREATE INDEX `{NAME}` ON {table} ({terms}) {}",
            parts.join(", "),
            if self.has_rowid { "" } else { "WITHOUT ROWID" },
            sql.predicate.as_ref().map(|predicate| format!("WHERE {predicate}")).unwrap_or_default()
        ))?;
        let made = self.indexes(&mut client)?.into_iter().find(|index| index.name == NAME);
        made.ok_or_else(|| Error::input("", "SQLite does not list it"))
    }

    pub fn record_bytes<'a>(&self, values: impl Iterator<Item = &'a str>) -> String {
        let is_real =
            |value| self.columns.iter().any(|column| column.is_real() && identifier(&column.name) == value);
        values.fold("1".to_owned(), |sum, value| format!("{sum} + {}", field_bytes(value, is_real(value))))
    }

    /// `alias` is the column that stands for the rowid.
    pub fn tree(&self, index: &Index, alias: Option<&str>) -> Result<TreeSql> {
        let created = index.sql.as_deref().map(IndexSql::created).transpose();
        let created =
            created.map_err(|cause| Error::input(format!("index `{}`", printable(&index.name)), cause))?;
        let term = |part: &Part| Some(format!("({})", created.as_ref()?.terms.get(part.place)?.value));
        let value =
            |part: &Part| part.column.as_deref().map(identifier).or_else(|| term(part)).unwrap_or_default();
        let values = Vec::from_iter(index.parts.iter().map(value));
        // The rank stops short of the rowid, which a reorder may change. A table's own tree goes by its key alone.
        let is_rowid = |part: &Part| alias.is_some() && part.column.as_deref() == alias;
        let is_table = index.is_primary && !self.has_rowid;
        let ranked = index.parts.iter().take_while(|part| !is_rowid(part) && (part.is_key || !is_table));
        let order = Vec::from_iter(ranked.zip(&values).map(|(part, value)| part.order(value)));
        Ok(TreeSql {
            record_bytes: self.record_bytes(values.iter().map(String::as_str)),
            rank: if order.is_empty() {
                "1".to_owned()
            } else {
                format!("dense_rank() OVER (ORDER BY {})", order.join(", "))
            },
            falls: index.parts.get(order.len()).is_some_and(|part| is_rowid(part) && part.is_descending),
            predicate: created.and_then(|created| created.predicate).unwrap_or_else(|| "1".to_owned()),
        })
    }

    /// SQL for what tells the rows apart, and how to read that as a number.
    pub fn identity(&self) -> Result<(String, Identify)> {
        if !self.has_rowid {
            let key = self.columns.iter().filter(|column| column.is_primary);
            let parts = key.map(|column| {
                let value = identifier(&column.name);
                format!("iif(typeof({value}) = 'text', 't' || hex({value}), quote({value}))")
            });
            // Two rows of a hundred million share a hash once in 4,000 tables, and that is noticed.
            let hash =
                |text: &str| Some(foldhash::quality::FixedState::default().hash_one(text).cast_signed());
            return Ok((Vec::from_iter(parts).join(" || ',' || "), hash));
        }
        let is_free = |name: &&str| self.columns.iter().all(|column| !column.name.eq_ignore_ascii_case(name));
        let name = ["rowid", "_rowid_", "oid"].into_iter().find(is_free);
        let name = name
            .ok_or_else(|| Error::input(printable(&self.name), "its columns hide every name of the rowid"))?;
        Ok((name.to_owned(), |text| text.parse().ok()))
    }
}

impl TreeSql {
    pub fn query(&self, identity: &str, source: &str, taken: &str) -> String {
        let Self { record_bytes, rank, predicate, .. } = self;
        format!("SELECT {identity}, {record_bytes}, {rank} FROM {source} WHERE ({predicate}) AND {taken}")
    }
}

//! The flags of `ibufsim table`, and the question that they ask.

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use ibufsim_databases::{Database, Dialect, Ids, IndexSql, Request, order_by};
use ibufsim_experiment::sweep::Pool;
use ibufsim_experiment::workload::{flagged, positive};
use ibufsim_model::base::count::Count;
use ibufsim_model::base::lists::drop_repeats;
use ibufsim_model::engine::{Preset, postgres, sqlite};
use ibufsim_model::reorder::Reorder;

use crate::{Error, Result};

#[derive(clap::Args)]
pub(crate) struct TableSettings {
    /// The table
    #[arg(value_name = "NAME")]
    name: String,

    // An unquoted connection string would end here, and the parser's own error would repeat its password.
    #[arg(hide = true)]
    stray: Vec<String>,

    /// Ask PostgreSQL through psql: a database's name, "key=value ..." or a URI
    #[arg(long, value_name = "CONNINFO")]
    postgres: Option<String>,

    /// Ask SQLite through sqlite3
    #[arg(long, value_name = "FILE")]
    sqlite: Option<PathBuf>,

    /// The order in which the rows were inserted, as after ORDER BY [default: as they are stored]
    #[arg(long, value_name = "SQL")]
    order_by: Option<String>,

    /// Take only the oldest N rows
    #[arg(long, value_name = "N")]
    rows: Option<Count>,

    /// Add an index that does not exist, such as 'shop, at DESC' or 'coupon WHERE coupon IS NOT NULL'; may be repeated
    #[arg(long, value_name = "SQL")]
    index: Vec<String>,

    /// Rows between checkpoints, or in a transaction of SQLite [default: 100k for PostgreSQL, 1k for SQLite]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    checkpoint: Vec<Count>,

    /// Pages in SQLite's cache [default: its own 2,000 KiB]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    cache: Vec<Count>,

    /// Hold N rows back in the application and order them: none, batch:N or sweep:N [default: none]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    reorder: Vec<String>,

    /// The index by whose key the rows are ordered
    #[arg(long, value_name = "INDEX")]
    reorder_by: Option<String>,

    /// Whether reordered rows take fresh ids as they go in, or keep their own [default: fresh, if the database gives them]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = ids())]
    ids: Vec<Ids>,
}

fn ids() -> impl TypedValueParser<Value = Ids> {
    PossibleValuesParser::new([Ids::Fresh.name(), Ids::Own.name()])
        .map(|name| if name == Ids::Fresh.name() { Ids::Fresh } else { Ids::Own })
}

pub(crate) struct Question {
    pub(super) database: Database,
    pub(super) table: String,
    /// Checked, and safe to put in a query.
    pub(super) order_by: Option<String>,
    pub(super) most_rows: Option<u64>,
    /// Each as it was typed, and parsed.
    pub(super) planned: Vec<(String, IndexSql)>,
    pub(super) checkpoints: Vec<u64>,
    pub(super) caches: Vec<u64>,
    /// Each with its name as it was typed.
    pub(super) reorders: Vec<(Reorder, String)>,
    pub(super) reorder_by: Option<String>,
    pub(super) ids: Vec<Ids>,
    /// The command that asks it, with no connection string.
    pub command: String,
}

impl Question {
    pub(super) fn preset(&self) -> &'static Preset {
        preset_of(&self.database)
    }

    pub(super) fn request<'a>(&'a self, pool: &Pool<'a>) -> Request<'a> {
        Request {
            table: &self.table,
            order_by: self.order_by.as_deref(),
            most_rows: self.most_rows,
            planned: &self.planned,
            is_reordered: self.reorders.iter().any(|(reorder, _)| reorder.rows().is_some()),
            reorder_by: self.reorder_by.as_deref(),
            wants_fresh_ids: self.ids.contains(&Ids::Fresh),
            memory_bytes: pool.memory_bytes,
            progress: pool.progress,
        }
    }

    /// What a report must not replace.
    pub fn files(&self) -> &[PathBuf] {
        if let Database::Sqlite(file) = &self.database { std::slice::from_ref(file) } else { &[] }
    }
}

fn preset_of(database: &Database) -> &'static Preset {
    match database {
        Database::Postgres(_) => &postgres::PRESET,
        Database::Sqlite(_) => &sqlite::PRESET,
    }
}

/// Each once, in the order given.
fn positives(flag: &str, counts: &[Count]) -> Result<Vec<u64>> {
    let mut numbers = counts.iter().map(|&count| positive(flag, count)).collect::<Result<_>>()?;
    drop_repeats(&mut numbers, |&number| number);
    Ok(numbers)
}

impl TableSettings {
    pub fn resolve(mut self) -> Result<Question> {
        drop_repeats(&mut self.index, |sql| sql.trim().to_owned());
        drop_repeats(&mut self.ids, |&ids| ids);
        if !self.stray.is_empty() {
            return Err(Error::usage("give one table, and put quotes around a value that has spaces"));
        }
        let (database, dialect) = match (&self.postgres, &self.sqlite) {
            (Some(text), None) => (Database::Postgres(text.parse()?), Dialect::Postgres),
            (None, Some(file)) => (Database::Sqlite(file.clone()), Dialect::Sqlite),
            _ => return Err(Error::usage("give either --postgres CONNINFO or --sqlite FILE")),
        };
        if dialect == Dialect::Postgres && !self.cache.is_empty() {
            return Err(Error::usage("--cache cannot go with --postgres, whose log does not depend on one"));
        }
        let named = |text: &String| Ok((text.parse().map_err(flagged)?, text.trim().to_owned()));
        let mut reorders: Vec<(Reorder, String)> = self.reorder.iter().map(named).collect::<Result<_>>()?;
        drop_repeats(&mut reorders, |named| named.0);
        if reorders.iter().all(|(reorder, _)| *reorder == Reorder::None) {
            if self.reorder_by.is_some() || !self.ids.is_empty() {
                return Err(Error::usage("--reorder-by and --ids need --reorder batch:N or sweep:N"));
            }
            reorders = vec![Default::default()];
        }
        let mut checkpoints = positives("--checkpoint", &self.checkpoint)?;
        if checkpoints.is_empty() {
            checkpoints.extend(preset_of(&database).checkpoint);
        }
        let refusal = |flag: &str, text: &str, cause| Error::usage(format!("{flag} `{text}`: {cause}"));
        let planned = |text: &String| match IndexSql::planned(text, dialect) {
            Ok(index) => Ok((text.trim().to_owned(), index)),
            Err(cause) => Err(refusal("--index", text, cause)),
        };
        let order =
            |text: &String| order_by(text, dialect).map_err(|cause| refusal("--order-by", text, cause));
        Ok(Question {
            database,
            command: self.command(),
            order_by: self.order_by.as_ref().map(order).transpose()?,
            most_rows: self.rows.map(|rows| positive("--rows", rows)).transpose()?,
            planned: self.index.iter().map(planned).collect::<Result<_>>()?,
            checkpoints,
            caches: positives("--cache", &self.cache)?,
            reorders,
            ids: self.ids,
            reorder_by: self.reorder_by,
            table: self.name,
        })
    }

    fn command(&self) -> String {
        let counts =
            |counts: &[Count]| Vec::from_iter(counts.iter().map(|count| count.0.to_string())).join(",");
        let flags = [
            ("postgres", self.postgres.as_ref().map_or("", |_| "CONNINFO").to_owned()),
            ("sqlite", self.sqlite.iter().map(|file| file.display().to_string()).collect()),
            ("order-by", self.order_by.clone().unwrap_or_default()),
            ("rows", counts(self.rows.as_slice())),
            ("checkpoint", counts(&self.checkpoint)),
            ("cache", counts(&self.cache)),
            ("reorder", self.reorder.join(",")),
            ("reorder-by", self.reorder_by.clone().unwrap_or_default()),
            ("ids", Vec::from_iter(self.ids.iter().map(|ids| ids.name())).join(",")),
        ];
        let flags = flags.into_iter().chain(self.index.iter().map(|text| ("index", text.clone())));
        let given = flags.filter(|flag| !flag.1.is_empty());
        let words = given.map(|(flag, value)| format!(" --{flag} {}", shell_word(&value)));
        format!("ibufsim table {}{}\n", shell_word(&self.name), String::from_iter(words))
    }
}

fn shell_word(text: &str) -> String {
    if text.chars().all(|character| character.is_alphanumeric() || "_.,:/".contains(character)) {
        text.to_owned()
    } else {
        format!("'{}'", text.replace('\'', r"'\''"))
    }
}

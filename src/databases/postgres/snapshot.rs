//! Reads a table from one snapshot of PostgreSQL.

use ibufsim_model::base::count::Count;
use ibufsim_model::base::text::printable;
use ibufsim_model::engine::postgres::layout::PAGE;
use ibufsim_model::tree::entry;
use ibufsim_model::{Error, Result};

use super::catalog::{Heap, Index, KeyColumn};
use super::index::Layout;
use super::prefixes::Prefixes;
use super::{PostgresPages, aligned};
use crate::client::blaming;
use crate::connection::Connection;
use crate::export::{Export, Kind, Reader, Relation, Scope, turn};
use crate::replay::{Ids, Keys};
use crate::request::Request;

/// Without row security, a policy that hides rows is an error.
const BEGIN: &str = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; SET LOCAL client_encoding = 'UTF8';
    SET LOCAL standard_conforming_strings = on; SET LOCAL client_min_messages = error; SET LOCAL row_security = off;
    SET LOCAL jit = off; SET LOCAL work_mem = '64MB'";
const OLDEST_VERSION: u32 = 13;
/// `TOAST_TUPLE_THRESHOLD`, the most that a page holds, `TOAST_INDEX_TARGET` with a header, and `BTMaxItemSize`.
const LONGEST_PLAIN_ROW: u32 = 2032;
const LONGEST_ROW: u32 = 8160;
const LONGEST_PLAIN_KEY: u32 = 520;
const LONGEST_KEY: u32 = 2704;

impl Index {
    fn read(&self, reader: &mut Reader, heap: &Heap, taken: &str) -> Result<(Keys, Layout)> {
        // For each prefix and each of its values, the complement of its first rank: so 0 stands for none yet.
        let mut starts = vec![Vec::<u32>::new(); self.key.len() - 1];
        let mut separators = vec![Vec::new(); self.separator_widths().len()];
        let keys = reader.keys(&self.query(heap, taken), |numbers| {
            let (ranks, sizes) = numbers.split_at(self.key.len());
            for ((separators, &rank), size) in
                separators.iter_mut().zip(ranks[1..].iter().chain(&ranks[..1])).zip(sizes)
            {
                *entry(separators, rank as usize) = aligned(LONGEST_KEY.min(size + 1) as usize) as u16;
            }
            for (starts, &prefix) in starts.iter_mut().zip(&ranks[1..]) {
                let start = entry(starts, prefix as usize);
                *start = (*start).max(!ranks[0]);
            }
        })?;
        for start in starts.iter_mut().flatten() {
            *start = !*start;
        }
        let is_serial = |column: &KeyColumn| heap.serial_columns.contains(&column.value);
        let layout = Layout {
            prefixes: Prefixes::new(starts, separators, &keys.ranks),
            serial: self.key.iter().position(is_serial).map(|place| (place, self.key[place].is_descending)),
            is_unique: self.is_unique,
            deduplicates: self.deduplicates,
            fill_factor: self.fill_factor,
        };
        Ok((keys, layout))
    }
}

/// `(page,item)` as one number.
fn row_pointer(ctid: &str) -> Option<i64> {
    let (page, item) = ctid.strip_prefix('(')?.strip_suffix(')')?.split_once(',')?;
    Some(page.parse::<i64>().ok()? << 16 | item.parse::<i64>().ok()?)
}

pub fn export(connection: &Connection, request: &Request) -> Result<(Export, PostgresPages)> {
    let mut client = connection.open(request.progress)?;
    client.execute(BEGIN)?;
    let (version, page): (u32, usize) = client
        .row("SELECT json_build_array(current_setting('server_version_num')::int / 10000, current_setting('block_size')::int)")?;
    if version < OLDEST_VERSION || page != PAGE {
        let cause = format!(
            "it needs version {OLDEST_VERSION} or later with pages of {PAGE} bytes, not {version} with {page}"
        );
        return Err(Error::input("--postgres", cause));
    }
    let heap = Heap::find(&mut client, request.table)?;
    let source = format!("ONLY {}", heap.source);
    // This tries the right to read, before a flag can be blamed for its lack.
    client.execute(&format!("SELECT {}.* FROM {source} LIMIT 0", heap.alias))?;
    if heap.serial_columns.is_empty() && request.wants_fresh_ids {
        return Err(Error::usage("--ids fresh needs a serial or identity column, and the table has none"));
    }
    let order = request.order_by.iter().map(|order| format!("{order}, ")).collect::<String>() + "ctid";
    if let Some(typed) = request.order_by {
        client
            .execute(&format!("SELECT FROM {source} ORDER BY {order} LIMIT 0"))
            .map_err(blaming("--order-by", typed))?;
    }
    let (mut indexes, skipped): (Vec<_>, Vec<_>) =
        heap.indexes(&mut client)?.into_iter().partition(|index| index.flaw.is_none());
    let mut reservations = heap.reservations();
    for index in skipped {
        reservations.leave_out(&index.name, &index.flaw.unwrap_or_default(), index.bytes);
    }
    let mut relations =
        vec![Relation { name: heap.name.clone(), kind: Kind::Table, bytes_now: Some(heap.bytes) }];
    relations.extend(indexes.iter().map(|index| Relation {
        name: index.name.clone(),
        kind: Kind::Index,
        bytes_now: index.bytes,
    }));
    for (name, sql) in request.planned {
        indexes.push(heap.planned(&mut client, name, sql).map_err(blaming("--index", name))?);
        relations.push(Relation { name: name.clone(), kind: Kind::Planned, bytes_now: None });
    }
    let scope = Scope::settle(&mut client, &source, (&relations, 1), request)?;

    let oldest = format!("FROM {source} ORDER BY {order} LIMIT {}", scope.rows);
    let size = heap.stored_bytes();
    let rows = match request.order_by {
        None => format!("COPY (SELECT ctid, {size} {oldest}) TO STDOUT"),
        // A row that had passed through the window would have been packed, and so be smaller.
        Some(_) => format!(
            r#"COPY (SELECT ctid, "ibufsim bytes"{} FROM {source}, LATERAL (SELECT {size} AS "ibufsim bytes" OFFSET 0) "ibufsim row"
              ORDER BY {order} LIMIT {}) TO STDOUT"#,
            turn(request),
            scope.rows
        ),
    };
    let (mut reader, mut bytes) = Reader::start(client, &rows, row_pointer, scope, request)?;
    reservations.cautions.extend(reader.caution.take());
    let last = reader.identities.highest();
    let taken = match (scope.is_cut, request.order_by) {
        (false, _) => "true".to_owned(),
        (true, None) => format!("ctid <= '({},{})'", last >> 16, last & 0xffff),
        (true, Some(_)) => format!("ctid IN (SELECT ctid {oldest})"),
    };
    let mut rebuilt_bytes = Vec::new();
    if heap.has_dropped_column() {
        let fresh =
            format!("COPY (SELECT ctid, {}, 1 FROM {source} WHERE {taken}) TO STDOUT", heap.fresh_bytes());
        rebuilt_bytes = reader.keys(&fresh, |_| {})?.bytes;
        reservations.caution_if(
            rebuilt_bytes != bytes,
            "Rows that still store a dropped column are replayed with it, so new rows may cost less.",
        );
    }
    let longest = if heap.toast.is_some() { LONGEST_PLAIN_ROW } else { LONGEST_ROW };
    for bytes in bytes.iter_mut().chain(&mut rebuilt_bytes) {
        *bytes = longest.min(*bytes);
    }
    let mut keys = vec![Keys { ranks: Vec::new(), bytes }];
    let mut layouts = Vec::new();
    for index in &indexes {
        let (mut own, layout) = index.read(&mut reader, &heap, &taken)?;
        let long = own.bytes.iter().filter(|&&bytes| bytes > LONGEST_PLAIN_KEY).count();
        reservations.cautions.extend((long > 0).then(|| {
            let name = printable(&index.name);
            let long = Count(long as u64).of("key");
            format!("`{name}` has {long} long enough to be compressed, so its figures may be too high.")
        }));
        for bytes in &mut own.bytes {
            *bytes = aligned(LONGEST_KEY.min(*bytes) as usize) as u32;
        }
        keys.push(own);
        layouts.push(layout);
    }
    let export = Export {
        relations,
        keys,
        scope,
        usual_ids: if heap.serial_columns.is_empty() { Ids::Own } else { Ids::Fresh },
        reservations,
    };
    Ok((export, PostgresPages { fill_factor: heap.fill_factor, rebuilt_bytes, indexes: layouts }))
}

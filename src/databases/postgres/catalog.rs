//! What PostgreSQL's catalog says of a table and its indexes, and the query that ranks and sizes an index's keys.

use ibufsim_model::base::count::Count;
use ibufsim_model::base::text::printable;
use ibufsim_model::engine::postgres::layout::FILL_FACTOR;
use ibufsim_model::{Error, Result};
use serde::Deserialize;

use crate::client::Client;
use crate::export::{Reservations, TRIGGERS, no_such_table};
use crate::sql::quoted;

/// Whether equal values of the operator class `class` have equal bytes under the collation `coll`.
pub(super) const IS_EQUAL_IMAGE: &str = "EXISTS (SELECT FROM pg_amproc
    WHERE amprocfamily = class.opcfamily AND amproclefttype = class.opcintype AND amprocnum = 4
      AND (amproc = 'btequalimage'::regproc OR amproc = 'btvarstrequalimage'::regproc AND coll.collisdeterministic))";

/// The operator that sorts by `class`.
pub(super) fn operator(is_descending: &str) -> String {
    format!(
        "(SELECT format('OPERATOR(%s.%s)', oprnamespace::regnamespace, oprname) FROM pg_amop JOIN pg_operator o ON o.oid = amopopr
          WHERE amopfamily = class.opcfamily AND amoplefttype = class.opcintype AND amoprighttype = class.opcintype
            AND amopstrategy = CASE WHEN {is_descending} THEN 5 ELSE 1 END)"
    )
}

/// A storage option of the relation `c`.
fn option(name: &str, otherwise: impl std::fmt::Display, kind: &str) -> String {
    format!(
        "coalesce((SELECT option_value::{kind} FROM pg_options_to_table(c.reloptions) WHERE option_name = '{name}'), {otherwise})"
    )
}

#[derive(Deserialize)]
pub(super) struct Heap {
    pub oid: u32,
    pub name: String,
    /// These are quoted where they need to be.
    pub source: String,
    pub alias: String,
    pub columns: Vec<Attribute>,
    pub serial_columns: Vec<String>,
    pub first_child: Option<String>,
    pub kind: char,
    pub is_heap: bool,
    pub bytes: u64,
    pub fill_factor: usize,
    updates: u64,
    deletes: u64,
    is_standby: bool,
    /// Its name, and its bytes with its index, if any value is there.
    pub toast: Option<(String, u64)>,
    has_triggers: bool,
    has_foreign_keys: bool,
    has_added_column: bool,
    is_logged: bool,
    logs_hint_bits: bool,
    logs_images: bool,
    compresses_images: bool,
}

#[derive(Deserialize)]
pub(super) struct Attribute {
    name: String,
    pub is_dropped: bool,
    is_virtual: bool,
    may_be_toasted: bool,
}

#[derive(Deserialize)]
pub(super) struct Index {
    pub name: String,
    /// What it is, if it is left out.
    pub flaw: Option<String>,
    pub bytes: Option<u64>,
    pub key: Vec<KeyColumn>,
    /// The key's values, and those of `INCLUDE`.
    pub stored: Vec<String>,
    pub predicate: Option<String>,
    pub is_unique: bool,
    pub deduplicates: bool,
    pub fill_factor: usize,
}

#[derive(Deserialize)]
pub(super) struct KeyColumn {
    pub value: String,
    pub collation: Option<String>,
    pub operator: Option<String>,
    pub is_descending: bool,
    pub nulls_come_first: bool,
}

impl KeyColumn {
    fn order(&self) -> String {
        let collation = self.collation.as_ref().map(|name| format!(" COLLATE {name}")).unwrap_or_default();
        let direction = if self.is_descending { "DESC" } else { "ASC" };
        let direction =
            self.operator.as_ref().map_or(direction.to_owned(), |operator| format!("USING {operator}"));
        let nulls = if self.nulls_come_first { "FIRST" } else { "LAST" };
        format!("({}){collation} {direction} NULLS {nulls}", self.value)
    }
}

impl Heap {
    /// A name is first taken as it stands, and then as SQL would read it.
    pub fn find(client: &mut Client, name: &str) -> Result<Self> {
        let malformed = || Error::input("--postgres", format!("there is no table `{}`", printable(name)));
        let mut found = None;
        let may_be_sql = name.contains('"')
            || !name.contains(char::is_whitespace) && name.split('.').all(|part| !part.is_empty());
        for spelling in [quoted(name, '"')].into_iter().chain(may_be_sql.then(|| name.to_owned())) {
            if found.is_none() {
                let rows = client.rows(&Self::query(&quoted(&spelling, '\'')));
                found = rows
                    .map_err(
                        |error| if error.to_string().contains("name syntax") { malformed() } else { error },
                    )?
                    .pop();
            }
        }
        let Some::<Self>(heap) = found else {
            let tables = client.rows(
                "SELECT to_json(oid::regclass::text) FROM pg_class WHERE relkind IN ('r', 'm')
                  AND relnamespace NOT IN ('pg_catalog'::regnamespace, 'information_schema'::regnamespace) ORDER BY oid",
            )?;
            return Err(Error::input("--postgres", no_such_table(name, tables)));
        };
        let cause = match (heap.kind, &heap.first_child) {
            ('p', Some(child)) => {
                format!("it is partitioned; name one partition, such as {}", printable(child))
            }
            ('p', None) => "it is partitioned, and has no partition".to_owned(),
            ('r', Some(child))
                if !client
                    .row::<bool>(&format!("SELECT to_json(EXISTS (SELECT FROM ONLY {}))", heap.source))? =>
            {
                format!(
                    "its rows are in the tables that inherit from it; name one, such as {}",
                    printable(child)
                )
            }
            ('r' | 'm', _) if heap.is_heap => return Ok(heap),
            ('r' | 'm', _) => "an extension stores it, and only PostgreSQL's own heap is replayed".to_owned(),
            ('v', _) => "it is a view, and stores no rows; name a table that it reads".to_owned(),
            ('f', _) => "it is a foreign table, whose rows are stored elsewhere".to_owned(),
            ('i' | 'I', _) => "it is an index; name its table".to_owned(),
            _ => "it is not a table".to_owned(),
        };
        Err(Error::input(format!("`{}`", printable(name)), cause))
    }

    fn query(name: &str) -> String {
        format!(
            "SELECT to_jsonb(heap) FROM (SELECT c.oid::int8, relname AS name, relkind AS kind,
                format('%s.%I', relnamespace::regnamespace, relname) AS source, quote_ident(relname) AS alias,
                ARRAY(SELECT jsonb_build_object('name', quote_ident(attname), 'is_dropped', attisdropped, 'is_virtual', attgenerated = 'v',
                    'may_be_toasted', attstorage IN ('x', 'e')) FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 ORDER BY attnum) AS columns,
                EXISTS (SELECT FROM pg_attribute WHERE attrelid = c.oid AND atthasmissing AND NOT attisdropped) AS has_added_column,
                ARRAY(SELECT quote_ident(attname) FROM pg_attribute LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
                    WHERE attrelid = c.oid AND (attidentity <> '' OR pg_get_expr(adbin, adrelid) LIKE 'nextval(%')) AS serial_columns,
                (SELECT min(inhrelid::regclass::text) FROM pg_inherits WHERE inhparent = c.oid) AS first_child,
                EXISTS (SELECT FROM pg_am WHERE oid = relam AND amname = 'heap') AS is_heap,
                pg_relation_size(c.oid) AS bytes, {} AS fill_factor,
                pg_stat_get_tuples_updated(c.oid) AS updates, pg_stat_get_tuples_deleted(c.oid) AS deletes,
                pg_is_in_recovery() AS is_standby,
                (SELECT jsonb_build_array(relname, pg_total_relation_size(oid)) FROM pg_class
                    WHERE oid = c.reltoastrelid AND pg_relation_size(c.reltoastrelid) > 0) AS toast,
                EXISTS (SELECT FROM pg_trigger WHERE tgrelid = c.oid AND tgtype & 4 > 0 AND tgenabled <> 'D'
                    AND tgconstrindid = 0) AS has_triggers,
                EXISTS (SELECT FROM pg_constraint WHERE conrelid = c.oid AND contype = 'f') AS has_foreign_keys,
                relpersistence = 'p' AS is_logged,
                'on' IN (current_setting('data_checksums'), current_setting('wal_log_hints')) AS logs_hint_bits,
                current_setting('full_page_writes') = 'on' AS logs_images, current_setting('wal_compression') <> 'off' AS compresses_images
              FROM pg_class c WHERE c.oid = to_regclass({name})) heap",
            option("fillfactor", 100, "int")
        )
    }

    pub fn reservations(&self) -> Reservations {
        let mut reservations = Reservations::default();
        let uncounted = [
            (self.has_foreign_keys, "the locks that its foreign keys take"),
            (self.logs_hint_bits, "the page images that hint bits cost under checksums or wal_log_hints"),
            (self.has_triggers, TRIGGERS),
            (self.compresses_images, "what compressing page images saves"),
            (!self.logs_images, "what full_page_writes = off saves"),
        ];
        reservations.uncounted.extend(uncounted.iter().filter(|part| part.0).map(|part| part.1.to_owned()));
        if let Some((name, bytes)) = &self.toast {
            reservations.leave_out(name, "its long values in TOAST", Some(*bytes));
        }
        if self.has_added_column {
            reservations.note_added_column();
        }
        reservations.caution_if(self.first_child.is_some(), "The tables that inherit from it are left out.");
        reservations.caution_if(
            !self.is_logged,
            "It is unlogged; these are the figures that it would have if it were logged.",
        );
        reservations.caution_if(
            self.is_standby,
            "This server is a standby, and cannot tell whether rows were updated or deleted.",
        );
        if self.updates + self.deletes > 0 {
            let updates = Count(self.updates).of("update");
            let deletes = Count(self.deletes).of("delete");
            reservations.wear = Some(format!("The server has counted {updates} and {deletes}."));
        }
        reservations
    }

    pub fn has_dropped_column(&self) -> bool {
        self.columns.iter().any(|column| column.is_dropped)
    }

    /// SQL for the bytes of a row as it is stored.
    pub fn stored_bytes(&self) -> String {
        // A whole row would come with its virtual columns worked out, and its long values fetched.
        if self.toast.is_some() || self.columns.iter().any(|column| column.is_virtual) {
            return self.fresh_bytes();
        }
        format!("pg_column_size({}.*)", self.alias)
    }

    /// The same if it were written now.
    pub fn fresh_bytes(&self) -> String {
        let value = |column: &Attribute| match column {
            Attribute { is_dropped: true, .. } | Attribute { is_virtual: true, .. } => "NULL::int".to_owned(),
            // Text of the same size, or of that of a pointer into TOAST. A short value has a header of one byte.
            Attribute { name, may_be_toasted: true, .. } if self.toast.is_some() => {
                let size = format!("pg_column_size({name})");
                format!(
                    "repeat(' ', CASE WHEN {size} > 2000 THEN 17 WHEN {size} > 127 THEN {size} - 4 ELSE {size} - 1 END)"
                )
            }
            Attribute { name, .. } => name.clone(),
        };
        format!("pg_column_size(ROW({}))", Vec::from_iter(self.columns.iter().map(value)).join(", "))
    }

    pub fn indexes(&self, client: &mut Client) -> Result<Vec<Index>> {
        client.rows(&format!(
            "SELECT to_jsonb(described) FROM (SELECT c.relname AS name, pg_relation_size(c.oid) AS bytes,
                CASE WHEN amname <> 'btree' THEN 'a ' || amname || ' index' WHEN NOT indisvalid THEN 'an invalid index' END AS flaw,
                pg_get_expr(indpred, indrelid) AS predicate, indisunique AS is_unique, {} AS fill_factor, key, stored,
                indnatts = indnkeyatts AND is_equal_image AND {} AS deduplicates
              FROM pg_index JOIN pg_class c ON c.oid = indexrelid JOIN pg_am ON pg_am.oid = relam, LATERAL (
                SELECT jsonb_agg(jsonb_build_object('value', value, 'collation', coll.oid::regcollation, 'operator', {},
                        'is_descending', indoption[n] & 1 > 0, 'nulls_come_first', indoption[n] & 2 > 0) ORDER BY n)
                        FILTER (WHERE n < indnkeyatts) AS key,
                    -- A B-tree keeps a `name` without its padding.
                    jsonb_agg(CASE atttypid WHEN 'cstring'::regtype THEN '(' || value || ')::text' ELSE value END ORDER BY n) AS stored,
                    bool_and({IS_EQUAL_IMAGE}) AS is_equal_image
                FROM generate_series(0, indnatts - 1) n CROSS JOIN pg_get_indexdef(indexrelid, n + 1, false) value
                    JOIN pg_attribute ON attrelid = indexrelid AND attnum = n + 1
                    LEFT JOIN pg_opclass class ON class.oid = indclass[n] LEFT JOIN pg_collation coll ON coll.oid = indcollation[n]) parts
              WHERE indrelid = {} ORDER BY c.oid) described",
            option("fillfactor", FILL_FACTOR, "int"),
            option("deduplicate_items", true, "bool"),
            operator("indoption[n] & 1 > 0"),
            self.oid
        ))
    }
}

impl Index {
    /// The widths to which a separator may be cut, short of a whole tuple.
    pub fn separator_widths(&self) -> std::ops::Range<usize> {
        1..self.stored.len().min(self.key.len() + 1)
    }

    /// Its ranks are that of the whole key, and then those of its first column, its first two, and so on. The
    /// bytes of a separator of each width follow them.
    pub fn query(&self, heap: &Heap, taken: &str) -> String {
        let orders = Vec::from_iter(self.key.iter().map(KeyColumn::order));
        let widths = [orders.len()].into_iter().chain(1..orders.len());
        let ranks =
            widths.map(|width| format!(", dense_rank() OVER (ORDER BY {})", orders[..width].join(", ")));
        // A row's header has 24 bytes, and room for eight NULL flags. A tuple's has 8, and 8 more for any flags.
        let bytes = |width: usize| {
            let values = self.stored[..width].join(", ");
            let flags = if width <= 8 { 8 } else { 0 };
            format!(", pg_column_size(ROW({values})) - 16 + {flags} * (num_nulls({values}) > 0)::int")
        };
        format!(
            "COPY (SELECT ctid{}{}{} FROM ONLY {} WHERE ({}) AND {taken}) TO STDOUT",
            bytes(self.stored.len()),
            String::from_iter(ranks),
            String::from_iter(self.separator_widths().map(bytes)),
            heap.source,
            self.predicate.as_deref().unwrap_or("true")
        )
    }
}

//! What PostgreSQL's catalog says of a table and its indexes, and the query that ranks and sizes an index's keys.

use ibufsim_model::base::text::printable;
use ibufsim_model::engine::postgres::layout::FILL_FACTOR;
use ibufsim_model::{Error, Result};
use serde::Deserialize;

use crate::client::Client;
use crate::export::TRIGGERS;
use crate::sql::{IndexSql, Term, quoted};

/// Whether equal values of the operator class `class` have equal bytes under the collation `coll`.
const IS_EQUAL_IMAGE: &str = "EXISTS (SELECT FROM pg_amproc
    WHERE amprocfamily = class.opcfamily AND amproclefttype = class.opcintype AND amprocnum = 4
      AND (amproc = 'btequalimage'::regproc OR amproc = 'btvarstrequalimage'::regproc AND coll.collisdeterministic))";

/// The operator that sorts by `class`.
fn operator(is_descending: &str) -> String {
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
    pub row: String,
    pub serial_columns: Vec<String>,
    pub first_child: Option<String>,
    pub kind: char,
    pub is_heap: bool,
    pub bytes: u64,
    pub fill_factor: usize,
    pub updates: u64,
    pub deletes: u64,
    pub has_toast: bool,
    pub has_triggers: bool,
    pub is_logged: bool,
    pub logs_plain_images: bool,
}

#[derive(Deserialize)]
pub(super) struct Index {
    pub name: String,
    /// Why it is left out.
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
        let missing = || Error::input("--postgres", format!("there is no table `{}`", printable(name)));
        let mut found = None;
        let may_be_sql = name.contains('"')
            || !name.contains(char::is_whitespace) && name.split('.').all(|part| !part.is_empty());
        for spelling in [quoted(name, '"')].into_iter().chain(may_be_sql.then(|| name.to_owned())) {
            if found.is_none() {
                let rows = client.rows(&Self::query(&quoted(&spelling, '\'')));
                found = rows
                    .map_err(
                        |error| if error.to_string().contains("name syntax") { missing() } else { error },
                    )?
                    .pop();
            }
        }
        let heap: Self = found.ok_or_else(missing)?;
        let cause = match (heap.kind, &heap.first_child) {
            ('p', Some(child)) => {
                format!("it is partitioned; name one partition, such as {}", printable(child))
            }
            ('p', None) => "it is partitioned, and has no partition".to_owned(),
            ('r' | 'm', _) if heap.is_heap => return Ok(heap),
            _ => "it is not an ordinary table".to_owned(),
        };
        Err(Error::input(format!("`{}`", printable(name)), cause))
    }

    fn query(name: &str) -> String {
        format!(
            "SELECT to_jsonb(heap) FROM (SELECT c.oid::int8, relname AS name, relkind AS kind,
                format('%s.%I', relnamespace::regnamespace, relname) AS source, format('%I.*', relname) AS row,
                ARRAY(SELECT quote_ident(attname) FROM pg_attribute LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
                    WHERE attrelid = c.oid AND (attidentity <> '' OR pg_get_expr(adbin, adrelid) LIKE 'nextval(%')) AS serial_columns,
                (SELECT min(inhrelid::regclass::text) FROM pg_inherits WHERE inhparent = c.oid) AS first_child,
                EXISTS (SELECT FROM pg_am WHERE oid = relam AND amname = 'heap') AS is_heap,
                pg_relation_size(c.oid) AS bytes, {} AS fill_factor,
                pg_stat_get_tuples_updated(c.oid) AS updates, pg_stat_get_tuples_deleted(c.oid) AS deletes,
                coalesce(pg_relation_size(reltoastrelid) > 0, false) AS has_toast,
                EXISTS (SELECT FROM pg_trigger WHERE tgrelid = c.oid AND NOT tgisinternal) AS has_triggers,
                relpersistence = 'p' AS is_logged,
                current_setting('full_page_writes') = 'on' AND current_setting('wal_compression') = 'off' AS logs_plain_images
              FROM pg_class c WHERE c.oid = to_regclass({name})) heap",
            option("fillfactor", 100, "int")
        )
    }

    pub fn cautions(&self) -> Vec<String> {
        let cautions = [
            (
                self.has_toast,
                "Some values are in TOAST, which is not modelled, so the table's own figures are rough.",
            ),
            (self.has_triggers, TRIGGERS),
            (self.first_child.is_some(), "The tables that inherit from it are left out."),
            (!self.is_logged, "It is unlogged; these are the figures that it would have if it were logged."),
            (
                !self.logs_plain_images,
                "The server compresses or omits page images, and these figures count them whole.",
            ),
        ];
        cautions.iter().filter(|caution| caution.0).map(|caution| caution.1.to_owned()).collect()
    }

    pub fn indexes(&self, client: &mut Client) -> Result<Vec<Index>> {
        client.rows(&format!(
            "SELECT to_jsonb(described) FROM (SELECT c.relname AS name, pg_relation_size(c.oid) AS bytes,
                CASE WHEN amname <> 'btree' THEN 'it is a ' || amname || ' index' WHEN NOT indisvalid THEN 'it is invalid' END AS flaw,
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

    pub fn planned(&self, client: &mut Client, name: &str, sql: &IndexSql) -> Result<Index> {
        let mut key = Vec::new();
        let mut deduplicates = true;
        for Term { value, operator_class, is_descending, nulls_come_first } in &sql.terms {
            let class = match operator_class {
                Some(class) => format!("opcname = {}", quoted(class, '\'')),
                None => "opcdefault AND (opcintype = kind.oid OR opcintype = 'anyenum'::regtype AND typtype = 'e' OR opcintype IN
                    (SELECT casttarget FROM pg_cast WHERE castsource = kind.oid AND castmethod = 'b' AND castcontext = 'i'))"
                    .to_owned(),
            };
            // `coalesce` gives a domain's base type. Arrays and ranges have no class here, and never deduplicate.
            let found: Option<(String, bool)> = client
                .rows(&format!(
                    "SELECT jsonb_build_array({}, {IS_EQUAL_IMAGE})
                      FROM (SELECT (SELECT {value} FROM ONLY {} LIMIT 0) AS value) example
                        JOIN pg_type kind ON kind.oid = pg_typeof(coalesce(value, NULL))
                        JOIN pg_opclass class ON opcmethod = (SELECT oid FROM pg_am WHERE amname = 'btree') AND {class}
                        LEFT JOIN pg_collation coll ON coll.oid = pg_collation_for(value::text)::regcollation
                      ORDER BY opcintype <> kind.oid LIMIT 1",
                    operator(&is_descending.to_string()),
                    self.source
                ))?
                .pop();
            if let (Some(class), None) = (operator_class, &found) {
                return Err(Error::input(name, format!("B-trees have no operator class `{class}`")));
            }
            deduplicates &= found.as_ref().is_some_and(|found| found.1);
            key.push(KeyColumn {
                value: value.clone(),
                collation: None,
                operator: operator_class.as_ref().and(found).map(|found| found.0),
                is_descending: *is_descending,
                nulls_come_first: *nulls_come_first,
            });
        }
        let index = Index {
            name: name.to_owned(),
            flaw: None,
            bytes: None,
            stored: key.iter().map(|column| column.value.clone()).collect(),
            key,
            predicate: sql.predicate.clone(),
            is_unique: false,
            deduplicates,
            fill_factor: FILL_FACTOR,
        };
        client.execute(&index.query(self, "false")).map(|()| index)
    }
}

impl Index {
    /// Its ranks are that of the whole key, and then those of its first column, its first two, and so on.
    pub fn query(&self, heap: &Heap, taken: &str) -> String {
        let orders = Vec::from_iter(self.key.iter().map(KeyColumn::order));
        let widths = [orders.len()].into_iter().chain(1..orders.len());
        let ranks =
            widths.map(|width| format!(", dense_rank() OVER (ORDER BY {})", orders[..width].join(", ")));
        // A row's header has 24 bytes, and room for eight NULL flags. A tuple's has 8, and 8 more for any flags.
        let values = self.stored.join(", ");
        let flags = if self.stored.len() <= 8 { 8 } else { 0 };
        format!(
            "COPY (SELECT ctid, pg_column_size(ROW({values})) - 16 + {flags} * (num_nulls({values}) > 0)::int{}
              FROM ONLY {} WHERE ({}) AND {taken}) TO STDOUT",
            String::from_iter(ranks),
            heap.source,
            self.predicate.as_deref().unwrap_or("true")
        )
    }
}

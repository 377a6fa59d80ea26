//! An index that does not exist, described as PostgreSQL would make it.

use ibufsim_model::engine::postgres::layout::FILL_FACTOR;
use ibufsim_model::{Error, Result};

use super::catalog::{Heap, IS_EQUAL_IMAGE, Index, KeyColumn, operator};
use crate::client::Client;
use crate::sql::{IndexSql, Term, quoted};

impl Heap {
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
        client.execute(&index.query(self, "false"))?;
        let values = sql.terms.iter().map(|term| format!("({}) IS NOT NULL", term.value));
        for condition in values.chain(sql.predicate.clone()) {
            self.require_immutable(client, &condition)?;
        }
        Ok(index)
    }

    /// A read-only transaction cannot try `CREATE INDEX`. But the planner works a condition out in advance only if
    /// it is immutable, so it is shown one row that meets it, as a constant.
    fn require_immutable(&self, client: &mut Client, condition: &str) -> Result<()> {
        let Self { source, alias, .. } = self;
        let example = format!(
            "SELECT to_json(ROW({alias}.*)::{source}::text) FROM ONLY {source} WHERE {condition} LIMIT 1"
        );
        let Some(row) = client.rows::<String>(&example)?.pop() else { return Ok(()) };
        let row = quoted(&row, '\'');
        let plan = format!(
            "EXPLAIN (FORMAT JSON) SELECT FROM (SELECT ({row}::{source}).*) {alias} WHERE NOT ({condition})"
        );
        let mut is_immutable = false;
        client.each_line(&plan, |line| {
            is_immutable |= line.trim_start().starts_with(r#""One-Time Filter": "false""#);
            Some(())
        })?;
        if is_immutable {
            return Ok(());
        }
        Err(Error::input(
            "",
            "PostgreSQL would refuse it, since it is not immutable, but depends on the time zone or the like",
        ))
    }
}

//! What an SQLite file shows of writes that the replay leaves out.

use ibufsim_model::Result;
use ibufsim_model::base::count::Count;

use super::catalog::{Dbstat, Schema};
use super::file::Header;
use crate::client::Client;
use crate::export::{Reservations, TRIGGERS};
use crate::sql;

pub(super) fn of_file(
    client: &mut Client,
    schema: &Schema,
    header: &Header,
    dbstat: Dbstat,
) -> Result<Reservations> {
    let mut reservations = Reservations::default();
    if let Some(words) = schema.insert_triggers() {
        reservations.uncounted.push(TRIGGERS.to_owned());
        for (name, parts) in written_by_triggers(client, &words, &schema.name)? {
            let sizes = parts.iter().map(|part| dbstat.sum(client, "pgsize", part));
            reservations.leave_out(&name, "a trigger's table", sizes.sum::<Result<_>>()?);
        }
    }
    if header.has_pointer_maps {
        reservations.uncounted.push("the pointer maps of auto_vacuum".to_owned());
    }
    reservations
        .caution_if(!header.is_wal, "The database is not in WAL mode, and these are its figures if it were.");
    reservations.caution_if(!dbstat.exists, "This sqlite3 has no dbstat, so no real size checks the replay.");
    let free_pages = Count(client.row("PRAGMA freelist_count")?);
    reservations.wear = (free_pages.0 > 0).then(|| format!("The file has {}.", free_pages.of("free page")));
    Ok(reservations)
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
pub(super) fn judge_rowids(rowids: &[i64], is_order_given: bool, reservations: &mut Reservations) {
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

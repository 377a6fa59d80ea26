//! Keys of several columns, or with NULLs, as byte strings that sort column by column.
//!
//! A number takes eight bytes. A string has each zero byte followed by a one, and ends with two zeros.

use ibufsim_model::Result;

use super::coding::Coding;
use super::collector::Collected;
use super::part::{NULL_FIRST, NULL_LAST, PRESENT, Part};
use super::spool::{Spool, SpoolWriter};

/// Each column comes with the positions of its NULLs, for which it has no value.
pub(super) fn joined(mut columns: Vec<(Collected, Spool)>, nulls_come_first: bool) -> Result<Collected> {
    if columns.len() == 1 && columns[0].1.keys == 0 {
        return Ok(columns.remove(0).0);
    }
    let part = |(values, nulls): &(Collected, Spool)| Part { has_nulls: nulls.keys > 0, ..values.parts[0] };
    let parts = Vec::from_iter(columns.iter().map(part));
    let mut readers =
        Vec::from_iter(columns.iter().map(|(values, nulls)| (values.spool.reader(), nulls.positions())));
    let mut writer = SpoolWriter::default();
    let mut key = Vec::new();
    let mut string = Vec::new();
    for position in 0..columns[0].0.spool.keys + columns[0].1.keys {
        key.clear();
        for ((reader, nulls), part) in readers.iter_mut().zip(&parts) {
            if part.has_nulls && nulls.next_before(position + 1)?.is_some() {
                key.push(if nulls_come_first { NULL_FIRST } else { NULL_LAST });
                continue;
            }
            key.extend(part.has_nulls.then_some(PRESENT));
            if part.coding.is_bytes() {
                string.clear();
                reader.append_bytes(&mut string)?;
                for &byte in &string {
                    key.extend(&[byte, 1][..1 + usize::from(byte == 0)]);
                }
                key.extend([0, 0]);
            } else {
                key.extend((reader.code()? ^ i64::MIN).to_be_bytes());
            }
        }
        writer.push_bytes(&key)?;
    }
    let kinds = Vec::from_iter(columns.iter().map(|column| column.0.kind.as_str())).join(", ");
    let (last, its_nulls) = &columns[columns.len() - 1];
    Ok(Collected {
        spool: writer.finish()?,
        coding: Coding::Composite,
        kind: if parts.len() == 1 { kinds } else { format!("({kinds})") },
        parts,
        ends_in_integer: last.ends_in_integer && its_nulls.keys == 0,
    })
}

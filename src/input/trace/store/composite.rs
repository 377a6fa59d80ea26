//! Keys of several columns, as byte strings that sort column by column.

use super::coding::Coding;
use super::collector::Collected;
use super::spool::SpoolWriter;
use crate::Result;

/// A number takes eight bytes. A string has each zero byte followed by a one, and ends with two zeros.
pub(super) fn joined(mut parts: Vec<Collected>) -> Result<Collected> {
    if parts.len() == 1 {
        return Ok(parts.remove(0));
    }
    let mut readers = Vec::from_iter(parts.iter().map(|part| (part.spool.reader(), part.coding)));
    let (mut writer, mut key, mut string) = (SpoolWriter::default(), Vec::new(), Vec::new());
    for _ in 0..parts[0].spool.keys {
        key.clear();
        for (reader, coding) in &mut readers {
            if coding.is_bytes() {
                string.clear();
                reader.append_bytes(&mut string)?;
                string.iter().for_each(|&byte| key.extend(&[byte, 1][..1 + usize::from(byte == 0)]));
                key.extend([0, 0]);
            } else {
                key.extend((reader.code()? ^ i64::MIN).to_be_bytes());
            }
        }
        writer.push_bytes(&key)?;
    }
    Ok(Collected {
        spool: writer.finish()?,
        coding: Coding::Composite,
        kind: format!("({})", Vec::from_iter(parts.iter().map(|part| part.kind.as_str())).join(", ")),
        parts: parts.iter().map(|part| part.parts[0]).collect(),
        uuids: parts.iter().map(|part| part.uuids[0]).collect(),
        ends_in_integer: parts[parts.len() - 1].ends_in_integer,
    })
}

/// Takes the next column off a key: its code if it is a number, or else its bytes.
pub(super) fn take_part(key: &mut &[u8], coding: Coding) -> (i64, Vec<u8>) {
    let mut string = Vec::new();
    if let Some((number, rest)) = key.split_first_chunk().filter(|_| !coding.is_bytes()) {
        *key = rest;
        return (i64::from_be_bytes(*number) ^ i64::MIN, string);
    }
    while let [byte, next, ..] = **key {
        *key = &key[1 + usize::from(byte == 0)..];
        if [byte, next] == [0, 0] {
            break;
        }
        string.push(byte);
    }
    (0, string)
}

//! The binary formats of the field. All their numbers are little-endian.

use std::io::{self, BufReader, Read, Seek};

use super::Fault;
use super::collector::Collector;
use super::input::Input;
use crate::base::count::Count;

/// Reads until `record` is full or the input ends, and returns how many bytes came.
fn fill(input: &mut impl Read, record: &mut [u8]) -> io::Result<usize> {
    let mut filled = 0;
    while filled < record.len() {
        match input.read(&mut record[filled..])? {
            0 => break,
            read => filled += read,
        }
    }
    Ok(filled)
}

/// Records of a 32-bit time, a 64-bit id, a 32-bit size and a 64-bit next access.
pub(super) fn read_oracle_general(input: Input, keys: &mut Collector) -> Result<(), Fault> {
    let (mut input, mut record) = (BufReader::new(input), [0; 24]);
    for number in 1.. {
        match if keys.wanted() > 0 { fill(&mut input, &mut record)? } else { 0 } {
            0 => break,
            // Each is part of a small number in a real record, so text gives itself away.
            24 if number == 1
                && record.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace()) =>
            {
                return Err(Fault::whole(
                    "this is text, not oracleGeneral records; leave out --trace-format",
                ));
            }
            24 => {
                keys.integer(u64::from_le_bytes(std::array::from_fn(|byte| record[4 + byte])).into(), number)?
            }
            bytes => {
                return Err(Fault::whole(format!(
                    "cut off in record {}, after {bytes} of its 24 bytes",
                    Count(number)
                )));
            }
        }
    }
    Ok(())
}

/// A 64-bit count, and that many keys of 32 or 64 bits.
pub(super) fn read_sosd(mut input: Input, name: &str, keys: &mut Collector) -> Result<(), Fault> {
    let mut count = [0; 8];
    if fill(&mut input, &mut count)? < 8 {
        return Err(Fault::whole("cut off within the 8-byte count that starts an SOSD file"));
    }
    let count = u64::from_le_bytes(count);
    let mismatch =
        |bytes: String| Fault::whole(format!("the SOSD header promises {} keys, but {bytes}", Count(count)));
    let width = if name.contains("_uint32") {
        4
    } else if name.contains("_uint64") {
        8
    } else {
        // Then only the length tells, and a pipe's is known only once it has been copied.
        let mut copy = tempfile::tempfile()?;
        let bytes = io::copy(&mut input.take(count.saturating_mul(8).saturating_add(1)), &mut copy)?;
        copy.rewind()?;
        input = Box::new(copy);
        let fitting = [8, 4].into_iter().find(|&width| count.checked_mul(width as u64) == Some(bytes));
        fitting.ok_or_else(|| mismatch("the length fits neither 32-bit nor 64-bit ones".to_owned()))?
    };
    let (mut input, mut key) = (BufReader::new(input), [0; 8]);
    for read in 0..count {
        if keys.wanted() == 0 {
            return Ok(());
        }
        if fill(&mut input, &mut key[..width])? < width {
            return Err(mismatch(format!("the file is cut off after {}", Count(read))));
        }
        keys.integer(u64::from_le_bytes(key).into(), read + 1)?;
    }
    if fill(&mut input, &mut [0])? > 0 { Err(mismatch("more data follows them".to_owned())) } else { Ok(()) }
}

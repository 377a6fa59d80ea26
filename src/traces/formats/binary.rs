//! Files of fixed binary records. They have no mark of their own, so their values must be plausible.

use std::io::{self, BufReader, Read, Seek};

use ibufsim_model::base::count::Count;

use super::columns::Columns;
use super::layout::Layout;
use super::sink::{Defaults, Sink};
use crate::fault::Fault;
use crate::source::{Input, Member, peek};
use crate::value::{KeyType, Value};

/// Plausibility is judged on this much of a file.
const JUDGED_BYTES: usize = 96 << 10;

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

/// Returns how many records there were, unless the sink had enough first.
fn read_all(
    input: Input,
    layout: &Layout,
    columns: &Columns,
    defaults: Defaults,
    sink: &mut Sink,
) -> Result<Option<u64>, Fault> {
    let wanted = sink.start(columns, defaults)?;
    let mut input = BufReader::new(input);
    let mut record = vec![0; layout.size];
    let mut count = 0;
    while sink.wants_more() {
        match fill(&mut input, &mut record)? {
            0 => return Ok(Some(count)),
            bytes if bytes < layout.size => {
                return Err(Fault::line(
                    count + 1,
                    format!("cut off after {bytes} of its {} bytes", layout.size),
                ));
            }
            _ => count += 1,
        }
        sink.take(&wanted, count, false, |column| layout.field(&record, column))?;
    }
    Ok(None)
}

/// Real numbers have small or zero bytes, so text gives itself away.
fn refuse_text(head: &[u8], flag: &str) -> Result<(), Fault> {
    let is_text =
        head.len() >= 24 && head.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace());
    if is_text { Err(Fault::whole(format!("this is text, not binary records; {flag}"))) } else { Ok(()) }
}

pub(super) fn read_records(input: Input, layout: &Layout, sink: &mut Sink) -> Result<(), Fault> {
    let (head, input) = peek(input, JUDGED_BYTES)?;
    if !layout.has_strings() {
        refuse_text(&head, "leave out --record")?;
    }
    if head.len() == JUDGED_BYTES && head.iter().all(|&byte| byte == 0) {
        return Err(Fault::whole("its first 96 KiB are nothing but zeros"));
    }
    let example = |column| {
        head.get(..layout.size)
            .map_or(Vec::new(), |first| layout.field(first, column).text().into_owned().into())
    };
    let columns = Columns { examples: (0..layout.columns()).map(example).collect(), ..Columns::default() };
    read_all(input, layout, &columns, Defaults::default(), sink).map(drop)
}

pub(super) fn read_oracle_general(input: Input, sink: &mut Sink) -> Result<(), Fault> {
    let (head, input) = peek(input, JUDGED_BYTES)?;
    let layout = "<IQIq".parse::<Layout>()?;
    refuse_text(&head, "use --trace-format delimited")?;
    let records = Vec::from_iter(head.chunks_exact(layout.size));
    let values = |column| records.iter().map(move |record| (record, column));
    let number = |(record, column): (&&[u8], usize)| {
        if let Value::Integer(value) = layout.field(record, column) { value } else { 0 }
    };
    let times = Vec::from_iter(values(0).map(number));
    let is_position = |next: &i128| (-2..1 << 40).contains(next) || *next == i128::from(i64::MAX);
    let oddities = [
        (
            values(3).map(number).filter(|next| !is_position(next)).count() * 20,
            "next accesses are no positions in a trace",
        ),
        (
            times.windows(2).filter(|pair| pair[1] < pair[0]).count().saturating_sub(1) * 4,
            "times go back and forth",
        ),
        (
            values(2)
                .map(number)
                .zip(values(3).map(number))
                .filter(|&(size, next)| size == 0 && next >= 0)
                .count()
                * 10
                / 9,
            "sizes are zero",
        ),
    ];
    if let Some((_, oddity)) = oddities.iter().find(|(weight, _)| *weight > records.len().max(1) - 1) {
        return Err(Fault::whole(format!(
            "these are not oracleGeneral records: their {oddity}. Describe other binary records with --record"
        )));
    }
    let columns = Columns::named(["time", "id", "size", "next_access"]);
    let key = &[(1, KeyType::Int)];
    read_all(input, &layout, &columns, Defaults { key, ..Defaults::default() }, sink).map(drop)
}

/// A 64-bit count, and that many keys of 32 or 64 bits.
pub(super) fn read_sosd(mut member: Member, sink: &mut Sink) -> Result<(), Fault> {
    let mut count = [0; 8];
    if fill(&mut member.input, &mut count)? < 8 {
        return Err(Fault::whole("cut off within the 8-byte count that starts an SOSD file"));
    }
    let count = u64::from_le_bytes(count);
    let mismatch =
        |bytes: &str| Fault::whole(format!("the SOSD header promises {} keys, but {bytes}", Count(count)));
    if count > 1 << 40 {
        return Err(mismatch("no file holds so many; this is another format"));
    }
    let mut input = member.input;
    let named = [("_uint32", 4), ("_uint64", 8)].into_iter().find(|name| member.name.contains(name.0));
    let width = if let Some((_, width)) = named {
        width
    } else {
        // Then only the length tells, and a pipe's is known only once it has been copied.
        let mut copy = tempfile::tempfile()?;
        let bytes = io::copy(&mut input.take(8 * count + 1), &mut copy)?;
        copy.rewind()?;
        input = Box::new(copy);
        let fitting = [8, 4].into_iter().find(|&width| count * width == bytes);
        fitting.ok_or_else(|| mismatch("the length fits neither 32-bit nor 64-bit ones"))?
    };
    let (head, mut input) = peek(input, JUDGED_BYTES)?;
    let words = Vec::from_iter(head.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)));
    // The upper halves of sorted 64-bit keys ascend, while the lower ones jump about.
    if width == 4 && words.len() >= 16 && !words.is_sorted() && words.iter().skip(1).step_by(2).is_sorted() {
        return Err(mismatch("they are 64-bit keys, and the file is cut off at its half"));
    }
    if sink.options.shuffle_seed.is_none() {
        sink.notes.remark("SOSD keys are sorted and have no arrival order, which --shuffle gives them");
    }
    let layout = if width == 4 { "<I" } else { "<Q" }.parse()?;
    let keys = Box::new(input.by_ref().take(count * width));
    match read_all(keys, &layout, &Columns::named(["key"]), Defaults::default(), sink)? {
        Some(read) if read < count => Err(mismatch(&format!("the file is cut off after {}", Count(read)))),
        Some(_) if fill(&mut input, &mut [0])? > 0 => Err(mismatch("more data follows them")),
        _ => Ok(()),
    }
}

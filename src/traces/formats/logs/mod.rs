//! The text formats of the field, which mark their writes.

mod block_requests;

use std::collections::BTreeSet;

use block_requests::BlockRequests;

use super::columns::{Columns, is_named};
use super::sink::{Defaults, Sink};
use crate::fault::Fault;
use crate::options::{TraceFormat, TraceOptions};
use crate::source::Lines;
use crate::value::{KeyType, Value, hex, quoted};

/// What a line turned out to be.
enum Line<'a> {
    /// With its fields, in the order of the format's columns.
    Write(Vec<&'a [u8]>),
    Delete(Vec<&'a [u8]>),
    OtherRequest,
    Text,
}

pub(super) const ALL: [Log; 6] = [YCSB, ROCKSDB, TWITTER, MSR, BLKPARSE, FIO];

pub(super) struct Log {
    pub format: TraceFormat,
    columns: &'static [&'static str],
    key: &'static [(usize, KeyType)],
    /// The column of a request's length, and the bytes in a unit of it and of the key.
    length: Option<(usize, u64)>,
    /// `None` for a line that does not belong in the format.
    parse: fn(&[u8]) -> Option<Line<'_>>,
    /// What a line looks like.
    form: &'static str,
}

const YCSB: Log = Log {
    format: TraceFormat::Ycsb,
    columns: &["op", "table", "key"],
    key: &[(2, KeyType::Text)],
    length: None,
    form: "INSERT table key [ field0=... ]",
    parse: |line| {
        // Values hold spaces and brackets, so only the first three words and the last byte count.
        let words: Vec<_> = line.splitn(4, |&byte| byte == b' ').collect();
        match words.as_slice() {
            [b"INSERT" | b"UPDATE", _, _, [b'[', .., b']']] => Some(Line::Write(words)),
            [b"INSERT" | b"UPDATE", ..] => None,
            [b"DELETE", _, _, ..] => Some(Line::Delete(words)),
            [b"READ" | b"SCAN" | b"DELETE", ..] => Some(Line::OtherRequest),
            _ => Some(Line::Text),
        }
    },
};

const ROCKSDB: Log = Log {
    format: TraceFormat::Rocksdb,
    columns: &["key", "type", "cf_id", "value_size", "time_us"],
    key: &[(0, KeyType::Text)],
    length: None,
    form: "0xKEY type cf_id value_size time_us",
    parse: |line| {
        let words = words_of(line);
        let keys = words.iter().take_while(|word| word.starts_with(b"0x")).count();
        match (keys, &words[keys..]) {
            (_, numbers) if !numbers.iter().all(|word| is_digits(word)) => None,
            // Put, Merge and PutEntity.
            (1, [b"1" | b"5" | b"9", _, _, _]) => Some(Line::Write(words)),
            // Delete and SingleDelete.
            (1, [b"2" | b"3", _, _, _]) => Some(Line::Delete(words)),
            (1, [_, _, _, _]) | (2, [b"4", _, _, _]) => Some(Line::OtherRequest),
            _ => None,
        }
    },
};

const TWITTER: Log = Log {
    format: TraceFormat::Twitter,
    columns: &["time", "key", "key_size", "value_size", "client", "op", "ttl"],
    key: &[(1, KeyType::Text)],
    length: None,
    form: "time,key,key_size,value_size,client,op,ttl",
    parse: |line| {
        // A key may have commas of its own, so the fields after it are counted from the right.
        let (time, rest) = line.split_at(memchr::memchr(b',', line)?);
        let mut fields: Vec<_> = rest[1..].rsplitn(6, |&byte| byte == b',').chain([time]).collect();
        fields.reverse();
        match fields.as_slice() {
            [_, _, _, _, _, _, ttl] if !is_digits(ttl) => None,
            [
                _,
                _,
                _,
                _,
                _,
                b"set" | b"add" | b"replace" | b"cas" | b"append" | b"prepend" | b"incr" | b"decr",
                _,
            ] => Some(Line::Write(fields)),
            [_, _, _, _, _, b"delete", _] => Some(Line::Delete(fields)),
            [_, _, _, _, _, b"get" | b"gets", _] => Some(Line::OtherRequest),
            _ => None,
        }
    },
};

const MSR: Log = Log {
    format: TraceFormat::Msr,
    columns: &["Timestamp", "Hostname", "DiskNumber", "Type", "Offset", "Size", "ResponseTime"],
    key: &[(4, KeyType::Int)],
    length: Some((5, 1)),
    form: "Timestamp,Hostname,DiskNumber,Type,Offset,Size,ResponseTime",
    parse: |line| {
        let fields: Vec<_> = line.split(|&byte| byte == b',').map(<[u8]>::trim_ascii).collect();
        let [_, _, _, kind, _, _, _] = fields.as_slice() else { return None };
        match kind.to_ascii_lowercase().as_slice() {
            b"write" => Some(Line::Write(fields)),
            b"read" => Some(Line::OtherRequest),
            b"type" => Some(Line::Text),
            _ => None,
        }
    },
};

const BLKPARSE: Log = Log {
    format: TraceFormat::Blkparse,
    columns: &["device", "cpu", "sequence", "time", "pid", "action", "rwbs", "sector", "sectors", "program"],
    key: &[(0, KeyType::Text), (7, KeyType::Int)],
    length: Some((8, 512)),
    form: "8,16 cpu sequence time pid ACTION RWBS sector + sectors [program]",
    parse: |line| {
        let mut words = words_of(line);
        let is_device = |word: &[u8]| word.contains(&b',') && word.split(|&byte| byte == b',').all(is_digits);
        let is_write =
            |action: &[u8], rwbs: &[u8]| matches!(action, b"Q" | b"D" | b"R" | b"C") && rwbs.contains(&b'W');
        match words.as_slice() {
            // The lines about input files at the start, and the summary at the end.
            [first, ..] if !is_device(first) => Some(Line::Text),
            [_, _, _, _, _, action, rwbs, _, b"+", _]
            | [_, _, _, _, _, action, rwbs, _, b"+", _, [b'[' | b'(', ..], ..]
                if is_write(action, rwbs) =>
            {
                words.remove(8);
                words.resize(words.len().max(10), b"");
                words[9] = words[9]
                    .strip_prefix(b"[")
                    .map_or(words[9], |name| name.strip_suffix(b"]").unwrap_or(name));
                Some(Line::Write(words))
            }
            // Only a flush has no sectors.
            [_, _, _, _, _, b"D" | b"Q", rwbs, .., last]
                if rwbs.contains(&b'W') && !rwbs.contains(&b'F') && !last.ends_with(b"]") =>
            {
                None
            }
            [_, cpu, _, _, _, _, _, ..] if is_digits(cpu) => Some(Line::OtherRequest),
            _ => None,
        }
    },
};

const FIO: Log = Log {
    format: TraceFormat::Fio,
    columns: &["file", "action", "offset", "length"],
    key: &[(0, KeyType::Text), (2, KeyType::Int)],
    length: Some((3, 1)),
    form: "[time] file action [offset length]",
    parse: |line| {
        let words = words_of(line);
        match words.as_slice() {
            [b"fio", b"version", b"2" | b"3", b"iolog"] => Some(Line::Text),
            [_, b"write", _, _] => Some(Line::Write(words)),
            // Version 3 puts a time first.
            [time, _, b"write", _, _] if is_digits(time) => Some(Line::Write(words[1..].to_owned())),
            [_, .., b"add" | b"open" | b"close"]
            | [_, .., b"read" | b"trim" | b"sync" | b"datasync" | b"sync_file_range" | b"wait", _, _] => {
                Some(Line::OtherRequest)
            }
            _ => None,
        }
    },
};

fn words_of(line: &[u8]) -> Vec<&[u8]> {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).collect()
}

fn is_digits(word: &[u8]) -> bool {
    !word.is_empty() && word.iter().all(u8::is_ascii_digit)
}

impl Log {
    /// Whether the file starts as this format does, and the flags do not pick columns of a plain table.
    pub fn is_meant(&self, head: &[u8], options: &TraceOptions) -> bool {
        const JUDGED_LINES: usize = 50;
        let is_banner = |line: &&[u8]| match self.format {
            TraceFormat::Ycsb => matches!((self.parse)(line), Some(Line::Text)),
            _ => line.starts_with(b"Input file "),
        };
        let lines = || Lines::filled(head).skip_while(is_banner).take(JUDGED_LINES).map(self.parse);
        let requests = lines().filter(|line| !matches!(line, None | Some(Line::Text))).count();
        let mut named =
            options.settings.column.iter().flat_map(|names| names.split(',')).chain(options.other_columns());
        // A table with a header of its own is read as one, if the flags name its columns.
        let is_table = self.format == TraceFormat::Msr
            && options.settings.column.is_some()
            && matches!(lines().next(), Some(Some(Line::Text)));
        let is_own = match self.format {
            TraceFormat::Fio => head.starts_with(b"fio version "),
            TraceFormat::Blkparse => {
                requests > 0 && lines().take(3).any(|line| !matches!(line, Some(Line::Text)))
            }
            TraceFormat::Ycsb => {
                Lines::filled(head).any(|line| matches!((self.parse)(line), Some(Line::Write(_))))
                    || 2 * requests > JUDGED_LINES
            }
            _ => 2 * requests > lines().count(),
        };
        is_own
            && !is_table
            && lines().all(|line| line.is_some())
            && named.all(|name| self.columns.iter().any(|column| is_named(column.as_bytes(), name)))
    }

    pub fn read(&self, mut lines: Lines, head: &[u8], sink: &mut Sink) -> Result<(), Fault> {
        const DISK: [usize; 2] = [1, 2];
        let is_rocksdb = self.format == TraceFormat::Rocksdb;
        if is_rocksdb && sink.options.settings.key_type.is_some_and(|wanted| wanted != KeyType::Text) {
            return Err(Fault::Usage("--key-type does not apply to this trace format".to_owned()));
        }
        let columns = Columns::named(self.columns);
        let wanted =
            sink.start(&columns, Defaults { key: self.key, length: self.length, ..Defaults::default() })?;
        let mut block_requests =
            (self.format == TraceFormat::Blkparse).then(|| BlockRequests::new(head, &mut sink.notes));
        sink.notes.describe_layout(format!(" of {} lines", format!("{:?}", self.format).to_lowercase()));
        let mut disks = BTreeSet::new();
        let watches_disks = self.format == TraceFormat::Msr && !wanted.key.contains(&DISK[1]);
        while sink.wants_more()
            && let Some((line, text)) = lines.next()?
        {
            let text = text.trim_ascii();
            match if text.is_empty() { continue } else { (self.parse)(text) } {
                Some(Line::Write(fields))
                    if !block_requests
                        .as_mut()
                        .map_or(Ok(true), |requests| requests.counts(&fields, line))? =>
                {
                    sink.notes.not_writes += 1;
                }
                Some(Line::Delete(_)) if !sink.options.keeps_deletes => sink.notes.deletes += 1,
                Some(ref parsed @ (Line::Write(ref fields) | Line::Delete(ref fields))) => {
                    let unreadable =
                        || Fault::line(line, format!("{} is not hexadecimal", quoted(fields[0])));
                    let key =
                        is_rocksdb.then(|| hex::bytes(&fields[0][2..]).ok_or_else(unreadable)).transpose()?;
                    let field = |column| match &key {
                        Some(key) if column == 0 => Value::Hexadecimal(fields[0], key),
                        _ => Value::Written(fields[column]),
                    };
                    let is_taken = sink.take(&wanted, line, matches!(parsed, Line::Delete(_)), field)?;
                    if is_taken && watches_disks && disks.len() < 1_000 {
                        disks.insert(DISK.map(|column| fields[column].to_owned()));
                    }
                }
                Some(Line::OtherRequest) => sink.notes.not_writes += 1,
                Some(Line::Text) => sink.notes.titles += 1,
                None => {
                    return Err(Fault::line(
                        line,
                        format!("expected `{}`, found {}", self.form, quoted(text)),
                    ));
                }
            }
        }
        if disks.len() > 1 {
            sink.notes.remark(format!(
                "the offsets of {} disks were merged into one tree; --column Hostname,DiskNumber,Offset keeps them apart",
                disks.len()
            ));
        }
        Ok(())
    }
}

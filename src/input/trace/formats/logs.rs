//! The text formats of the field, which mark their writes.

use super::collector::Collector;
use super::delimited::Columns;
use super::input::{Input, quoted};
use super::lines::Lines;
use super::value::KeyParser;
use super::{Fault, KeyType, Notes, TraceOptions};

/// What a line turned out to be.
enum Line<'a> {
    /// With its fields, in the order of the format's columns.
    Write(Vec<&'a [u8]>),
    Delete(Vec<&'a [u8]>),
    OtherRequest,
    Text,
}

pub(super) struct Log {
    columns: &'static [&'static str],
    key_column: usize,
    /// `None` for hexadecimal bytes.
    key_type: Option<KeyType>,
    /// `None` for a line that does not belong in the format.
    parse: fn(&[u8]) -> Option<Line<'_>>,
    /// What a line looks like.
    form: &'static str,
}

pub(super) const YCSB: Log = Log {
    columns: &["op", "table", "key"],
    key_column: 2,
    key_type: Some(KeyType::Text),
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

pub(super) const ROCKSDB: Log = Log {
    columns: &["key", "type", "cf_id", "value_size", "time_us"],
    key_column: 0,
    key_type: None,
    form: "0xKEY type cf_id value_size time_us",
    parse: |line| {
        let words: Vec<_> = line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).collect();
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

pub(super) const TWITTER: Log = Log {
    columns: &["time", "key", "key_size", "value_size", "client", "op", "ttl"],
    key_column: 1,
    key_type: Some(KeyType::Text),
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

pub(super) const MSR: Log = Log {
    columns: &["Timestamp", "Hostname", "DiskNumber", "Type", "Offset", "Size", "ResponseTime"],
    key_column: 4,
    key_type: Some(KeyType::Int),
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

fn is_digits(word: &[u8]) -> bool {
    !word.is_empty() && word.iter().all(u8::is_ascii_digit)
}

impl Log {
    pub fn read(
        &self,
        input: Input,
        options: &TraceOptions,
        keys: &mut Collector,
        notes: &mut Notes,
    ) -> Result<(), Fault> {
        if self.key_type.is_none() {
            return self.each_write(input, options, notes, |key, is_delete, line| {
                if is_delete {
                    keys.mark_delete(0)?;
                }
                let bytes = hex::decode(&key[2..])
                    .map_err(|_| Fault::line(line, format!("{} is not hexadecimal", quoted(key))))?;
                keys.text(&bytes).map(|()| keys.wanted() > 0)
            });
        }
        let mut parser = KeyParser::new(options, self.key_type, keys);
        self.each_write(input, options, notes, |key, is_delete, line| {
            if is_delete {
                parser.mark_delete()?;
            }
            parser.push(key, line).map(|()| parser.wants_more())
        })?;
        parser.finish()
    }

    /// Hands over each write's key and line for as long as `take` asks for more.
    fn each_write(
        &self,
        input: Input,
        options: &TraceOptions,
        notes: &mut Notes,
        mut take: impl FnMut(&[u8], bool, u64) -> Result<bool, Fault>,
    ) -> Result<(), Fault> {
        let names = self.columns.iter().map(|name| name.as_bytes().to_owned()).collect();
        let filters = Columns { names, examples: Vec::new() }.selection(options)?;
        let mut lines = Lines::new(input);
        while let Some((number, text)) = lines.next()? {
            let text = text.trim_ascii();
            if text.is_empty() {
                continue;
            }
            match (self.parse)(text) {
                Some(Line::Delete(_)) if !options.keeps_deletes => notes.deletes += 1,
                Some(ref line @ (Line::Write(ref fields) | Line::Delete(ref fields))) => {
                    match filters
                        .judge(|column| fields[column])
                        .map(|named| named || matches!(line, Line::Delete(_)))
                    {
                        None => notes.filtered += 1,
                        Some(is_delete) if take(fields[self.key_column], is_delete, number)? => {}
                        Some(_) => break,
                    }
                }
                Some(Line::OtherRequest) => notes.not_writes += 1,
                Some(Line::Text) => notes.titles += 1,
                None => {
                    return Err(Fault::line(
                        number,
                        format!("expected `{}`, found {}", self.form, quoted(text)),
                    ));
                }
            }
        }
        Ok(())
    }
}

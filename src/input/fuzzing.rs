//! The parsers that we wrote, as `fuzz/` calls them. Any result will do, but no panic.

use std::path::Path;

use clap::ValueEnum;

use super::trace::{Filter, Trace, TraceOptions};
use super::workload::{Settings, Workload};
use crate::Registry;

fn pick<T: ValueEnum + Copy>(byte: u8) -> Option<T> {
    T::value_variants().get(usize::from(byte % 32)).copied()
}

/// The first bytes choose the flags, and the others are the file.
pub fn trace(bytes: &[u8]) {
    let Some((&[format, key_type, delimiter, column, filter, times, length, record], file)) =
        bytes.split_first_chunk()
    else {
        return;
    };
    let among =
        |choices: &[&str], byte: u8| choices.get(usize::from(byte % 16)).map(|choice| choice.to_string());
    let name = |byte| among(&["1", "2", "3", "key", "1,2", "id,key"], byte);
    let options = TraceOptions {
        format: pick(format),
        key_type: pick(key_type),
        delimiter: pick(delimiter),
        column: name(column),
        filters: Vec::from_iter(name(filter).map(|column| Filter { column, value: "1".to_owned() })),
        times: name(times),
        length: name(length),
        record: among(&["<IQIq", ">h2sd", "bf"], record),
        keeps_deletes: true,
        ..TraceOptions::default()
    };
    if let Ok(trace) = Trace::decode(file, &options) {
        let speller = trace.speller().expect("a trace can be read back");
        let keys = trace.reader().take(trace.keys() as usize).expect("a trace has as many keys as it says");
        keys.into_iter().for_each(|key| _ = speller.spell(key));
    }
}

/// A workload file, with its streams, policies, scores, counts and record layout.
pub fn workload(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    if let Ok(settings) = Settings::from_toml(&text, Path::new("fuzz")) {
        let _ = Trace::decode(
            &[7; 64],
            &TraceOptions { record: settings.reading.record.clone(), ..TraceOptions::default() },
        );
        let _ = Workload::resolve(settings, &Registry::default());
    }
}

//! One number a line, or comma-separated values under a header.

use super::collector::Collector;
use super::lines::Lines;
use super::{Fault, TraceOptions};

pub(super) fn read(mut lines: Lines, options: &TraceOptions, keys: &mut Collector) -> Result<(), Fault> {
    let mut layout = None;
    while keys.wants_more()
        && let Some((line, bytes)) = lines.next()?
    {
        let mut reader = csv::ReaderBuilder::new().has_headers(false).trim(csv::Trim::All).from_reader(bytes);
        let Some(record) = reader.records().next() else { continue };
        let record = record.map_err(|error| Fault::line(line, error))?;
        let Some((column, filters)) = &layout else {
            let find = |name: &str| {
                let numbered =
                    name.parse::<usize>().ok().filter(|number| (1..=record.len()).contains(number));
                let found =
                    numbered.map(|number| number - 1).or(record.iter().position(|field| field == name));
                found.ok_or_else(|| Fault::Usage(format!("no column `{name}`")))
            };
            let column = match &options.column {
                None if record.len() > 1 => {
                    return Err(Fault::Usage("several columns: pick one with --column".into()));
                }
                name => name.as_deref().map_or(Ok(0), find)?,
            };
            let filters: Result<Vec<_>, Fault> = options
                .filters
                .iter()
                .map(|filter| Ok((find(&filter.column)?, filter.value.as_str())))
                .collect();
            let filters = filters?;
            if record[column].parse::<f64>().is_ok()
                && filters.iter().all(|&(at, value)| &record[at] == value)
            {
                push_number(&record[column], line, keys)?;
            }
            layout = Some((column, filters));
            continue;
        };
        if filters.iter().all(|&(at, value)| record.get(at) == Some(value)) {
            push_number(record.get(*column).unwrap_or_default(), line, keys)?;
        }
    }
    Ok(())
}

fn push_number(text: &str, line: u64, keys: &mut Collector) -> Result<(), Fault> {
    match (text.parse::<i128>(), text.parse::<f64>()) {
        (Ok(integer), _) => keys.integer(integer, line),
        (_, Ok(float)) if float.is_finite() => keys.float(float, line),
        _ => Err(Fault::line(line, format!("`{text}` is not a finite number"))),
    }
}

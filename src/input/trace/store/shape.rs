//! What a database would make of a trace's keys: the size of an entry, and which keys share a first column.

use foldhash::HashMap;

use super::coding::Coding;
use super::composite;
use super::trace::Trace;
use crate::Result;
use crate::input::trace::value::hex;
use crate::model::split::{Field, PageLayout};
use crate::model::tree::FirstColumn;

impl Trace {
    /// The mean entry. PostgreSQL stores equal keys once, so there each counts once.
    pub fn entry_bytes(&self, layout: &PageLayout) -> Result<f64> {
        if self.parts.iter().all(|part| part.0 != Coding::Text) {
            return Ok((layout.entry)(&vec![Field::NUMBER; self.parts.len()]));
        }
        let (mut fields, mut bytes, mut count) = (Vec::new(), 0.0, 0.0);
        self.each_string(layout.deduplicates, |_, mut key| {
            fields.clear();
            for (&(coding, _), &is_declared) in self.parts.iter().zip(&self.uuids) {
                let part =
                    (self.coding == Coding::Composite).then(|| composite::take_part(&mut key, coding).1);
                fields.push(match part.as_deref().unwrap_or(key) {
                    _ if coding != Coding::Text => Field::NUMBER,
                    text if is_declared || hex::is_uuid(text) => Field::UUID,
                    text => Field::Text(text.len()),
                });
            }
            (bytes, count) = (bytes + (layout.entry)(&fields), count + 1.0);
        })?;
        Ok(bytes / count)
    }

    /// `None` if the keys have one column.
    pub fn first_column(&self) -> Result<Option<FirstColumn<i64>>> {
        if self.coding != Coding::Composite {
            return Ok(None);
        }
        let mut starts = HashMap::<_, i64>::default();
        self.each_string(true, |rank, mut key| {
            let start = starts.entry(composite::take_part(&mut key, self.parts[0].0)).or_insert(rank);
            *start = rank.min(*start);
        })?;
        let mut starts = Vec::from_iter(starts.into_values());
        starts.sort_unstable();
        Ok(Some(std::sync::Arc::new(move |rank| starts.partition_point(|start| start <= rank))))
    }
}

//! What a database would make of a trace's keys: the size of an entry, and which keys share a first column.

use foldhash::HashMap;
use ibufsim_model::Result;
use ibufsim_model::split::{Entry, Field, PageLayout};
use ibufsim_model::tree::FirstColumn;

use super::coding::Coding;
use super::part::Part;
use super::trace::Trace;

impl Trace {
    /// Shows the columns of each key, or of each distinct one if the codes are ranks.
    fn each_key(&self, is_once: bool, mut visit: impl FnMut(&mut Vec<Field>)) -> Result<()> {
        let mut fields = Vec::new();
        let mut show = |code: i64, mut key: &[u8]| {
            fields.clear();
            fields.extend(self.parts.iter().map(|part| match self.coding {
                Coding::Composite => {
                    part.take(&mut key).map_or(Field::Null, |(code, bytes)| part.field(code, &bytes))
                }
                _ => part.field(code, key),
            }));
            visit(&mut fields);
        };
        if self.coding.is_bytes() {
            return self.each_string(is_once, show);
        }
        let mut codes = self.codes.reader();
        (0..self.keys()).try_for_each(|_| codes.code().map(|code| show(code, &[])))
    }

    /// Each column's type, by how it is coded. Text counts as text here, whatever it spells.
    fn types(&self) -> impl Iterator<Item = Field> {
        self.parts.iter().map(|part| part.field(0, &[0; 16]))
    }

    /// A table's own key has neither repeats nor NULLs, so these are the keys of a secondary index.
    fn needs_rowid(&self, layout: &PageLayout) -> bool {
        layout.appends_rowid && (self.has_repeats() || self.parts.iter().any(|part| part.has_nulls))
    }

    /// The mean entry. Where equal keys share one, each counts once.
    pub fn entry(&self, layout: &PageLayout) -> Result<Entry> {
        let is_shared = self.types().all(layout.deduplicates);
        let has_rowid = self.needs_rowid(layout);
        let mut bytes = 0.0;
        let mut count = 0;
        self.each_key(is_shared, |fields| {
            count += 1;
            fields.extend(has_rowid.then_some(Field::Integer(8, Some(count))));
            bytes += (layout.entry)(fields);
        })?;
        Ok(Entry { bytes: bytes / count as f64, is_shared })
    }

    /// Whether its entries may differ from those of saved runs that take every number for eight bytes, and every text
    /// for what it looks like. Such runs must not be mixed with new ones.
    pub fn has_revised_entries(&self, layout: &PageLayout) -> bool {
        let is_plain = |(part, field): (&Part, Field)| match field {
            Field::Uuid => true,
            Field::Text(_) => !part.stored.is_declared && !part.stored.has_bytea,
            _ => {
                layout.entry_of(&[field]) == layout.entry_of(&[Field::NUMBER])
                    && part.stored.width.is_none_or(|width| width == 8)
            }
        };
        self.needs_rowid(layout) || !self.parts.iter().zip(self.types()).all(is_plain)
    }

    /// Each column's commonest type. It takes a pass over text keys, and so is kept for the other runs.
    fn usual_types(&self) -> Result<Vec<Field>> {
        let mut known = self.usual_types.lock();
        if let Some(types) = &*known {
            return Ok(types.clone());
        }
        let mut types = Vec::from_iter(self.types());
        if self.parts.iter().any(|part| part.coding == Coding::Text) {
            // Text that is mostly UUIDs or bytes goes by that name.
            let mut votes = vec![0i64; types.len()];
            self.each_key(true, |fields| {
                for ((known, votes), &field) in types.iter_mut().zip(&mut votes).zip(fields.iter()) {
                    let is_same = std::mem::discriminant(known) == std::mem::discriminant(&field);
                    if field != Field::Null {
                        *known = if *votes == 0 { field } else { *known };
                        *votes += if is_same || *votes == 0 { 1 } else { -1 };
                    }
                }
            })?;
        }
        Ok(known.insert(types).clone())
    }

    /// What was assumed of how the keys are stored, if anything, such as `uuid`.
    pub fn assumed_type(&self, layout: &PageLayout) -> Result<Option<String>> {
        if !layout.appends_rowid && self.parts.iter().all(|part| part.stored.is_declared) {
            return Ok(None);
        }
        let names = Vec::from_iter(self.usual_types()?.into_iter().map(layout.type_name)).join(", ");
        let names = if self.parts.len() > 1 { format!("({names})") } else { names };
        Ok(Some(match (layout.appends_rowid, self.needs_rowid(layout)) {
            (false, _) => names,
            (true, true) => format!("{names} with a rowid"),
            (true, false) => format!("{names} WITHOUT ROWID"),
        }))
    }

    /// `None` if the keys have one column.
    pub fn first_column(&self) -> Result<Option<FirstColumn<i64>>> {
        if self.parts.len() == 1 {
            return Ok(None);
        }
        let mut starts = HashMap::<_, i64>::default();
        self.each_string(true, |rank, mut key| {
            let start = starts.entry(self.parts[0].take(&mut key)).or_insert(rank);
            *start = rank.min(*start);
        })?;
        let mut starts = Vec::from_iter(starts.into_values());
        starts.sort_unstable();
        Ok(Some(std::sync::Arc::new(move |rank| starts.partition_point(|start| start <= rank))))
    }
}

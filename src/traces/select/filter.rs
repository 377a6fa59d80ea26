//! Which rows `--where` keeps, and which of them `--delete-where` makes deletes.

use crate::fault::Fault;
use crate::formats::Columns;
use crate::options::{Filter, TraceOptions};
use crate::value::{Literal, Value};

/// A place in the row, and the values of which it must have one.
type Condition<'a> = (usize, Vec<Literal<'a>>);

#[derive(Default)]
pub(super) struct Filters<'a> {
    kept: Vec<Condition<'a>>,
    deleted: Vec<Condition<'a>>,
    /// The place in the row that each filter looks at: those of `--where`, and then the others.
    pub places: Vec<usize>,
}

impl<'a> Filters<'a> {
    /// Adds the columns that it needs to those of the `row`.
    pub fn new(options: &'a TraceOptions, columns: &Columns, row: &mut Vec<usize>) -> Result<Self, Fault> {
        let first = row.len();
        let mut places = Vec::new();
        let mut conditions = |flag, filters: &'a [Filter]| -> Result<Vec<Condition<'a>>, Fault> {
            let mut conditions = std::collections::BTreeMap::<usize, Vec<Literal>>::new();
            for filter in filters {
                let column = columns.find(flag, &filter.column)?;
                let known = row[first..].iter().position(|&other| other == column);
                let place = known.map_or(row.len(), |known| first + known);
                row.extend(known.is_none().then_some(column));
                places.push(place);
                conditions
                    .entry(place)
                    .or_default()
                    .push(Literal::new(&filter.value, options.settings.date_order));
            }
            Ok(conditions.into_iter().collect())
        };
        let kept = conditions("--where", &options.filters)?;
        let deleted = conditions("--delete-where", &options.delete_filters)?;
        Ok(Self { kept, deleted, places })
    }

    /// Whether the row is a delete. `None` if it is rejected.
    #[inline(always)]
    pub fn judge(&self, row: &[Value]) -> Option<bool> {
        let holds =
            |(place, values): &Condition| values.iter().any(|value| value.equals(row[*place]) == Some(true));
        let is_delete = !self.deleted.is_empty() && self.deleted.iter().all(holds);
        // With `--where op=put --delete-where op=del`, the deletes are wanted too.
        let is_waived = |place| is_delete && self.deleted.iter().any(|condition| condition.0 == place);
        self.kept.iter().all(|condition| holds(condition) || is_waived(condition.0)).then_some(is_delete)
    }
}

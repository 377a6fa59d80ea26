//! Filters whose value no row has, which is more often a slip than a wish.

use crate::input::trace::options::{Filter, TraceOptions};
use crate::input::trace::value::{Value, quoted};

const MOST_EXAMPLES: usize = 5;

struct Watched<'a> {
    flag: &'static str,
    filter: &'a Filter,
    /// Its place among all the filters.
    number: usize,
    /// The column's first distinct values, and one more if there are any.
    examples: Vec<String>,
}

pub(super) struct Unmatched<'a> {
    /// Each is dropped at its first match.
    filters: Vec<Watched<'a>>,
    wants_deletes: bool,
}

impl<'a> Unmatched<'a> {
    pub fn new(options: &'a TraceOptions) -> Self {
        let watch = |flag, filters: &'a [Filter]| filters.iter().map(move |filter| (flag, filter));
        let filters =
            watch("--where", &options.filters).chain(watch("--delete-where", &options.delete_filters));
        let watched = |(number, (flag, filter))| Watched { flag, filter, number, examples: Vec::new() };
        Self {
            filters: filters.enumerate().map(watched).collect(),
            wants_deletes: !options.delete_filters.is_empty(),
        }
    }

    #[inline]
    pub fn see(&mut self, row: &[Value], places: &[usize]) {
        self.filters.retain_mut(|Watched { filter, number, examples, .. }| {
            let value = row[places[*number]].text();
            if examples.len() <= MOST_EXAMPLES && examples.iter().all(|example| *example != value) {
                examples.push(value.to_string());
            }
            value != filter.value
        });
    }

    pub fn warnings(&self, deletes: u64) -> Vec<String> {
        let warning = |Watched { flag, filter, examples, .. }: &Watched| {
            let shown =
                Vec::from_iter(examples.iter().take(MOST_EXAMPLES).map(|value| quoted(value.as_bytes())));
            let more = if examples.len() > MOST_EXAMPLES { " and others" } else { "" };
            let given = quoted(format!("{}={}", filter.column, filter.value).as_bytes());
            format!("{flag} {given} matches no row that was read; the column has {}{more}", shown.join(", "))
        };
        let mut warnings =
            Vec::from_iter(self.filters.iter().filter(|watched| !watched.examples.is_empty()).map(warning));
        if self.wants_deletes && deletes == 0 && self.filters.is_empty() {
            warnings.push(
                "--delete-where deletes nothing: no row with a key meets all the conditions at once"
                    .to_owned(),
            );
        }
        warnings
    }
}

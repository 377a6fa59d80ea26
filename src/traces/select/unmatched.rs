//! Filters whose value no row has, which is more often a slip than a wish.

use crate::fault::Fault;
use crate::options::{Filter, TraceOptions};
use crate::value::{Literal, Value, quoted};

const MOST_EXAMPLES: usize = 5;

struct Watched<'a> {
    flag: &'static str,
    filter: &'a Filter,
    literal: Literal<'a>,
    /// Whether the column has had a value of a type that the filter's can have, and else the type that it has.
    fits: bool,
    kind: Option<&'static str>,
    /// Its place among all the filters.
    number: usize,
    /// The column's first distinct values, and one more if there are any.
    examples: Vec<String>,
}

impl Watched<'_> {
    fn matches(&mut self, value: Value) -> bool {
        if self.examples.len() <= MOST_EXAMPLES
            && !self.examples.iter().any(|example| *example == value.text())
        {
            self.examples.push(value.text().into_owned());
        }
        let verdict = self.literal.equals(value);
        self.fits |= verdict.is_some();
        self.kind = self.kind.or((!value.is_missing()).then(|| value.kind()));
        verdict == Some(true)
    }

    fn given(&self) -> String {
        format!(
            "{} {}",
            self.flag,
            quoted(format!("{}={}", self.filter.column, self.filter.value).as_bytes())
        )
    }

    fn shown(&self) -> String {
        let shown =
            Vec::from_iter(self.examples.iter().take(MOST_EXAMPLES).map(|value| quoted(value.as_bytes())));
        shown.join(", ") + if self.examples.len() > MOST_EXAMPLES { " and others" } else { "" }
    }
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
        let watched = |(number, (flag, filter)): (_, (_, &'a Filter))| Watched {
            flag,
            filter,
            literal: Literal::new(&filter.value, options.settings.date_order),
            fits: false,
            kind: None,
            number,
            examples: Vec::new(),
        };
        Self {
            filters: filters.enumerate().map(watched).collect(),
            wants_deletes: !options.delete_filters.is_empty(),
        }
    }

    #[inline]
    pub fn see(&mut self, row: &[Value], places: &[usize]) {
        if !self.filters.is_empty() {
            self.filters.retain_mut(|watched| !watched.matches(row[places[watched.number]]));
        }
    }

    /// A value that cannot be of its column's type is a wrong call.
    pub fn check_types(&self) -> Result<(), Fault> {
        let misfit =
            self.filters.iter().find_map(|watched| Some((watched, watched.kind.filter(|_| !watched.fits)?)));
        misfit.map_or(Ok(()), |(watched, kind)| {
            Err(Fault::Usage(format!(
                "{} cannot match: the column holds {kind}, such as {}",
                watched.given(),
                watched.shown()
            )))
        })
    }

    pub fn warnings(&self, deletes: u64) -> Vec<String> {
        let warning = |watched: &Watched| {
            format!("{} matches no row that was read; the column has {}", watched.given(), watched.shown())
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

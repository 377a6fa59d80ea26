//! Where a run's keys come from.

use std::sync::Arc;

use ibufsim_model::Result;
use ibufsim_model::base::seed;
use ibufsim_model::split::{Entry, Field, PageLayout, PageSizes};
use ibufsim_model::tree::{FirstColumn, Weigher};
use ibufsim_traces::{Coding, Speller, Trace};

use crate::keys::{KeySource, Stream, Updates};
use crate::workload::Generated;

#[derive(Clone)]
pub enum Keys {
    Generated(Generated),
    Trace(Arc<Trace>),
}

impl Keys {
    pub fn label(&self) -> &str {
        match self {
            Self::Generated(
                Generated::Insertions(Stream { label, .. }) | Generated::Updates { label, .. },
            ) => label,
            Self::Trace(trace) => &trace.label,
        }
    }

    pub fn has_weights(&self) -> bool {
        match self {
            Self::Generated(keys) => keys.has_weights(),
            Self::Trace(_) => false,
        }
    }

    /// Updates go to this many `loaded` keys, which come first.
    pub fn open(&self, seed: u64, loaded: u64) -> (Box<dyn KeySource>, Option<Weigher<i64>>) {
        match self {
            Self::Generated(Generated::Updates { popularity, .. }) => {
                let weights = popularity.weights(loaded as usize);
                let updates =
                    Updates::new(Arc::new(weights.shuffled(&mut seed::random(seed, "popularity"))), seed);
                let weigher = updates.weigher();
                (Box::new(updates), Some(weigher))
            }
            Self::Generated(Generated::Insertions(stream)) => (stream.generator(seed), stream.weigher()),
            Self::Trace(trace) => (trace.reader(), None),
        }
    }

    pub fn entry(&self, layout: &PageLayout) -> Result<Entry> {
        match self {
            Self::Generated(Generated::Insertions(stream)) => Ok(layout.entry_of(stream.fields())),
            Self::Generated(Generated::Updates { .. }) => Ok(layout.entry_of(&[Field::NUMBER])),
            Self::Trace(trace) => trace.entry(layout),
        }
    }

    /// What is taken for the type of a trace's keys in pages of these sizes, where that is a guess.
    pub fn assumed_type(&self, page: PageSizes) -> Result<Option<String>> {
        match (self, page.layout) {
            (Self::Trace(trace), Some(layout)) if page.is_entry_measured => trace.assumed_type(layout),
            _ => Ok(None),
        }
    }

    pub(super) fn period_ends(&self, rows: u64, loaded: u64) -> Result<Option<Vec<u64>>> {
        if let Self::Trace(trace) = self { trace.period_ends(rows, loaded) } else { Ok(None) }
    }

    pub(super) fn first_column(&self) -> Result<Option<FirstColumn<i64>>> {
        match self {
            Self::Generated(Generated::Insertions(stream)) => Ok(stream.first_column()),
            Self::Generated(Generated::Updates { .. }) => Ok(None),
            Self::Trace(trace) => trace.first_column(),
        }
    }

    pub fn revision(&self, page: PageSizes) -> u32 {
        match (self, page.layout) {
            (Self::Generated(Generated::Insertions(stream)), _) => stream.revision,
            (Self::Trace(trace), Some(layout)) => {
                (page.keeps_equal_keys || page.is_entry_measured && trace.has_revised_entries(layout)).into()
            }
            _ => 0,
        }
    }

    pub fn are_updates(&self) -> bool {
        matches!(self, Self::Generated(Generated::Updates { .. }))
    }

    pub fn are_integers(&self) -> bool {
        match self {
            Self::Generated(Generated::Insertions(stream)) => stream.is_integer(),
            Self::Generated(Generated::Updates { .. }) => true,
            Self::Trace(trace) => trace.ends_in_integer,
        }
    }

    pub(super) fn speller(&self) -> Result<Speller> {
        if let Self::Trace(trace) = self { trace.speller() } else { Ok(self.coding().into()) }
    }

    /// Gives the code of the first key in a key's fixed page.
    pub(super) fn page_start(&self, page_keys: u64) -> Result<impl Fn(i64) -> i64> {
        let by_rank = if let Self::Trace(trace) = self { trace.page_starts(page_keys)? } else { None };
        let coding = self.coding();
        Ok(move |key| {
            by_rank.as_ref().map_or_else(|| coding.page_start(key, page_keys), |starts| starts[key as usize])
        })
    }

    fn coding(&self) -> Coding {
        match self {
            Self::Generated(Generated::Insertions(_)) => Coding::Float,
            Self::Generated(Generated::Updates { .. }) => Coding::Signed,
            Self::Trace(trace) => trace.coding,
        }
    }
}

//! All that listens to a run.

use crate::experiment::bound::Arrivals;
use crate::experiment::metrics::Recorder;
use crate::input::trace::{Speller, Spelling};
use crate::model::emulator::{Flush, Observer};
use crate::model::tree::{LeafId, Split, Tree};

/// A flush, with the bounds that its leaf had before any split. `None` is no bound.
pub(crate) struct LoggedFlush {
    pub flush: Flush,
    pub lower: Option<Spelling>,
    pub upper: Option<Spelling>,
}

impl LoggedFlush {
    /// A possible flush, from whose row a log takes its header.
    pub const SAMPLE: Self = Self { flush: Flush::SAMPLE, lower: None, upper: None };
}

pub(super) type Log<'a> = &'a mut dyn FnMut(LoggedFlush);

pub(super) struct Watchers<'a> {
    pub recorder: Recorder,
    /// With shorter windows, if a run has too few for a curve.
    pub fine: Option<Recorder>,
    pub arrivals: Option<Arrivals>,
    pub log: Option<(Log<'a>, Speller)>,
    /// Whether any but the first listens.
    has_others: bool,
}

impl<'a> Watchers<'a> {
    pub fn new(
        recorder: Recorder,
        fine: Option<Recorder>,
        arrivals: Option<Arrivals>,
        log: Option<(Log<'a>, Speller)>,
    ) -> Self {
        Self {
            has_others: fine.is_some() || arrivals.is_some() || log.is_some(),
            recorder,
            fine,
            arrivals,
            log,
        }
    }

    /// Call it before the keys are fed.
    pub fn on_keys(&mut self, keys: &[i64]) {
        self.recorders().for_each(|recorder| recorder.on_keys(keys));
        self.arrivals.iter_mut().for_each(|arrivals| arrivals.on_keys(keys));
    }

    fn recorders(&mut self) -> impl Iterator<Item = &mut Recorder> {
        std::iter::once(&mut self.recorder).chain(&mut self.fine)
    }

    #[inline(never)]
    fn tell_others(&mut self, flush: &Flush, tree: &Tree<i64>) {
        self.fine.iter_mut().for_each(|fine| fine.on_flush(flush, tree));
        self.arrivals.iter_mut().for_each(|arrivals| arrivals.on_flush(flush));
        if let Some((log, speller)) = &mut self.log {
            let bounds = [tree.lower_bound(flush.leaf), tree.upper_bound(flush.last_piece(&tree.view))];
            let [lower, upper] = bounds.map(|bound| bound.map(|&bound| speller.spell(bound)));
            log(LoggedFlush { flush: *flush, lower, upper });
        }
    }
}

impl Observer<i64> for Watchers<'_> {
    #[inline(always)]
    fn on_flush(&mut self, flush: &Flush, tree: &Tree<i64>) {
        self.on_flushes(std::slice::from_ref(flush), tree);
    }

    #[inline(always)]
    fn on_flushes(&mut self, flushes: &[Flush], tree: &Tree<i64>) {
        self.recorder.on_flushes(flushes, tree);
        if self.has_others {
            flushes.iter().for_each(|flush| self.tell_others(flush, tree));
        }
    }

    fn on_split(&mut self, split: &Split) {
        self.recorders().for_each(|recorder| recorder.on_split(split));
    }

    fn on_reshape(&mut self, leaf: LeafId) {
        self.recorders().for_each(|recorder| recorder.on_reshape(leaf));
    }

    fn on_arrivals(&mut self, leaves: &[LeafId]) {
        self.recorders().for_each(|recorder| recorder.on_arrivals(leaves));
        self.arrivals.iter_mut().for_each(|arrivals| arrivals.on_arrivals(leaves));
    }
}

//! Snapshots of the buffer over a short stretch of a run, for the report to play.

use ibufsim_model::events::Flush;
use ibufsim_model::tree::{LeafId, Split, View, entry};
use serde::{Deserialize, Serialize};

/// The steps between a stretch's snapshots.
const STEPS: u64 = 80;
/// Beyond this many leaves, neighbours share a bar.
const MOST_BARS: usize = 160;
/// Golden Gate takes about two buffers' worth of keys for a sweep, so a stretch shows two sweeps.
const BUFFERS_PER_STRETCH: u64 = 4;
/// Larger groups stay as they are for a whole stretch, which spares a walk along all leaves at each step.
const LARGEST_REGROUPED: usize = 16;

/// The buffer at one moment. Each bar is a leaf or a group of neighbours, in key order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Snapshot {
    pub insertions: u64,
    /// Since the stretch began.
    pub flushes: u64,
    pub leaves: usize,
    pub waiting: Vec<u32>,
    /// For each bar, a sum of the marks below.
    pub marks: Vec<u8>,
}

impl Snapshot {
    /// A leaf of the bar was flushed since the snapshot before.
    pub const FLUSHED: u8 = 1;
    /// One split since then.
    pub const SPLIT: u8 = 2;
    /// Most of its keys are bound for leaves that have waited for `COLD_BUFFERS` buffers' worth of insertions.
    pub const COLD: u8 = 4;
    pub const COLD_BUFFERS: u64 = 3;
}

pub(crate) struct ReplayRecorder {
    buffer: u64,
    /// When snapshots are due, the next one last, and whether each is the last of its stretch.
    due: Vec<(u64, bool)>,
    pub stretches: Vec<Vec<Snapshot>>,
    is_recording: bool,
    flushes: u64,
    marked: Vec<(LeafId, u8)>,
    /// By leaf.
    bar_of: Vec<u8>,
    bars: usize,
}

impl ReplayRecorder {
    /// One stretch ends the run. In a long run another comes early, while each leaf still has a bar of its own.
    pub fn new(insertions: u64, buffer: u64, leaf: u64) -> Self {
        let step = (BUFFERS_PER_STRETCH * buffer).max(3 * leaf).min(insertions).div_ceil(STEPS).max(1);
        // Leaves are at least five-eighths full on most keys, and the first flushes are unlike all later ones.
        let early_end = (MOST_BARS as u64 * leaf * 5 / 8).max(STEPS * step + 2 * buffer);
        let ends = [insertions].into_iter().chain((insertions > 2 * early_end).then_some(early_end));
        let times =
            |end: u64| (0..=STEPS).filter_map(move |back| Some((end.checked_sub(back * step)?, back == 0)));
        let due = ends.flat_map(times).filter(|due| due.0 > 0).collect();
        Self {
            buffer,
            due,
            stretches: Vec::new(),
            is_recording: false,
            flushes: 0,
            marked: Vec::new(),
            bar_of: Vec::new(),
            bars: 0,
        }
    }

    /// The insertions at the next snapshot.
    pub fn next_due(&self) -> Option<u64> {
        self.due.last().map(|due| due.0)
    }

    pub fn on_flush(&mut self, flush: &Flush) {
        if self.is_recording {
            self.flushes += 1;
            self.marked.push((flush.leaf, Snapshot::FLUSHED));
        }
    }

    pub fn on_split(&mut self, split: &Split) {
        if self.is_recording {
            let bar = *entry(&mut self.bar_of, split.leaf().index());
            for piece in split.added() {
                *entry(&mut self.bar_of, piece.index()) = bar;
            }
            self.marked.extend(split.pieces().map(|piece| (piece, Snapshot::SPLIT)));
        }
    }

    pub fn on_pause(&mut self, view: &View) {
        let Some((insertions, is_last)) = self.due.pop_if(|due| due.0 == view.now()) else { return };
        let group = view.live_leaves().div_ceil(MOST_BARS);
        if !self.is_recording || group <= LARGEST_REGROUPED {
            self.bar_of = vec![0; view.leaves()];
            for (place, leaf) in view.in_key_order().enumerate() {
                self.bar_of[leaf.index()] = (place / group) as u8;
            }
            self.bars = view.live_leaves().div_ceil(group);
        }
        if !self.is_recording {
            self.flushes = 0;
            self.stretches.push(Vec::new());
        }
        self.is_recording = !is_last;

        let mut waiting = vec![0; self.bars];
        let mut cold = vec![0; self.bars];
        for (leaf, &bar) in
            (0..).map(LeafId::new).zip(&self.bar_of).filter(|&(leaf, _)| view.pending(leaf) > 0)
        {
            let keys = view.pending(leaf) as u32;
            waiting[usize::from(bar)] += keys;
            cold[usize::from(bar)] += keys * u32::from(view.age(leaf) > Snapshot::COLD_BUFFERS * self.buffer);
        }
        let mut marks = Vec::from_iter(
            waiting.iter().zip(cold).map(|(&all, cold)| Snapshot::COLD * u8::from(cold > all / 2)),
        );
        for (leaf, mark) in self.marked.drain(..).filter(|&(leaf, _)| !view.is_freed(leaf)) {
            marks[usize::from(self.bar_of[leaf.index()])] |= mark;
        }
        let snapshot =
            Snapshot { insertions, flushes: self.flushes, leaves: view.live_leaves(), waiting, marks };
        self.stretches.last_mut().expect("a stretch has begun").push(snapshot);
    }
}

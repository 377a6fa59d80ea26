//! The second-chance policies: Random Ball or Golden Gate names a candidate, and one in four is flushed.
//!
//! A key's stamp is from a clock of one byte, which wraps, and ticks eight times in a buffer's worth of insertions. Let a
//! candidate have `x` keys, whose oldest has waited `age` ticks and whose newest `idle`. It is flushed if
//! `(x + 1)(age + 2x × idle) + 1` reaches a threshold, which starts at 1 and is then multiplied by 1.05³. Otherwise the
//! threshold is divided by 1.05. Golden Gate's cursor passes a candidate either way.
//!
//! An engine keeps a one-byte stamp with each key. Here a leaf with several keys has the set of their stamps.

use ibufsim_buffer::SecondChance;

use super::support::{DenseIds, bytes_of, entry};
use super::{Policy, Setup};
use crate::tree::{LeafId, Split, View};

/// A bit for each value of a byte.
#[derive(Clone, Copy, Default)]
struct Stamps([u128; 2]);

impl Stamps {
    #[inline]
    fn add(&mut self, stamp: u8) {
        self.0[usize::from(stamp >> 7)] |= 1 << (stamp & 127);
    }

    /// The largest and the smallest of `clock - stamp`, which wraps.
    #[inline]
    fn waits(self, clock: u8) -> (u8, u8) {
        // The set is turned so that the stamp after the clock's, which would be the oldest, is its lowest bit.
        let turn = clock.wrapping_add(1);
        let first_half = self.0[usize::from(turn >> 7)];
        let second_half = self.0[usize::from(!turn >> 7)];
        let shift = turn & 127;
        let low = first_half >> shift | second_half << 1 << (127 - shift);
        let high = second_half >> shift | first_half << 1 << (127 - shift);
        let oldest = if low != 0 { low.trailing_zeros() } else { 128 + high.trailing_zeros() };
        let idle = if high != 0 { high.leading_zeros() } else { 128 + low.leading_zeros() };
        (255 - oldest as u8, idle as u8)
    }
}

pub(crate) struct WithSecondChance<P> {
    candidates: P,
    test: SecondChance,
    /// Of the leaves with several buffered keys. A single key's stamp follows from the view.
    ids: DenseIds,
    stamps: Vec<Stamps>,
}

impl<P> WithSecondChance<P> {
    pub fn new(setup: &Setup, candidates: P) -> Self {
        Self {
            candidates,
            test: SecondChance::new(setup.buffer),
            ids: DenseIds::default(),
            stamps: Vec::new(),
        }
    }

    #[inline]
    fn first_stamp(&self, leaf: LeafId, view: &View) -> u8 {
        self.test.clock(view.now() - view.age(leaf))
    }
}

impl<P: Policy> Policy for WithSecondChance<P> {
    #[inline(always)]
    fn on_arrival(&mut self, leaf: LeafId, view: &View) {
        self.candidates.on_arrival(leaf, view);
        let pending = view.pending(leaf);
        if pending > 1 {
            let id = self.ids.on_arrival(leaf, pending - 1);
            let first = self.first_stamp(leaf, view);
            let stamps = entry(&mut self.stamps, id);
            stamps.add(first);
            stamps.add(self.test.clock(view.now()));
        }
    }

    #[inline(always)]
    fn on_flush(&mut self, leaf: LeafId, batch: usize, view: &View) {
        self.candidates.on_flush(leaf, batch, view);
        if batch > 1 {
            self.stamps[self.ids.vacate(leaf)] = Stamps::default();
        }
    }

    fn on_split(&mut self, split: &Split, view: &View) {
        self.candidates.on_split(split, view);
    }

    fn on_free(&mut self, leaf: LeafId, heir: LeafId, view: &View) {
        self.candidates.on_free(leaf, heir, view);
    }

    #[inline(always)]
    fn prefetch(&self, leaves: &[LeafId]) {
        self.candidates.prefetch(leaves);
    }

    #[inline(always)]
    fn choose(&mut self, view: &View) -> Option<LeafId> {
        let clock = self.test.clock(view.now());
        loop {
            let leaf = self.candidates.choose(view)?;
            let keys = view.pending(leaf);
            let waited = clock.wrapping_sub(self.first_stamp(leaf, view));
            let (age, idle) =
                if keys > 1 { self.stamps[self.ids.of(leaf)].waits(clock) } else { (waited, waited) };
            if self.test.accepts(keys, age, idle) {
                return Some(leaf);
            }
        }
    }

    fn scales(&self) -> bool {
        true
    }

    fn reuses_numbers(&self) -> bool {
        self.candidates.reuses_numbers()
    }

    fn heap_bytes(&self) -> usize {
        self.candidates.heap_bytes() + self.ids.heap_bytes() + bytes_of(&self.stamps)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn waits_wrap_as_bytes_do() {
        for set in [[0, 0], [3, 200], [127, 128], [255, 0], [64, 191]] {
            let mut stamps = Stamps::default();
            for &stamp in &set {
                stamps.add(stamp);
            }
            for clock in 0..=u8::MAX {
                let [a, b] = set.map(|stamp| clock.wrapping_sub(stamp));
                assert_eq!(stamps.waits(clock), (a.max(b), a.min(b)));
            }
        }
    }
}

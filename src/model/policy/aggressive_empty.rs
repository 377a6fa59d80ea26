//! Aggressive Empty: flush the lightest leaf outside the heavy ones, or else ask an inner policy.

use std::cmp::Reverse;

use super::Policy;
use super::support::{DenseIds, Tournament};
use crate::tree::{LeafId, Split, View, float_code};

/// Orders leaves by weight. Of equals, the older one counts as heavier.
type ByWeight = (i64, Reverse<LeafId>);

fn by_weight(leaf: LeafId, view: &View) -> ByWeight {
    (float_code(view.weight(leaf).unwrap_or(0.0)), Reverse(leaf))
}

pub(crate) struct AggressiveEmpty {
    inner: Box<dyn Policy>,
    heavy_wanted: usize,
    heavy_count: usize,
    /// Both are indexed by leaf, so that splits can move leaves between them.
    heavy: Tournament<Reverse<ByWeight>>,
    light: Tournament<ByWeight>,
    ids: DenseIds,
    /// The leaves with buffered keys, by id.
    occupied: Tournament<Reverse<ByWeight>>,
}

impl AggressiveEmpty {
    pub fn new(heavy_wanted: usize, inner: Box<dyn Policy>) -> Self {
        Self {
            inner,
            heavy_wanted,
            heavy_count: 0,
            heavy: Tournament::default(),
            light: Tournament::default(),
            ids: DenseIds::default(),
            occupied: Tournament::default(),
        }
    }

    /// Moves the heaviest light leaves up, for as long as there is room or a lighter one to trade.
    fn rebalance(&mut self) {
        while let Some(candidate) = self.light.winner() {
            if self.heavy_count == self.heavy_wanted {
                let Some(Reverse(lightest)) = self.heavy.winner().filter(|lightest| lightest.0 < candidate)
                else {
                    break;
                };
                self.make_light(lightest);
            }
            self.light.set(candidate.1.0.index(), None);
            self.heavy.set(candidate.1.0.index(), Some(Reverse(candidate)));
            self.heavy_count += 1;
        }
    }

    fn make_light(&mut self, rank: ByWeight) {
        self.heavy_count -= usize::from(self.heavy.set(rank.1.0.index(), None).is_some());
        self.light.set(rank.1.0.index(), Some(rank));
    }
}

impl Policy for AggressiveEmpty {
    fn on_arrival(&mut self, leaf: LeafId, view: &View) {
        if view.pending(leaf) == 1 {
            self.occupied.set(self.ids.on_arrival(leaf, 1), Some(Reverse(by_weight(leaf, view))));
        }
        self.inner.on_arrival(leaf, view);
    }

    fn on_flush(&mut self, leaf: LeafId, batch: usize, view: &View) {
        self.occupied.set(self.ids.vacate(leaf), None);
        self.inner.on_flush(leaf, batch, view);
    }

    fn on_split(&mut self, split: &Split, view: &View) {
        for piece in split.pieces() {
            self.make_light(by_weight(piece, view));
        }
        self.rebalance();
        self.inner.on_split(split, view);
    }

    fn on_balance(&mut self, leaves: &[LeafId], view: &View) {
        for &leaf in leaves {
            self.make_light(by_weight(leaf, view));
        }
        self.rebalance();
        self.inner.on_balance(leaves, view);
    }

    fn on_absorb(&mut self, leaf: LeafId, view: &View) {
        self.inner.on_absorb(leaf, view);
    }

    fn on_free(&mut self, leaf: LeafId, heir: LeafId, view: &View) {
        self.heavy_count -= usize::from(self.heavy.set(leaf.index(), None).is_some());
        self.light.set(leaf.index(), None);
        self.make_light(by_weight(heir, view));
        self.rebalance();
        if view.pending(heir) > 0 {
            self.occupied.set(self.ids.of(heir), Some(Reverse(by_weight(heir, view))));
        }
        self.inner.on_free(leaf, heir, view);
    }

    fn choose(&mut self, view: &View) -> Option<LeafId> {
        let Reverse(lightest) = self.occupied.winner()?;
        let is_light = self.light.winner().is_some_and(|heaviest_light| lightest <= heaviest_light);
        if is_light { Some(lightest.1.0) } else { self.inner.choose(view) }
    }

    fn reuses_numbers(&self) -> bool {
        self.inner.reuses_numbers()
    }

    fn heap_bytes(&self) -> usize {
        let own = self.heavy.heap_bytes()
            + self.light.heap_bytes()
            + self.ids.heap_bytes()
            + self.occupied.heap_bytes();
        own + size_of_val(&*self.inner) + self.inner.heap_bytes()
    }

    fn needs_weights(&self) -> bool {
        true
    }

    fn why_none(&self) -> Option<String> {
        self.inner.why_none()
    }
}

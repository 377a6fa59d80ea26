//! The cheapest schedule for one bin, when a flush costs 1 and each slot pays the prices while it waits.
//!
//! This is lot sizing. The batch that is open may have started at any of several arrivals. An earlier start
//! holds more slots, so once a later one costs no more, it is out for good. Only the leads between
//! neighbouring starts are kept, which makes a step take logarithmic time even when writes are absorbed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A possible start, with its lead over the next: `base - slots * paid`, once the prices add up to `paid`.
#[derive(Clone, Copy, Default)]
struct Start {
    base: f64,
    /// Those whose latest write lies between this start and the next.
    slots: f64,
    /// Itself while it is in. Afterwards a start on its left, by which its heir is found.
    heir: u32,
    next: u32,
}

#[derive(Default)]
pub(super) struct Lots {
    starts: Vec<Start>,
    /// When each start loses its lead. Entries may be outdated.
    ends: BinaryHeap<Reverse<(u64, u32)>>,
    /// For each arrival, the start of the best batch that ends with it.
    best: Vec<u32>,
}

impl Lots {
    /// `paid` is the sum of the prices before each arrival, and `earlier` the last arrival of the same key.
    /// Returns the cost.
    pub fn solve(&mut self, paid: &[f64], earlier: impl Fn(usize) -> Option<usize>) -> f64 {
        self.starts.clear();
        self.ends.clear();
        self.best.clear();
        // The first start that is in costs `base + slots * paid`.
        let mut first = 0;
        let mut base = 1.0;
        let mut slots = 0.0;
        let mut cost = 0.0;
        for (arrival, &paid) in paid.iter().enumerate() {
            while let Some(&Reverse((end, start))) =
                self.ends.peek().filter(|top| f64::from_bits(top.0.0) <= paid)
            {
                self.ends.pop();
                let lost = self.starts[start as usize];
                if lost.heir != start || start < first || end != lost.end() {
                    continue;
                }
                if start == first {
                    first = lost.next;
                    base += lost.base;
                    slots -= lost.slots;
                } else {
                    let heir = self.owner(start - 1);
                    self.starts[start as usize].heir = heir;
                    self.starts[heir as usize].next = lost.next;
                    self.change(heir, lost.base, lost.slots);
                }
            }
            let before = std::mem::replace(&mut cost, base + slots * paid);
            self.best.push(first);
            // The slot moves from the stretch of its earlier write to this one.
            match earlier(arrival).filter(|&earlier| earlier >= first as usize) {
                Some(earlier) => {
                    let owner = self.owner(earlier as u32);
                    self.change(owner, -paid, -1.0);
                }
                None => (base, slots) = (base - paid, slots + 1.0),
            }
            self.starts.push(Start { heir: arrival as u32, next: arrival as u32 + 1, ..Start::default() });
            self.change(arrival as u32, cost - before + paid, 1.0);
        }
        cost
    }

    /// The batches of the latest solution, from the last, each as its first and last arrival.
    pub fn batches(&self) -> impl Iterator<Item = (usize, usize)> {
        let batch = |end: usize| end.checked_sub(1).map(|last| (self.best[last] as usize, last));
        std::iter::successors(batch(self.best.len()), move |&(first, _)| batch(first))
    }

    fn change(&mut self, start: u32, base: f64, slots: f64) {
        let changed = &mut self.starts[start as usize];
        changed.base += base;
        changed.slots += slots;
        self.ends.push(Reverse((changed.end(), start)));
    }

    /// The start in whose stretch this arrival lies.
    fn owner(&mut self, mut arrival: u32) -> u32 {
        while self.starts[arrival as usize].heir != arrival {
            let heir = self.starts[self.starts[arrival as usize].heir as usize].heir;
            self.starts[arrival as usize].heir = heir;
            arrival = heir;
        }
        arrival
    }
}

impl Start {
    /// Floats that are not negative sort as their bits.
    fn end(&self) -> u64 {
        if self.base > 0.0 { (self.base / self.slots).to_bits() } else { 0 }
    }
}

//! Fullest Bin's counts: a bin for each leaf that has entries waiting, in a queue for its count.

use super::Bounds;
use super::vectors::{NONE, bytes_of, push_snugly};

/// In place of a link, for a bin that is in no queue.
const RESTING: u32 = NONE - 1;

struct Bin<K> {
    /// The key of one of its entries, by which they are found.
    witness: K,
    count: u32,
    previous: u32,
    next: u32,
    /// Its place among the remembered bounds, or `NONE`.
    remembered: u32,
}

pub(super) struct Bins<K> {
    bins: Vec<Bin<K>>,
    /// The first of the unused bins, which are linked by `next`.
    vacant: u32,
    in_use: usize,
    /// For each count up to the highest, the first and the last bin to have reached it.
    queues: Vec<[u32; 2]>,
    /// Some bins, each with the bounds that its leaf last had.
    remembered: Vec<(u32, Bounds<K>)>,
    /// Bins that were taken out of their queues. Some may have been closed since.
    resting: Vec<u32>,
}

impl<K> Bins<K> {
    pub const BYTES_PER_LEAF: usize = size_of::<Bin<K>>();

    pub fn new() -> Self {
        Self {
            bins: Vec::new(),
            vacant: NONE,
            in_use: 0,
            queues: Vec::new(),
            remembered: Vec::new(),
            resting: Vec::new(),
        }
    }

    pub fn heap_bytes(&self) -> usize {
        bytes_of(&self.bins) + bytes_of(&self.queues) + bytes_of(&self.remembered) + bytes_of(&self.resting)
    }

    /// Of equals it is the one that reached that count first. A resting bin is none.
    pub fn fullest(&self) -> Option<u32> {
        self.queues.last().map(|&[first, _]| first)
    }

    pub fn count(&self, bin: u32) -> usize {
        self.bins[bin as usize].count as usize
    }

    pub fn witness(&self, bin: u32) -> &K {
        &self.bins[bin as usize].witness
    }

    pub fn set_witness(&mut self, bin: u32, key: K) {
        self.bins[bin as usize].witness = key;
    }

    pub fn bounds(&self, bin: u32) -> Option<&Bounds<K>> {
        self.remembered.get(self.bins[bin as usize].remembered as usize).map(|(_, bounds)| bounds)
    }

    pub fn remember(&mut self, bin: u32, bounds: Bounds<K>) {
        self.forget_bounds(bin);
        self.bins[bin as usize].remembered = self.remembered.len() as u32;
        push_snugly(&mut self.remembered, (bin, bounds));
    }

    #[inline]
    fn forget_bounds(&mut self, bin: u32) {
        let place = std::mem::replace(&mut self.bins[bin as usize].remembered, NONE);
        if place != NONE {
            self.remembered.swap_remove(place as usize);
            if let Some(&(moved, _)) = self.remembered.get(place as usize) {
                self.bins[moved as usize].remembered = place;
            }
        }
    }

    /// A new bin of so many entries.
    #[inline]
    pub fn open(&mut self, witness: K, count: usize) -> u32 {
        let fresh = Bin { witness, count: count as u32, previous: NONE, next: NONE, remembered: NONE };
        let bin = match self.bins.get_mut(self.vacant as usize) {
            Some(unused) => std::mem::replace(&mut self.vacant, std::mem::replace(unused, fresh).next),
            None => {
                push_snugly(&mut self.bins, fresh);
                self.bins.len() as u32 - 1
            }
        };
        self.in_use += 1;
        self.enqueue(bin);
        bin
    }

    #[inline]
    pub fn add_one(&mut self, bin: u32) {
        self.dequeue(bin);
        self.bins[bin as usize].count += 1;
        self.enqueue(bin);
    }

    #[inline]
    pub fn subtract(&mut self, bin: u32, entries: usize) {
        self.dequeue(bin);
        let own = &mut self.bins[bin as usize];
        own.count -= entries as u32;
        if own.count == 0 {
            own.previous = NONE;
            own.next = std::mem::replace(&mut self.vacant, bin);
            self.in_use -= 1;
            self.forget_bounds(bin);
        } else {
            self.enqueue(bin);
        }
        self.drop_empty_queues();
    }

    /// Passes over the fullest bin until `wake_all`.
    pub fn rest_fullest(&mut self) {
        let Some(bin) = self.fullest() else { return };
        self.dequeue(bin);
        self.drop_empty_queues();
        self.bins[bin as usize].previous = RESTING;
        self.resting.push(bin);
    }

    pub fn has_resting(&self) -> bool {
        !self.resting.is_empty()
    }

    pub fn wake_all(&mut self) {
        for bin in std::mem::take(&mut self.resting) {
            if self.bins[bin as usize].previous == RESTING {
                self.bins[bin as usize].previous = NONE;
                self.enqueue(bin);
            }
        }
    }

    /// Whether so much is unused that it pays to visit each of so many `entries` for it.
    #[inline]
    pub fn is_wasteful(&self, entries: usize) -> bool {
        const NEGLIGIBLE: usize = 16;
        let unused_bins = self.bins.len() - self.in_use;
        // The queues of a hot leaf come and go with each of its flushes.
        unused_bins > self.in_use + entries / 16 + NEGLIGIBLE
            || self.queues.capacity() > 4 * entries + 16 * NEGLIGIBLE
    }

    /// Gives back what is unused, and keeps the order of every queue. Returns each bin's new number.
    pub fn compact(&mut self) -> Vec<u32> {
        let mut numbers = vec![NONE; self.bins.len()];
        for (number, bin) in (0..).zip((0..self.bins.len()).filter(|&bin| self.bins[bin].count > 0)) {
            numbers[bin] = number;
        }
        let renumbered = |bin: u32| numbers.get(bin as usize).copied().unwrap_or(bin);
        self.bins.retain(|bin| bin.count > 0);
        let links = self.bins.iter_mut().flat_map(|bin| [&mut bin.previous, &mut bin.next]);
        let owners = self.remembered.iter_mut().map(|(bin, _)| bin);
        for bin in links.chain(owners).chain(self.queues.as_flattened_mut()).chain(&mut self.resting) {
            *bin = renumbered(*bin);
        }
        self.resting.retain(|&bin| bin != NONE);
        self.vacant = NONE;
        self.bins.shrink_to_fit();
        self.queues.shrink_to_fit();
        self.remembered.shrink_to_fit();
        numbers
    }

    #[inline]
    fn drop_empty_queues(&mut self) {
        while self.queues.pop_if(|queue| queue[0] == NONE).is_some() {}
    }

    #[inline]
    fn enqueue(&mut self, bin: u32) {
        let Bin { count, previous, .. } = self.bins[bin as usize];
        if previous == RESTING {
            return;
        }
        while self.queues.len() < count as usize {
            push_snugly(&mut self.queues, [NONE; 2]);
        }
        let [first, last] = &mut self.queues[count as usize - 1];
        let previous = std::mem::replace(last, bin);
        *self.bins.get_mut(previous as usize).map_or(first, |other| &mut other.next) = bin;
        self.bins[bin as usize].previous = previous;
        self.bins[bin as usize].next = NONE;
    }

    #[inline]
    fn dequeue(&mut self, bin: u32) {
        let Bin { count, previous, next, .. } = self.bins[bin as usize];
        if previous == RESTING {
            return;
        }
        let [first, last] = &mut self.queues[count as usize - 1];
        *self.bins.get_mut(previous as usize).map_or(first, |other| &mut other.next) = next;
        *self.bins.get_mut(next as usize).map_or(last, |other| &mut other.previous) = previous;
    }
}

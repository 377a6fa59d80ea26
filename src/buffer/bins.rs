//! Fullest Bin's counts: a bin for each leaf that has entries waiting, in a queue for its count.

const NONE: u32 = u32::MAX;

struct Bin<K> {
    /// The key of its first entry, by which its entries are found.
    witness: K,
    count: u32,
    previous: u32,
    next: u32,
}

pub(super) struct Bins<K> {
    bins: Vec<Bin<K>>,
    /// The first of the unused bins, which are linked by `next`.
    vacant: u32,
    /// For each count up to the highest, the first and the last bin to have reached it.
    queues: Vec<[u32; 2]>,
}

impl<K> Bins<K> {
    pub const BYTES_PER_LEAF: usize = size_of::<Bin<K>>();
}

impl<K: Clone> Bins<K> {
    pub fn new() -> Self {
        Self { bins: Vec::new(), vacant: NONE, queues: Vec::new() }
    }

    /// The most leaves that have had entries waiting at once.
    pub fn most(&self) -> usize {
        self.bins.len()
    }

    /// With its witness. Of equals it is the one that reached that count first.
    pub fn fullest(&self) -> Option<(u32, &K)> {
        self.queues.last().map(|&[first, _]| (first, &self.bins[first as usize].witness))
    }

    /// Counts a key for the bin of its leaf, which is made if there is none yet.
    #[inline]
    pub fn add(&mut self, known: Option<u32>, key: &K) -> u32 {
        let bin = known.inspect(|&bin| self.dequeue(bin)).unwrap_or_else(|| self.open(key));
        self.bins[bin as usize].count += 1;
        self.enqueue(bin);
        bin
    }

    #[inline]
    pub fn subtract(&mut self, bin: u32, entries: usize) {
        self.dequeue(bin);
        let own = &mut self.bins[bin as usize];
        own.count -= entries as u32;
        if own.count == 0 {
            own.next = std::mem::replace(&mut self.vacant, bin);
        } else {
            self.enqueue(bin);
        }
        while self.queues.pop_if(|queue| queue[0] == NONE).is_some() {}
    }

    fn open(&mut self, key: &K) -> u32 {
        let fresh = Bin { witness: key.clone(), count: 0, previous: NONE, next: NONE };
        let Some(unused) = self.bins.get_mut(self.vacant as usize) else {
            self.bins.push(fresh);
            return self.bins.len() as u32 - 1;
        };
        let next = std::mem::replace(unused, fresh).next;
        std::mem::replace(&mut self.vacant, next)
    }

    fn enqueue(&mut self, bin: u32) {
        let count = self.bins[bin as usize].count as usize;
        if count > self.queues.len() {
            self.queues.resize(count, [NONE; 2]);
        }
        let [first, last] = &mut self.queues[count - 1];
        let previous = std::mem::replace(last, bin);
        *self.bins.get_mut(previous as usize).map_or(first, |other| &mut other.next) = bin;
        self.bins[bin as usize].previous = previous;
        self.bins[bin as usize].next = NONE;
    }

    fn dequeue(&mut self, bin: u32) {
        let Bin { count, previous, next, .. } = self.bins[bin as usize];
        let [first, last] = &mut self.queues[count as usize - 1];
        *self.bins.get_mut(previous as usize).map_or(first, |other| &mut other.next) = next;
        *self.bins.get_mut(next as usize).map_or(last, |other| &mut other.previous) = previous;
    }
}

//! The sizes of a server's change buffer and leaf cache, from many readings of its pool.
//!
//! One reading would not do: the keys in a full buffer swing by a tenth as its pages split, and the
//! cached leaves tenfold as the page cleaner evicts them in bulk.

/// Merges keep a full buffer a few pages short of its limit.
const FULL_PERCENT: u64 = 95;

pub(super) struct Reading {
    pub cached_leaves: usize,
    pub buffer_pages: u64,
    /// The mean over the buffer's pages that are in the pool, if any is.
    pub keys_per_buffer_page: Option<f64>,
}

pub(super) struct Pool {
    most_buffer_pages: u64,
    while_full: Vec<Reading>,
    others: Vec<Reading>,
}

impl Pool {
    pub fn new(most_buffer_pages: u64) -> Self {
        Self { most_buffer_pages, while_full: Vec::new(), others: Vec::new() }
    }

    pub fn record(&mut self, reading: Reading) {
        let is_full = 100 * reading.buffer_pages >= FULL_PERCENT * self.most_buffer_pages;
        if is_full { &mut self.while_full } else { &mut self.others }.push(reading);
    }

    pub fn has_filled(&self) -> bool {
        !self.while_full.is_empty()
    }

    /// The median while the buffer was full, or else its fullest state scaled up to the limit.
    /// `None` if it never outgrew its first page.
    pub fn buffer_keys(&self) -> Option<usize> {
        let keys =
            |reading: &Reading, pages: u64| Some((reading.keys_per_buffer_page? * pages as f64) as usize);
        median(self.while_full.iter().filter_map(|reading| keys(reading, reading.buffer_pages)))
            .or_else(|| {
                let grown = self.others.iter().filter(|reading| reading.buffer_pages > 1);
                keys(grown.max_by_key(|reading| reading.buffer_pages)?, self.most_buffer_pages)
            })
            .filter(|&keys| keys > 0)
    }

    /// The median while the buffer was full, or else while it was in use, or else the most seen.
    pub fn cached_leaves(&self) -> usize {
        let leaves = |reading: &Reading| reading.cached_leaves;
        median(self.while_full.iter().map(leaves))
            .or_else(|| median(self.others.iter().filter(|reading| reading.buffer_pages > 1).map(leaves)))
            .or(self.others.iter().map(leaves).max())
            .unwrap_or(0)
    }
}

fn median(counts: impl Iterator<Item = usize>) -> Option<usize> {
    let mut counts = Vec::from_iter(counts);
    counts.sort_unstable();
    counts.get(counts.len() / 2).copied()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sizes(readings: &[(usize, u64, Option<f64>)]) -> (bool, Option<usize>, usize) {
        let mut pool = Pool::new(100);
        for &(cached_leaves, buffer_pages, keys_per_buffer_page) in readings {
            pool.record(Reading { cached_leaves, buffer_pages, keys_per_buffer_page });
        }
        (pool.has_filled(), pool.buffer_keys(), pool.cached_leaves())
    }

    #[test]
    fn neither_the_last_reading_nor_those_of_a_filling_buffer_decide() {
        let filling = [(200, 1, None), (190, 40, Some(150.0))];
        let full = [(110, 99, Some(230.0)), (40, 98, Some(220.0)), (150, 99, Some(260.0))];
        assert_eq!(sizes(&[&filling[..], &full, &filling].concat()), (true, Some(22_770), 110));
    }

    #[test]
    fn a_buffer_that_never_fills_is_scaled_up_unless_it_stayed_in_one_page() {
        assert_eq!(sizes(&[(90, 10, Some(200.0)), (70, 3, Some(120.0))]), (false, Some(20_000), 90));
        assert_eq!(sizes(&[(17, 1, None), (60, 1, Some(13.0))]), (false, None, 60));
    }
}

//! Finds a row's place in the order of insertion from its identity, such as its rowid.

/// About so many rows share a bucket, where their identities are evenly spread.
const ROWS_PER_BUCKET: usize = 8;

pub(crate) struct Identities {
    /// Each with its place.
    sorted: Vec<(i64, u32)>,
    /// Where each bucket starts among those. A search of them all would miss the cache at every step.
    buckets: Vec<u32>,
    shift: u32,
}

impl Identities {
    /// Of equal identities it keeps one.
    pub fn new(mut sorted: Vec<(i64, u32)>) -> Self {
        sorted.sort_unstable();
        sorted.dedup_by_key(|row| row.0);
        let first = sorted.first().map_or(0, |row| row.0);
        let last = sorted.last().map_or(0, |row| row.0);
        let width = last.abs_diff(first) / (sorted.len() / ROWS_PER_BUCKET + 1) as u64;
        let shift = width.checked_ilog2().unwrap_or(0);
        let mut buckets = Vec::new();
        for (row, start) in sorted.iter().zip(0..) {
            buckets.resize((row.0.abs_diff(first) >> shift) as usize + 1, start);
        }
        buckets.push(sorted.len() as u32);
        Self { sorted, buckets, shift }
    }

    /// In rising order, each with its place.
    pub fn sorted(&self) -> &[(i64, u32)] {
        &self.sorted
    }

    pub fn highest(&self) -> i64 {
        self.sorted.last().map_or(0, |row| row.0)
    }

    #[inline]
    pub fn place_of(&self, identity: i64) -> Option<usize> {
        let bucket = (identity.abs_diff(self.sorted.first()?.0) >> self.shift) as usize;
        let &[start, end] = self.buckets.get(bucket..)?.first_chunk()?;
        let rows = &self.sorted[start as usize..end as usize];
        Some(rows[rows.binary_search_by_key(&identity, |row| row.0).ok()?].1 as usize)
    }
}

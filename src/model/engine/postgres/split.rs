//! When and where PostgreSQL splits a leaf, after `nbtsplitloc.c` and `nbtdedup.c`.
//!
//! Equal keys share posting lists, so a leaf is full by its bytes. Measuring those takes a sort. But no key adds more than
//! one entry, so a leaf is measured only when it might be full.

use super::layout::{
    self, CUT_TOLERANCE, FILL_FACTOR, LAYOUT, LINE_POINTER, LONGEST_LIST, ONE_VALUE_FILL, PAGE, ROW_POINTER,
    WIDEST_IN_RUNS,
};
use crate::split::{Field, Moved, PageSizes, Splitter};
use crate::tree::{Code, LeafId, Tree, entry};

/// Rows that arrive together lie on one page of the table. This many narrow ones fit.
const ROWS_PER_HEAP_PAGE: u64 = 185;

#[derive(Clone, Default)]
struct Leaf<C> {
    /// Up to this many rows it is sure to fit.
    safe_rows: u32,
    /// When it was last measured.
    rows: u32,
    bytes: f64,
    /// Its latest key and when that arrived. Only for composite keys.
    latest: Option<(C, u64)>,
}

pub(crate) struct Postgres<C> {
    entry: f64,
    room: f64,
    /// The share of the last leaf that stays on the left.
    fill: f64,
    rows_per_list: usize,
    leaves: Vec<Leaf<C>>,
    /// The sums over all leaves, as last measured.
    rows: u64,
    bytes: f64,
    /// The keys of the leaf that was last measured, in order.
    sorted: Vec<C>,
    /// The latest key of the leaf that is to be cut, and what was its latest before.
    newest: Option<(C, u64)>,
    previous: Option<(C, u64)>,
}

impl<C: Code> Postgres<C> {
    pub fn new(capacity: usize, page: PageSizes, fill: Option<f64>) -> Self {
        let entry = page.entry.unwrap_or(layout::entry(&[Field::NUMBER]));
        let longest = LONGEST_LIST as f64 / PAGE as f64 * page.size.unwrap_or(LAYOUT.usual_size) as f64;
        let listed = ((longest - (entry - LINE_POINTER as f64)) / ROW_POINTER as f64) as usize;
        Self {
            entry,
            room: layout::room(page, capacity, entry),
            fill: fill.unwrap_or(FILL_FACTOR as f64 / 100.0),
            rows_per_list: if page.keeps_equal_keys { 1 } else { listed.max(1) },
            leaves: Vec::new(),
            rows: 0,
            bytes: 0.0,
            sorted: Vec::new(),
            newest: None,
            previous: None,
        }
    }

    /// The bytes of so many rows with one key.
    #[inline]
    fn bytes_of(&self, rows: usize) -> f64 {
        let list = |rows: usize| match rows {
            0 | 1 => rows as f64 * self.entry,
            _ => self.entry + (ROW_POINTER * rows).next_multiple_of(8) as f64,
        };
        if rows == 1 {
            self.entry
        } else {
            (rows / self.rows_per_list) as f64 * list(self.rows_per_list) + list(rows % self.rows_per_list)
        }
    }

    fn bytes_in(&self, sorted: &[C]) -> f64 {
        sorted.chunk_by(C::eq).map(|equal| self.bytes_of(equal.len())).sum()
    }

    /// What is left of a leaf with so many bytes. All but the rightmost have a high key.
    fn free(&self, bytes: f64, is_rightmost: bool) -> f64 {
        // A mean entry has a fraction, which sums round.
        self.room - bytes - if is_rightmost { 0.0 } else { self.entry } + 1e-6
    }

    /// Returns whether it fits.
    fn measure(&mut self, leaf: LeafId, tree: &Tree<C>) -> bool {
        self.sorted.clear();
        self.sorted.extend(tree.keys(leaf).take(tree.view.stored(leaf)).cloned());
        self.sorted.sort_unstable();
        self.note(leaf, self.bytes_in(&self.sorted), tree)
    }

    fn note(&mut self, leaf: LeafId, bytes: f64, tree: &Tree<C>) -> bool {
        let rows = tree.view.stored(leaf) as u32;
        let free = self.free(bytes, tree.view.next(leaf).is_none());
        let most_for_a_row = self.entry.max(self.bytes_of(2) - self.entry);
        let known = entry(&mut self.leaves, leaf.index());
        self.rows = self.rows + u64::from(rows) - u64::from(known.rows);
        self.bytes = self.bytes + bytes - known.bytes;
        known.rows = rows;
        known.bytes = bytes;
        known.safe_rows = rows + (free / most_for_a_row) as u32;
        free >= 0.0
    }

    /// How many of these keys stay on the left.
    fn cut_point(&self, keys: &[C], is_rightmost: bool, tree: &Tree<C>) -> usize {
        let total = self.bytes_in(keys);
        let mut before = (0, 0.0);
        // Each with the rows and the bytes on its left.
        let mut cuts = Vec::from_iter(keys.chunk_by(C::eq).map(|equal| {
            before = (before.0 + equal.len(), before.1 + self.bytes_of(equal.len()));
            before
        }));
        cuts.pop();
        if cuts.is_empty() {
            return ((ONE_VALUE_FILL * keys.len() as f64) as usize).clamp(1, keys.len() - 1);
        }
        let share = match self.end_of_run(keys, tree) {
            _ if is_rightmost => self.fill,
            Some(end) if self.bytes_in(&keys[..end]) <= self.fill * total => return end,
            Some(_) => self.fill,
            None => 0.5,
        };
        let distance = |cut: &&(usize, f64)| (cut.1 - share * total).abs();
        let nearer = |a: &&(usize, f64), b: &&(usize, f64)| distance(a).total_cmp(&distance(b));
        let near = cuts.iter().filter(|cut| distance(cut) <= CUT_TOLERANCE * total);
        let between_groups =
            near.filter(|cut| tree.share_first_column(&keys[cut.0 - 1], &keys[cut.0]) == Some(false));
        between_groups.min_by(nearer).or_else(|| cuts.iter().min_by(nearer)).map_or(1, |cut| cut.0)
    }

    /// The place just after the newest key, if that seems to go on an ascending run within its first column.
    fn end_of_run(&self, keys: &[C], tree: &Tree<C>) -> Option<usize> {
        let (newest, arrival) = self.newest.as_ref().filter(|_| self.entry <= WIDEST_IN_RUNS as f64)?;
        let end = keys.partition_point(|key| key <= newest);
        let [.., before, own] = &keys[..end] else { return None };
        let is_next_row = |(key, earlier): &(C, u64)| {
            key == before && (earlier - 1) / ROWS_PER_HEAP_PAGE == (arrival - 1) / ROWS_PER_HEAP_PAGE
        };
        let follows = own == newest && before != newest && tree.share_first_column(before, newest)?;
        (follows && (end == keys.len() || self.previous.as_ref().is_some_and(is_next_row))).then_some(end)
    }

    /// A piece is cut again only if it cannot take its high key, or came overfull from a bulk load.
    fn sizes(&self, keys: &[C], is_rightmost: bool, tree: &Tree<C>) -> Vec<usize> {
        if keys.len() < 2 || self.free(self.bytes_in(keys), is_rightmost) >= 0.0 {
            return vec![keys.len()];
        }
        let (left, right) = keys.split_at(self.cut_point(keys, is_rightmost, tree));
        [self.sizes(left, false, tree), self.sizes(right, is_rightmost, tree)].concat()
    }
}

impl<C: Code> Splitter<C> for Postgres<C> {
    fn is_full_after(&mut self, leaf: LeafId, moved: Moved, tree: &Tree<C>) -> bool {
        let known = entry(&mut self.leaves, leaf.index());
        let stored = tree.view.stored(leaf);
        if tree.first_column.is_some() {
            self.newest = Some((tree.key(leaf, stored - 1).clone(), moved.arrival));
            self.previous = std::mem::replace(&mut known.latest, self.newest.clone());
        }
        stored > known.safe_rows as usize && !self.measure(leaf, tree)
    }

    fn cut(&mut self, leaves: &[LeafId], tree: &Tree<C>) -> Vec<usize> {
        self.sizes(&self.sorted, tree.view.next(leaves[0]).is_none(), tree)
    }

    fn on_cut(&mut self, pieces: &[LeafId], tree: &Tree<C>) {
        let mut start = 0;
        for &piece in pieces {
            let keys = &self.sorted[start..start + tree.view.stored(piece)];
            let latest = self.newest.clone().filter(|newest| keys.binary_search(&newest.0).is_ok());
            start += keys.len();
            self.note(piece, self.bytes_in(keys), tree);
            self.leaves[piece.index()].latest = latest;
        }
    }

    fn row_size(&self) -> f64 {
        if self.rows == 0 { 1.0 } else { self.bytes / self.entry / self.rows as f64 }
    }

    fn measure_all(&mut self, tree: &Tree<C>) {
        for leaf in tree.view.in_key_order() {
            self.measure(leaf, tree);
        }
    }
}

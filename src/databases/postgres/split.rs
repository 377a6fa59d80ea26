//! What becomes of a B-tree's entries when a page is full or the index is rebuilt, after `nbtdedup.c`,
//! `nbtsplitloc.c` and `nbtsort.c`.

use ibufsim_model::engine::postgres::layout::{
    CUT_TOLERANCE, LINE_POINTER, LONGEST_LIST, ONE_VALUE_FILL, PAGE, PAGE_HEADER, ROW_POINTER, SPECIAL_SPACE,
    WIDEST_IN_RUNS,
};

use super::aligned;
use super::prefixes::Prefixes;

/// For the entries and the high key.
pub(super) const ROOM: usize = PAGE - PAGE_HEADER - SPECIAL_SPACE;
/// A high key between equal keys also has a row's pointer.
pub(super) const TIEBREAKER: usize = 8;
/// A page of one value gets so many lists, of which the last is shorter. So it can split at 96%.
const LISTS_OF_ONE_VALUE: usize = 6;
const LAST_LIST_OF_ONE_VALUE: usize = 1026;
const LONGEST_REBUILT_LIST: usize = 812;

/// A tuple, or a posting list of equal ones.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub rank: u32,
    pub heap_page: u32,
    /// Of a plain tuple.
    pub tuple: u16,
    pub rows: u16,
}

impl Entry {
    /// With its pointer.
    pub fn bytes(self) -> usize {
        LINE_POINTER + if self.rows == 1 { self.tuple.into() } else { self.list_bytes(self.rows) }
    }

    fn list_bytes(self, rows: u16) -> usize {
        aligned(usize::from(self.tuple) + ROW_POINTER * usize::from(rows))
    }

    /// Takes in an equal entry if the list stays within so many bytes.
    fn absorb(&mut self, other: Self, longest: usize) -> bool {
        let fits = self.rank == other.rank && self.list_bytes(self.rows + other.rows) <= longest;
        self.rows += if fits { other.rows } else { 0 };
        fits
    }
}

/// Merges equal neighbours among sorted entries. Returns how many lists have grown.
pub(super) fn deduplicate(entries: &mut Vec<Entry>, arriving: u32) -> usize {
    let is_one_value = entries.iter().all(|entry| entry.rank == arriving);
    let mut lists = 1;
    let mut grown = 0;
    let mut last_grown = 0;
    entries.dedup_by(|entry, list| {
        let longest = match lists {
            _ if !is_one_value => LONGEST_LIST,
            ..LISTS_OF_ONE_VALUE => LONGEST_LIST,
            LISTS_OF_ONE_VALUE => LAST_LIST_OF_ONE_VALUE,
            _ => 0,
        };
        let is_absorbed = list.absorb(*entry, longest);
        grown += usize::from(is_absorbed && std::mem::replace(&mut last_grown, lists) != lists);
        lists += usize::from(!is_absorbed);
        is_absorbed
    });
    grown
}

/// A page that must split, with its entries in order.
pub(super) struct FullPage<'a> {
    pub entries: &'a [Entry],
    /// The place of the one that has just arrived.
    pub newest: usize,
    pub high_key: usize,
    pub is_leaf: bool,
}

impl FullPage<'_> {
    /// How many entries stay on the left. `fill` is the share that the rightmost page keeps.
    pub fn cut(&self, fill: f64, prefixes: &Prefixes) -> usize {
        let entries = self.entries;
        let count = self.entries.len();
        let share = if entries[0].rank == entries[count - 1].rank && self.is_leaf {
            ONE_VALUE_FILL
        } else if self.high_key == 0 {
            fill
        } else if !self.continues_a_run(prefixes) {
            0.5
        } else if self.newest + 1 == count || self.newest as f64 > fill * count as f64 {
            fill
        } else {
            return self.newest + 1;
        };
        let total: usize = entries.iter().map(|entry| entry.bytes()).sum();
        let mut before = 0;
        // Each possible cut, with the bytes before it and how far it is from the share.
        let cuts = Vec::from_iter((1..count).filter_map(|cut| {
            before += entries[cut - 1].bytes();
            let left =
                ROOM.checked_sub(before + usize::from(entries[cut].tuple) + LINE_POINTER + TIEBREAKER)?;
            let right = ROOM.checked_sub(total - before + self.high_key)?;
            Some((cut, before, (share * left as f64 - (1.0 - share) * right as f64).abs() as u64))
        }));
        let Some(&(_, ideal, _)) = cuts.iter().min_by_key(|cut| cut.2) else { return count / 2 };
        let near = cuts.iter().filter(|cut| cut.1.abs_diff(ideal) as f64 <= CUT_TOLERANCE * total as f64);
        let shared = |cut: usize| prefixes.shared(entries[cut - 1].rank, entries[cut].rank);
        let best = near.min_by_key(|cut| (shared(cut.0), cut.2)).map_or(count / 2, |cut| cut.0);
        let parts_keys = |cut: usize| entries[cut - 1].rank != entries[cut].rank;
        if parts_keys(best) {
            return best;
        }
        cuts.iter().filter(|cut| parts_keys(cut.0)).min_by_key(|cut| cut.2).map_or(best, |cut| cut.0)
    }

    /// Whether the newest key seems to go on an ascending run within its leading columns.
    fn continues_a_run(&self, prefixes: &Prefixes) -> bool {
        let [.., before, newest] = self.entries[..=self.newest] else { return false };
        self.is_leaf
            && (self.newest + 1 == self.entries.len() || before.heap_page == newest.heap_page)
            && (1..prefixes.columns()).contains(&prefixes.shared(before.rank, newest.rank))
            && newest.bytes() <= WIDEST_IN_RUNS
            && self.entries.iter().all(|entry| entry.bytes() == newest.bytes())
    }
}

/// The leaves that `REINDEX` makes of these entries, which are in order.
pub(super) fn rebuilt_leaves(
    entries: impl Iterator<Item = Entry>,
    makes_lists: bool,
    fill_factor: usize,
) -> u64 {
    const EMPTY: usize = ROOM - 2 * LINE_POINTER;
    let reserve = PAGE * (100 - fill_factor) / 100;
    let longest = if makes_lists { LONGEST_REBUILT_LIST } else { 0 };
    let mut rows = entries
        .flat_map(|entry| std::iter::repeat_n(Entry { rows: 1, ..entry }, entry.rows.into()))
        .peekable();
    let mut leaves = 1;
    let mut count = 0;
    let mut free = EMPTY;
    let mut last = None::<Entry>;
    while let Some(mut list) = rows.next() {
        while rows.next_if(|&row| list.absorb(row, longest)).is_some() {}
        // A leaf's last entry moves on, and stays behind as its high key, which needs no list.
        if let Some(last) = last {
            let list_bytes = last.bytes() - LINE_POINTER - usize::from(last.tuple);
            if free < list.bytes() + LINE_POINTER || count > 1 && free + list_bytes < reserve {
                leaves += 1;
                count = 1;
                free = EMPTY - last.bytes();
            }
        }
        count += 1;
        free = free.saturating_sub(list.bytes());
        last = Some(list);
    }
    leaves
}

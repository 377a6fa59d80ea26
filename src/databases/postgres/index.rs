//! Inserts into one of PostgreSQL's B-trees, and what they log, after `nbtinsert.c` and `nbtxlog.h`.

use std::collections::BTreeMap;

use ibufsim_model::Result;
use ibufsim_model::engine::postgres::layout::{LINE_POINTER, PAGE};
use serde::{Deserialize, Serialize};

use super::log::{Log, Record};
use super::prefixes::Prefixes;
use super::split::{Entry, FullPage, ROOM, TIEBREAKER, deduplicate, rebuilt_leaves};
use crate::replay::{ABSENT, Ids, Keys, Order, Replayed, Setting, Size};

/// The headers of an insert's or a deduplication's record and of a split's, and what each further page adds.
const HEADER: usize = 48;
const SPLIT_HEADER: usize = 64;
const PAGE_REFERENCE: usize = 8;
/// A deduplication names each list that has grown.
const INTERVAL: usize = 4;
const INNER_FILL: f64 = 0.7;
/// A page's vector grows by so many entries, since doubling would leave most of it unused.
const GROWTH: usize = 64;

#[derive(Serialize, Deserialize)]
pub(super) struct Layout {
    pub prefixes: Prefixes,
    /// The key's column that takes its values from a sequence, and whether it descends.
    pub serial: Option<(usize, bool)>,
    pub is_unique: bool,
    pub deduplicates: bool,
    /// In percent.
    pub fill_factor: usize,
}

#[derive(Default)]
struct Page {
    /// Sorted only when it is full. Equal keys stay in the order in which they came.
    entries: Vec<Entry>,
    /// With the high key.
    used: usize,
    /// With its pointer. The rightmost page has none.
    high_key: usize,
    right: Option<usize>,
    changed: u32,
}

struct Tree<'a> {
    layout: &'a Layout,
    /// The first is the leftmost leaf.
    pages: Vec<Page>,
    /// From the leaves up: the page for the ranks from each bound on. Of pages with one bound, the last takes the keys.
    levels: Vec<BTreeMap<u32, usize>>,
    log: Log,
}

impl Tree<'_> {
    fn insert(&mut self, level: usize, entry: Entry) {
        if level == self.levels.len() {
            self.levels.push([(0, self.pages.len())].into());
            self.pages.push(Page { changed: self.log.now, ..Page::default() });
        }
        let (_, &number) = self.levels[level].range(..=entry.rank).next_back().expect("the first bound is 0");
        let page = &mut self.pages[number];
        if page.used + entry.bytes() > ROOM && level == 0 && self.layout.deduplicates {
            page.entries.sort_by_key(|entry| entry.rank);
            if let grown @ 1.. = deduplicate(&mut page.entries, entry.rank) {
                page.used = page.high_key + page.entries.iter().map(|entry| entry.bytes()).sum::<usize>();
                self.log.append(
                    Record { header: HEADER, data: INTERVAL * grown },
                    &mut page.changed,
                    page.used,
                );
            }
        }
        if page.entries.len() == page.entries.capacity() {
            page.entries.reserve_exact(GROWTH);
        }
        page.entries.push(entry);
        page.used += entry.bytes();
        if page.used > ROOM {
            return self.split(level, number, entry);
        }
        let header = HEADER + if level > 0 { PAGE_REFERENCE } else { 0 };
        self.log.append(Record { header, data: entry.tuple.into() }, &mut page.changed, page.used);
    }

    fn split(&mut self, level: usize, number: usize, arrived: Entry) {
        let prefixes = &self.layout.prefixes;
        let is_leaf = level == 0;
        let added = self.pages.len();
        let page = &mut self.pages[number];
        page.entries.sort_by_key(|entry| entry.rank);
        let newest = page.entries.partition_point(|entry| entry.rank <= arrived.rank) - 1;
        let fill = if is_leaf { self.layout.fill_factor as f64 / 100.0 } else { INNER_FILL };
        let cut =
            FullPage { entries: &page.entries, newest, high_key: page.high_key, is_leaf }.cut(fill, prefixes);
        let entries = page.entries.split_off(cut);
        page.entries.shrink_to_fit();

        // The bound keeps the columns that the two sides share, and one more.
        let mut bound = Entry { rows: 1, ..entries[0] };
        if is_leaf {
            let shared = prefixes.shared(page.entries[cut - 1].rank, bound.rank);
            let kept = prefixes.columns().min(shared + 1);
            bound.tuple = prefixes.separator_bytes(kept, bound.rank).unwrap_or(bound.tuple);
            bound.rank = prefixes.first_sharing(shared + 1, bound.rank);
            bound.tuple += if shared == prefixes.columns() { TIEBREAKER as u16 } else { 0 };
        }
        let used = page.high_key + entries.iter().map(|entry| entry.bytes()).sum::<usize>();
        let right = Page { entries, used, high_key: page.high_key, right: page.right, changed: self.log.now };
        page.used = page.used - used + bound.bytes();
        page.high_key = bound.bytes();
        page.right = Some(added);

        // The new page is logged as its tuples, and the old one as its high key and any new tuple.
        let record = Record {
            header: SPLIT_HEADER + used - LINE_POINTER * right.entries.len(),
            data: usize::from(bound.tuple) + if newest < cut { arrived.tuple.into() } else { 0 },
        };
        self.log.append(record, &mut page.changed, page.used);
        if let Some(neighbour) = right.right.map(|number| &mut self.pages[number]) {
            self.log.append(
                Record { header: PAGE_REFERENCE, data: 0 },
                &mut neighbour.changed,
                neighbour.used,
            );
        }
        self.pages.push(right);
        self.levels[level].insert(bound.rank, added);
        self.insert(level + 1, bound);
    }

    fn size(&mut self, rows: u64) -> Size {
        for page in &mut self.pages {
            page.entries.sort_by_key(|entry| entry.rank);
        }
        let leaves = || std::iter::successors(self.pages.first(), |page| Some(&self.pages[page.right?]));
        let entries = leaves().flat_map(|page| &page.entries).copied();
        let layout = self.layout;
        let leaves = leaves().count() as u64;
        let pages = self.pages.len() as u64;
        let rebuilt =
            rebuilt_leaves(entries, layout.deduplicates && !layout.is_unique, layout.fill_factor).min(rows);
        // One more page describes the index. The inner pages of a rebuilt one are taken in proportion.
        let bytes = |pages: u64| (1 + pages) * PAGE as u64;
        let bytes_rebuilt = bytes((pages * rebuilt).div_ceil(leaves.max(1)));
        Size { rows, leaves, bytes: bytes(pages), leaves_rebuilt: rebuilt, bytes_rebuilt }
    }
}

/// `heap_pages` has the page of each row, in the order of insertion.
pub(super) fn replay(
    layout: &Layout,
    keys: &Keys,
    heap_pages: &[u32],
    order: &Order,
    settings: &[Setting],
) -> Result<Replayed> {
    let mut tree =
        Tree { layout, pages: Vec::new(), levels: Vec::new(), log: Log::new(settings, order.rows()) };
    let serial = layout.serial.filter(|_| order.ids == Ids::Fresh);
    let mut renumber =
        serial.and_then(|(column, is_descending)| layout.prefixes.renumbering(column, is_descending));
    let mut rows = 0;
    order.each(1, |time, row| {
        tree.log.next_row(time);
        if keys.ranks[row] != ABSENT {
            let rank = renumber.as_mut().map_or(keys.ranks[row], |renumber| renumber(keys.ranks[row]));
            tree.insert(
                0,
                Entry { rank, heap_page: heap_pages[time as usize], tuple: keys.bytes[row] as u16, rows: 1 },
            );
            rows += 1;
        }
    })?;
    Ok(Replayed { size: tree.size(rows), costs: tree.log.costs() })
}

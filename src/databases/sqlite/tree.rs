//! One of SQLite's B-trees, cell by cell, after `btree.c`.
//!
//! Between two pages of an index, one cell moves up to their parent. A rowid table keeps every row in a leaf, and
//! only copies a rowid up.

use std::ops::Range;

use ibufsim_model::engine::sqlite::layout::{BALANCED_TOGETHER, CELL_POINTER, LEAF_HEADER, varint_bytes};
use ibufsim_model::tree::LeafId;

use super::pager::Pager;
use crate::replay::Size;

/// A child's or an overflow page's number.
const PAGE_NUMBER: usize = 4;
const SMALLEST_CELL: usize = 4;
/// A page's vector grows by so many cells, since doubling would leave most of it unused.
const GROWTH: usize = 16;

/// Without padding, since there is one for each row in each tree.
#[derive(Clone, Copy)]
#[repr(C, packed(2))]
struct Cell {
    /// A rank, and what orders equal ones.
    key: [u32; 2],
    /// With its pointer, as it is in a leaf. In an inner page it also has a child's number.
    bytes: u16,
}

/// As one number, which compares without a branch.
fn joined([rank, tiebreaker]: [u32; 2]) -> u64 {
    u64::from(rank) << 32 | u64::from(tiebreaker)
}

#[derive(Default)]
struct Page {
    number: LeafId,
    cells: Vec<Cell>,
    /// None in a leaf.
    children: Vec<usize>,
    used: usize,
}

impl Page {
    #[inline]
    fn place_of(&self, key: [u32; 2]) -> usize {
        // The comparisons of a round do not wait for each other, so their cache misses overlap.
        const WAYS: usize = 8;
        let is_before = |cell: &Cell| joined(cell.key) < joined(key);
        let mut start = 0;
        let mut length = self.cells.len();
        while length > WAYS {
            let stride = length.div_ceil(WAYS);
            let cells = &self.cells[start..start + length];
            let passed =
                stride * cells[stride - 1..].iter().step_by(stride).filter(|cell| is_before(cell)).count();
            start += passed;
            length = (stride - 1).min(length - passed);
        }
        start + self.cells[start..start + length].iter().filter(|cell| is_before(cell)).count()
    }
}

pub(super) struct Tree<'a> {
    relation: usize,
    usable: usize,
    /// Set for a rowid table, whose ranks point into them.
    rowids: Option<&'a [i64]>,
    pages: Vec<Page>,
    root: usize,
    rows: u64,
    overflow_pages: u64,
    /// The latest descent: each inner page, and the place of the child that it took.
    path: Vec<(usize, usize)>,
    /// The cells of a balance, and the bytes before each.
    pool: Vec<Cell>,
    sums: Vec<usize>,
}

impl<'a> Tree<'a> {
    pub fn new(relation: usize, usable: usize, rowids: Option<&'a [i64]>, pager: &mut Pager) -> Self {
        let pages = vec![Page { number: pager.allocate(), ..Page::default() }];
        Self {
            relation,
            usable,
            rowids,
            pages,
            root: 0,
            rows: 0,
            overflow_pages: 0,
            path: Vec::new(),
            pool: Default::default(),
            sums: Vec::new(),
        }
    }

    fn room(&self, is_leaf: bool) -> usize {
        self.usable - LEAF_HEADER - if is_leaf { 0 } else { PAGE_NUMBER }
    }

    pub fn insert(&mut self, key: [u32; 2], record: usize, pager: &mut Pager) {
        let mut at = self.root;
        self.path.clear();
        while let page = &self.pages[at]
            && !page.children.is_empty()
        {
            pager.read(page.number);
            let place = page.place_of(key);
            self.path.push((at, place));
            at = page.children[place];
        }
        let rowid = self.rowids.map_or(0, |rowids| varint_bytes(rowids[key[0] as usize].cast_unsigned()));
        let cell = varint_bytes(record as u64) + rowid + self.spill(record, pager);
        let bytes = CELL_POINTER + cell.max(SMALLEST_CELL);
        let leaf = &mut self.pages[at];
        let place = leaf.place_of(key);
        let is_last_cell = place == leaf.cells.len();
        if leaf.cells.len() == leaf.cells.capacity() {
            leaf.cells.reserve_exact(GROWTH);
        }
        leaf.cells.insert(place, Cell { key, bytes: bytes as u16 });
        leaf.used += bytes;
        self.rows += 1;
        let is_last_child =
            self.path.last().is_none_or(|&(parent, place)| place + 1 == self.pages[parent].children.len());
        let mut is_append = self.rowids.is_some() && is_last_cell && is_last_child;
        let leaf = &self.pages[at];
        if is_append && leaf.used > self.room(true) && at != self.root {
            // The row starts a new leaf, and this one stays as it was.
            pager.read(leaf.number);
        } else {
            pager.change(leaf.number, self.relation);
        }
        while self.pages[at].used > self.room(self.pages[at].children.is_empty()) {
            let (parent, place) = self.path.pop().unwrap_or_else(|| {
                self.root = self.add_page(pager);
                self.pages[self.root].children.push(at);
                (self.root, 0)
            });
            let count = self.pages[parent].children.len();
            let first = if is_append {
                place
            } else {
                place.saturating_sub(1).min(count.saturating_sub(BALANCED_TOGETHER))
            };
            self.balance(parent, first..count.min(first + BALANCED_TOGETHER), is_append, pager);
            at = parent;
            is_append = false;
        }
    }

    /// Writes what does not fit a cell to overflow pages. Returns the bytes that stay.
    fn spill(&mut self, record: usize, pager: &mut Pager) -> usize {
        let share = |parts: usize| (self.usable - 12) * parts / 255 - 23;
        let most = if self.rowids.is_some() { self.usable - 35 } else { share(64) };
        if record <= most {
            return record;
        }
        let least = share(32);
        let per_page = self.usable - PAGE_NUMBER;
        let kept = Some(least + (record - least) % per_page).filter(|&kept| kept <= most).unwrap_or(least);
        for _ in 0..(record - kept).div_ceil(per_page) {
            let page = pager.allocate();
            pager.change(page, self.relation);
            self.overflow_pages += 1;
        }
        kept + PAGE_NUMBER
    }

    fn add_page(&mut self, pager: &mut Pager) -> usize {
        self.pages.push(Page { number: pager.allocate(), ..Page::default() });
        self.pages.len() - 1
    }

    /// Shares out the cells of these children anew. An append leaves its page full, and starts another.
    fn balance(&mut self, parent: usize, children: Range<usize>, is_append: bool, pager: &mut Pager) {
        let mut siblings = self.pages[parent].children[children.clone()].to_vec();
        let is_leaf = self.pages[siblings[0]].children.is_empty();
        let lifted = usize::from(!is_leaf || self.rowids.is_none());
        let extra = if is_leaf { 0 } else { PAGE_NUMBER };
        let dividers = children.start..children.end - 1;
        let mut grandchildren = Vec::<usize>::new();
        self.pool.clear();
        for (place, &sibling) in children.clone().zip(&siblings) {
            self.pool.extend(&self.pages[sibling].cells);
            self.pool
                .extend((lifted == 1 && dividers.contains(&place)).then(|| self.pages[parent].cells[place]));
            grandchildren.extend(&self.pages[sibling].children);
        }
        let mut sum = 0;
        self.sums.clear();
        self.sums.push(0);
        self.sums.extend(self.pool.iter().map(|cell| {
            sum += cell.bytes as usize + extra;
            sum
        }));
        let mut pieces = packed(&self.sums, self.room(is_leaf), lifted);
        if !is_append {
            even_out(&mut pieces, &self.sums);
        }

        for &freed in siblings.iter().skip(pieces.len()) {
            self.pages[freed] = Page::default();
        }
        siblings.resize_with(pieces.len(), || self.add_page(pager));
        for (piece, &sibling) in pieces.iter().zip(&siblings) {
            let page = &mut self.pages[sibling];
            page.cells.clear();
            page.cells.reserve_exact(piece.len());
            page.cells.extend(&self.pool[piece.clone()]);
            page.children = grandchildren.get(piece.start..=piece.end).unwrap_or_default().to_vec();
            page.used = self.sums[piece.end] - self.sums[piece.start];
            if !is_append || piece.start > 0 {
                pager.change(page.number, self.relation);
            }
        }
        let divider = |piece: &Range<usize>| match self.rowids.filter(|_| is_leaf) {
            None => self.pool[piece.end],
            Some(rowids) => {
                let key = self.pool[piece.end - 1].key;
                Cell {
                    key,
                    bytes: (CELL_POINTER + varint_bytes(rowids[key[0] as usize].cast_unsigned())) as u16,
                }
            }
        };
        let new = Vec::from_iter(pieces[..pieces.len() - 1].iter().map(divider));
        let page = &mut self.pages[parent];
        let bytes =
            |cells: &[Cell]| cells.iter().map(|cell| cell.bytes as usize + PAGE_NUMBER).sum::<usize>();
        page.used = page.used + bytes(&new) - bytes(&page.cells[dividers.clone()]);
        page.cells.splice(dividers, new);
        page.children.splice(children, siblings);
        pager.change(page.number, self.relation);
    }

    /// Shows the bytes of every row's cell below a page, in key order. Returns the leaves and the inner pages.
    fn visit(&self, at: usize, on_row: &mut impl FnMut(usize)) -> [u64; 2] {
        let page = &self.pages[at];
        if page.children.is_empty() {
            for cell in &page.cells {
                on_row(cell.bytes as usize);
            }
            return [1, 0];
        }
        page.children.iter().enumerate().fold([0, 1], |[leaves, inner], (place, &child)| {
            let below = self.visit(child, on_row);
            if self.rowids.is_none()
                && let Some(cell) = page.cells.get(place)
            {
                on_row(cell.bytes as usize);
            }
            [leaves + below[0], inner + below[1]]
        })
    }

    /// A rebuild packs the leaves from the left. Its inner pages are taken in proportion.
    pub fn size(&self, page_bytes: u64) -> Size {
        let mut rebuilt = 1;
        let mut used = 0;
        let [leaves, inner] = self.visit(self.root, &mut |bytes| {
            used += bytes;
            if used > self.room(true) {
                rebuilt += 1;
                used = self.rowids.map_or(0, |_| bytes);
            }
        });
        let bytes =
            |count: u64| (count + (inner * count).div_ceil(leaves) + self.overflow_pages) * page_bytes;
        Size {
            rows: self.rows,
            leaves,
            bytes: bytes(leaves),
            leaves_rebuilt: rebuilt,
            bytes_rebuilt: bytes(rebuilt),
        }
    }
}

/// Fills pages from the left with cells that have these running sums, and skips so many between two pages.
fn packed(sums: &[usize], room: usize, lifted: usize) -> Vec<Range<usize>> {
    let mut pieces = Vec::new();
    let mut start = 0;
    loop {
        let end = sums.partition_point(|&sum| sum <= sums[start] + room) - 1;
        pieces.push(start..end);
        if end + 1 == sums.len() {
            return pieces;
        }
        start = end + lifted;
    }
}

/// From the right, each page takes cells from its left neighbour for as long as it stays no larger.
fn even_out(pieces: &mut [Range<usize>], sums: &[usize]) {
    let count = pieces.len();
    for place in (1..count).rev() {
        let [.., left, right] = &mut pieces[..=place] else { continue };
        let grace = if place + 1 == count { CELL_POINTER } else { 0 };
        while left.len() > 1
            && (right.start == right.end
                || sums[right.end] - sums[right.start - 1] <= sums[left.end - 1] - sums[left.start] + grace)
        {
            left.end -= 1;
            right.start -= 1;
        }
    }
}

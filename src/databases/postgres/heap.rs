//! Where PostgreSQL puts a table's rows, after `hio.c` and `freespace.c`.

use ibufsim_model::Result;
use ibufsim_model::engine::postgres::layout::{LINE_POINTER, PAGE, PAGE_HEADER, SPECIAL_SPACE};

use super::aligned;
use super::log::{Log, Record};
use crate::replay::{Order, Replayed, Setting, Size};

const ROOM: usize = PAGE - PAGE_HEADER;
/// An insert's record, and the part of a row's header that it leaves out.
const INSERT_HEADER: usize = 49;
const UNLOGGED_HEADER: usize = 18;
/// A page of the free space map covers so many pages, in steps of so many bytes.
const MAPPED_TOGETHER: usize = 4069;
const STEP: usize = 32;

/// The free space of the pages that rows have passed over. Until a vacuum, only the map's latest page is searched.
#[derive(Default)]
struct FreeSpace {
    first_page: usize,
    steps: Vec<u8>,
    /// No page has more.
    most: u8,
    next: usize,
}

impl FreeSpace {
    /// Records a page that is too full for so many bytes, and looks for one that is not.
    fn exchange(&mut self, page: usize, free: usize, needed: usize) -> Option<usize> {
        if page >= self.first_page + MAPPED_TOGETHER {
            *self = Self { first_page: page, ..Self::default() };
        }
        let place = page - self.first_page;
        let steps = (free / STEP) as u8;
        *ibufsim_model::tree::entry(&mut self.steps, place) = steps;
        self.most = self.most.max(steps);
        let wanted = u8::try_from(needed.div_ceil(STEP)).ok().filter(|&wanted| wanted <= self.most)?;
        let (before, after) = self.steps.split_at(self.next);
        let first_in = |steps: &[u8]| steps.iter().position(|&steps| steps >= wanted);
        let Some(found) = first_in(after).map(|place| self.next + place).or_else(|| first_in(before)) else {
            self.most = wanted - 1;
            return None;
        };
        self.next = found + 1;
        Some(self.first_page + found)
    }
}

struct Page {
    used: usize,
    changed: u32,
}

/// Also gives the page of each row, in the order of insertion.
pub(super) fn replay(
    bytes: &[u32],
    rebuilt_bytes: &[u32],
    fill_factor: usize,
    order: &Order,
    settings: &[Setting],
) -> Result<(Replayed, Vec<u32>)> {
    let mut log = Log::new(settings, order.rows());
    let mut map = FreeSpace::default();
    let mut pages = vec![Page { used: 0, changed: 0 }];
    let mut target = 0;
    let mut page_of = Vec::with_capacity(bytes.len());
    let mut rebuilt = 1;
    let mut rebuilt_used = 0;
    let reserve = PAGE * (100 - fill_factor) / 100;
    let free = |used: usize| ROOM.saturating_sub(used + LINE_POINTER);
    let room_for = |size: usize| (aligned(size) + reserve).min(free(0));
    order.each(1, |time, row| {
        let size = bytes[row] as usize;
        let needed = room_for(size);
        log.next_row(time);
        if free(pages[target].used) < needed {
            target = map.exchange(target, free(pages[target].used), needed).unwrap_or_else(|| {
                pages.push(Page { used: 0, changed: time });
                pages.len() - 1
            });
        }
        let page = &mut pages[target];
        page.used += aligned(size) + LINE_POINTER;
        // A heap page has no special space.
        let record = Record { header: INSERT_HEADER, data: size.saturating_sub(UNLOGGED_HEADER) };
        log.append(record, &mut page.changed, page.used.saturating_sub(SPECIAL_SPACE));
        page_of.push(target as u32);
        let rebuilt_size = rebuilt_bytes.get(row).map_or(size, |&bytes| bytes as usize);
        if free(rebuilt_used) < room_for(rebuilt_size) {
            rebuilt += 1;
            rebuilt_used = 0;
        }
        rebuilt_used += aligned(rebuilt_size) + LINE_POINTER;
    })?;
    let leaves = pages.len() as u64;
    let page = PAGE as u64;
    let size = Size {
        rows: bytes.len() as u64,
        leaves,
        bytes: leaves * page,
        leaves_rebuilt: rebuilt,
        bytes_rebuilt: rebuilt * page,
    };
    Ok((Replayed { size, costs: log.costs() }, page_of))
}

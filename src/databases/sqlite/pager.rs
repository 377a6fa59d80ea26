//! SQLite's page cache and write-ahead log, under several settings at once. After `pcache1.c`, `pager.c` and `wal.c`.
//!
//! A page costs one frame in each transaction that changes it. It costs a write whenever it turns dirty, since a
//! cache that runs short writes it early, and a later change writes over that frame.

use ibufsim_model::tree::{LeafId, Queues, entry};

use crate::replay::{Cost, Setting};

const FRAME_HEADER: u64 = 24;
/// The cache's two queues, each from its least recently used page.
const CLEAN: usize = 0;
const DIRTY: usize = 1;

#[derive(Clone, Copy, Default)]
struct PageState {
    queue: Option<u8>,
    /// The last transaction that changed it, counted from 1.
    changed_in: u32,
}

struct Cache {
    capacity: u64,
    rows_per_transaction: u64,
    next_commit: u64,
    transaction: u32,
    last_whole_transaction: u64,
    /// The last transaction that added a page to the file.
    grew_in: u32,
    pages: Vec<PageState>,
    queues: Queues,
    lengths: [u64; 2],
    /// For each relation. The bytes of the log are counted as frames until the end.
    costs: Vec<Cost>,
}

impl Cache {
    #[inline]
    fn place(&mut self, page: LeafId, queue: Option<usize>) {
        if let Some(old) =
            std::mem::replace(&mut self.pages[page.index()].queue, queue.map(|queue| queue as u8))
        {
            self.queues.remove(old.into(), page);
            self.lengths[usize::from(old)] -= 1;
        }
        if let Some(queue) = queue {
            self.queues.push_back(queue, page);
            self.lengths[queue] += 1;
        }
    }

    /// `changer` is the relation that changes it, if it is not just read.
    #[inline]
    fn touch(&mut self, page: LeafId, changer: Option<usize>) {
        let queue = entry(&mut self.pages, page.index()).queue.map(usize::from);
        if queue.is_none() {
            self.make_room();
        }
        let is_dirty = queue == Some(DIRTY);
        self.place(page, Some(if is_dirty || changer.is_some() { DIRTY } else { CLEAN }));
        if let Some(relation) = changer.filter(|_| !is_dirty) {
            let before = std::mem::replace(&mut self.pages[page.index()].changed_in, self.transaction);
            self.count_write(relation, before != self.transaction);
        }
    }

    #[inline]
    fn count_write(&mut self, relation: usize, is_new_frame: bool) {
        let is_final = u64::from(self.transaction) == self.last_whole_transaction;
        let cost = &mut self.costs[relation];
        cost.page_writes += 1;
        cost.page_images += u64::from(is_new_frame);
        cost.final_log_bytes += u64::from(is_new_frame && is_final);
    }

    fn make_room(&mut self) {
        if let Some(oldest) =
            self.queues.front(DIRTY).filter(|_| self.lengths[DIRTY] >= self.capacity * 9 / 10)
        {
            self.place(oldest, Some(CLEAN));
        }
        // The file's first page always has a place.
        let is_full = self.lengths[CLEAN] + self.lengths[DIRTY] + 1 >= self.capacity;
        if let Some(oldest) = self.queues.front(CLEAN).filter(|_| is_full) {
            self.place(oldest, None);
        }
    }

    /// For a page of the file's own, which changes once in a transaction. The table pays for it.
    fn write_housekeeping(&mut self) {
        self.count_write(0, true);
    }
}

pub(super) struct Pager {
    caches: Vec<Cache>,
    pages: u32,
    is_autoincrement: bool,
}

impl Pager {
    pub fn new(settings: &[Setting], relations: usize, rows: u64, is_autoincrement: bool) -> Self {
        let cache = |setting: &Setting| Cache {
            capacity: setting.cache.unwrap_or(u64::MAX).min(u32::MAX.into()),
            rows_per_transaction: setting.checkpoint,
            next_commit: 0,
            transaction: 0,
            last_whole_transaction: rows / setting.checkpoint,
            grew_in: 0,
            pages: Vec::new(),
            queues: Queues::default(),
            lengths: [0; 2],
            costs: vec![Cost::default(); relations],
        };
        Self { caches: settings.iter().map(cache).collect(), pages: 0, is_autoincrement }
    }

    /// Must be told of every row in turn, with how many have gone before.
    #[inline]
    pub fn next_row(&mut self, time: u32) {
        for cache in self.caches.iter_mut().filter(|cache| cache.next_commit == u64::from(time)) {
            while let Some(page) = cache.queues.front(DIRTY) {
                cache.place(page, Some(CLEAN));
            }
            cache.transaction += 1;
            cache.next_commit = cache.next_commit.saturating_add(cache.rows_per_transaction);
            if self.is_autoincrement {
                cache.write_housekeeping();
            }
        }
    }

    /// A new page at the end of the file, whose first page has the count.
    pub fn allocate(&mut self) -> LeafId {
        for cache in self.caches.iter_mut().filter(|cache| cache.grew_in != cache.transaction) {
            cache.grew_in = cache.transaction;
            cache.write_housekeeping();
        }
        self.pages += 1;
        LeafId::new(self.pages - 1)
    }

    #[inline]
    pub fn read(&mut self, page: LeafId) {
        for cache in &mut self.caches {
            cache.touch(page, None);
        }
    }

    #[inline]
    pub fn change(&mut self, page: LeafId, relation: usize) {
        for cache in &mut self.caches {
            cache.touch(page, Some(relation));
        }
    }

    /// Under each setting.
    pub fn costs(&self, relation: usize, page_bytes: u64) -> Vec<Cost> {
        let frame = FRAME_HEADER + page_bytes;
        let with_log = |cost: Cost| Cost {
            log_bytes: cost.page_images * frame,
            final_log_bytes: cost.final_log_bytes * frame,
            ..cost
        };
        self.caches.iter().map(|cache| with_log(cache.costs[relation])).collect()
    }
}

//! The sizes and the rules of a run.

mod preload;
mod rules;
mod splitting;

pub use preload::{Fill, Preload};
pub use rules::Rules;
pub use splitting::Splitting;

use crate::Result;
use crate::base::error::BadSetting;
use crate::policy::Setup;
use crate::reorder::Reorder;
use crate::split::{Entry, PageSizes};
use crate::tree::{Code, Tree, Weigher};

/// Counts per leaf are 32-bit, and a leaf can hold a full buffer on top of its own keys.
const LARGEST_CAPACITY: usize = 1 << 30;

/// The sizes and the seed of an [`Emulator`](crate::Emulator). The default is the paper's set-up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Config {
    #[doc(hidden)]
    pub buffer: usize,
    #[doc(hidden)]
    pub leaf: usize,
    #[doc(hidden)]
    pub seed: u64,
    #[doc(hidden)]
    pub rules: Rules,
    #[doc(hidden)]
    pub page: PageSizes,
    #[doc(hidden)]
    pub reorder: Reorder,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            buffer: 2_500,
            leaf: 160,
            seed: 1,
            rules: Rules::default(),
            page: PageSizes::default(),
            reorder: Reorder::None,
        }
    }
}

impl Config {
    /// Sets the buffer's capacity. A buffer of 1 is an unbuffered tree.
    #[must_use]
    pub fn buffer(self, keys: usize) -> Self {
        Self { buffer: keys, ..self }
    }

    /// Sets a leaf's capacity, which is at least 2.
    #[must_use]
    pub fn leaf(self, keys: usize) -> Self {
        Self { leaf: keys, ..self }
    }

    /// Sets the seed of the policy's coin flips.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Makes keys unique: a write then overwrites its key, and [`delete`](crate::Emulator::delete) works.
    #[must_use]
    pub fn upsert(self) -> Self {
        Self { rules: Rules { upsert: true, ..self.rules }, ..self }
    }

    /// Flushes a leaf, without asking the policy, once a key has waited for it through so many insertions.
    /// 0 is no limit, which is the default.
    #[must_use]
    pub fn max_wait(self, insertions: u64) -> Self {
        Self { rules: Rules { max_wait: insertions, ..self.rules }, ..self }
    }

    /// The most slots that a buffer of any size can fill under the limit on waiting.
    #[doc(hidden)]
    pub fn fillable_slots(&self) -> usize {
        match self.rules.max_wait {
            0 => usize::MAX,
            limit => usize::try_from(limit).map_or(usize::MAX, |limit| limit.saturating_add(1)),
        }
    }

    /// The fanout, if this is a Bε-tree.
    #[doc(hidden)]
    pub fn fanout(&self) -> Option<usize> {
        self.rules.fanout.filter(|&fanout| fanout > 0)
    }

    /// Completes the sizes that depend on the keys. Under a layout, `measured` is their entry, whose size the user may have given.
    #[doc(hidden)]
    pub fn for_keys(mut self, measured: Option<Entry>) -> Result<Self, BadSetting> {
        if let Some((layout, measured)) = self.page.layout.zip(measured) {
            let entry = self.page.entry.unwrap_or(measured.bytes);
            self.page.is_entry_measured = self.page.entry.is_none();
            self.page.keeps_equal_keys = !measured.is_shared && layout.has_posting_lists();
            let size = self.page.size.unwrap_or(layout.usual_size);
            if entry > size as f64 / layout.fewest_entries {
                let problem = format!(
                    "of {entry:.0} bytes is too large for a page of {size}: the engine would refuse such an entry or use overflow \
                     pages, which are not modelled"
                );
                return Err(BadSetting::new("entry_size", problem).see("page_size"));
            }
            self.page.entry = Some(entry);
        }
        if self.page.sets_capacity
            && let Some(capacity) = self.page.capacity()
        {
            self.leaf = capacity;
        }
        self.check()?;
        Ok(self)
    }

    pub(crate) fn tree<C: Code>(&self, weigher: Option<Weigher<C>>) -> Result<Tree<C>> {
        self.check().map_err(BadSetting::plain)?;
        // A fixed page is a leaf with one key, its bound.
        let mut tree = Tree::new(if self.rules.page_keys.is_some() { 1 } else { self.leaf }, weigher);
        if self.rules.upsert {
            tree.allow_overwrites();
        }
        Ok(tree)
    }

    #[doc(hidden)]
    pub fn check(&self) -> Result<(), BadSetting> {
        if self.buffer == 0 {
            return Err(BadSetting::new("buffer", "must be at least 1; a buffer of 1 is an unbuffered tree"));
        }
        if self.leaf < 2 {
            return Err(BadSetting::new("leaf", "must be at least 2; a smaller leaf is too small to split"));
        }
        if self.fanout().is_some_and(|fanout| fanout < 3) {
            return Err(BadSetting::new("fanout", "must be at least 3, or 0 for a tree with one buffer"));
        }
        for (setting, keys) in [("buffer", self.buffer), ("leaf", self.leaf)] {
            if keys > LARGEST_CAPACITY {
                return Err(BadSetting::new(
                    setting,
                    format!("must be at most {LARGEST_CAPACITY}, not {keys}"),
                ));
            }
        }
        if let Splitting::Postgres(Some(fill)) = self.rules.split
            && !(0.1..=1.0).contains(&fill)
        {
            return Err(BadSetting::new(
                "append_fill",
                format!("is PostgreSQL's fillfactor, from 0.1 to 1, not {fill}"),
            ));
        }
        if let Splitting::Append(fill) = self.rules.split
            && !(fill <= 1.0 && self.rules.split.append_piece(self.leaf) > Some(0))
        {
            let problem = format!(
                "or the share of the split rule append must be at most 1 and leave at least one key in a leaf of {}, not {fill}",
                self.leaf
            );
            return Err(BadSetting::new("append_fill", problem).see("leaf"));
        }
        Ok(())
    }
}

impl From<Config> for Setup {
    fn from(config: Config) -> Self {
        let page_group = config.rules.engine.page_order.then_some(config.rules.engine.group.max(1));
        Self {
            buffer: config.buffer,
            leaf: config.leaf,
            seed: config.seed,
            page_group,
            checkpoint: config.rules.checkpoint,
        }
    }
}

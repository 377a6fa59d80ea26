//! The loop of `paper`, one key at a time and with every further rule. Start with [`FurtherRulesLoop::step`].
//!
//! Every key is first buffered. One that bypasses the buffer is flushed at once and counted as direct, so the
//! tree and the policies need no second way in.

use rand::RngExt;

use super::buffered_tree::BufferedTree;
use super::wait_limit::WaitLimit;
use crate::base::seed::{self, Random};
use crate::config::Config;
use crate::engine::innodb::free_space::{crowded_above, recorded_room};
use crate::events::Observer;
use crate::split::{SplitTraits, Splitter};
use crate::tree::{Code, LeafId, entry};
use crate::{Error, Result};

pub(crate) struct FurtherRulesLoop<C> {
    pub config: Config,
    /// Whether the policy wants the whole buffer flushed once it is full.
    empties_buffer: bool,
    wait_limit: Option<WaitLimit>,
    pub split: SplitTraits,
    /// Empty unless the split rule is a user's.
    pub plugin_name: String,
    pub split_rule: Box<dyn Splitter<C>>,
    /// The keys of a flush that have yet to go in, the next one last.
    pub batch: Vec<C>,
    /// When each leaf's buffered keys arrived. Only for composite keys that go in one by one.
    pub arrivals: Vec<Vec<u64>>,
    /// Leaves about to be read, and whether their link changes. Not a recursion: among full leaves,
    /// each flush may split one more.
    pub to_read: Vec<(LeafId, bool)>,
    /// Leaves that the background flush has written ahead of its time.
    background_lead: u64,
    pub leaves_written: u64,
    /// The point reads that the insertions so far have earned and that are not yet made. Below 1 between steps.
    reads_due: f64,
    read_targets: Random,
}

impl<C: Code> FurtherRulesLoop<C> {
    pub fn new(config: Config, empties_buffer: bool) -> Self {
        Self {
            config,
            empties_buffer,
            wait_limit: (config.rules.max_wait > 0).then(|| WaitLimit::new(config.rules.max_wait)),
            split: config.rules.split.traits(),
            plugin_name: String::new(),
            split_rule: config.rules.split.rule(config.leaf, config.page),
            batch: Vec::new(),
            arrivals: Vec::new(),
            to_read: Vec::new(),
            background_lead: 0,
            leaves_written: 0,
            reads_due: 0.0,
            read_targets: seed::random(config.seed, "reads"),
        }
    }

    /// Takes up to so many keys, and stops early when a leaf's range changes.
    pub fn run(
        &mut self,
        state: &mut BufferedTree<C>,
        keys: usize,
        deletes: &mut std::slice::Iter<bool>,
        observer: &mut dyn Observer<C>,
    ) -> Result<()> {
        for _ in 0..keys {
            let (leaf, is_absorbed) = state.arrive(deletes.as_slice());
            deletes.next();
            if state.tree.first_column.is_some() {
                entry(&mut self.arrivals, leaf.index()).push(state.tree.view.now());
            }
            self.step(state, leaf, is_absorbed, observer)?;
            if state.router.is_stale() {
                break;
            }
        }
        match self.split_rule.take_fault() {
            Some(fault) => Err(Error::SplitRule {
                name: self.plugin_name.clone(),
                fault,
                insertion: state.tree.view.now(),
            }),
            None => Ok(()),
        }
    }

    /// A write for `leaf` has just taken a slot, or been absorbed.
    #[inline(always)]
    fn step(
        &mut self,
        state: &mut BufferedTree<C>,
        leaf: LeafId,
        is_absorbed: bool,
        observer: &mut dyn Observer<C>,
    ) -> Result<()> {
        let rules = &self.config.rules;
        let capacity = self.config.leaf;
        let view = &state.tree.view;
        if is_absorbed {
            // It took no slot, so no rule for its own leaf applies.
        } else if view.pager.is_cached(leaf) {
            self.write(state, leaf, true, observer);
        } else if rules.engine.early_flush && view.pending(leaf) > recorded_room(capacity, view.stored(leaf))
        {
            self.write(state, leaf, true, observer);
            self.write_group(state, leaf, crowded_above(capacity), observer);
        } else if rules.leaf_cap == Some(view.pending(leaf)) {
            self.write(state, leaf, false, observer);
        }
        if let Some(limit) = &mut self.wait_limit
            && let Some(overdue) = limit.overdue(leaf, &state.tree.view)
        {
            state.counts.forced += 1;
            self.write(state, overdue, false, observer);
        }
        self.make_room(state, Some(leaf), observer)?;

        if state.tree.view.now().is_multiple_of(self.config.rules.engine.background) {
            self.flush_in_background(state, observer)?;
        }
        self.reads_due += self.config.rules.engine.reads;
        while self.reads_due >= 1.0 {
            self.reads_due -= 1.0;
            self.read(state, observer);
        }
        Ok(())
    }

    /// The paper's rule: when the buffer is full, the policy picks a leaf, and all that waits for it moves in.
    #[inline(always)]
    pub fn make_room(
        &mut self,
        state: &mut BufferedTree<C>,
        arriving: Option<LeafId>,
        observer: &mut dyn Observer<C>,
    ) -> Result<()> {
        let refusal = self.config.rules.engine.refusal;
        if state.tree.view.buffered() >= self.config.buffer + usize::from(refusal) {
            self.write_chosen(state, arriving.filter(|_| refusal), observer)?;
            while self.empties_buffer && state.tree.view.buffered() > 0 {
                self.write_chosen(state, None, observer)?;
            }
        }
        Ok(())
    }

    fn flush_in_background(
        &mut self,
        state: &mut BufferedTree<C>,
        observer: &mut dyn Observer<C>,
    ) -> Result<()> {
        if self.background_lead > 0 {
            self.background_lead -= 1;
        } else if state.tree.view.buffered() > 0 {
            let before = self.leaves_written;
            self.write_chosen(state, None, observer)?;
            if self.config.rules.engine.background_by_leaf {
                self.background_lead = self.leaves_written - before - 1;
            }
        }
        Ok(())
    }

    /// Flushes the policy's choice with its group. A `refused` key goes in directly if that is its leaf.
    #[inline(always)]
    fn write_chosen(
        &mut self,
        state: &mut BufferedTree<C>,
        refused: Option<LeafId>,
        observer: &mut dyn Observer<C>,
    ) -> Result<()> {
        let leaf = state.choose()?;
        self.write(state, leaf, refused == Some(leaf), observer);
        if self.config.rules.engine.group > 1 {
            self.write_group(state, leaf, 0, observer);
        }
        Ok(())
    }

    /// Flushes the leaves of `leaf`'s group for which more than `threshold` keys wait.
    fn write_group(
        &mut self,
        state: &mut BufferedTree<C>,
        leaf: LeafId,
        threshold: usize,
        observer: &mut dyn Observer<C>,
    ) {
        let size @ 2.. = self.config.rules.engine.group else { return };
        let first = leaf.index() / size * size;
        for number in first..first.saturating_add(size).min(state.tree.view.leaves()) {
            if state.tree.view.pending(LeafId(number as u32)) > threshold {
                self.write(state, LeafId(number as u32), false, observer);
            }
        }
    }

    /// Flushes a leaf, and the neighbours that its split reads.
    fn write(
        &mut self,
        state: &mut BufferedTree<C>,
        leaf: LeafId,
        is_direct: bool,
        observer: &mut dyn Observer<C>,
    ) {
        state.tree.view.pager.start_flush();
        self.flush(state, leaf, is_direct, observer);
        if !self.to_read.is_empty() {
            self.finish_reads(state, observer);
        }
    }

    /// Reading a leaf flushes what waits for it.
    #[inline(never)]
    fn finish_reads(&mut self, state: &mut BufferedTree<C>, observer: &mut dyn Observer<C>) {
        while let Some((leaf, changes_it)) = self.to_read.pop() {
            if state.tree.view.pending(leaf) > 0 {
                self.flush(state, leaf, false, observer);
            } else if !state.tree.view.is_freed(leaf) {
                let now = state.tree.view.now();
                let pager = &mut state.tree.view.pager;
                pager.fetch(leaf, changes_it);
                if changes_it {
                    pager.relink(leaf, now);
                }
            }
        }
    }

    /// Looks up a random existing key: a leaf is accepted in proportion to its keys. Fixed pages are all alike.
    fn read(&mut self, state: &mut BufferedTree<C>, observer: &mut dyn Observer<C>) {
        /// Leaves that are mostly empty must not make the search long.
        const MOST_TRIES: usize = 32;
        let view = &state.tree.view;
        let mut leaf = LeafId::FIRST;
        for _ in 0..MOST_TRIES {
            leaf = LeafId(self.read_targets.random_range(0..view.leaves() as u32));
            if self.config.rules.page_keys.is_some()
                || (self.read_targets.random_range(0..self.config.leaf as u32) as usize) < view.held(leaf)
            {
                break;
            }
        }
        state.tree.view.pager.start_flush();
        self.to_read.push((leaf, false));
        self.finish_reads(state, observer);
    }
}

//! The step that follows an arrival when any rule is on.
//!
//! Every key is first buffered, as in the plain model. One that bypasses the buffer is merged at
//! once and counted as direct, so the tree and the policies need no second way in.

use rand::RngExt;

use super::cache::Cache;
use super::free_space::{crowded_above, recorded_room};
use super::machine::Machine;
use super::page_images::PageImages;
use crate::Result;
use crate::base::seed::{self, Random};
use crate::model::emulator::{Config, Observer, Traffic};
use crate::model::split::SplitRule;
use crate::model::tree::{Code, LeafId, entry};

pub(super) struct RuleStep<C> {
    pub config: Config,
    /// Whether the policy wants the whole buffer flushed once it is full.
    empties_buffer: bool,
    pub cache: Cache,
    pub images: PageImages,
    pub split_rule: Box<dyn SplitRule<C>>,
    /// The keys of a flush that have yet to go in, the next one last.
    pub batch: Vec<C>,
    /// When each leaf's buffered keys arrived. Only for composite keys that go in one by one.
    pub arrivals: Vec<Vec<u64>>,
    /// Leaves about to be read, and whether that changes them. Not a recursion: among full leaves,
    /// each merge may split one more.
    pub to_read: Vec<(LeafId, bool)>,
    pub traffic: Traffic,
    /// Leaves that the background merge has written ahead of its time.
    background_lead: u64,
    pub merges: u64,
    reads_due: f64,
    read_targets: Random,
}

impl<C: Code> RuleStep<C> {
    pub fn new(config: Config, empties_buffer: bool) -> Self {
        let (cache, read_targets) =
            (Cache::new(config.rules.engine.cache), seed::random(config.seed, "reads"));
        Self {
            config,
            empties_buffer,
            cache,
            images: PageImages::new(config.rules.checkpoint),
            split_rule: config.rules.split.rule(config.leaf, config.page),
            batch: Vec::new(),
            arrivals: Vec::new(),
            to_read: Vec::new(),
            traffic: Traffic::default(),
            background_lead: 0,
            merges: 0,
            reads_due: 0.0,
            read_targets,
        }
    }

    pub fn traffic(&self) -> Traffic {
        Traffic {
            page_reads: self.cache.reads,
            page_writes: self.cache.writes,
            page_images: self.images.count,
            ..self.traffic
        }
    }

    /// Sees up to so many keys through, one at a time, and stops when a leaf's range changes.
    pub fn play(
        &mut self,
        machine: &mut Machine<C>,
        keys: usize,
        deletes: &mut std::slice::Iter<bool>,
        observer: &mut dyn Observer<C>,
    ) -> Result<()> {
        for _ in 0..keys {
            let (leaf, is_absorbed) = machine.arrive(deletes.next() == Some(&true));
            if machine.tree.first_column.is_some() {
                entry(&mut self.arrivals, leaf.index()).push(machine.tree.view.now());
            }
            self.step(machine, leaf, is_absorbed, observer)?;
            if machine.router.is_stale() {
                break;
            }
        }
        Ok(())
    }

    /// A write for `leaf` has just taken a slot, or been absorbed.
    #[inline(always)]
    fn step(
        &mut self,
        machine: &mut Machine<C>,
        leaf: LeafId,
        is_absorbed: bool,
        observer: &mut dyn Observer<C>,
    ) -> Result<()> {
        let (rules, capacity, view) = (&self.config.rules, self.config.leaf, &machine.tree.view);
        if is_absorbed {
            self.traffic.absorbed += 1;
        } else if self.cache.has(leaf) {
            self.write(machine, leaf, true, observer);
        } else if rules.engine.early_flush && view.pending(leaf) > recorded_room(capacity, view.stored(leaf))
        {
            self.write(machine, leaf, true, observer);
            self.write_group(machine, leaf, crowded_above(capacity), observer);
        } else if rules.leaf_cap == Some(view.pending(leaf)) {
            self.write(machine, leaf, false, observer);
        }
        self.make_room(machine, Some(leaf), observer)?;

        if machine.tree.view.now().is_multiple_of(self.config.rules.engine.background) {
            self.merge_in_background(machine, observer)?;
        }
        self.reads_due += self.config.rules.engine.reads;
        while self.reads_due >= 1.0 {
            self.reads_due -= 1.0;
            self.read(machine, observer);
        }
        Ok(())
    }

    #[inline(always)]
    pub fn make_room(
        &mut self,
        machine: &mut Machine<C>,
        arriving: Option<LeafId>,
        observer: &mut dyn Observer<C>,
    ) -> Result<()> {
        let refusal = self.config.rules.engine.refusal;
        if machine.tree.view.buffered() >= self.config.buffer + usize::from(refusal) {
            self.write_chosen(machine, arriving.filter(|_| refusal), observer)?;
            while self.empties_buffer && machine.tree.view.buffered() > 0 {
                self.write_chosen(machine, None, observer)?;
            }
        }
        Ok(())
    }

    fn merge_in_background(
        &mut self,
        machine: &mut Machine<C>,
        observer: &mut dyn Observer<C>,
    ) -> Result<()> {
        if self.background_lead > 0 {
            self.background_lead -= 1;
        } else if machine.tree.view.buffered() > 0 {
            let before = self.merges;
            self.write_chosen(machine, None, observer)?;
            if self.config.rules.engine.background_by_leaf {
                self.background_lead = self.merges - before - 1;
            }
        }
        Ok(())
    }

    /// Flushes the policy's choice with its group. A `refused` key goes in directly if that is its leaf.
    #[inline(always)]
    fn write_chosen(
        &mut self,
        machine: &mut Machine<C>,
        refused: Option<LeafId>,
        observer: &mut dyn Observer<C>,
    ) -> Result<()> {
        let leaf = machine.choose()?;
        self.write(machine, leaf, refused == Some(leaf), observer);
        if self.config.rules.engine.group > 1 {
            self.write_group(machine, leaf, 0, observer);
        }
        Ok(())
    }

    /// Flushes the leaves of `leaf`'s group for which more than `threshold` keys wait.
    fn write_group(
        &mut self,
        machine: &mut Machine<C>,
        leaf: LeafId,
        threshold: usize,
        observer: &mut dyn Observer<C>,
    ) {
        let size @ 2.. = self.config.rules.engine.group else { return };
        let first = leaf.index() / size * size;
        for number in first..first.saturating_add(size).min(machine.tree.view.leaves()) {
            if machine.tree.view.pending(LeafId(number as u32)) > threshold {
                self.write(machine, LeafId(number as u32), false, observer);
            }
        }
    }

    /// Merges what waits for a leaf, and for the neighbours that its split reads.
    fn write(
        &mut self,
        machine: &mut Machine<C>,
        leaf: LeafId,
        is_direct: bool,
        observer: &mut dyn Observer<C>,
    ) {
        self.merge(machine, leaf, is_direct, observer);
        if !self.to_read.is_empty() {
            self.finish_reads(machine, observer);
        }
    }

    /// Reading a leaf merges what waits for it.
    #[inline(never)]
    fn finish_reads(&mut self, machine: &mut Machine<C>, observer: &mut dyn Observer<C>) {
        while let Some((leaf, changes_it)) = self.to_read.pop() {
            if machine.tree.view.pending(leaf) > 0 {
                self.merge(machine, leaf, false, observer);
            } else if !machine.tree.view.is_freed(leaf) {
                self.cache.fetch(leaf, changes_it);
                if changes_it {
                    self.images.change(leaf, machine.tree.view.now());
                }
            }
        }
    }

    /// Looks up a random existing key: a leaf is accepted in proportion to its keys.
    fn read(&mut self, machine: &mut Machine<C>, observer: &mut dyn Observer<C>) {
        /// Leaves that are mostly empty must not make the search long.
        const MOST_TRIES: usize = 32;
        let (view, mut leaf) = (&machine.tree.view, LeafId::FIRST);
        for _ in 0..MOST_TRIES {
            leaf = LeafId(self.read_targets.random_range(0..view.leaves() as u32));
            if (self.read_targets.random_range(0..self.config.leaf as u32) as usize) < view.held(leaf) {
                break;
            }
        }
        self.to_read.push((leaf, false));
        self.finish_reads(machine, observer);
    }
}

//! A B-tree with one buffer, which runs the paper's loop unless a further rule is on.

use super::Emulation;
use super::emulation::{PIECE, write_in_pieces};
use crate::Result;
use crate::config::Config;
use crate::events::{Counts, Flush, Observer, Totals};
use crate::loops::paper::{Chunk, Played};
use crate::loops::{BufferedTree, FurtherRulesLoop};
use crate::registry::{NamedPolicy, NamedSplit};
use crate::routing::Router;
use crate::split::by_rule::Plugin;
use crate::split::even;
use crate::tree::{Code, LeafId, Pager, Tree, Weigher};

/// Flushes reported together: few enough to stay in the first-level cache.
const MOST_UNREPORTED: usize = 128;

pub struct OneBuffer<C> {
    state: BufferedTree<C>,
    /// `None` if the paper's loop will do.
    further_rules: Option<Box<FurtherRulesLoop<C>>>,
    /// Room for what the paper's loop records of a chunk.
    held: Vec<u32>,
    flushes: Vec<Flush>,
}

impl<C: Code> OneBuffer<C> {
    pub fn new(config: Config, policy: &NamedPolicy, weigher: Option<Weigher<C>>) -> Result<Self> {
        let mut tree = config.tree(weigher)?;
        let policy = policy.start_on(&mut tree.view, &config.into())?;
        let empties_buffer = policy.hooks.empties_buffer();
        let is_plain = !empties_buffer && config.rules.are_idle();
        tree.view.pager = Pager::new(config.rules.engine.cache, config.rules.checkpoint);
        let router = Router::new(config.rules.split.traits().is_by_count);
        Ok(Self {
            state: BufferedTree { tree, config, policy, router, counts: Counts::default() },
            further_rules: (!is_plain).then(|| Box::new(FurtherRulesLoop::new(config, empties_buffer))),
            held: vec![0; PIECE],
            flushes: vec![Flush::SAMPLE; MOST_UNREPORTED],
        })
    }

    #[cfg(test)]
    pub fn into_policy(self) -> Box<dyn crate::Policy> {
        self.state.policy.hooks
    }

    #[cfg(test)]
    pub fn with_further_rules_loop(self) -> Self {
        let further_rules =
            self.further_rules.or_else(|| Some(Box::new(FurtherRulesLoop::new(self.state.config, false))));
        Self { further_rules, ..self }
    }

    /// For a configuration whose rule is `Splitting::Plugin`.
    pub fn split_by(mut self, rule: Option<&NamedSplit>) -> Self {
        if let Some((further_rules, rule)) = self.further_rules.as_mut().zip(rule) {
            further_rules.split_rule = Box::new(Plugin::new((rule.build)(&self.state.config.into())));
            further_rules.plugin_name.clone_from(&rule.name);
        }
        self
    }

    /// Keeps the policy from running ahead of the observer.
    pub fn report_each_flush_at_once(&mut self) {
        self.flushes.truncate(1);
    }

    /// Writes keys whose `leaves` are known already, to a tree in which those are fixed.
    pub fn update(
        &mut self,
        keys: &mut [C],
        leaves: &[LeafId],
        observer: &mut dyn Observer<C>,
    ) -> Result<()> {
        self.state.router.expect(leaves.iter().copied());
        write_in_pieces(self, keys, &[], observer)
    }

    /// Runs the paper's loop up to the next split. Only then are its keys stored and its flushes reported.
    fn run_paper_loop(&mut self, keys: usize, observer: &mut dyn Observer<C>) -> Result<()> {
        let Self { state, held, flushes, .. } = self;
        let Config { buffer, leaf: leaf_capacity, .. } = state.config;
        let leaves = state.router.coming();
        let played = Played::default();
        let chunk = Chunk { buffer, leaf_capacity, leaves, held: &mut held[..keys], flushes, played };
        let played = state.policy.hooks.play(&mut state.tree.view, chunk);
        state.counts.flushes += played.flushes as u64;
        // With no cache a flush reads its leaf, and writes every piece of it.
        state.counts.page_reads += played.flushes as u64;
        state.counts.page_writes += played.flushes as u64;
        state.router.catch_up(&held[..played.keys], &mut state.tree);
        match flushes[..played.flushes].split_last() {
            Some((&last, earlier)) if last.size > leaf_capacity => {
                observer.on_flushes(earlier, &state.tree);
                let added = state.split(last.leaf, even::fitting(last.size, leaf_capacity), observer).added();
                state.counts.page_writes += added.len() as u64;
                observer.on_flush(&Flush { pieces: 1 + added.len(), ..last }, &state.tree);
            }
            _ => observer.on_flushes(&flushes[..played.flushes], &state.tree),
        }
        let view = &state.tree.view;
        played.wrong_answer.map_or(Ok(()), |answer| Err(state.policy.blame(answer, view, view.now())))
    }
}

impl<C: Code> Emulation<C> for OneBuffer<C> {
    fn tree(&self) -> &Tree<C> {
        &self.state.tree
    }

    fn parts(&mut self) -> (Option<&mut Router<C>>, &mut Tree<C>) {
        (Some(&mut self.state.router), &mut self.state.tree)
    }

    /// To the policy this is a split of its one leaf.
    fn load(&mut self, keys: Vec<C>, sizes: &mut dyn Iterator<Item = usize>) -> Result<()> {
        let split = self.state.tree.load(keys, sizes);
        self.state.policy.hooks.on_split(&split, &self.state.tree.view);
        Ok(())
    }

    fn write_piece(
        &mut self,
        keys: &mut [C],
        deletes: &[bool],
        observer: &mut dyn Observer<C>,
    ) -> Result<()> {
        if let Some(further_rules) = &mut self.further_rules {
            // Only a policy's error leaves the buffer overfull; no key may go in before it is asked again.
            further_rules.make_room(&mut self.state, None, observer)?;
        }
        let mut deletes = deletes.iter();
        self.state.router.start(keys);
        loop {
            let BufferedTree { router, tree, policy, .. } = &mut self.state;
            let Some(keys) = router.route(tree, |leaves| policy.hooks.prefetch(leaves)) else { break };
            let result = match &mut self.further_rules {
                None => self.run_paper_loop(keys, observer),
                Some(further_rules) => further_rules.run(&mut self.state, keys, &mut deletes, observer),
            };
            result.inspect_err(|_| self.state.router.abandon())?;
        }
        observer.on_arrivals(self.state.router.arrivals());
        Ok(())
    }

    fn totals(&self) -> Totals {
        let view = &self.state.tree.view;
        let own = self.state.counts;
        let buffered = view.buffered() as u64;
        let counts = Counts {
            arrivals: view.now(),
            flushed: view.now() - buffered - own.absorbed - own.direct,
            page_reads: own.page_reads + view.pager.page_reads(),
            page_writes: own.page_writes + view.pager.page_writes(),
            page_images: view.pager.page_images(),
            // The paper's loop counts its own writes, each of which changes one page.
            pages_changed: own.page_writes + view.pager.pages_changed(),
            ..own
        };
        let row_size =
            self.further_rules.as_ref().map_or(1.0, |further_rules| further_rules.split_rule.row_size());
        Totals { counts, buffered, inner_keys_written: 0, row_size }
    }

    fn row_size(&mut self) -> f64 {
        if let Some(further_rules) = &mut self.further_rules {
            further_rules.split_rule.measure_all(&self.state.tree);
        }
        self.totals().row_size
    }

    fn policy(&self) -> Option<&dyn crate::Policy> {
        Some(&*self.state.policy.hooks)
    }

    fn drain_flushes(&self) -> usize {
        self.state.tree.view.occupied()
    }
}

//! A B-tree with one buffer: the paper's model, or that with further rules.

mod cache;
mod free_space;
mod machine;
mod merge;
mod page_images;
mod step;

use machine::Machine;
use step::RuleStep;

use super::chooser::Chooser;
use super::emulation::{PIECE, write_in_pieces};
use super::{Config, Emulation, Observer, Standing};
use crate::Result;
use crate::model::insertion_loop::{Flush, Played, Turn};
use crate::model::registry::Entry;
use crate::model::routing::Router;
use crate::model::split::even;
use crate::model::tree::{Code, LeafId, Tree, Weigher};

/// Flushes reported together: few enough to stay in the first-level cache.
const MOST_UNREPORTED: usize = 128;

pub(crate) struct OneBuffer<C> {
    machine: Machine<C>,
    /// `None` for the paper's model, which then pays nothing for the rules.
    rules: Option<Box<RuleStep<C>>>,
    /// Room for what a turn of the paper's model gives.
    held: Vec<u32>,
    flushes: Vec<Flush>,
}

impl<C: Code> OneBuffer<C> {
    pub fn new(config: Config, policy: &Entry, weigher: Option<Weigher<C>>) -> Result<Self> {
        let mut tree = config.tree(weigher)?;
        let chooser = Chooser::start(policy, &config.into(), &mut tree.view)?;
        let empties_buffer = chooser.policy.empties_buffer();
        let is_plain = !empties_buffer && config.rules.are_idle();
        Ok(Self {
            machine: Machine { tree, config, chooser, router: Router::new(config.rules.split.is_by_count()) },
            rules: (!is_plain).then(|| Box::new(RuleStep::new(config, empties_buffer))),
            held: vec![0; PIECE],
            flushes: vec![Flush::SAMPLE; MOST_UNREPORTED],
        })
    }

    #[cfg(test)]
    pub fn into_policy(self) -> Box<dyn crate::Policy> {
        self.machine.chooser.policy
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
        self.machine.router.expect(leaves.iter().copied());
        write_in_pieces(self, keys, &[], observer)
    }

    /// The policy plays up to the next split, and only then are the keys and the observer seen to.
    fn play(&mut self, keys: usize, observer: &mut dyn Observer<C>) -> Result<()> {
        let Self { machine, held, flushes, .. } = self;
        let Config { buffer, leaf: leaf_capacity, .. } = machine.config;
        let (leaves, played) = (machine.router.coming(), Played::default());
        let turn = Turn { buffer, leaf_capacity, leaves, held: &mut held[..keys], flushes, played };
        let played = machine.chooser.policy.play(&mut machine.tree.view, turn);
        machine.router.catch_up(&held[..played.keys], &mut machine.tree);
        match flushes[..played.flushes].split_last() {
            Some((&last, earlier)) if last.size > leaf_capacity => {
                observer.on_flushes(earlier, &machine.tree);
                let added =
                    machine.split(last.leaf, even::fitting(last.size, leaf_capacity), observer).added();
                observer.on_flush(&Flush { pieces: 1 + added.len(), ..last }, &machine.tree);
            }
            _ => observer.on_flushes(&flushes[..played.flushes], &machine.tree),
        }
        let view = &machine.tree.view;
        played.wrong_answer.map_or(Ok(()), |answer| Err(machine.chooser.blame(answer, view, view.now())))
    }
}

impl<C: Code> Emulation<C> for OneBuffer<C> {
    fn tree(&self) -> &Tree<C> {
        &self.machine.tree
    }

    fn parts(&mut self) -> (Option<&mut Router<C>>, &mut Tree<C>) {
        (Some(&mut self.machine.router), &mut self.machine.tree)
    }

    /// To the policy this is a split of its one leaf.
    fn load(&mut self, keys: Vec<C>, sizes: &mut dyn Iterator<Item = usize>) -> Result<()> {
        let split = self.machine.tree.load(keys, sizes);
        self.machine.chooser.policy.on_split(&split, &self.machine.tree.view);
        Ok(())
    }

    fn write_piece(
        &mut self,
        keys: &mut [C],
        deletes: &[bool],
        observer: &mut dyn Observer<C>,
    ) -> Result<()> {
        if let Some(rules) = &mut self.rules {
            // Only a policy's error leaves the buffer overfull; no key may go in before it is asked again.
            rules.make_room(&mut self.machine, None, observer)?;
        }
        let mut deletes = deletes.iter();
        self.machine.router.start(keys);
        loop {
            let Machine { router, tree, chooser, .. } = &mut self.machine;
            let Some(keys) = router.route(tree, |leaves| chooser.policy.prefetch(leaves)) else { break };
            let result = match &mut self.rules {
                None => self.play(keys, observer),
                Some(rules) => rules.play(&mut self.machine, keys, &mut deletes, observer),
            };
            result.inspect_err(|_| self.machine.router.abandon())?;
        }
        observer.on_arrivals(self.machine.router.arrivals());
        Ok(())
    }

    fn standing(&self) -> Standing {
        let (view, traffic) = (&self.machine.tree.view, self.rules.as_ref().map(|rules| rules.traffic()));
        let row_size = self.rules.as_ref().map_or(1.0, |rules| rules.split_rule.row_size());
        Standing { insertions: view.now(), buffered: view.buffered() as u64, traffic, row_size }
    }

    fn row_size(&mut self) -> f64 {
        self.rules.iter_mut().for_each(|rules| rules.split_rule.measure_all(&self.machine.tree));
        self.standing().row_size
    }

    fn drain_flushes(&self) -> usize {
        self.machine.tree.view.occupied()
    }
}

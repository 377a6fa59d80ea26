//! The Bε-tree: the same leaves and policies, with a buffer in every inner node. docs/b-epsilon.md has its rules.

mod node;

use node::{Below, Child, Message, Node, Parts};

use super::Emulation;
use crate::Result;
use crate::config::Config;
use crate::events::{Counts, Flush, Observer, Totals};
use crate::policy::Setup;
use crate::registry::NamedPolicy;
use crate::routing::Router;
use crate::split::even;
use crate::tree::{LeafId, Tree, Weigher};

pub(super) struct BeTree {
    /// `None` only while it is being replaced.
    root: Option<Node>,
    shared: Shared,
}

/// What all nodes work on.
struct Shared {
    /// The leaves. Keys are at their tails only for the moment of a flush.
    tree: Tree<i64>,
    config: Config,
    fanout: usize,
    policy: NamedPolicy,
    nodes_made: u64,
    counts: Counts,
    inner_keys_written: u64,
    /// Flushes into each level of inner nodes below the root, from the bottom up.
    levels: Vec<u64>,
}

impl BeTree {
    pub fn new(
        config: Config,
        fanout: usize,
        policy: &NamedPolicy,
        weigher: Option<Weigher<i64>>,
    ) -> Result<Self> {
        let mut tree = config.tree(weigher)?;
        // No policy sees these numbers.
        tree.view.reuse_numbers();
        let mut shared = Shared {
            tree,
            config,
            fanout,
            policy: policy.clone(),
            nodes_made: 0,
            counts: Counts::default(),
            inner_keys_written: 0,
            levels: Vec::new(),
        };
        Ok(Self { root: Some(shared.node(vec![Child::default()], None)?), shared })
    }

    /// Puts new roots above the old one for as long as it has too many children.
    fn grow(&mut self) -> Result<()> {
        while let Some(root) = self.root.take_if(|root| root.view.live_leaves() > self.shared.fanout) {
            let pieces = self.shared.split(root)?;
            self.root = Some(self.shared.node(pieces, None)?);
            self.shared.levels.push(0);
        }
        Ok(())
    }
}

impl Emulation<i64> for BeTree {
    fn tree(&self) -> &Tree<i64> {
        &self.shared.tree
    }

    /// Each node routes its own keys.
    fn parts(&mut self) -> (Option<&mut Router<i64>>, &mut Tree<i64>) {
        (None, &mut self.shared.tree)
    }

    fn load(&mut self, keys: Vec<i64>, sizes: &mut dyn Iterator<Item = usize>) -> Result<()> {
        let split = self.shared.tree.load(keys, sizes);
        let leaves = split.pieces().map(|leaf| Child::leaf(leaf, &self.shared.tree)).collect();
        self.shared.nodes_made = 0;
        self.root = Some(self.shared.node(leaves, None)?);
        self.grow()?;
        // The splits of a bulk load are no part of the run.
        self.shared.counts = Counts::default();
        Ok(())
    }

    fn write_piece(
        &mut self,
        keys: &mut [i64],
        deletes: &[bool],
        observer: &mut dyn Observer<i64>,
    ) -> Result<()> {
        let start = self.shared.counts.arrivals;
        let mut routes = vec![LeafId::FIRST; keys.len()];
        self.shared.tree.route(keys, &mut routes);
        observer.on_arrivals(&routes);
        let message =
            |(index, &key)| Message::new(key, start + 1 + index as u64, deletes.get(index) == Some(&true));
        let messages = Vec::from_iter(keys.iter().enumerate().map(message));
        let mut rest = messages.as_slice();
        while let Some(root) = self.root.as_mut().filter(|_| !rest.is_empty()) {
            // Nothing is flushed before the root is full.
            let room = self.shared.config.buffer - root.view.buffered();
            let (arriving, later) = rest.split_at(room.min(rest.len()));
            rest = later;
            self.shared.counts.arrivals += arriving.len() as u64;
            self.shared.counts.absorbed += root.receive(arriving);
            self.shared.settle(root, self.shared.levels.len(), observer)?;
            self.grow()?;
        }
        Ok(())
    }

    fn totals(&self) -> Totals {
        let Shared { counts, inner_keys_written, .. } = self.shared;
        Totals {
            counts,
            buffered: counts.arrivals - counts.flushed - counts.absorbed,
            inner_keys_written,
            row_size: 1.0,
        }
    }

    fn drain_flushes(&self) -> usize {
        let mut leaves = foldhash::HashSet::default();
        if let Some(root) = &self.root {
            root.each_buffered(&mut |key| _ = leaves.insert(self.shared.tree.leaf_of(&key)));
        }
        leaves.len()
    }

    fn inner_flushes_by_level(&self) -> Vec<u64> {
        self.shared.levels.clone()
    }
}

impl Shared {
    fn node(&mut self, children: Vec<Child>, upper: Option<i64>) -> Result<Node> {
        // The first root gets the run's own seed, as a tree with one buffer does. Later nodes get seeds that no other run has.
        let seed = self.config.seed.wrapping_add(self.nodes_made << 32);
        self.nodes_made += 1;
        let setup = Setup::from(self.config.seed(seed));
        let are_unique = self.config.rules.upsert;
        Node::new(children, upper, &Parts { policy: &self.policy, setup, tree: &self.tree, are_unique })
    }

    /// Flushes until the node has room. `level` is 0 if its children are leaves.
    fn settle(&mut self, node: &mut Node, level: usize, observer: &mut dyn Observer<i64>) -> Result<()> {
        let is_full = node.view.buffered() >= self.config.buffer;
        let limit = if is_full && node.policy.hooks.empties_buffer() { 1 } else { self.config.buffer };
        while node.view.buffered() >= limit {
            let child = node.policy.choose(&node.view, self.counts.arrivals)?;
            let mut batch = std::mem::take(&mut node.children[child.index()].waiting);
            if let Some(places) = &mut node.places {
                for message in &batch {
                    places.remove(&message.key);
                }
            }
            node.view.flush(child);
            self.counts.page_reads += 1;
            self.counts.page_writes += 1;
            match node.children[child.index()].below {
                Below::Leaf(leaf) => self.fill_leaf(node, child, leaf, &batch, observer),
                Below::Inner(_) => self.fill_node(node, child, level - 1, &batch, observer)?,
            }
            batch.clear();
            node.children[child.index()].waiting = batch;
        }
        Ok(())
    }

    fn fill_leaf(
        &mut self,
        parent: &mut Node,
        child: LeafId,
        leaf: LeafId,
        batch: &[Message],
        observer: &mut dyn Observer<i64>,
    ) {
        let tree = &mut self.tree;
        for message in batch {
            tree.write(leaf, message.key, message.is_delete());
        }
        tree.flush(leaf);
        self.counts.flushes += 1;
        self.counts.flushed += batch.len() as u64;
        let size = tree.view.stored(leaf);
        let wait = self.counts.arrivals - batch[0].insertion();
        parent.view.set_stored(child, size);
        parent.policy.hooks.on_flush(child, batch.len(), &parent.view);
        let mut pieces = 1;
        if tree.overflows(leaf) {
            let split = tree.split(leaf, even::fitting(size, self.config.leaf));
            parent.replace(child, split.pieces().map(|piece| Child::leaf(piece, tree)).collect(), tree);
            observer.on_split(&split);
            self.counts.splits += 1;
            pieces += split.added().len();
            self.counts.page_writes += split.added().len() as u64;
        } else if let Some(heir) =
            (size == 0 && child != LeafId::FIRST).then(|| tree.previous(leaf)).flatten()
        {
            tree.free(leaf, heir);
            parent.free(child, tree);
            for leaf in [leaf, heir] {
                observer.on_reshape(leaf);
            }
            self.counts.freed += 1;
            pieces = 0;
        }
        observer.on_flush(
            &Flush { insertion: self.counts.arrivals, leaf, batch: batch.len(), wait, pieces, size },
            tree,
        );
    }

    fn fill_node(
        &mut self,
        parent: &mut Node,
        child: LeafId,
        level: usize,
        batch: &[Message],
        observer: &mut dyn Observer<i64>,
    ) -> Result<()> {
        parent.policy.hooks.on_flush(child, batch.len(), &parent.view);
        let branch = &mut parent.children[child.index()];
        let Below::Inner(node) = &mut branch.below else { return Ok(()) };
        self.counts.absorbed += node.receive(batch);
        self.counts.inner_flushes += 1;
        self.inner_keys_written += node.view.buffered() as u64;
        self.levels[level] += 1;
        self.settle(node, level, observer)?;
        let must_split = node.view.live_leaves() > self.fanout;
        parent.view.set_stored(child, branch.size(&self.tree));
        if must_split && let Below::Inner(node) = std::mem::take(&mut branch.below) {
            let pieces = self.split(*node)?;
            parent.replace(child, pieces, &self.tree);
        }
        Ok(())
    }

    fn split(&mut self, node: Node) -> Result<Vec<Child>> {
        let upper = node.upper;
        let mut children = node.into_children().into_iter().peekable();
        let sizes = even::fitting(children.len(), self.fanout);
        self.counts.page_writes += sizes.clone().count() as u64 - 1;
        let piece = |size| {
            let own = Vec::from_iter(children.by_ref().take(size));
            let lower = own[0].lower;
            let upper = children.peek().map_or(upper, |next| next.lower);
            Ok(Child { lower, below: Below::Inner(Box::new(self.node(own, upper)?)), waiting: Vec::new() })
        };
        sizes.map(piece).collect()
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::Registry;

    #[test]
    fn no_key_is_lost_or_doubled_under_any_policy() {
        let mut random = crate::base::seed::random(1, "test");
        for (policy, fanout) in Registry::default().entries().iter().zip((3..7).cycle()) {
            let mut keys = Vec::from_iter((0..20_000).map(|step| step / 9 + random.random_range(0..500)));
            let config = Config::default().buffer(random.random_range(1..60)).leaf(5);
            let Ok(mut betree) = BeTree::new(config, fanout, policy, Some(Box::new(|_, _| 1.0))) else {
                continue;
            };
            betree.write(&mut keys, &[], &mut |_: &Flush| {}).unwrap();
            let mut found = Vec::from_iter(betree.shared.tree.sorted_keys().copied());
            assert!(found.is_sorted() && betree.shared.levels.len() > 2);
            betree.root.unwrap().each_buffered(&mut |key| found.push(key));
            found.sort_unstable();
            keys.sort_unstable();
            assert!(found == keys, "{}", policy.name);
        }
    }
}

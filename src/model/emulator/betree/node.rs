//! An inner node: a buffer and a policy, whose bins are the node's children.

use foldhash::HashMap;

use crate::Result;
use crate::loops::CheckedPolicy;
use crate::policy::Setup;
use crate::registry::NamedPolicy;
use crate::tree::{Index, LeafId, Tree, View, entry};

/// A buffered write.
#[derive(Clone, Copy)]
pub(super) struct Message {
    pub key: i64,
    /// Twice the insertion at which its slot was taken, and one more for a delete.
    stamp: u64,
}

impl Message {
    pub fn new(key: i64, insertion: u64, is_delete: bool) -> Self {
        Self { key, stamp: 2 * insertion + u64::from(is_delete) }
    }

    pub fn insertion(self) -> u64 {
        self.stamp / 2
    }

    pub fn is_delete(self) -> bool {
        self.stamp % 2 == 1
    }
}

pub(super) enum Below {
    /// A leaf of the tree that all nodes share.
    Leaf(LeafId),
    Inner(Box<Node>),
}

impl Default for Below {
    fn default() -> Self {
        Self::Leaf(LeafId::FIRST)
    }
}

#[derive(Default)]
pub(super) struct Child {
    /// `None` is below all keys.
    pub lower: Option<i64>,
    pub below: Below,
    /// Oldest first.
    pub waiting: Vec<Message>,
}

impl Child {
    pub fn leaf(leaf: LeafId, tree: &Tree<i64>) -> Self {
        Self { lower: tree.lower_bound(leaf).copied(), below: Below::Leaf(leaf), waiting: Vec::new() }
    }

    /// The keys in it and below it. A view counts in 32 bits, and adds a batch.
    pub fn size(&self, tree: &Tree<i64>) -> usize {
        match &self.below {
            Below::Leaf(leaf) => tree.view.stored(*leaf),
            Below::Inner(node) => (node.view.stored_in_all() as usize + node.view.buffered()).min(1 << 31),
        }
    }
}

pub(super) struct Node {
    /// To it each child is a leaf, and time is counted in the node's own arrivals.
    pub view: View,
    pub policy: CheckedPolicy,
    /// By their numbers in the view.
    pub children: Vec<Child>,
    pub upper: Option<i64>,
    /// The chance of a key in its whole range.
    weight: Option<f64>,
    index: Index<i64>,
    /// Where keys are unique, the place of each buffered one among those waiting for its child.
    pub places: Option<HashMap<i64, u32>>,
}

/// What a node is made with.
pub(super) struct Parts<'a> {
    pub policy: &'a NamedPolicy,
    pub setup: Setup,
    pub tree: &'a Tree<i64>,
    pub are_unique: bool,
}

impl Node {
    /// Its fresh policy hears of the children as of one split, and then of their waiting keys, oldest first.
    pub fn new(mut children: Vec<Child>, upper: Option<i64>, parts: &Parts) -> Result<Self> {
        let lower = children[0].lower;
        let is_root = lower.is_none() && upper.is_none();
        let weight = parts
            .tree
            .weight_of(lower.as_ref(), upper.as_ref())
            .map(|weight| if is_root { 1.0 } else { weight });
        let mut view = View::new(weight.is_some());
        let policy = parts.policy.start_on(&mut view, &parts.setup)?;
        let mut buffered = Vec::new();
        for (number, child) in (0..).zip(&mut children) {
            buffered.extend(child.waiting.drain(..).map(|message| (message, LeafId(number))));
        }
        buffered.sort_unstable_by_key(|(message, _)| message.stamp);
        let places = parts.are_unique.then(HashMap::default);
        let mut node =
            Self { view, policy, children: Vec::new(), upper, weight, index: Index::new(), places };
        node.view.count_loaded(children.iter().map(|child| child.size(parts.tree)).sum());
        if children.len() > 1 || children[0].size(parts.tree) > 0 {
            node.replace(LeafId::FIRST, children, parts.tree);
        } else {
            node.children = children;
        }
        for (message, child) in buffered {
            node.buffer(child, message);
        }
        Ok(node)
    }

    /// Buffers the messages in order, and returns how many were absorbed.
    pub fn receive(&mut self, messages: &[Message]) -> u64 {
        const ROUTED_TOGETHER: usize = 64;
        let mut keys = [0; ROUTED_TOGETHER];
        let mut routes = [LeafId::FIRST; ROUTED_TOGETHER];
        let mut absorbed = 0;
        for messages in messages.chunks(ROUTED_TOGETHER) {
            for (key, message) in keys.iter_mut().zip(messages) {
                *key = message.key;
            }
            self.index.route(&keys[..messages.len()], &mut routes[..messages.len()]);
            absorbed += messages
                .iter()
                .zip(&routes)
                .map(|(&message, &child)| u64::from(self.buffer(child, message)))
                .sum::<u64>();
        }
        absorbed
    }

    /// True if the message was absorbed.
    #[inline]
    fn buffer(&mut self, child: LeafId, message: Message) -> bool {
        let waiting = &mut self.children[child.index()].waiting;
        let policy = &mut self.policy.hooks;
        let place =
            self.places.as_mut().map(|places| *places.entry(message.key).or_insert(waiting.len() as u32));
        if let Some(earlier) = place.and_then(|place| waiting.get_mut(place as usize)) {
            *earlier = Message::new(message.key, earlier.insertion(), message.is_delete());
            self.view.absorb();
            policy.on_absorb(child, &self.view);
            return true;
        }
        waiting.push(message);
        self.view.admit(child);
        policy.on_arrival(child, &self.view);
        false
    }

    /// Puts pieces in the place of a child for which nothing waits.
    pub fn replace(&mut self, child: LeafId, pieces: Vec<Child>, tree: &Tree<i64>) {
        let split = self.view.split(child, pieces.iter().map(|piece| piece.size(tree)));
        let mut left = None;
        for (number, piece) in split.pieces().zip(pieces) {
            if let Some((left, bound)) = left.replace(number).zip(piece.lower) {
                self.index.insert_after(left, number, bound);
            }
            *entry(&mut self.children, number.index()) = piece;
        }
        for piece in split.pieces() {
            self.weigh(piece, tree);
        }
        self.policy.hooks.on_split(&split, &self.view);
    }

    /// Takes out an empty leaf that is not its first child.
    pub fn free(&mut self, child: LeafId, tree: &Tree<i64>) {
        let heir = self.index.previous(child).expect("it is not the first");
        self.index.remove(child);
        self.view.free(child, heir);
        self.weigh(heir, tree);
        self.policy.hooks.on_free(child, heir, &self.view);
    }

    /// Its children in key order.
    pub fn into_children(mut self) -> Vec<Child> {
        self.view.in_key_order().map(|child| std::mem::take(&mut self.children[child.index()])).collect()
    }

    /// Every key buffered in it or below.
    pub fn each_buffered(&self, visit: &mut impl FnMut(i64)) {
        for child in &self.children {
            for message in &child.waiting {
                visit(message.key);
            }
            if let Below::Inner(node) = &child.below {
                node.each_buffered(visit);
            }
        }
    }

    fn weigh(&mut self, child: LeafId, tree: &Tree<i64>) {
        let upper = self.view.next(child).map_or(self.upper, |next| self.children[next.index()].lower);
        if let Some((own, whole)) =
            tree.weight_of(self.children[child.index()].lower.as_ref(), upper.as_ref()).zip(self.weight)
        {
            self.view.set_weight(child, if whole > 0.0 { own / whole } else { 0.0 });
        }
    }
}

//! The Bε-tree of docs/b-epsilon.md, as a plain recursion that scans for every choice.

use super::Event;

#[derive(Clone, Copy)]
struct Write {
    key: i64,
    is_delete: bool,
    /// When it entered the tree, and when its node last heard of its key.
    insertion: u64,
    touched: u64,
}

/// A leaf has keys, and an inner node has children and a buffer.
#[derive(Default)]
struct Node {
    lower: Option<i64>,
    keys: Vec<i64>,
    children: Vec<Node>,
    /// Oldest first.
    buffer: Vec<Write>,
    /// Golden Gate's: the first child not yet passed.
    cursor: usize,
}

#[derive(Default)]
pub struct BeTree {
    pub policy: &'static str,
    pub buffer: usize,
    pub leaf: usize,
    pub fanout: usize,
    pub upsert: bool,
    pub events: Vec<Event>,
    pub inner_flushes: usize,
    pub absorbed: usize,
    pub keys_written: usize,
    root: Node,
    now: u64,
    ticks: u64,
}

/// As few even parts as will fit, the larger first.
fn parts<T>(mut items: Vec<T>, most: usize) -> Vec<Vec<T>> {
    (1..=items.len().div_ceil(most))
        .rev()
        .map(|left| items.drain(..items.len().div_ceil(left)).collect())
        .collect()
}

impl Node {
    fn child_of(&self, key: i64) -> usize {
        self.children.iter().rposition(|child| child.lower <= Some(key)).unwrap()
    }

    fn sum(&self, count: fn(&Self) -> usize) -> usize {
        count(self) + self.children.iter().map(|child| child.sum(count)).sum::<usize>()
    }

    fn split(self, fanout: usize) -> Vec<Self> {
        let homes = Vec::from_iter(self.buffer.iter().map(|write| self.child_of(write.key)));
        let mut start = 0;
        let piece = |children: Vec<Self>| {
            let own = start..start + children.len();
            start = own.end;
            let writes = self.buffer.iter().zip(&homes).filter(|(_, home)| own.contains(home));
            // The fresh policy hears of them oldest first, whatever has overwritten them since.
            let buffer = (0..).zip(writes).map(|(touched, (write, _))| Write { touched, ..*write }).collect();
            Self { lower: children[0].lower, children, buffer, ..Self::default() }
        };
        parts(self.children, fanout).into_iter().map(piece).collect()
    }
}

impl BeTree {
    pub fn write(&mut self, key: i64, is_delete: bool) {
        self.now += 1;
        let mut root = std::mem::take(&mut self.root);
        root.children.resize_with(root.children.len().max(1), Node::default);
        self.receive(
            &mut root,
            vec![Write { key, is_delete: is_delete && self.upsert, insertion: self.now, touched: 0 }],
        );
        self.settle(&mut root);
        while root.children.len() > self.fanout {
            root = Node { children: root.split(self.fanout), ..Node::default() };
        }
        self.root = root;
    }

    /// Buffered keys, leaves and height.
    pub fn shape(&self) -> [usize; 3] {
        let height = std::iter::successors(Some(&self.root), |node| node.children.first()).count() - 1;
        [
            self.root.sum(|node| node.buffer.len()),
            self.root.sum(|node| usize::from(node.children.is_empty())),
            height,
        ]
    }

    fn receive(&mut self, node: &mut Node, writes: Vec<Write>) {
        for write in writes {
            self.ticks += 1;
            let touched = self.ticks + self.buffer as u64;
            match node.buffer.iter_mut().find(|earlier| self.upsert && earlier.key == write.key) {
                Some(earlier) => {
                    (earlier.is_delete, earlier.touched) = (write.is_delete, touched);
                    self.absorbed += 1;
                }
                None => node.buffer.push(Write { touched, ..write }),
            }
        }
    }

    fn choose(&self, node: &Node) -> usize {
        let rank = |child: usize| {
            let waiting =
                Vec::from_iter(node.buffer.iter().filter(|write| node.child_of(write.key) == child));
            let (count, newest) = (waiting.len() as i64, waiting.last()?.insertion);
            let rank = match self.policy {
                "fullest-bin" => (-count, newest),
                "least-full" => (count, newest),
                "oldest-first" => (0, waiting[0].insertion),
                "lru" => (0, waiting.iter().map(|write| write.touched).max()?),
                _ => (i64::from(child < node.cursor), 0),
            };
            Some((rank, child))
        };
        (0..node.children.len()).filter_map(rank).min().unwrap().1
    }

    fn settle(&mut self, node: &mut Node) {
        while node.buffer.len() >= self.buffer {
            let place = self.choose(node);
            let (batch, rest): (Vec<Write>, _) =
                node.buffer.iter().partition(|write| node.child_of(write.key) == place);
            let mut child = node.children.remove(place);
            let pieces = if child.children.is_empty() {
                self.fill_leaf(child, &batch, place == 0)
            } else {
                self.inner_flushes += 1;
                self.receive(&mut child, batch);
                self.keys_written += child.buffer.len();
                self.settle(&mut child);
                if child.children.len() > self.fanout { child.split(self.fanout) } else { vec![child] }
            };
            (node.buffer, node.cursor) = (rest, place + pieces.len());
            node.children.splice(place..place, pieces);
        }
    }

    fn fill_leaf(&mut self, mut leaf: Node, batch: &[Write], is_first: bool) -> Vec<Node> {
        for write in batch {
            leaf.keys.retain(|&key| !self.upsert || key != write.key);
            leaf.keys.extend((!write.is_delete).then_some(write.key));
        }
        leaf.keys.sort();
        self.keys_written += leaf.keys.len();
        let piece = |keys: Vec<i64>| Node { lower: Some(keys[0]), keys, ..Node::default() };
        let mut pieces = Vec::from_iter(parts(leaf.keys, self.leaf).into_iter().map(piece));
        pieces.resize_with(pieces.len().max(is_first.into()), Node::default);
        pieces.iter_mut().take(1).for_each(|first| first.lower = leaf.lower);
        let wait = self.now - batch[0].insertion;
        self.events.push(Event { insertion: self.now, batch: batch.len(), wait, pieces: pieces.len() });
        pieces
    }
}

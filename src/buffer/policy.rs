//! Which leaf to flush.

use super::bins::Bins;
use super::clock::Clock;
use super::second_chance::SecondChance;
use super::tree::{Position, Tree};
use super::{Batch, Bounds};

/// The policies that an engine can afford. A lookup is a call of `leaf_of`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum FlushPolicy {
    /// The leaf of the next key after the last flush, going round. One lookup for each flush.
    GoldenGate,
    /// The leaf of a random key. One lookup for each flush.
    RandomBall,
    /// The leaf with the most keys. One lookup for each flush, and one for each new key.
    ///
    /// It learns that leaves have merged at the next lookup of the merged one. A leaf whose write fails twice is
    /// passed over for a buffer's worth of insertions, or until no other has keys.
    FullestBin,
    /// As Random Ball, but it passes over leaves that still get keys. Four lookups for each flush.
    SecondChanceBall,
    /// The same for Golden Gate.
    SecondChanceGate,
}

impl FlushPolicy {
    /// What the policy needs beyond the entries and their tree, for so many `entries` that wait for so many `leaves`.
    /// It leaves out spare room, which [`Buffer::policy_bytes`](super::Buffer::policy_bytes) counts.
    ///
    /// The second-chance policies are charged a byte for each entry, though a [`Buffer`](super::Buffer) reads that
    /// byte off the age which it keeps anyway.
    pub fn state_bytes<K>(self, entries: usize, leaves: usize) -> usize {
        let cursor = size_of::<Option<K>>();
        let coins = size_of::<u64>();
        let clock = size_of::<SecondChance>() + entries;
        match self {
            Self::GoldenGate => cursor,
            Self::RandomBall => coins,
            Self::FullestBin => entries * size_of::<u32>() + leaves * Bins::<K>::BYTES_PER_LEAF,
            Self::SecondChanceBall => coins + clock,
            Self::SecondChanceGate => cursor + clock,
        }
    }
}

/// For the policies that take a key, and then look up its leaf.
pub(super) struct Picker<K> {
    pub policy: FlushPolicy,
    /// The upper bound of the last candidate. `None` is below all keys.
    cursor: Option<K>,
    /// Where the cursor's successor probably is.
    guess: Position,
    coins: u64,
    second_chance: SecondChance,
}

impl<K: Ord + Clone> Picker<K> {
    pub fn new(policy: FlushPolicy, capacity: usize, seed: u64) -> Self {
        Self {
            policy,
            cursor: None,
            guess: Position::default(),
            coins: seed,
            second_chance: SecondChance::new(capacity),
        }
    }

    /// The tree must not be empty.
    #[inline]
    pub fn pick<V>(
        &mut self,
        tree: &Tree<K, V>,
        clock: &Clock,
        mut leaf_of: impl FnMut(&K) -> Bounds<K>,
    ) -> Batch<K> {
        let has_cursor = matches!(self.policy, FlushPolicy::GoldenGate | FlushPolicy::SecondChanceGate);
        let is_choosy = matches!(self.policy, FlushPolicy::SecondChanceBall | FlushPolicy::SecondChanceGate);
        loop {
            let member = if has_cursor { self.successor(tree) } else { tree.nth(self.below(tree.len())) };
            let batch = tree.batch_around(member, leaf_of(tree.key(member)));
            if has_cursor {
                self.cursor.clone_from(&batch.bounds.upper);
            }
            if !is_choosy || self.is_ripe(tree, &batch, clock) {
                self.guess = batch.start;
                return batch;
            }
            self.guess = batch.start.later_by(batch.length);
        }
    }

    /// Hears that its pick could not be written.
    #[cold]
    pub fn on_failure(&mut self) {
        self.second_chance.retract();
    }

    #[inline]
    fn successor<V>(&self, tree: &Tree<K, V>) -> Position {
        self.cursor
            .as_ref()
            .and_then(|cursor| tree.successor(cursor, self.guess))
            .unwrap_or_else(|| tree.first())
    }

    /// A random number, from the SplitMix64 generator.
    #[inline]
    fn below(&mut self, limit: usize) -> usize {
        self.coins = self.coins.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let bits = (self.coins ^ self.coins >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((u128::from(bits ^ bits >> 31) * limit as u128) >> 64) as usize
    }

    #[inline]
    fn is_ripe<V>(&mut self, tree: &Tree<K, V>, batch: &Batch<K>, clock: &Clock) -> bool {
        let now = self.second_chance.clock(clock.now);
        let mut age = 0;
        let mut idle = u8::MAX;
        for stamp in tree.stamps(batch.start, batch.length) {
            let waited = now.wrapping_sub(self.second_chance.clock(clock.now - clock.age(stamp)));
            age = age.max(waited);
            idle = idle.min(waited);
        }
        self.second_chance.accepts(batch.length, age, idle)
    }
}

//! The highest of many scores that each rise at a steady pace: a kinetic tournament.
//!
//! Each match knows when its loser will overtake, so moving the clock replays only those that are due.

use std::cmp::Reverse;

use super::bytes_of;

/// A score of `start + pace * (time - since)`.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::model::policy) struct Runner {
    pub start: u64,
    pub pace: u64,
    pub since: u64,
    /// Of equal scores, the lowest number wins.
    pub number: u64,
}

impl Runner {
    pub fn score(&self, time: u64) -> u64 {
        self.start + self.pace * (time - self.since)
    }
}

#[derive(Clone, Copy)]
struct Match {
    winner: Option<u32>,
    /// The first time at which this match or one below it has another winner.
    due: u64,
}

const BYE: Match = Match { winner: None, due: u64::MAX };

#[derive(Default)]
pub(in crate::model::policy) struct Race {
    runners: Vec<Runner>,
    /// Node 1 is the final, and the second half stands for the lanes.
    matches: Vec<Match>,
}

impl Race {
    pub fn runner(&self, lane: usize) -> Runner {
        self.runners[lane]
    }

    pub fn set(&mut self, lane: usize, runner: Option<Runner>) {
        if lane >= self.runners.len() {
            self.grow(lane + 1);
        }
        self.runners[lane] = runner.unwrap_or_default();
        let mut node = self.runners.len() + lane;
        self.matches[node].winner = runner.map(|_| lane as u32);
        // The matches above are replayed when a leader is next wanted.
        while node > 1 && std::mem::take(&mut self.matches[node / 2].due) != 0 {
            node /= 2;
        }
    }

    /// The leading lane. Time is positive and never goes back.
    pub fn leader(&mut self, time: u64) -> Option<usize> {
        if self.matches.get(1)?.due <= time {
            self.replay(1, time);
        }
        self.matches[1].winner.map(|lane| lane as usize)
    }

    pub fn heap_bytes(&self) -> usize {
        bytes_of(&self.runners) + bytes_of(&self.matches)
    }

    fn replay(&mut self, node: usize, time: u64) {
        let [left, right] = [2 * node, 2 * node + 1].map(|child| {
            if self.matches[child].due <= time {
                self.replay(child, time);
            }
            self.matches[child]
        });
        let (winner, overtaken) = match (left.winner, right.winner) {
            (Some(left), Some(right)) => self.play(left, right, time),
            (left, right) => (left.or(right), u64::MAX),
        };
        self.matches[node] = Match { winner, due: overtaken.min(left.due).min(right.due) };
    }

    /// The winner, and when the other overtakes it.
    fn play(&self, left: u32, right: u32, time: u64) -> (Option<u32>, u64) {
        let standing = |lane: u32| {
            (self.runners[lane as usize].score(time), Reverse(self.runners[lane as usize].number))
        };
        let (winner, loser) = if standing(left) > standing(right) { (left, right) } else { (right, left) };
        let (ahead, behind) = (&self.runners[winner as usize], &self.runners[loser as usize]);
        let gap = ahead.score(time) - behind.score(time) + u64::from(ahead.number < behind.number);
        (
            Some(winner),
            if behind.pace > ahead.pace { time + gap.div_ceil(behind.pace - ahead.pace) } else { u64::MAX },
        )
    }

    #[cold]
    fn grow(&mut self, lanes: usize) {
        let lanes = lanes.next_power_of_two();
        let mut matches = vec![Match { winner: None, due: 0 }; lanes];
        matches.extend(&self.matches[self.runners.len()..]);
        matches.resize(2 * lanes, BYE);
        self.matches = matches;
        self.runners.resize(lanes, Runner::default());
    }
}

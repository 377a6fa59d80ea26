//! Replaces byte strings by their ranks, once, so that every run works on integers.

use ibufsim_model::Result;
use ibufsim_model::base::memory;

use super::spool::{Spool, SpoolReader, SpoolWriter};
use crate::options::Limits;

/// An end, a sort entry and a rank.
const BYTES_PER_KEY: f64 = 28.0;
/// Keys sorted at a time, at least, where most are repeats.
const SHORTEST_PART: usize = 1 << 21;
/// Bytes that one pass of the sort looks at. The eighth says how many of them there were.
const DIGIT: usize = 7;

/// Byte strings, end to end.
#[derive(Default)]
struct Strings {
    bytes: Vec<u8>,
    ends: Vec<usize>,
}

impl Strings {
    fn span(&self, index: usize) -> std::ops::Range<usize> {
        index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]
    }

    fn read(&mut self, reader: &mut SpoolReader, count: usize) -> Result<()> {
        self.ends.reserve_exact(count);
        (0..count)
            .try_for_each(|_| reader.append_bytes(&mut self.bytes).map(|()| self.ends.push(self.bytes.len())))
    }

    /// A number that sorts as the string does at this depth.
    #[inline]
    fn digit(&self, index: u32, depth: usize) -> u64 {
        let rest = &self.bytes[self.span(index as usize)][depth..];
        let word = rest
            .first_chunk()
            .copied()
            .unwrap_or_else(|| std::array::from_fn(|place| rest.get(place).copied().unwrap_or(0)));
        u64::from_be_bytes(word) & !0xff | rest.len().min(DIGIT + 1) as u64
    }

    /// Each string's rank among the distinct ones, and how many those are.
    fn ranks(&self) -> (Vec<u32>, usize) {
        let mut order = Vec::from_iter((0..self.ends.len() as u32).map(|index| (0, index)));
        let mut ranks = vec![0; order.len()];
        let mut distinct = 0;
        // Stretches of `order` that are sorted by their digit at a depth, the leftmost on top.
        let mut open = Vec::new();
        let sort = |order: &mut [(u64, u32)], depth| {
            for entry in order.iter_mut() {
                entry.0 = self.digit(entry.1, depth);
            }
            order.sort_unstable_by_key(|entry| entry.0);
        };
        sort(&mut order, 0);
        open.push((0..order.len(), 0));
        while let Some((rest, depth)) = open.last_mut() {
            let Some(&(digit, _)) = order[rest.clone()].first() else {
                open.pop();
                continue;
            };
            let length = order[rest.clone()].iter().take_while(|entry| entry.0 == digit).count();
            let equal = rest.start..rest.start + length;
            let deeper = *depth + DIGIT;
            rest.start += length;
            if length > 1 && digit as u8 > DIGIT as u8 {
                sort(&mut order[equal.clone()], deeper);
                open.push((equal, deeper));
            } else {
                for entry in &order[equal] {
                    ranks[entry.1 as usize] = distinct as u32;
                }
                distinct += 1;
            }
        }
        (ranks, distinct)
    }

    fn drop_repeats(&mut self) {
        let (ranks, distinct) = self.ranks();
        let mut is_seen = vec![false; distinct];
        let mut start = 0;
        let mut written = 0;
        let mut kept = 0;
        for (index, rank) in ranks.into_iter().enumerate() {
            let span = start..self.ends[index];
            start = span.end;
            if !std::mem::replace(&mut is_seen[rank as usize], true) {
                self.bytes.copy_within(span.clone(), written);
                written += span.len();
                self.ends[kept] = written;
                kept += 1;
            }
        }
        self.truncate(kept);
    }

    fn truncate(&mut self, count: usize) {
        self.ends.truncate(count);
        self.bytes.truncate(self.ends.last().copied().unwrap_or(0));
    }
}

/// The rank of each string, and how many are distinct. `expected` is an estimate of that.
pub(super) fn ranked(strings: &Spool, expected: u64, limits: Limits) -> Result<(Spool, u64)> {
    let part = (2 * expected as usize).max(SHORTEST_PART);
    let held = strings.keys.min(expected + part as u64) as f64;
    let needed = held * (strings.bytes as f64 / strings.keys as f64 + BYTES_PER_KEY);
    // Ranks have 32 bits.
    let available = limits.memory_bytes.min(needed / held * f64::from(u32::MAX / 2));
    memory::require(needed, available, "sorting the trace's keys", "stop sooner with --insertions")?;
    ranked_in_parts(
        strings,
        if held < strings.keys as f64 { part } else { strings.keys as usize },
        limits.proceed,
    )
}

/// With several parts it reads them twice, so that memory follows the distinct keys.
fn ranked_in_parts(strings: &Spool, part: usize, proceed: &dyn Fn() -> Result<()>) -> Result<(Spool, u64)> {
    let total = strings.keys as usize;
    let parts = || (0..total).step_by(part).map(|start| part.min(total - start));
    let mut known = Strings::default();
    let mut reader = strings.reader();
    if part < total {
        parts().try_for_each(|count| {
            proceed().and_then(|()| known.read(&mut reader, count)).map(|()| known.drop_repeats())
        })?;
        reader = strings.reader();
    } else {
        known.bytes.reserve_exact(strings.bytes as usize);
    }
    let mut writer = SpoolWriter::default();
    let base = known.ends.len();
    let mut distinct = 0;
    for count in parts() {
        known.read(&mut reader, count)?;
        proceed()?;
        let ranks;
        (ranks, distinct) = known.ranks();
        ranks[base..].iter().try_for_each(|&rank| writer.push_code(rank.into()))?;
        known.truncate(base);
    }
    Ok((writer.finish()?, distinct as u64))
}

#[cfg(test)]
mod tests {
    use ibufsim_model::routing::KeySource;
    use rand::RngExt;

    use super::*;

    #[test]
    fn ranks_are_those_of_a_plain_sort_in_one_part_or_many() {
        let mut random = ibufsim_model::base::seed::random(1, "test");
        let mut string = |_| {
            let shared = vec![0; random.random_range(0..4) * 6];
            [
                shared,
                Vec::from_iter(
                    (0..random.random_range(0..5)).map(|_| [0, 1, 255][random.random_range(0..3)]),
                ),
            ]
            .concat()
        };
        let strings = Vec::from_iter((0..3_000).map(&mut string));
        let sorted = Vec::from_iter(std::collections::BTreeSet::from_iter(&strings));
        let expected =
            Vec::from_iter(strings.iter().map(|string| sorted.binary_search(&string).unwrap() as i64));
        let mut writer = SpoolWriter::default();
        for string in &strings {
            writer.push_bytes(string).unwrap();
        }
        let spool = writer.finish().unwrap();
        for part in [3_000, 700] {
            let (ranks, distinct) = ranked_in_parts(&spool, part, &|| Ok(())).unwrap();
            assert_eq!((&ranks.reader().take(3_000).unwrap(), distinct), (&expected, sorted.len() as u64));
        }
    }
}

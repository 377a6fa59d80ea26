//! When each entry came, in four bytes.

/// The stamp of every entry that is too old for its own. Real stamps are the low 31 bits of the time.
const ANCIENT: u32 = u32::MAX;
const STAMP_MASK: u64 = (1 << 31) - 1;
/// After so many insertions, the entries older than that become ancient. So no stamp is ever ambiguous.
const REVIEW_EVERY: u64 = 1 << 30;

#[derive(Default)]
pub(super) struct Clock {
    /// The insertions so far.
    pub now: u64,
    /// No ancient entry came before this.
    ancient_since: u64,
}

impl Clock {
    /// Counts an insertion, and gives its stamp.
    #[inline]
    pub fn advance<'a, I: Iterator<Item = &'a mut u32>>(&mut self, stamps: impl FnOnce() -> I) -> u32 {
        if self.now.is_multiple_of(REVIEW_EVERY) {
            self.review(stamps());
        }
        self.now += 1;
        (self.now & STAMP_MASK) as u32
    }

    #[inline]
    pub fn age(&self, stamp: u32) -> u64 {
        if stamp == ANCIENT {
            self.now - self.ancient_since
        } else {
            self.now.wrapping_sub(stamp.into()) & STAMP_MASK
        }
    }

    #[cold]
    fn review<'a>(&mut self, stamps: impl Iterator<Item = &'a mut u32>) {
        let mut oldest = 0;
        for stamp in stamps {
            if self.age(*stamp) >= REVIEW_EVERY {
                oldest = oldest.max(self.age(*stamp));
                *stamp = ANCIENT;
            }
        }
        self.ancient_since = self.now - oldest;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_age_survives_the_wrap_of_its_stamp() {
        let mut clock = Clock::default();
        let mut stamps = vec![clock.advance(std::iter::empty)];
        for review in 1..=9 {
            clock.now = review * REVIEW_EVERY;
            let newest = clock.advance(|| stamps.iter_mut());
            assert_eq!((clock.age(stamps[0]), clock.age(newest)), (clock.now - 1, 0));
            stamps.push(newest);
        }
    }
}

//! Vector instructions chosen at run time, so that one plain build is fast everywhere.

#[cfg(target_arch = "x86_64")]
mod halve;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::sync::LazyLock;

/// The lanes of every operation here.
pub(crate) const WIDTH: usize = 16;

/// The bits that name a lane.
const TAG: u32 = WIDTH as u32 - 1;

/// What the hot loops need from an instruction set.
pub(crate) trait Lanes: Copy {
    /// The last position whose value is at most `key`. The values ascend and the first qualifies.
    fn search_64(self, values: &[i64; WIDTH], key: i64) -> usize;

    /// As `search_64`.
    fn search_32(self, values: &[i32; WIDTH], key: i32) -> usize;

    /// Adds `amount` to every value after `position`.
    fn add_after(self, values: &mut [i32; WIDTH], position: usize, amount: i32);

    /// Whether `key` is among values that are in no order.
    #[inline(always)]
    fn contains(self, values: &[i64], key: i64) -> bool {
        // With no early exit the loop becomes vectors.
        values.iter().fold(0, |found, &value| found | u64::from(value == key)) != 0
    }

    /// Does `Code::halve`, or changes nothing if comparing keys would be faster.
    #[inline(always)]
    fn halve(self, _keys: &mut [i64], _kept: usize, _right: &mut [i64]) -> bool {
        false
    }

    /// The largest of values that are not negative, with its position in place of its lowest bits.
    #[inline(always)]
    fn tagged_maximum(self, values: &[f32; WIDTH]) -> f32 {
        let larger = |a: f32, b: f32| if a > b { a } else { b };
        let tagged = |lane: usize| f32::from_bits(values[lane].to_bits() & !TAG | lane as u32);
        let four: [f32; 4] = std::array::from_fn(|lane| {
            larger(larger(tagged(lane), tagged(lane + 4)), larger(tagged(lane + 8), tagged(lane + 12)))
        });
        larger(larger(four[0], four[2]), larger(four[1], four[3]))
    }

    /// Sets one value, in a way that does not hold up reading them all.
    #[inline(always)]
    fn replace(self, values: &mut [f32; WIDTH], position: usize, value: f32) {
        values[position] = value;
    }
}

/// A loop that is compiled once for each instruction set. `run` must be `#[inline(always)]`.
pub(crate) trait Kernel {
    type Output;

    fn run(self, lanes: impl Lanes) -> Self::Output;
}

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Vectors {
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    Portable,
}

impl Vectors {
    /// The widest set, or a narrower one if `IBUFSIM_VECTORS` is `avx2` or `portable`.
    pub fn detect() -> Self {
        static CHOSEN: LazyLock<Vectors> =
            LazyLock::new(|| Vectors::up_to(&std::env::var("IBUFSIM_VECTORS").unwrap_or_default()));
        *CHOSEN
    }

    fn up_to(limit: &str) -> Self {
        match limit {
            "portable" => None,
            #[cfg(target_arch = "x86_64")]
            "avx2" => pulp::x86::V3::try_new().map(Self::Avx2),
            #[cfg(target_arch = "x86_64")]
            _ => pulp::x86::V4::try_new().map(Self::Avx512).or(pulp::x86::V3::try_new().map(Self::Avx2)),
            #[cfg(not(target_arch = "x86_64"))]
            _ => None,
        }
        .unwrap_or(Self::Portable)
    }

    #[inline(always)]
    pub fn run<K: Kernel>(self, kernel: K) -> K::Output {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(lanes) => lanes.vectorize(
                #[inline(always)]
                move || kernel.run(lanes),
            ),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(lanes) => lanes.vectorize(
                #[inline(always)]
                move || kernel.run(lanes),
            ),
            Self::Portable => kernel.run(Portable),
        }
    }
}

#[derive(Clone, Copy)]
struct Portable;

/// For each position, all ones in the lanes after it.
static AFTER: [[i32; WIDTH]; WIDTH] = {
    let mut masks = [[0; WIDTH]; WIDTH];
    let mut cell = 0;
    while cell < WIDTH * WIDTH {
        if cell % WIDTH > cell / WIDTH {
            masks[cell / WIDTH][cell % WIDTH] = -1;
        }
        cell += 1;
    }
    masks
};

#[inline(always)]
fn bisect<T: Ord>(values: &[T; WIDTH], key: T) -> usize {
    let mut position = 0;
    for step in [8, 4, 2, 1] {
        position = std::hint::select_unpredictable(values[position + step] <= key, position + step, position);
    }
    position
}

impl Lanes for Portable {
    #[inline(always)]
    fn search_64(self, values: &[i64; WIDTH], key: i64) -> usize {
        bisect(values, key)
    }

    #[inline(always)]
    fn search_32(self, values: &[i32; WIDTH], key: i32) -> usize {
        bisect(values, key)
    }

    #[inline(always)]
    fn add_after(self, values: &mut [i32; WIDTH], position: usize, amount: i32) {
        // Opaque, or the compiler skips the constant first lane and misaligns the other fifteen.
        let masks = std::hint::black_box(&AFTER)[position];
        *values = std::array::from_fn(|lane| values[lane] + (masks[lane] & amount));
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    struct MatchesPlainLoops;

    impl Kernel for MatchesPlainLoops {
        type Output = ();

        fn run(self, lanes: impl Lanes) {
            let narrow = [i32::MIN, -9, -9, -1, 0, 0, 0, 1, 2, 3, 5, 8, 8, 70, i32::MAX, i32::MAX];
            let wide = narrow.map(|value| i64::from(value) << 32);
            for key in (-10..72).chain([i32::MIN, i32::MAX]) {
                let expected = narrow.iter().rposition(|&value| value <= key).unwrap();
                for length in 0..=WIDTH {
                    let values = &wide.repeat(2)[..2 * length][length / 2..];
                    let key = i64::from(key) << 32;
                    assert_eq!(lanes.contains(values, key), values.contains(&key));
                }
                assert_eq!(lanes.search_32(&narrow, key), expected);
                assert_eq!(lanes.search_64(&wide, (i64::from(key) << 32) + 1), expected);
            }
            for position in 0..WIDTH {
                let mut values = [10; WIDTH];
                let mut scores = std::array::from_fn(|lane| (lane % 5) as f32);
                lanes.replace(&mut scores, position, 8.0);
                assert_eq!(
                    scores,
                    std::array::from_fn(|lane| if lane == position { 8.0 } else { (lane % 5) as f32 })
                );
                assert_eq!(lanes.tagged_maximum(&scores).to_bits(), 8f32.to_bits() + position as u32);
                lanes.add_after(&mut values, position, -3);
                assert_eq!(values, std::array::from_fn(|lane| if lane > position { 7 } else { 10 }));
            }
        }
    }

    struct HalvesAsASortWould;

    impl Kernel for HalvesAsASortWould {
        type Output = ();

        fn run(self, lanes: impl Lanes) {
            let mut random = crate::base::seed::random(1, "test");
            let shapes: [fn(i64) -> i64; 4] = [
                |drawn| drawn,
                |drawn| drawn % 4,
                |drawn| drawn >> (drawn & 63),
                |drawn| [i64::MIN, i64::MAX, -1][drawn.rem_euclid(3) as usize],
            ];
            for (length, shape) in (2..200).flat_map(|length| shapes.map(|shape| (length, shape))) {
                let before = Vec::from_iter((0..length).map(|_| shape(random.random())));
                let mut keys = before.clone();
                let mut right = vec![0; length];
                let kept = random.random_range(1..length);
                if !lanes.halve(&mut keys, kept, &mut right) {
                    assert_eq!(keys, before);
                    continue;
                }
                keys[kept..].copy_from_slice(&right[..length - kept]);
                keys[..kept].sort_unstable();
                keys[kept + 1..].sort_unstable();
                let mut sorted = before;
                sorted.sort_unstable();
                assert_eq!(keys, sorted);
            }
        }
    }

    #[test]
    fn every_available_instruction_set_matches_plain_loops() {
        for limit in ["portable", "avx2", ""] {
            Vectors::up_to(limit).run(MatchesPlainLoops);
            Vectors::up_to(limit).run(HalvesAsASortWould);
        }
    }
}

//! AVX-512 and AVX2. Holding a `V4` or a `V3` proves that the processor has them.

use std::arch::x86_64::{__m256, __m256i, __m512i};

use pulp::cast;
use pulp::x86::{V3, V4};

use super::{AFTER, Lanes, TAG, WIDTH};

const POSITIONS: [u32; WIDTH] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];

/// The last position that is not above the key, from a mask of the lanes that are.
#[inline(always)]
fn last_not_above(above: u32) -> usize {
    WIDTH - 1 - above.count_ones() as usize
}

impl Lanes for V4 {
    #[inline(always)]
    fn search_64(self, values: &[i64; WIDTH], key: i64) -> usize {
        let simd = self.avx512f;
        let ([low, high], key): ([__m512i; 2], _) = (cast(*values), simd._mm512_set1_epi64(key));
        let low = simd._mm512_cmpgt_epi64_mask(low, key);
        let high = simd._mm512_cmpgt_epi64_mask(high, key);
        last_not_above(simd._mm512_kunpackb(high.into(), low.into()).into())
    }

    #[inline(always)]
    fn search_32(self, values: &[i32; WIDTH], key: i32) -> usize {
        let simd = self.avx512f;
        last_not_above(simd._mm512_cmpgt_epi32_mask(cast(*values), simd._mm512_set1_epi32(key)).into())
    }

    #[inline(always)]
    fn add_after(self, values: &mut [i32; WIDTH], position: usize, amount: i32) {
        let simd = self.avx512f;
        let old = cast(*values);
        *values = cast(simd._mm512_mask_add_epi32(
            old,
            (!1u32 << position) as u16,
            old,
            simd._mm512_set1_epi32(amount),
        ));
    }

    #[inline(always)]
    fn contains(self, values: &[i64], key: i64) -> bool {
        // Whole rows, of which the last overlaps, leave one branch to mispredict.
        let Some(last) = values.last_chunk() else { return values.contains(&key) };
        let simd = self.avx512f;
        let key = self.avx512f._mm512_set1_epi64(key);
        let mut absent = u8::MAX;
        for &row in values.as_chunks::<WIDTH>().0.iter().chain([last]) {
            let [low, high] = cast(row);
            absent &= simd._mm512_mask_cmpneq_epi64_mask(simd._mm512_cmpneq_epi64_mask(low, key), high, key);
        }
        absent != u8::MAX
    }

    #[inline(always)]
    fn halve(self, keys: &mut [i64], kept: usize, right: &mut [i64]) -> bool {
        super::halve::halve(self, keys, kept, right)
    }

    #[inline(always)]
    fn tagged_maximum(self, values: &[f32; WIDTH]) -> f32 {
        let simd = self.avx512f;
        let untagged = simd._mm512_and_si512(cast(*values), cast([!TAG; WIDTH]));
        largest(*self, cast(simd._mm512_or_si512(untagged, cast(POSITIONS))))
    }

    #[inline(always)]
    fn replace(self, values: &mut [f32; WIDTH], position: usize, value: f32) {
        let simd = self.avx512f;
        *values = cast(simd._mm512_mask_blend_ps(1 << position, cast(*values), simd._mm512_set1_ps(value)));
    }
}

impl Lanes for V3 {
    #[inline(always)]
    fn search_64(self, values: &[i64; WIDTH], key: i64) -> usize {
        let ([a, b, c, d], key): ([__m256i; 4], _) = (cast(*values), self.avx._mm256_set1_epi64x(key));
        let simd = self.avx2;
        let low = simd._mm256_packs_epi32(simd._mm256_cmpgt_epi64(a, key), simd._mm256_cmpgt_epi64(b, key));
        let high = simd._mm256_packs_epi32(simd._mm256_cmpgt_epi64(c, key), simd._mm256_cmpgt_epi64(d, key));
        last_not_above(one_bit_a_lane(self, low, high))
    }

    #[inline(always)]
    fn search_32(self, values: &[i32; WIDTH], key: i32) -> usize {
        let ([low, high], key): ([__m256i; 2], _) = (cast(*values), self.avx._mm256_set1_epi32(key));
        let simd = self.avx2;
        last_not_above(one_bit_a_lane(
            self,
            simd._mm256_cmpgt_epi32(low, key),
            simd._mm256_cmpgt_epi32(high, key),
        ))
    }

    #[inline(always)]
    fn add_after(self, values: &mut [i32; WIDTH], position: usize, amount: i32) {
        let (old, masks): ([__m256i; 2], [__m256i; 2]) = (cast(*values), cast(AFTER[position]));
        let simd = self.avx2;
        let amount = self.avx._mm256_set1_epi32(amount);
        let low = simd._mm256_add_epi32(old[0], simd._mm256_and_si256(masks[0], amount));
        let high = simd._mm256_add_epi32(old[1], simd._mm256_and_si256(masks[1], amount));
        *values = cast([low, high]);
    }

    #[inline(always)]
    fn halve(self, keys: &mut [i64], kept: usize, right: &mut [i64]) -> bool {
        super::halve::halve_narrow(self, keys, kept, right)
    }

    #[inline(always)]
    fn tagged_maximum(self, values: &[f32; WIDTH]) -> f32 {
        let simd = self.avx;
        let untag = cast([!TAG; WIDTH / 2]);
        let ([low, high], positions): ([__m256; 2], [__m256; 2]) = (cast(*values), cast(POSITIONS));
        let low = simd._mm256_or_ps(simd._mm256_and_ps(low, untag), positions[0]);
        largest(self, [low, simd._mm256_or_ps(simd._mm256_and_ps(high, untag), positions[1])])
    }
}

#[inline(always)]
fn largest(simd: V3, [low, high]: [__m256; 2]) -> f32 {
    let [low, high] = cast(simd.avx._mm256_max_ps(low, high));
    let four = simd.sse._mm_max_ps(low, high);
    let two = simd.sse._mm_max_ps(four, simd.sse._mm_movehl_ps(four, four));
    simd.sse._mm_cvtss_f32(simd.sse._mm_max_ss(two, simd.sse3._mm_movehdup_ps(two)))
}

/// The sixteen 32-bit comparisons as sixteen bits. Packing shuffles them, which a count ignores.
#[inline(always)]
fn one_bit_a_lane(simd: V3, low: __m256i, high: __m256i) -> u32 {
    simd.avx2._mm256_movemask_epi8(simd.avx2._mm256_packs_epi32(low, high)).cast_unsigned() & 0x5555_5555
}

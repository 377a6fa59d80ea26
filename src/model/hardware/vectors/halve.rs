//! Cutting a leaf in two with AVX-512 or AVX2, by a few passes that have no branch to mispredict.

use std::arch::x86_64::{__m256i, __m512i};

use pulp::cast;
use pulp::x86::{V3, V4};

const LANES: usize = 8;
/// Evenly spread keys take about four.
const MOST_GUESSES: usize = 12;

#[inline(always)]
pub(super) fn halve(simd: V4, keys: &mut [i64], kept: usize, right: &mut [i64]) -> bool {
    if kept < LANES {
        return false;
    }
    let Some(bound) = key_of_rank(simd, keys, kept) else { return false };
    let simd = simd.avx512f;
    let bounds = simd._mm512_set1_epi64(bound);
    right[0] = bound;
    // The left side never gets ahead of the reading, and the right has `kept` positions to spare.
    let mut below = 0;
    let mut above = 1;
    let whole = keys.len() - keys.len() % LANES;
    for start in (0..whole).step_by(LANES) {
        let group: __m512i = cast(*group_at::<LANES>(keys, start));
        let low = simd._mm512_cmpgt_epi64_mask(bounds, group);
        let high = simd._mm512_cmpgt_epi64_mask(group, bounds);
        *group_at::<LANES>(keys, below) = cast(simd._mm512_mask_compress_epi64(group, low, group));
        *group_at::<LANES>(right, above) = cast(simd._mm512_mask_compress_epi64(group, high, group));
        below += low.count_ones() as usize;
        above += high.count_ones() as usize;
    }
    for position in whole..keys.len() {
        let key = keys[position];
        keys[below] = key;
        right[above] = key;
        below += usize::from(key < bound);
        above += usize::from(key > bound);
    }
    // What is missing on either side is copies of the bound.
    keys[below..kept].fill(bound);
    right[above..keys.len() - kept].fill(bound);
    true
}

#[inline(always)]
fn group_at<const N: usize>(keys: &mut [i64], start: usize) -> &mut [i64; N] {
    keys[start..].first_chunk_mut().expect("a whole vector is left")
}

/// The key that would stand at `rank` if they were sorted, by guessing as if they were evenly spread.
#[inline(always)]
fn key_of_rank(simd: V4, keys: &[i64], rank: usize) -> Option<i64> {
    let simd = simd.avx512f;
    let groups = keys.as_chunks::<LANES>().0;
    let last = *keys.last_chunk::<LANES>()?;
    // The last vector overlaps the one before, which only a count must mind.
    let fresh = (0xff00u16 >> (keys.len() % LANES)) as u8;
    let mut lows = cast(last);
    let mut highs = cast(last);
    for &group in groups {
        lows = simd._mm512_min_epi64(lows, cast(group));
        highs = simd._mm512_max_epi64(highs, cast(group));
    }
    // These two would stand at these ranks, on either side of the key that is sought.
    let mut low = simd._mm512_reduce_min_epi64(lows);
    let mut high = simd._mm512_reduce_max_epi64(highs);
    let mut low_rank = 0;
    let mut high_rank = keys.len() as i64 - 1;
    let rank = rank as i64;
    for _ in 0..MOST_GUESSES {
        if (rank == low_rank) | (low == high) | (rank == high_rank) {
            return Some(if rank == high_rank { high } else { low });
        }
        let share = (rank - low_rank) as f64 / (high_rank - low_rank) as f64;
        let span = high.abs_diff(low);
        let guess =
            simd._mm512_set1_epi64(low.wrapping_add_unsigned(((share * span as f64) as u64).clamp(1, span)));
        let under = simd._mm512_cmpgt_epi64_mask(guess, cast(last));
        let mut count = i64::from((under & fresh).count_ones());
        let mut largest_under = simd._mm512_mask_blend_epi64(under, cast([i64::MIN; LANES]), cast(last));
        let mut smallest_other = simd._mm512_mask_blend_epi64(under, cast(last), cast([i64::MAX; LANES]));
        for &group in groups {
            let group = cast(group);
            let under = simd._mm512_cmpgt_epi64_mask(guess, group);
            count += i64::from(under.count_ones());
            largest_under = simd._mm512_mask_max_epi64(largest_under, under, largest_under, group);
            smallest_other = simd._mm512_mask_min_epi64(smallest_other, !under, smallest_other, group);
        }
        let is_low = count <= rank;
        low = std::hint::select_unpredictable(is_low, simd._mm512_reduce_min_epi64(smallest_other), low);
        high = std::hint::select_unpredictable(is_low, high, simd._mm512_reduce_max_epi64(largest_under));
        (low_rank, high_rank) =
            std::hint::select_unpredictable(is_low, (count, high_rank), (low_rank, count - 1));
    }
    None
}

/// The same with AVX2. It gives up where equal keys lie on both sides of the cut.
#[inline(always)]
pub(super) fn halve_narrow(simd: V3, keys: &mut [i64], kept: usize, right: &mut [i64]) -> bool {
    let ends = keys.iter().fold((i64::MAX, i64::MIN), |(low, high), &key| (low.min(key), high.max(key)));
    // Each is a value, and about how many keys are below it.
    let mut low = (ends.0, 0);
    let mut high = (ends.1, keys.len());
    for _ in 0..MOST_GUESSES {
        let span @ 1.. = high.0.abs_diff(low.0) else { break };
        let share = ((kept - low.1) as u32 as f64) / ((high.1 - low.1) as u32 as f64);
        let guess = low.0.wrapping_add_unsigned(((share * span as f64) as u64).clamp(1, span));
        let count = keys.iter().map(|&key| usize::from(key < guess)).sum();
        if count == kept {
            let above = part(simd, keys, guess, right);
            let smallest = right[..above].iter().copied().min();
            right.swap(0, right.iter().position(|&key| Some(key) == smallest).unwrap_or(0));
            return true;
        }
        // A guess that has passed none of many keys lies in a gap, as between two tenants. The next starts beyond it.
        let is_in_gap = (high.1 - low.1 > 2 * LANES) & ((count == low.1) | (count == high.1));
        if !is_in_gap {
            (low, high) =
                std::hint::select_unpredictable(count < kept, ((guess, count), high), (low, (guess, count)));
        } else if count == low.1 {
            low.0 = keys.iter().map(|&key| if key < guess { i64::MAX } else { key }).fold(high.0, i64::min);
        } else {
            high.0 = keys.iter().map(|&key| if key < guess { key } else { i64::MIN }).fold(low.0, i64::max);
        }
    }
    false
}

/// For each mask of four keys, the order of their halves that brings the masked ones to the front.
static FRONT: [[u32; 8]; 16] = {
    let mut orders = [[0; 8]; 16];
    let mut filled = [0; 16];
    let mut cell = 0;
    while cell < 16 * 8 {
        let mask = cell / 8;
        let half = cell % 8;
        if mask >> (half / 2) & 1 == 1 {
            orders[mask][filled[mask]] = half as u32;
            filled[mask] += 1;
        }
        cell += 1;
    }
    orders
};

/// Keeps the keys below `bound`. Returns how many others it has moved to `right`.
#[inline(always)]
fn part(simd: V3, keys: &mut [i64], bound: i64, right: &mut [i64]) -> usize {
    let mut below = 0;
    let mut above = 0;
    let whole = keys.len() - keys.len() % 4;
    for start in (0..whole).step_by(4) {
        let group: __m256i = cast(*group_at::<4>(keys, start));
        let is_low = simd.avx2._mm256_cmpgt_epi64(simd.avx._mm256_set1_epi64x(bound), group);
        let low = simd.avx._mm256_movemask_pd(cast(is_low)) as usize % 16;
        *group_at::<4>(keys, below) = cast(simd.avx2._mm256_permutevar8x32_epi32(group, cast(FRONT[low])));
        *group_at::<4>(right, above) =
            cast(simd.avx2._mm256_permutevar8x32_epi32(group, cast(FRONT[15 - low])));
        below += low.count_ones() as usize;
        above = above + 4 - low.count_ones() as usize;
    }
    for position in whole..keys.len() {
        let key = keys[position];
        keys[below] = key;
        right[above] = key;
        below += usize::from(key < bound);
        above += usize::from(key >= bound);
    }
    above
}

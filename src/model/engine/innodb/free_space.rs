//! What InnoDB knows of a leaf's free space without reading the leaf.

/// The keys that may wait for a leaf. InnoDB's bitmap knows a page's free space only as 0, 1, 2 or
/// at least 4 thirty-seconds of the page, and never buffers more than it knows will fit.
pub(crate) fn recorded_room(capacity: usize, stored: usize) -> usize {
    let thirty_seconds = match 32 * (capacity - stored) as u64 / capacity as u64 {
        0 => 0,
        1 => 1,
        2 | 3 => 2,
        _ => 4,
    };
    (thirty_seconds * capacity as u64 / 32) as usize
}

/// A neighbour joins an early flush if more keys than this wait for it: 1,536 bytes of 16 KiB.
pub(crate) fn crowded_above(capacity: usize) -> usize {
    (3 * capacity as u64 / 32) as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn free_space_is_recorded_as_0_512_1024_or_2048_bytes() {
        let free = [0, 511, 512, 1023, 1024, 2047, 2048, 16_384];
        assert_eq!(
            free.map(|free| recorded_room(16_384, 16_384 - free)),
            [0, 0, 512, 512, 1024, 1024, 2048, 2048]
        );
    }
}

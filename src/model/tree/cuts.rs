//! The sizes of the pieces of a leaf that splits.

/// Sizes that differ by at most one, the larger ones first.
pub(crate) fn even_sizes(total: usize, pieces: usize) -> impl Iterator<Item = usize> + Clone {
    let (size, larger) = (total / pieces, total % pieces);
    (0..pieces).map(move |piece| size + usize::from(piece < larger))
}

/// As few even pieces as will fit.
pub(crate) fn fitting_sizes(total: usize, capacity: usize) -> impl Iterator<Item = usize> + Clone {
    even_sizes(total, total.div_ceil(capacity))
}

/// Pieces of size `cut` from the left, for as long as the rest does not fit.
pub(crate) fn append_sizes(total: usize, capacity: usize, cut: usize) -> impl Iterator<Item = usize> + Clone {
    let cuts = (total - capacity).div_ceil(cut);
    std::iter::repeat_n(cut, cuts).chain([total - cuts * cut])
}

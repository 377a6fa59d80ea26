//! The sizes of the pieces of a leaf that splits.

/// Sizes that differ by at most one, the larger ones first.
pub(crate) fn even_sizes(total: usize, pieces: usize) -> impl Iterator<Item = usize> + Clone {
    let (size, larger) = (total / pieces, total % pieces);
    (0..pieces).map(move |piece| size + usize::from(piece < larger))
}

/// If the newest key lies next to the one before it, sizes that leave full leaves behind that
/// sequence and room ahead of it. `keys` end with those two, and are more than `capacity`.
pub(super) fn sizes_at_insertion_point<C: Ord>(keys: &[&C], capacity: usize) -> Option<Vec<usize>> {
    let [others @ .., previous, newest] = keys else { return None };
    let ascends = previous <= newest;
    let between = if ascends { previous..newest } else { newest..previous };
    if others.iter().any(|key| between.start < key && key < between.end) {
        return None;
    }
    let behind =
        1 + others.iter().filter(|&key| if ascends { key <= previous } else { key >= previous }).count();
    let mut sizes = if behind < capacity { vec![behind] } else { vec![capacity; behind / capacity] };
    let ahead = keys.len() - sizes.iter().sum::<usize>();
    sizes.extend(even_sizes(ahead, ahead.div_ceil(capacity)));
    if !ascends {
        sizes.reverse();
    }
    Some(sizes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_key_next_to_the_previous_one_moves_the_cut() {
        let sizes = |keys: &[i32]| sizes_at_insertion_point(&Vec::from_iter(keys), 4);
        assert_eq!(sizes(&[1, 2, 3, 4, 5]), Some(vec![4, 1]));
        assert_eq!(sizes(&[5, 4, 3, 2, 1]), Some(vec![1, 4]));
        assert_eq!(sizes(&[80, 90, 70, 1, 2]), Some(vec![1, 4]));
        assert_eq!(sizes(&[7; 10]), Some(vec![4, 4, 2]));
        assert_eq!(sizes(&[1, 2, 4, 3, 5]), None);
    }
}

//! Rows that `--order-by` does not tell apart.

use ibufsim_model::base::seed;
use rand::seq::SliceRandom;

/// A row, as the export lists it.
#[derive(Clone, Copy)]
pub(crate) struct Listed {
    pub identity: i64,
    pub bytes: u32,
    /// Equal for rows that tie.
    pub turn: u64,
}

/// The rows of a tie come as they are stored, which may be key order, the cheapest of all. So they are shuffled,
/// unless the table is stored in the order of insertion. Returns how many were.
pub(crate) fn shuffle(rows: &mut [Listed]) -> usize {
    if is_stored_in_order(rows) {
        return 0;
    }
    let mut random = seed::random(1, "ties");
    let mut shuffled = 0;
    for tie in rows.chunk_by_mut(|a, b| a.turn == b.turn).filter(|tie| tie.len() > 1) {
        tie.shuffle(&mut random);
        shuffled += tie.len();
    }
    shuffled
}

/// In such a table hardly a row is stored before the middle one of the turn before. In any other, half are.
fn is_stored_in_order(rows: &[Listed]) -> bool {
    let turns = || rows.chunk_by(|a, b| a.turn == b.turn);
    let mut compared = 0;
    let mut earlier = 0;
    for (before, turn) in turns().zip(turns().skip(1)) {
        let middle = before[before.len() / 2].identity;
        compared += turn.len();
        earlier += turn.iter().filter(|row| row.identity < middle).count();
    }
    10 * earlier < compared
}

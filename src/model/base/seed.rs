//! Independent random streams from one seed.

use rand::SeedableRng;

/// A named generator, because `StdRng` may change its output between releases.
pub type Random = rand::rngs::Xoshiro256PlusPlus;

/// The generator for one `purpose`. Different purposes draw unrelated numbers.
pub fn random(seed: u64, purpose: &str) -> Random {
    let mut hasher = blake3::Hasher::new();
    hasher.update(&seed.to_le_bytes()).update(purpose.as_bytes());
    Random::from_seed(hasher.finalize().into())
}

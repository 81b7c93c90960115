//! Random numbers that depend on the seed and on what they are for, and not on what came before.
//!
//! A run therefore resumes exactly without a saved random state, on any number of threads.

use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;

#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Jitter,
    Negatives,
    Tournament,
    View,
    Mining,
}

/// The stream for the round, image or copy of this `number`.
pub(crate) fn stream(seed: u64, purpose: Purpose, number: u64) -> ChaCha8Rng {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    random.set_stream(number << 8 | purpose as u64);
    random
}

//! The ring buffer of frames that the network got wrong.

use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rand::seq::IndexedRandom;
use serde::{Deserialize, Serialize};

use super::Phase;

/// A frame is made anew when it is needed, so its number is all that is kept.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Memory {
    /// Its supervision stays that of the phase in which it was seen.
    pub(super) phase: Phase,
    /// A position in the list of training stimuli.
    pub(super) stimulus: usize,
    pub(super) frame: usize,
    /// `[x, y]`.
    pub(super) focus: [u32; 2],
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(super) struct Buffer {
    memories: Vec<Memory>,
    ever_added: usize,
}

impl Buffer {
    pub(super) fn memories(&self) -> &[Memory] {
        &self.memories
    }

    /// Replaces the oldest once there are `capacity`.
    pub(super) fn add(&mut self, memory: Memory, capacity: usize) {
        match self.memories.get_mut(self.ever_added % capacity) {
            Some(oldest) => *oldest = memory,
            None => self.memories.push(memory),
        }
        self.ever_added += 1;
    }

    /// `count` different ones, or all if there are no more.
    pub(super) fn draw(&self, count: usize, seed: u64) -> Vec<Memory> {
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        self.memories.sample(&mut random, count).copied().collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_buffer_forgets_its_oldest() {
        let mut buffer = Buffer::default();
        assert_eq!(buffer.draw(4, 0), []);
        for frame in 0..5 {
            let memory = Memory {
                phase: Phase::Digits,
                stimulus: 0,
                frame,
                focus: [9, 9],
            };
            buffer.add(memory, 3);
        }
        let mut frames = Vec::from_iter(buffer.draw(4, 0).iter().map(|memory| memory.frame));
        frames.sort_unstable();
        assert_eq!((frames, buffer.draw(2, 0).len()), (vec![2, 3, 4], 2));
    }
}

//! The epochs of a run, and the batches of each.

use rand::SeedableRng;
use rand::distr::Distribution;
use rand::distr::weighted::WeightedIndex;
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;

use crate::{Checkpoint, Error};

/// How long to train, on what batches, and when to save.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Schedule {
    /// The total, which includes those of a checkpoint.
    pub epochs: usize,
    /// Samples in a batch.
    pub batch_size: usize,
    /// Whether the samples left over at the end of an epoch make a smaller batch, or go unused.
    pub keep_partial_batch: bool,
    /// Gives each epoch an order of its own. Without it, samples come as the data set has them.
    pub shuffle: bool,
    /// Fixes the order of samples and each step's random numbers.
    pub seed: u64,
    /// Saves at every multiple of this many epochs, and after the last.
    pub save_frequency: usize,
    /// Keeps each save as `checkpoint_N.safetensors` too.
    pub keep_checkpoints: bool,
    /// For a task with a criterion: ends once more than this many epochs have followed the best.
    pub patience: Option<usize>,
}

impl Schedule {
    /// A schedule with seed 0 that saves after every epoch.
    pub fn new(epochs: usize, batch_size: usize) -> Self {
        Self {
            epochs,
            batch_size,
            keep_partial_batch: false,
            shuffle: true,
            seed: 0,
            save_frequency: 1,
            keep_checkpoints: false,
            patience: None,
        }
    }

    /// Checks that it can be followed on this many samples, from this checkpoint.
    pub fn check(&self, samples: usize, from: &Checkpoint) -> Result<(), Error> {
        let (epochs, batch_size, done) = (self.epochs, self.batch_size, from.epoch());
        let needed = if self.keep_partial_batch {
            1
        } else {
            batch_size
        };
        if batch_size == 0 || samples < needed {
            return Err(Error::mismatch(format!(
                "{samples} training samples do not fill a batch of {batch_size}; \
                 give a --batch-size from 1 to {samples}"
            )));
        }
        if epochs < done {
            return Err(Error::mismatch(format!(
                "the checkpoint has finished epoch {done}, and --epochs is the total: \
                 give more than {done}, not {epochs}"
            )));
        }
        if epochs == done && from.steps_into_epoch(self) > 0 {
            return Err(Error::mismatch(format!(
                "the checkpoint is partway through epoch {}, so the total cannot be {epochs}",
                done + 1
            )));
        }
        Ok(())
    }

    /// Whether training ends after `epoch`.
    pub(crate) fn is_over(&self, epoch: usize, best: Option<usize>) -> bool {
        let is_stale = self
            .patience
            .zip(best)
            .is_some_and(|(patience, best)| epoch - best > patience);
        epoch >= self.epochs || is_stale
    }

    /// The samples of each batch of an epoch. With `weights`, as many are drawn with replacement.
    pub(crate) fn batches(
        &self,
        samples: usize,
        weights: Option<&[f64]>,
        epoch: usize,
    ) -> Result<Vec<Vec<usize>>, Error> {
        let mut random = ChaCha8Rng::seed_from_u64(self.seed);
        random.set_stream(stream(epoch, 0));
        let mut order: Vec<usize> = (0..samples).collect();
        if let Some(weights) = weights {
            let unusable = |cause| {
                Error::mismatch(format!("samples cannot be drawn by their weights: {cause}"))
            };
            let weighted = WeightedIndex::new(weights).map_err(unusable)?;
            order.fill_with(|| weighted.sample(&mut random));
        } else if self.shuffle {
            order.shuffle(&mut random);
        }
        let batches = order.chunks(self.batch_size);
        let batches =
            batches.filter(|batch| self.keep_partial_batch || batch.len() == self.batch_size);
        Ok(batches.map(<[usize]>::to_vec).collect())
    }
}

/// Each step has a random stream of its own, so the seed and the epoch are all the random state
/// that a checkpoint needs. Step 0 is the epoch's shuffle.
pub(crate) fn stream(epoch: usize, step: usize) -> u64 {
    (epoch as u64) << 32 | step as u64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_partial_batch_is_kept_on_request() {
        let mut schedule = Schedule::new(1, 4);
        schedule.keep_partial_batch = true;
        let sizes = schedule
            .batches(10, None, 1)
            .unwrap()
            .into_iter()
            .map(|batch| batch.len());
        assert_eq!(Vec::from_iter(sizes), [4, 4, 2]);
        assert!(schedule.check(3, &Checkpoint::default()).is_ok());
    }

    #[test]
    fn weights_draw_as_many_samples_with_replacement() {
        let weights = Vec::from_iter((0..1000).map(|sample| if sample < 100 { 9.0 } else { 1.0 }));
        let drawn = Schedule::new(1, 10)
            .batches(1000, Some(&weights), 1)
            .unwrap()
            .concat();
        let rare = drawn.iter().filter(|&&sample| sample < 100).count();
        assert!(drawn.len() == 1000 && rare.abs_diff(500) < 50, "{rare}");
    }

    #[test]
    fn each_epoch_has_its_own_order_of_whole_batches() {
        let schedule = Schedule::new(2, 4);
        let first = schedule.batches(10, None, 1).unwrap();
        let mut used = first.concat();
        used.sort_unstable();
        used.dedup();
        assert_eq!((first.len(), used.len()), (2, 8));
        assert_eq!(first, schedule.batches(10, None, 1).unwrap());
        assert_ne!(first, schedule.batches(10, None, 2).unwrap());
        assert_ne!(
            first,
            Schedule {
                seed: 1,
                ..schedule
            }
            .batches(10, None, 1)
            .unwrap()
        );
    }
}

//! Sums and maxima over listed points, each of which is a row of channels.

use rayon::prelude::*;

use super::parallel::task_count;

/// A sparse matrix, by rows.
#[derive(Debug)]
pub struct Sparse {
    pub columns: usize,
    /// Where each row's terms begin, and last where they end.
    starts: Vec<usize>,
    /// A column and its weight.
    terms: Vec<(u32, f32)>,
}

impl Sparse {
    /// From `(row, column, weight)` in any order, which each row keeps.
    pub fn new(
        [rows, columns]: [usize; 2],
        entries: impl Iterator<Item = (usize, usize, f32)> + Clone,
    ) -> Self {
        assert!(u32::try_from(rows.max(columns)).is_ok());
        let mut starts = vec![0; rows + 1];
        for (row, column, _) in entries.clone() {
            assert!(row < rows && column < columns, "a point is out of range");
            starts[row + 1] += 1;
        }
        for row in 0..rows {
            starts[row + 1] += starts[row];
        }
        let (mut next, mut terms) = (starts.clone(), vec![(0, 0.0); starts[rows]]);
        for (row, column, weight) in entries {
            terms[next[row]] = (column as u32, weight);
            next[row] += 1;
        }
        Self {
            columns,
            starts,
            terms,
        }
    }

    pub fn rows(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn row(&self, row: usize) -> &[(u32, f32)] {
        &self.terms[self.starts[row]..self.starts[row + 1]]
    }

    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, f32)> + Clone {
        (0..self.rows()).flat_map(|row| {
            let terms = self.row(row).iter();
            terms.map(move |&(column, weight)| (row, column as usize, weight))
        })
    }

    pub fn transposed(&self) -> Self {
        let entries = self.entries();
        let swapped = entries.map(|(row, column, weight)| (column, row, weight));
        Self::new([self.columns, self.rows()], swapped)
    }

    /// The product with each image of `[batch, columns, channels]`: `[batch, rows, channels]`.
    pub fn times(&self, input: &[f32], channels: usize) -> Vec<f32> {
        let mut output = vec![0.0; input.len() / self.columns * self.rows()];
        let per_task = rows_per_task(output.len(), channels);
        let tasks = output.par_chunks_mut(per_task * channels).enumerate();
        tasks.for_each(|(task, output)| match channels {
            // A picture's few channels would be lost in the overhead of a loop of unknown length.
            1 => self.add_rows(input, 1, task * per_task, output),
            3 => self.add_rows(input, 3, task * per_task, output),
            _ => self.add_rows(input, channels, task * per_task, output),
        });
        output
    }

    #[inline(always)]
    fn add_rows(&self, input: &[f32], channels: usize, first: usize, output: &mut [f32]) {
        let (mut image, mut row) = (first / self.rows(), first % self.rows());
        for sums in output.chunks_exact_mut(channels) {
            for &(column, weight) in self.row(row) {
                let point = image * self.columns + column as usize;
                for (sum, value) in sums.iter_mut().zip(&input[point * channels..][..channels]) {
                    *sum += weight * value;
                }
            }
            row += 1;
            if row == self.rows() {
                (image, row) = (image + 1, 0);
            }
        }
    }

    /// The greatest value among each row's columns, and the first column that has it.
    /// No row is empty.
    pub fn maxima(&self, input: &[f32], channels: usize) -> (Vec<f32>, Vec<u32>) {
        let len = input.len() / self.columns * self.rows();
        let (mut maxima, mut winners) = (vec![0.0; len], vec![0; len]);
        let rows = (maxima.par_chunks_mut(channels)).zip(winners.par_chunks_mut(channels));
        let rows = rows.enumerate().with_min_len(rows_per_task(len, channels));
        rows.for_each(|(index, (maxima, winners))| {
            let image = &input[index / self.rows() * self.columns * channels..];
            let point = |column: u32| &image[column as usize * channels..][..channels];
            let terms = self.row(index % self.rows());
            maxima.copy_from_slice(point(terms[0].0));
            winners.fill(terms[0].0);
            for &(column, _) in &terms[1..] {
                for ((best, winner), &value) in
                    maxima.iter_mut().zip(&mut *winners).zip(point(column))
                {
                    let wins = value > *best || value.is_nan();
                    *best = if wins { value } else { *best };
                    *winner = if wins { column } else { *winner };
                }
            }
        });
        (maxima, winners)
    }

    /// The gradient of the input of [`maxima`](Self::maxima).
    pub fn to_winners(&self, gradient: &[f32], winners: &[u32], channels: usize) -> Vec<f32> {
        let mut sums = vec![0.0; gradient.len() / self.rows() * self.columns];
        let per_image = self.rows() * channels;
        let images = gradient.par_chunks(per_image);
        (sums.par_chunks_mut(self.columns * channels))
            .zip(images.zip(winners.par_chunks(per_image)))
            .for_each(|(sums, (gradient, winners))| {
                for (gradient, winners) in gradient.chunks(channels).zip(winners.chunks(channels)) {
                    for (channel, (share, &winner)) in gradient.iter().zip(winners).enumerate() {
                        sums[winner as usize * channels + channel] += share;
                    }
                }
            });
        sums
    }
}

fn rows_per_task(values: usize, channels: usize) -> usize {
    let rows = values / channels;
    rows.div_ceil(task_count(rows, channels))
}

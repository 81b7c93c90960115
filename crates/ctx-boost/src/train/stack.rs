//! The integrals of many patches, laid out so that a feature is evaluated on all by vector additions.

use ctx_io::image::Size;
use rayon::prelude::*;

use crate::Feature;
use crate::feature::contrast_gain;
use crate::vectors::with_widest;

/// Patches whose entries lie side by side.
const BLOCK: usize = 32;

#[derive(Debug, Clone)]
struct Block {
    /// For each entry of the integral, its value in each patch.
    entries: Vec<[i32; BLOCK]>,
    sums: [f64; BLOCK],
    gains: [f64; BLOCK],
}

#[derive(Debug, Clone)]
pub(super) struct Stack {
    stride: usize,
    count: usize,
    blocks: Vec<Block>,
}

impl Stack {
    /// `pixels` holds the patches end to end.
    pub fn new(size: Size, pixels: &[u8]) -> Self {
        let area = size.pixels() as usize;
        let blocks = pixels
            .par_chunks(BLOCK * area)
            .map(|patches| Block::new(size, patches));
        Self {
            stride: size.width as usize + 1,
            count: pixels.len() / area,
            blocks: blocks.collect(),
        }
    }

    /// The value on each patch of a feature that has the patches' size as its base.
    pub fn values(&self, feature: &Feature) -> Vec<f64> {
        let mut values = Vec::with_capacity(self.blocks.len() * BLOCK);
        with_widest(
            #[inline(always)]
            || {
                for block in &self.blocks {
                    values.extend_from_slice(&feature.filter().values(
                        #[inline(always)]
                        |x, y| widened(&block.entries[y as usize * self.stride + x as usize]),
                        &block.sums,
                        &block.gains,
                    ));
                }
            },
        );
        values.truncate(self.count);
        values
    }

    /// The sum of each patch's pixels, and its [`contrast_gain`].
    pub fn sums_and_gains(&self) -> impl Iterator<Item = (f64, f64)> {
        let all = self
            .blocks
            .iter()
            .flat_map(|block| block.sums.into_iter().zip(block.gains));
        all.take(self.count)
    }
}

#[inline(always)]
fn widened(entries: &[i32; BLOCK]) -> [f64; BLOCK] {
    let mut wide = [0.0; BLOCK];
    for (wide, &entry) in wide.iter_mut().zip(entries) {
        *wide = entry.into();
    }
    wide
}

impl Block {
    fn new(size: Size, patches: &[u8]) -> Self {
        let (width, area) = (size.width as usize, size.pixels() as usize);
        let stride = width + 1;
        let mut entries = vec![[0; BLOCK]; stride * (size.height as usize + 1)];
        let (mut sums, mut gains) = ([0.0; BLOCK], [1.0; BLOCK]);
        for (lane, patch) in patches.chunks_exact(area).enumerate() {
            for (row, below) in patch
                .chunks_exact(width)
                .zip(entries[stride..].chunks_exact_mut(stride))
            {
                let mut run = 0;
                for (&level, entry) in row.iter().zip(&mut below[1..]) {
                    run += i32::from(level);
                    entry[lane] = run;
                }
            }
            let total = |power: u32| {
                patch
                    .iter()
                    .map(|&level| u64::from(level).pow(power))
                    .sum::<u64>() as f64
            };
            sums[lane] = total(1);
            gains[lane] = contrast_gain(sums[lane], total(2), area as f64);
        }
        for at in stride..entries.len() {
            let above = entries[at - stride];
            for (entry, above) in entries[at].iter_mut().zip(above) {
                *entry += above;
            }
        }
        Self {
            entries,
            sums,
            gains,
        }
    }
}

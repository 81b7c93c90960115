//! Putting the channels last in large maps that have a plane per channel.

use super::map::Map;
use super::pack::copy_block;
use super::parallel;
use super::scratch::LINE;
use super::simd::prefetch;
use super::view::{Dims, Target};

/// `steps` are the distances between images, rows, columns and channels. A few planes are read at
/// a time, because those whose size is a power of two compete for the same places in the cache.
pub fn interleave(source: &[f32], steps: [usize; 4], dims: Dims) -> Map {
    const STRIP: usize = 8 * LINE;
    let ([height, width], channels) = (dims.size, dims.channels);
    let lens = [dims.batch, height, width, channels];
    let last: usize = (0..4).map(|axis| (lens[axis] - 1) * steps[axis]).sum();
    assert!(last < source.len());
    let copy_line = |target: &Target<'_>, line: usize| {
        let start = line / height * steps[0] + line % height * steps[1];
        for strip in parallel::blocks(0..width, STRIP) {
            let to = target.address(line * width + strip.start);
            for group in (0..channels).step_by(4) {
                let from = source[start + strip.start * steps[2] + group * steps[3]..].as_ptr();
                for soon in (0..4).map(|next| from.wrapping_add((8 + next) * steps[3])) {
                    (0..STRIP / LINE).for_each(|at| prefetch(soon.wrapping_add(at * LINE)));
                }
                let size = [strip.len(), 4.min(channels - group)];
                // SAFETY: the last value was checked above, and the line is this task's alone.
                unsafe { copy_block(from, [steps[2], steps[3]], size, to.add(group), channels) };
            }
        }
    };
    // SAFETY: every line is written.
    unsafe {
        Map::written(dims, |target| {
            parallel::over(dims.batch * height, width * channels, &|lines| {
                lines.for_each(|line| copy_line(&target, line));
            });
        })
    }
}

//! Weights rearranged into panels, and a cache that does it once for weights that do not change.

use std::collections::HashMap;
use std::sync::{Arc, LazyLock, Mutex, PoisonError, Weak};

use burn::backend::flex::FlexTensor;
use burn::tensor::Bytes;

use super::map::{Map, values};
use super::parallel;
use super::scratch::LINE;
use super::tile::panel_width;
use super::view::Dims;

/// How to read `[outputs, inputs, taps]` weights as a matrix with a row per (tap, channel).
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Arrangement {
    columns: usize,
    column_step: usize,
    channels: usize,
    channel_step: usize,
    taps: Vec<usize>,
}

impl Arrangement {
    /// A plain matrix, from the number of its rows and of its columns, each with their step.
    pub fn matrix(
        (channels, channel_step): (usize, usize),
        (columns, column_step): (usize, usize),
    ) -> Self {
        Self {
            columns,
            column_step,
            channels,
            channel_step,
            taps: vec![0],
        }
    }

    /// A column per output, for the forward pass.
    pub fn forward([outputs, inputs, taps]: [usize; 3]) -> Self {
        Self {
            columns: outputs,
            column_step: inputs * taps,
            channels: inputs,
            channel_step: taps,
            taps: (0..taps).collect(),
        }
    }

    /// A column per input, from the `chosen` taps, for the input's gradient.
    pub fn backward([outputs, inputs, taps]: [usize; 3], chosen: Vec<usize>) -> Self {
        Self {
            columns: inputs,
            column_step: taps,
            channels: outputs,
            channel_step: inputs * taps,
            taps: chosen,
        }
    }
}

/// A matrix as `[panel][tap][channel][column]`, with zeros after its last column.
pub struct Panels {
    /// A pixel per panel.
    map: Map,
    pub columns: usize,
    pub depth: usize,
    pub count: usize,
}

impl Panels {
    pub fn pack(weights: &[f32], arrangement: &Arrangement) -> Self {
        let &Arrangement {
            columns,
            column_step,
            channels,
            channel_step,
            ref taps,
        } = arrangement;
        let width = panel_width();
        let (count, depth) = (columns.div_ceil(width), taps.len() * channels);
        let last = (columns - 1) * column_step + (channels - 1) * channel_step;
        assert!(taps.iter().all(|tap| last + tap < weights.len()));

        // A few channels at a time, so that the lines read and written stay in the first cache.
        let strips = channels.div_ceil(LINE);
        let pack_strip = |to: *mut f32, panel: usize, first: usize| {
            let (present, rows) = (
                width.min(columns - panel * width),
                LINE.min(channels - first),
            );
            for (index, tap) in taps.iter().enumerate() {
                // SAFETY: the last weight was checked above, and the strip is this task's alone.
                unsafe {
                    let from = weights
                        .as_ptr()
                        .add(panel * width * column_step + first * channel_step + tap);
                    let to = to.add((index * channels + first) * width);
                    if present < width {
                        to.write_bytes(0, rows * width);
                    }
                    copy_block(
                        from,
                        [channel_step, column_step],
                        [rows, present],
                        to,
                        width,
                    );
                }
            }
        };
        // SAFETY: the strips cover every panel.
        let map = unsafe {
            Map::written(Dims::matrix(count, depth * width), |target| {
                parallel::over(count * strips, LINE * width * taps.len(), &|range| {
                    for (panel, strip) in range.map(|index| (index / strips, index % strips)) {
                        pack_strip(target.address(panel), panel, strip * LINE);
                    }
                });
            })
        };
        Self {
            map,
            columns,
            depth,
            count,
        }
    }

    pub fn panel(&self, index: usize) -> &[f32] {
        self.map.view().row(index)
    }
}

/// `to[row][column] = from[row * steps[0] + column * steps[1]]`, with rows of `to` `width` apart.
///
/// # Safety
/// Both blocks must lie inside their buffers.
#[inline(always)]
pub unsafe fn copy_block(
    from: *const f32,
    steps: [usize; 2],
    [rows, columns]: [usize; 2],
    to: *mut f32,
    width: usize,
) {
    // SAFETY: the caller checked both blocks.
    unsafe {
        if steps[1] == 1 {
            for row in 0..rows {
                to.add(row * width)
                    .copy_from_nonoverlapping(from.add(row * steps[0]), columns);
            }
            return;
        }
        let whole = columns / 4 * 4;
        for column in (0..whole).step_by(4) {
            for row in 0..rows {
                let from = from.add(row * steps[0] + column * steps[1]);
                let four: [f32; 4] = std::array::from_fn(|next| *from.add(next * steps[1]));
                to.add(row * width + column).cast::<[f32; 4]>().write(four);
            }
        }
        for column in whole..columns {
            for row in 0..rows {
                to.add(row * width + column)
                    .write(*from.add(row * steps[0] + column * steps[1]));
            }
        }
    }
}

/// Where the weights start, how they are read, and the panels' width.
type Key = (usize, Arrangement, usize);

/// The weak reference proves that the weights are unchanged: Flex writes in place only through
/// `Arc::make_mut`, which moves the values out and so ends it.
type Entry = (Weak<Bytes>, Arc<Panels>);

static CACHE: LazyLock<Mutex<HashMap<Key, Entry>>> = LazyLock::new(Mutex::default);

/// The panels of contiguous `weights`. With `keep`, they are kept for as long as the weights last.
pub fn panels(weights: &FlexTensor, arrangement: Arrangement, keep: bool) -> Arc<Panels> {
    let cache = || CACHE.lock().unwrap_or_else(PoisonError::into_inner);
    let key = (values(weights).as_ptr().addr(), arrangement, panel_width());
    let storage = Arc::downgrade(&weights.data_arc());
    if let Some((_, panels)) = cache()
        .get(&key)
        .filter(|(source, _)| source.ptr_eq(&storage))
    {
        return Arc::clone(panels);
    }
    cache().retain(|_, (source, _)| source.strong_count() > 0);
    let panels = Arc::new(Panels::pack(values(weights), &key.1));
    if keep {
        cache().insert(key, (storage, Arc::clone(&panels)));
    }
    panels
}

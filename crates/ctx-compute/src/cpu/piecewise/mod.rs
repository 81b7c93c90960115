//! One region's convolution, at only the places that its pixels need.
//!
//! The region's window is resampled from each image. `places` lists where the kernel must be
//! applied, and the responses there are the rows of one matrix, which `spread` mixes into pixels.
//! The products are `direct`'s or `toom`'s; `scatter` is their gradient.

mod maximum;
mod places;
mod scatter;
mod spread;
mod toom;

use std::convert::identity;
use std::sync::Arc;

use burn::backend::flex::FlexTensor;

pub use maximum::{Peaks, peaks, peaks_gradient};

use super::direct::{self, Store};
use super::finish::Finish;
use super::map::{Blank, Map, contiguous};
use super::pack::{Arrangement, Panels, panels};
use super::view::{Dims, View};
use super::weight_gradient::weight_gradient;
use super::windows::Windows;
use super::{parallel, resample};
use crate::{Piece, RegionMap, Sampling};
use places::Places;

/// Uniform backgrounds are looked for in pictures, not in feature maps.
const MOST_PICTURE_CHANNELS: usize = 4;

/// Square kernels, and how they move over a window.
pub struct Filter {
    weight: FlexTensor,
    outputs: usize,
    inputs: usize,
    side: usize,
    stride: usize,
    dilation: usize,
    /// Whether the weights will be used again unchanged, so that their panels are worth keeping.
    constant: bool,
}

impl Filter {
    pub fn new(weight: FlexTensor, stride: usize, dilation: usize, constant: bool) -> Self {
        let [outputs, inputs, side, _] = weight.layout().shape().dims();
        Self {
            weight: contiguous(weight),
            outputs,
            inputs,
            side,
            stride,
            dilation,
            constant,
        }
    }

    fn shape(&self) -> [usize; 3] {
        [self.outputs, self.inputs, self.side * self.side]
    }

    fn panels(&self) -> Arc<Panels> {
        let arrangement = Arrangement::forward(self.shape());
        panels(&self.weight, arrangement, self.constant)
    }

    /// The row and column of each tap in a window.
    fn taps(&self) -> Vec<[usize; 2]> {
        let tap = |tap: usize| [tap / self.side, tap % self.side].map(|at| at * self.dilation);
        (0..self.side * self.side).map(tap).collect()
    }

    fn shaped(&self, gradient: Map) -> FlexTensor {
        gradient.into_shape(self.weight.layout().shape().clone())
    }
}

/// One region in some consecutive images of a batch.
#[derive(Clone, Copy)]
pub struct Region<'a> {
    map: &'a RegionMap,
    index: usize,
    first_image: usize,
    /// One for each of those images.
    pieces: &'a [Piece],
}

impl<'a> Region<'a> {
    pub fn everywhere(map: &'a RegionMap, index: usize, pieces: &'a [Piece]) -> Self {
        assert_eq!(pieces.len(), map.dims()[0], "each image needs a piece");
        Self {
            map,
            index,
            first_image: 0,
            pieces,
        }
    }

    fn only(self, image: usize) -> Self {
        Self {
            first_image: self.first_image + image,
            pieces: &self.pieces[image..=image],
            ..self
        }
    }

    fn inward(&self) -> Vec<&[Sampling; 2]> {
        self.pieces.iter().map(|piece| &piece.inward).collect()
    }

    fn runs(&self, image: usize, row: usize) -> impl Iterator<Item = std::ops::Range<usize>> {
        (self.map).runs(self.first_image + image, row, Some(self.index))
    }
}

/// A region's windows, and the places in them that are convolved.
pub struct Windowed {
    windows: Map,
    /// For each image.
    places: Vec<Places>,
    /// For each row of the responses, the pixel of `windows` under the kernel's first tap. Rising.
    starts: Vec<usize>,
}

impl Windowed {
    /// With `merge`, neighbouring places that see the same values may share one response. That
    /// changes neither the output nor the weights' gradient, but it loses the input's.
    fn new(input: &Map, region: Region<'_>, filter: &Filter, merge: bool) -> Self {
        let windows = resample::forward(input, region.first_image, &region.inward());
        let merge = merge && filter.inputs <= MOST_PICTURE_CHANNELS;
        let found = parallel::run(region.pieces.len(), &|image| {
            Places::find(region, image, &windows, filter, merge)
        });
        let (mut places, mut starts) = (Vec::new(), Vec::new());
        for (own_places, own_starts) in found {
            places.push(own_places.after(starts.len()));
            starts.extend(own_starts);
        }
        Self {
            windows,
            places,
            starts,
        }
    }

    /// A row for each place.
    fn responses(&self, filter: &Filter, weights: &Panels, finish: Finish<'_>) -> Map {
        let dims = Dims::matrix(self.starts.len(), filter.outputs);
        if self.starts.is_empty() {
            return Map::zeros(dims);
        }
        // SAFETY: both methods write the row of every place.
        unsafe {
            Map::written(dims, |out| {
                if toom::pays(filter) {
                    return toom::convolve(self, filter, weights, finish, &out);
                }
                let windows = Windows::listed(self.windows.view(), &self.starts, &filter.taps());
                let store = Store {
                    finish,
                    out: &out,
                    pixel: identity,
                };
                direct::multiply(&windows, weights, &store);
            })
        }
    }

    /// The gradient of the responses, given that of the output.
    pub fn fold(&self, region: Region<'_>, gradient: View<'_>) -> Folded<'_> {
        let channels = gradient.dims().channels;
        let mut rows = Map::zeros(Dims::matrix(self.starts.len(), channels));
        spread::add_gradient(region, &self.places, gradient, &rows.target());

        // After a maximum, few places have any gradient.
        let is_live = |&row: &usize| rows.view().row(row).iter().any(|&value| value != 0.0);
        let live: Vec<usize> = (0..self.starts.len()).filter(is_live).collect();
        if live.len() < self.starts.len() {
            let mut kept = Map::zeros(Dims::matrix(live.len(), channels));
            for (to, &row) in kept.values_mut().chunks_mut(channels).zip(&live) {
                to.copy_from_slice(rows.view().row(row));
            }
            rows = kept;
        }
        Folded {
            windows: &self.windows,
            starts: live.iter().map(|&row| self.starts[row]).collect(),
            rows,
        }
    }
}

/// The gradient of a region's responses, at the places that have one.
pub struct Folded<'a> {
    windows: &'a Map,
    starts: Vec<usize>,
    rows: Map,
}

impl Folded<'_> {
    pub fn rows(&self) -> View<'_> {
        self.rows.view()
    }

    pub fn weight_gradient(&self, filter: &Filter) -> FlexTensor {
        let [outputs, inputs, taps] = filter.shape();
        filter.shaped(if self.starts.is_empty() {
            Map::zeros(Dims::matrix(outputs, inputs * taps))
        } else {
            let windows = Windows::listed(self.windows.view(), &self.starts, &filter.taps());
            weight_gradient(&windows, self.rows(), taps)
        })
    }

    /// Adds the region's part to the gradient of the whole input.
    pub fn add_input_gradient(&self, region: Region<'_>, filter: &Filter, total: &mut Map) {
        let windows = scatter::gradient(self.windows.dims(), &self.starts, self.rows(), filter);
        resample::add_gradient(windows.view(), &region.inward(), total);
    }
}

/// A region, with what it is convolved with.
pub struct Job<'a> {
    pub pieces: &'a [Piece],
    pub filter: &'a Filter,
    pub finish: Finish<'a>,
}

/// The output, from a job for each region. `done` is handed what each needs for its gradients.
pub fn convolve(
    input: &Map,
    regions: &RegionMap,
    jobs: &[Job<'_>],
    merge: bool,
    mut done: impl FnMut(Windowed),
) -> Map {
    let dims = input.dims().with_channels(jobs[0].filter.outputs);
    let [height, width] = dims.size;
    assert_eq!([dims.batch, height, width], regions.dims());
    assert_eq!(jobs.len(), regions.regions());
    let mut output = Blank::new(dims);
    let out = output.target();
    for (index, job) in jobs.iter().enumerate() {
        let region = Region::everywhere(regions, index, job.pieces);
        let windowed = Windowed::new(input, region, job.filter, merge);
        let responses = windowed.responses(job.filter, &job.filter.panels(), job.finish);
        spread::write(region, &windowed.places, responses.view(), &out);
        done(windowed);
    }
    for line in 0..dims.batch * height {
        for run in regions.runs(line / height, line % height, None) {
            let first = out.address(line * width + run.start);
            // SAFETY: a run lies inside its line.
            unsafe { first.write_bytes(0, run.len() * dims.channels) };
        }
    }
    // SAFETY: each pixel is in one of the regions, or was cleared.
    unsafe { output.filled() }
}

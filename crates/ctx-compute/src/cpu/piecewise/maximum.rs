//! A region's maxima straight from its responses, one image at a time.

use std::ops::Range;

use burn::backend::flex::FlexTensor;

use super::spread::Row;
use super::{Filter, Job, Region, Windowed};
use crate::RegionMap;
use crate::cpu::map::Map;
use crate::cpu::parallel;
use crate::cpu::region_pool::{Leaders, each_region};
use crate::cpu::view::{Dims, View};

/// The maxima of one region of one image, and where they came from.
pub struct Peaks {
    pub values: Vec<f32>,
    window: Map,
    /// For each channel, the kernel's four starts in the window, with their weights.
    origins: Vec<[(usize, f32); 4]>,
}

impl Peaks {
    pub fn is_empty(&self) -> bool {
        self.origins.is_empty()
    }
}

/// For each region of each image, from a job for each region.
pub fn peaks(input: &Map, regions: &RegionMap, jobs: &[Job<'_>]) -> Vec<Peaks> {
    let weights: Vec<_> = jobs.iter().map(|job| job.filter.panels()).collect();
    let [_, height, width] = regions.dims();
    each_region(regions, |image, index| {
        let job = &jobs[index];
        let region = Region::everywhere(regions, index, job.pieces).only(image);
        let windowed = Windowed::new(input, region, job.filter, true);
        let responses = windowed.responses(job.filter, &weights[index], job.finish);
        let row = |row| Row::new(region, 0, &windowed.places[0], row);
        let mut leaders = Leaders::new(job.filter.outputs);
        for line in 0..height {
            for run in region.runs(0, line) {
                offer_run(
                    &row(line),
                    line * width,
                    run,
                    responses.view(),
                    &mut leaders,
                );
            }
        }
        let origin = |pixel: usize| {
            let cell = row(pixel / width).cell(pixel % width);
            std::array::from_fn(|at| (windowed.starts[cell.corners[at]], cell.weights()[at]))
        };
        Peaks {
            values: leaders.values(),
            origins: leaders.pixels().map(origin).collect(),
            window: windowed.windows,
        }
    })
}

/// The gradient of one region's weights, from its `peaks` in each image and a row of `gradient`
/// for each. A maximum depends on at most four places, so only those are visited.
pub fn peaks_gradient(peaks: &[&Peaks], gradient: View<'_>, filter: &Filter) -> FlexTensor {
    let ([outputs, inputs, count], taps) = (filter.shape(), filter.taps());
    let of_output = |output: usize| {
        let mut total = vec![0.0; inputs * count];
        for (image, peaks) in peaks.iter().enumerate() {
            let (dims, values) = (peaks.window.dims(), peaks.window.values());
            let origins = peaks.origins.get(output).into_iter().flatten();
            for &(start, weight) in origins.filter(|(_, weight)| *weight != 0.0) {
                let scale = weight * gradient.row(image)[output];
                for (input, total) in total.chunks_mut(count).enumerate() {
                    for (total, &tap) in total.iter_mut().zip(&taps) {
                        *total += scale * values[(start + dims.pixel(0, tap)) * inputs + input];
                    }
                }
            }
        }
        total
    };
    let parts = parallel::over(outputs, peaks.len() * inputs * count, &|outputs| {
        outputs.flat_map(of_output).collect::<Vec<f32>>()
    });
    filter.shaped(Map::new(
        parts.concat(),
        Dims::matrix(outputs, inputs * count),
    ))
}

vectorised! {
    fn offer_run(simd: S, row: &Row<'_>, origin: usize, run: Range<usize>, responses: View<'_>, leaders: &mut Leaders) {
        leaders.begin_run(origin + run.start);
        let mut uniform = [usize::MAX; 2];
        for column in run {
            let cell = row.cell(column);
            let [upper_left, upper_right, lower_left, lower_right] = cell.corners;
            // Between merged places every pixel has the same value, and only the first can lead.
            if upper_left == upper_right && lower_left == lower_right {
                if uniform[0] == upper_left && uniform[1] == lower_left {
                    continue;
                }
                uniform = [upper_left, lower_left];
            }
            for_spans!(span in 0..responses.dims().channels, S, {
                leaders.offer(simd, origin + column, span, cell.value(simd, responses, span));
            });
        }
    }
}

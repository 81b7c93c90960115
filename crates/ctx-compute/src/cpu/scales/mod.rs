//! Layers that share their filters among the scales of an image, run one image at a time.
//!
//! Two facts save most of the work, and change no result. Away from what is drawn on a plain
//! canvas every map is constant, so only a rectangle and one background pixel are computed. And
//! after maximum pooling few responses have a gradient, so only those are followed back.

mod filters;
mod pooling;
mod stack;

pub use filters::Filters;
pub use pooling::{MOST_PIXELS, Pooling};
pub use stack::Window;

use super::parallel::{self, TASKS_PER_THREAD};
use filters::Patches;
use pooling::Winners;
use stack::{Area, Layout, Stack};

/// Convolution, pooling over scales and places, and ReLU.
pub struct Layer {
    pub filters: Filters,
    pub pooling: Pooling,
}

/// What one layer keeps of one image for the backward pass.
pub struct Trace {
    patches: Patches,
    winners: Winners,
    output: Layout,
}

/// Takes `images`, each `[scales, side, side]`, to `[scales, side, side, channels]` each. The
/// traces are empty unless `keep`.
pub fn forward(
    layers: &[Layer],
    images: &[f32],
    [batch, side]: [usize; 2],
    keep: bool,
) -> (Vec<f32>, Vec<Vec<Trace>>) {
    let length = images.len() / batch;
    let results = parallel::run(batch, &|image| {
        let mut stack = Stack::of_image(&images[image * length..][..length], side);
        let mut traces = Vec::new();
        for layer in layers {
            let (responses, patches) = layer.filters.forward(&stack);
            let winners;
            (stack, winners) = layer.pooling.forward(responses);
            traces.extend(keep.then(|| Trace {
                patches,
                winners,
                output: stack.layout.clone(),
            }));
        }
        let whole = Area::square(stack.layout.side);
        let length = whole.pixels() * stack.layout.channels;
        let mut output = vec![0.0; stack.layout.areas.len() * length];
        for (scale, map) in output.chunks_exact_mut(length).enumerate() {
            stack.spell_out(scale, &whole, map);
        }
        (output, traces)
    });
    let (outputs, traces): (Vec<_>, _) = results.into_iter().unzip();
    (outputs.concat(), traces)
}

/// The gradients of each layer's weight and bias, from that of the output.
pub fn backward(layers: &[Layer], traces: &[Vec<Trace>], gradient: &[f32]) -> Vec<[Vec<f32>; 2]> {
    let (batch, length) = (traces.len(), gradient.len() / traces.len());
    let tasks = batch.min(parallel::threads() * TASKS_PER_THREAD);
    let mut parts = parallel::run(tasks, &|task| {
        let mut sums = Vec::from_iter(layers.iter().map(|it| it.filters.zero_gradients()));
        for image in parallel::share(&(0..batch), tasks, task) {
            let gradient = gradient[image * length..][..length].to_vec();
            follow_back(layers, &traces[image], gradient, &mut sums);
        }
        sums
    });
    let mut totals = parts.swap_remove(0);
    for part in parts {
        for (total, sums) in totals.iter_mut().zip(part) {
            stack::add(total, &sums);
        }
    }
    let split = |(layer, sums): (&Layer, Vec<f32>)| layer.filters.split_gradients(&sums);
    layers.iter().zip(totals).map(split).collect()
}

fn follow_back(layers: &[Layer], traces: &[Trace], mut spelled: Vec<f32>, sums: &mut [Vec<f32>]) {
    let mut gradient = Stack::zeros(traces[traces.len() - 1].output.clone());
    let whole = Area::square(gradient.layout.side);
    let maps = spelled.chunks_exact_mut(whole.pixels() * gradient.layout.channels);
    for (scale, map) in maps.enumerate() {
        gradient.collect(scale, &whole, map);
    }
    for (index, (layer, trace)) in layers.iter().zip(traces).enumerate().rev() {
        let responses = trace.winners.backward(&gradient);
        let earlier = traces[..index].last();
        let mut input = earlier.map(|trace| Stack::zeros(trace.output.clone()));
        (layer.filters).backward(&responses, &trace.patches, &mut sums[index], input.as_mut());
        gradient = input.unwrap_or(gradient);
    }
}

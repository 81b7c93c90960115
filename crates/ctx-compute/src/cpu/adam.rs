//! Adam's step, in one pass over the parameter and its two moments.

use rayon::prelude::*;

use super::parallel;
use super::scratch::LINE;

/// The numbers of one step, with the bias corrections folded in.
#[derive(Debug, Clone, Copy)]
pub struct Step {
    pub beta_1: f32,
    pub beta_2: f32,
    /// Multiplies `first / (sqrt(second) + epsilon)`.
    pub size: f32,
    pub epsilon: f32,
}

impl Step {
    pub fn apply(&self, gradient: &[f32], [parameter, first, second]: [&mut [f32]; 3]) {
        assert!(
            [&parameter, &first, &second]
                .iter()
                .all(|values| values.len() == gradient.len())
        );
        let tasks = parallel::task_count(gradient.len() / 4, 1);
        if tasks == 1 {
            return update(self, gradient, [parameter, first, second]);
        }
        let len = gradient.len().div_ceil(tasks).next_multiple_of(LINE);
        (
            gradient.par_chunks(len),
            parameter.par_chunks_mut(len),
            first.par_chunks_mut(len),
            second.par_chunks_mut(len),
        )
            .into_par_iter()
            .for_each(|(gradient, parameter, first, second)| {
                update(self, gradient, [parameter, first, second])
            });
    }
}

vectorised! {
    fn update(simd: S, step: &Step, gradient: &[f32], state: [&mut [f32]; 3]) {
        let [parameters, firsts, seconds] = state;
        let (keep_1, take_1) = (simd.splat(step.beta_1), simd.splat(1.0 - step.beta_1));
        let (keep_2, take_2) = (simd.splat(step.beta_2), simd.splat(1.0 - step.beta_2));
        let (size, epsilon) = (simd.splat(-step.size), simd.splat(step.epsilon));
        // The moments of a parameter whose gradient stays zero would decay into denormal numbers,
        // which some processors handle a hundred times slower.
        let (zero, tiny) = (simd.splat(0.0), simd.splat(1e-30));
        for_spans!(span in 0..gradient.len(), S, {
            let gradient = simd.read(gradient, span);
            let first = simd.read(firsts, span).mul_add(keep_1, gradient * take_1);
            let second = simd.read(seconds, span).mul_add(keep_2, gradient * gradient * take_2);
            (first / (second.sqrt() + epsilon)).mul_add(size, simd.read(parameters, span)).write(parameters, span);
            tiny.if_above(first, first.if_above(zero - tiny, zero, first), first).write(firsts, span);
            tiny.if_above(second, zero, second).write(seconds, span);
        });
    }
}

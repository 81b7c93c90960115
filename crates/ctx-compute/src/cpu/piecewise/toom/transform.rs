//! The three transforms of F(4, 4), from polynomial interpolation at seven points.

use crate::cpu::simd::{Lanes, Vector};

/// Outputs, and taps, that are taken together.
pub const QUAD: usize = 4;
pub const POINTS: usize = 2 * QUAD - 1;

/// Small powers of two keep the rounding low.
const AT: [f32; POINTS] = [0.0, 1.0, -1.0, 2.0, -2.0, 0.5, -0.5];

/// For each point, the coefficients of the polynomial whose roots are the other points.
pub const INPUTS: [[f32; POINTS]; POINTS] = {
    let mut matrix = [[0.0; POINTS]; POINTS];
    let mut entry = 0;
    while entry < POINTS * POINTS {
        let (point, root) = (entry / POINTS, entry % POINTS);
        if root == 0 {
            matrix[point][0] = 1.0;
        }
        let mut power = if root == point { 0 } else { POINTS };
        while power > 0 {
            power -= 1;
            let lower = if power > 0 {
                matrix[point][power - 1]
            } else {
                0.0
            };
            matrix[point][power] = lower - AT[root] * matrix[point][power];
        }
        entry += 1;
    }
    matrix
};

/// The powers of each point.
pub const OUTPUTS: [[f32; POINTS]; QUAD] = {
    let mut matrix = [[1.0; POINTS]; QUAD];
    let mut entry = POINTS;
    while entry < QUAD * POINTS {
        let (power, point) = (entry / POINTS, entry % POINTS);
        matrix[power][point] = matrix[power - 1][point] * AT[point];
        entry += 1;
    }
    matrix
};

/// The powers of each point, over the value there of its polynomial in [`INPUTS`].
pub const KERNELS: [[f32; QUAD]; POINTS] = {
    let mut matrix = [[0.0; QUAD]; POINTS];
    let mut entry = 0;
    while entry < POINTS * QUAD {
        let (point, power) = (entry / QUAD, entry % QUAD);
        let (mut value, mut term) = (0.0, POINTS);
        while term > 0 {
            term -= 1;
            value = value * AT[point] + INPUTS[point][term];
        }
        matrix[point][power] = OUTPUTS[power][point] / value;
        entry += 1;
    }
    matrix
};

/// `matrix` times `values`. Once it is inlined, the zeros cost nothing.
#[inline(always)]
pub fn apply<S: Lanes, const FROM: usize, const TO: usize>(
    simd: S,
    matrix: &[[f32; FROM]; TO],
    values: &[Vector<S>; FROM],
) -> [Vector<S>; TO] {
    let mut sums = [simd.splat(0.0); TO];
    for to in 0..TO {
        for from in 0..FROM {
            if matrix[to][from] != 0.0 {
                sums[to] = values[from].mul_add(simd.splat(matrix[to][from]), sums[to]);
            }
        }
    }
    sums
}

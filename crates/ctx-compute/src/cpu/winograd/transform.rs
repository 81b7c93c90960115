//! The transforms of F(4, 3), from interpolation at 0, ±A, ±B and infinity.
//!
//! The usual ±1 and ±2 lose several times more precision in `f32` than these points do.

use crate::cpu::simd::{Lanes, Vector};

const A: f32 = 0.625;
const B: f32 = 1.5;
const A2: f32 = A * A;
const B2: f32 = B * B;

/// The reciprocal of each finite point's Lagrange denominator.
const AT_ZERO: f32 = 1.0 / (A2 * B2);
const AT_A: f32 = 1.0 / (2.0 * A2 * (A2 - B2));
const AT_B: f32 = 1.0 / (2.0 * B2 * (B2 - A2));

/// A linear map from `FROM` values to `TO`.
pub trait Transform<const FROM: usize, const TO: usize> {
    fn line<S: Lanes>(simd: S, values: [Vector<S>; FROM]) -> [Vector<S>; TO];
}

/// Applies a transform along both axes of a square, whose values the `load` expression gives and
/// the `store` statement takes. A macro, since a closure might be compiled without the vector
/// instructions.
macro_rules! transform_square {
    (
        $Transform:ident, $simd:expr, [$from:literal => $to:literal],
        load |$row:ident, $column:ident| $load:expr,
        store |$out_row:ident, $out_column:ident, $value:ident| $store:expr $(,)?
    ) => {{
        let zero = $simd.splat(0.0);
        let mut halfway = [[zero; $from]; $to];
        for $column in 0..$from {
            let mut line = [zero; $from];
            for ($row, value) in line.iter_mut().enumerate() {
                *value = $load;
            }
            for (to, value) in halfway.iter_mut().zip($Transform::line($simd, line)) {
                to[$column] = value;
            }
        }
        for ($out_row, line) in halfway.iter().enumerate() {
            for ($out_column, &$value) in $Transform::line($simd, *line).iter().enumerate() {
                $store;
            }
        }
    }};
}
pub(super) use transform_square;

/// `factor * value + addend`.
#[inline(always)]
fn add<S: Lanes>(simd: S, factor: f32, value: Vector<S>, addend: Vector<S>) -> Vector<S> {
    value.mul_add(simd.splat(factor), addend)
}

/// Six inputs to six points.
pub struct Input;

impl Transform<6, 6> for Input {
    #[inline(always)]
    fn line<S: Lanes>(simd: S, [d0, d1, d2, d3, d4, d5]: [Vector<S>; 6]) -> [Vector<S>; 6] {
        let (even_a, odd_a) = (add(simd, -B2, d2, d4), add(simd, -B2, d1, d3));
        let (even_b, odd_b) = (add(simd, -A2, d2, d4), add(simd, -A2, d1, d3));
        [
            add(simd, -A2, add(simd, -B2, d0, d2), even_a),
            add(simd, A, odd_a, even_a),
            add(simd, -A, odd_a, even_a),
            add(simd, B, odd_b, even_b),
            add(simd, -B, odd_b, even_b),
            add(simd, -A2, odd_a, add(simd, -B2, d3, d5)),
        ]
    }
}

/// Three taps to six points.
pub struct Kernel;

impl Transform<3, 6> for Kernel {
    #[inline(always)]
    fn line<S: Lanes>(simd: S, [g0, g1, g2]: [Vector<S>; 3]) -> [Vector<S>; 6] {
        let even_a = add(simd, AT_A * A2, g2, g0 * simd.splat(AT_A));
        let even_b = add(simd, AT_B * B2, g2, g0 * simd.splat(AT_B));
        [
            g0 * simd.splat(AT_ZERO),
            add(simd, AT_A * A, g1, even_a),
            add(simd, -AT_A * A, g1, even_a),
            add(simd, AT_B * B, g1, even_b),
            add(simd, -AT_B * B, g1, even_b),
            g2,
        ]
    }
}

/// Six points to four outputs.
pub struct Output;

impl Transform<6, 4> for Output {
    #[inline(always)]
    fn line<S: Lanes>(simd: S, [m0, m1, m2, m3, m4, m5]: [Vector<S>; 6]) -> [Vector<S>; 4] {
        let (even_a, odd_a, even_b, odd_b) = (m1 + m2, m1 - m2, m3 + m4, m3 - m4);
        [
            m0 + even_a + even_b,
            add(simd, A, odd_a, odd_b * simd.splat(B)),
            add(simd, A2, even_a, even_b * simd.splat(B2)),
            add(simd, A * A2, odd_a, add(simd, B * B2, odd_b, m5)),
        ]
    }
}

/// The transpose of [`Output`]: four outputs' gradients to those of six points.
pub struct OutputGradient;

impl Transform<4, 6> for OutputGradient {
    #[inline(always)]
    fn line<S: Lanes>(simd: S, [y0, y1, y2, y3]: [Vector<S>; 4]) -> [Vector<S>; 6] {
        let (even_a, odd_a) = (add(simd, A2, y2, y0), add(simd, A2, y3, y1));
        let (even_b, odd_b) = (add(simd, B2, y2, y0), add(simd, B2, y3, y1));
        [
            y0,
            add(simd, A, odd_a, even_a),
            add(simd, -A, odd_a, even_a),
            add(simd, B, odd_b, even_b),
            add(simd, -B, odd_b, even_b),
            y3,
        ]
    }
}

/// The transpose of [`Kernel`]: six points' gradients to those of three taps.
pub struct KernelGradient;

impl Transform<6, 3> for KernelGradient {
    #[inline(always)]
    fn line<S: Lanes>(simd: S, [u0, u1, u2, u3, u4, u5]: [Vector<S>; 6]) -> [Vector<S>; 3] {
        let (even_a, odd_a, even_b, odd_b) = (u1 + u2, u1 - u2, u3 + u4, u3 - u4);
        [
            add(
                simd,
                AT_A,
                even_a,
                add(simd, AT_B, even_b, u0 * simd.splat(AT_ZERO)),
            ),
            add(simd, AT_A * A, odd_a, odd_b * simd.splat(AT_B * B)),
            add(simd, AT_A * A2, even_a, add(simd, AT_B * B2, even_b, u5)),
        ]
    }
}

//! `exp` and `ln` without branches or calls, so that a loop over rows is vectorised.

use std::f64::consts::LOG2_E;

/// ln 2 in two parts, the first short enough that its multiples are exact.
const LN_2: (f64, f64) = (0.693_145_751_953_125, 1.428_606_820_309_417_3e-6);
/// Adding this rounds to a whole number, and leaves that number in the lowest bits.
const ROUNDER: f64 = (3u64 << 51) as f64;

/// 1/n!
const EXP_SERIES: [f64; 14] = {
    let mut series = [1.0; 14];
    let mut n = 1;
    while n < series.len() {
        series[n] = series[n - 1] / n as f64;
        n += 1;
    }
    series
};

/// 1/(2n + 1)
const ATANH_SERIES: [f64; 16] = {
    let mut series = [1.0; 16];
    let mut n = 1;
    while n < series.len() {
        series[n] /= (2 * n + 1) as f64;
        n += 1;
    }
    series
};

/// eˣ, with x held within ±700.
#[inline(always)]
pub(crate) fn exp(x: f64) -> f64 {
    let x = x.clamp(-700.0, 700.0);
    let shifted = x * LOG2_E + ROUNDER;
    let doublings = shifted - ROUNDER;
    let rest = x - doublings * LN_2.0 - doublings * LN_2.1;
    let power_of_two = f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52);
    polynomial(&EXP_SERIES, rest) * power_of_two
}

/// ln(1 + x), for x from 0 to 1.
#[inline(always)]
pub(crate) fn ln_1p(x: f64) -> f64 {
    let s = x / (2.0 + x);
    2.0 * s * polynomial(&ATANH_SERIES, s * s)
}

/// Horner's rule on the even and the odd powers, which can run side by side. `N` is even.
#[inline(always)]
fn polynomial<const N: usize>(coefficients: &[f64; N], x: f64) -> f64 {
    let square = x * x;
    let (mut even, mut odd) = (coefficients[N - 2], coefficients[N - 1]);
    for pair in 1..N / 2 {
        even = even * square + coefficients[N - 2 - 2 * pair];
        odd = odd * square + coefficients[N - 1 - 2 * pair];
    }
    even + odd * x
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_agree_with_the_standard_library() {
        for step in -7000..=7000 {
            let x = f64::from(step) * 0.099_97;
            assert!((exp(x) / x.exp() - 1.0).abs() < 1e-15, "exp({x})");
            let small = (-x.abs() / 20.0).exp();
            assert!(
                (ln_1p(small) / small.ln_1p() - 1.0).abs() < 1e-15,
                "ln_1p({small})"
            );
        }
    }
}

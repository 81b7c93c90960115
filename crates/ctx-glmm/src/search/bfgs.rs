//! The quasi-Newton method of Broyden, Fletcher, Goldfarb and Shanno.

use faer::Mat;

use super::scaled::{Scaled, rounding};
use crate::algebra::{add_scaled, dot, times};
use crate::likelihood::Point;

/// The search ends when a step promises to lower the deviance by less than this.
const TOLERANCE: f64 = 1e-8;
/// The longest first try of a step, in about standard errors.
const REACH: f64 = 20.0;
const MAX_TRIES: usize = 20;

pub(super) fn minimise(function: &mut Scaled, mut point: Point) -> Point {
    let size = point.at.len();
    let mut inverse = Mat::identity(size, size);
    for _ in 0..100 + 10 * size {
        let mut direction = times(&inverse, &point.gradient);
        direction.iter_mut().for_each(|x| *x = -*x);
        if -dot(&direction, &point.gradient) < TOLERANCE {
            break;
        }
        let Some(next) = line_search(function, &point, &direction) else {
            break;
        };
        let (step, change) = (
            difference(&next.at, &point.at),
            difference(&next.gradient, &point.gradient),
        );
        update(&mut inverse, &step, &change);
        point = next;
    }
    point
}

fn difference(new: &[f64], old: &[f64]) -> Vec<f64> {
    let mut difference = new.to_vec();
    add_scaled(&mut difference, -1.0, old);
    difference
}

/// A lower point at which the slope has eased (Wolfe's weak conditions), or else any lower point.
fn line_search(function: &mut Scaled, from: &Point, direction: &[f64]) -> Option<Point> {
    let slope = dot(&from.gradient, direction);
    let mut length = (REACH / dot(direction, direction).sqrt()).min(1.0);
    let (mut too_short, mut too_long) = (0.0, f64::INFINITY);
    let mut lower = None;
    for _ in 0..MAX_TRIES {
        let enough = from.value + 1e-4 * length * slope + rounding(from.value);
        let point = function.step(from, length, direction);
        match point.filter(|point| point.value <= enough) {
            Some(point) if dot(&point.gradient, direction) >= 0.9 * slope => return Some(point),
            Some(point) => (too_short, lower) = (length, Some(point)),
            None => too_long = length,
        }
        length = match too_long.is_finite() {
            true => too_short + (too_long - too_short) / 3.0,
            false => 4.0 * length,
        };
    }
    // A step too short to change the deviance is no progress.
    lower.filter(|point| point.value < from.value - rounding(from.value))
}

/// Makes the inverse Hessian map this change of the gradient to this step.
fn update(inverse: &mut Mat<f64>, step: &[f64], change: &[f64]) {
    let curvature = dot(step, change);
    if curvature <= 0.0 {
        return;
    }
    let predicted = times(inverse, change);
    let weight = 1.0 + dot(change, &predicted) / curvature;
    for j in 0..step.len() {
        let column = inverse.col_as_slice_mut(j);
        add_scaled(column, (weight * step[j] - predicted[j]) / curvature, step);
        add_scaled(column, -step[j] / curvature, &predicted);
    }
}

//! A feature made ready for windows of one size: which entries of an integral it adds up.

use ctx_io::image::Size;

use super::{Normalisation, Pattern, WeightedBox};

/// An entry of the integral, from the window's top left, and the whole number that multiplies it.
#[derive(Debug, Clone, Copy)]
struct Corner {
    x: u32,
    y: u32,
    factor: f64,
}

/// Corners whose sum is a whole number, and therefore exact, and the weight of that sum.
#[derive(Debug, Clone)]
struct Term {
    corners: Vec<Corner>,
    weight: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct Filter {
    terms: Vec<Term>,
    pub normalisation: Normalisation,
    /// The weighted sum over a window of ones.
    pub energy: f64,
    area: f64,
}

impl Filter {
    pub fn new(pattern: &Pattern, base: Size, window: Size) -> Self {
        let boxes = Vec::from_iter(pattern.boxes.iter().map(|&it| scaled(it, base, window)));
        // Fractions must be added box by box to round as NMPT's do; whole numbers need no order.
        let terms = if boxes.iter().all(|it| it.weight.fract() == 0.0) {
            let corners = merged(
                boxes
                    .iter()
                    .flat_map(|&it| corners(it, it.weight))
                    .collect(),
            );
            vec![Term {
                corners,
                weight: 1.0,
            }]
        } else {
            let term = |&it: &WeightedBox| Term {
                corners: corners(it, 1.0).to_vec(),
                weight: it.weight,
            };
            boxes.iter().map(term).collect()
        };
        Self {
            terms,
            normalisation: pattern.normalisation,
            energy: boxes.iter().map(|&it| it.weight * area(it)).sum(),
            area: window.pixels() as f64,
        }
    }

    pub fn needs_contrast(&self) -> bool {
        self.normalisation == Normalisation::Contrast
    }

    /// The feature's value on `N` windows at once, which the compiler turns into vector operations.
    ///
    /// `entry(x, y)` gives their integrals at one corner, `sums` the sums of their pixels, and
    /// `gains` their [`contrast_gain`]s.
    #[inline(always)]
    pub fn values<const N: usize>(
        &self,
        entry: impl Fn(u32, u32) -> [f64; N],
        sums: &[f64; N],
        gains: &[f64; N],
    ) -> [f64; N] {
        let mut values = [0.0; N];
        for term in &self.terms {
            let mut part = [0.0; N];
            for corner in &term.corners {
                let entries = entry(corner.x, corner.y);
                update(&mut part, |at, sum| sum + corner.factor * entries[at]);
            }
            update(&mut values, |at, value| value + term.weight * part[at]);
        }
        let (area, energy) = (self.area, self.energy);
        let per_sum = energy / area;
        let all = &mut values;
        match self.normalisation {
            Normalisation::None => {}
            Normalisation::Mean => update(all, |at, value| value - sums[at] * per_sum),
            Normalisation::Brightness => update(all, |at, value| value / (sums[at] + 1.0) * area),
            Normalisation::MeanAndBrightness => {
                update(all, |at, value| value / (sums[at] + 1.0) * area - energy);
            }
            Normalisation::Contrast => {
                update(all, |at, value| (value - sums[at] * per_sum) * gains[at]);
            }
        }
        values
    }
}

#[inline(always)]
fn update<const N: usize>(values: &mut [f64; N], new: impl Fn(usize, f64) -> f64) {
    for (at, value) in values.iter_mut().enumerate() {
        *value = new(at, *value);
    }
}

/// One over the standard deviation of a window plus one, from the sums of its pixels and squares.
#[inline(always)]
pub(crate) fn contrast_gain(sum: f64, squares: f64, area: f64) -> f64 {
    area / ((area * squares - sum * sum).max(0.0).sqrt() + area)
}

fn scaled(original: WeightedBox, base: Size, window: Size) -> WeightedBox {
    let across = f64::from(window.width) / f64::from(base.width);
    let down = f64::from(window.height) / f64::from(base.height);
    // As in NMPT the last pixel is scaled, and not the edge after it, so boxes come out short.
    let scale = |ends: [i32; 2], ratio: f64| ends.map(|at| (f64::from(at) * ratio) as i32);
    let (columns, rows) = (scale(original.columns, across), scale(original.rows, down));
    let mut scaled = WeightedBox::new(columns, rows, original.weight);
    if 1.0 / (across * down) != 1.0 {
        scaled.weight *= area(original) / area(scaled);
    }
    scaled
}

fn area(of: WeightedBox) -> f64 {
    let length = |[first, last]: [i32; 2]| f64::from(last - first + 1);
    length(of.columns) * length(of.rows)
}

fn corners(of: WeightedBox, factor: f64) -> [Corner; 4] {
    let edges = |[first, last]: [i32; 2]| [first as u32, last as u32 + 1];
    let ([left, right], [top, bottom]) = (edges(of.columns), edges(of.rows));
    let signed = [
        (left, top, factor),
        (right, top, -factor),
        (left, bottom, -factor),
        (right, bottom, factor),
    ];
    signed.map(|(x, y, factor)| Corner { x, y, factor })
}

/// Adjoining boxes share corners, which then need one look-up or none.
fn merged(mut corners: Vec<Corner>) -> Vec<Corner> {
    corners.sort_unstable_by_key(|corner| (corner.y, corner.x));
    corners.dedup_by(|next, kept| {
        let is_same = (next.x, next.y) == (kept.x, kept.y);
        if is_same {
            kept.factor += next.factor;
        }
        is_same
    });
    corners.retain(|corner| corner.factor != 0.0);
    corners
}

//! Pillow's resampling. Written by hand because it must match Pillow 9.5 bit for bit.

use image::RgbImage;

use super::Size;

/// Weights are fixed-point numbers with this many fractional bits.
const PRECISION: u32 = 22;

/// Rows that the horizontal pass handles together.
const STRIP: usize = 16;

/// Bytes that are blended together: few enough for their sums to stay in vector registers.
const LANES: usize = 3 * STRIP;

/// Resizes exactly as Pillow's `Image.resize(size, BICUBIC)` does. An empty image gives black.
pub fn resize_bicubic(image: &RgbImage, size: Size) -> RgbImage {
    resize(image, size, BICUBIC)
}

/// As [`resize_bicubic`], for Pillow's `BILINEAR`, which also smooths when it shrinks.
pub fn resize_bilinear(image: &RgbImage, size: Size) -> RgbImage {
    resize(image, size, BILINEAR)
}

/// Gives each pixel the value of the one under its centre. An empty image gives black.
pub fn resize_nearest(image: &RgbImage, size: Size) -> RgbImage {
    if image.is_empty() {
        return RgbImage::new(size.width, size.height);
    }
    let columns = nearest_sources(image.width(), size.width);
    let rows = nearest_sources(image.height(), size.height);
    RgbImage::from_fn(size.width, size.height, |x, y| {
        image[(columns[x as usize], rows[y as usize])]
    })
}

/// For each of `outputs` cells in a line, which of `inputs` cells lies under its centre.
pub fn nearest_sources(inputs: u32, outputs: u32) -> Vec<u32> {
    let (inputs, outputs) = (u128::from(inputs), u128::from(outputs));
    let source = |output| ((2 * output + 1) * inputs / (2 * outputs)) as u32;
    (0..outputs).map(source).collect()
}

/// A kernel, which is zero from `support` on.
#[derive(Clone, Copy)]
struct Filter {
    support: f64,
    kernel: fn(f64) -> f64,
}

const BICUBIC: Filter = Filter {
    support: 2.0,
    kernel: cubic,
};

const BILINEAR: Filter = Filter {
    support: 1.0,
    kernel: |t| (1.0 - t.abs()).max(0.0),
};

fn resize(image: &RgbImage, size: Size, filter: Filter) -> RgbImage {
    if image.is_empty() || size.pixels() == 0 {
        return RgbImage::new(size.width, size.height);
    }
    // The passes are inlined, so that they are compiled once more with AVX2's wider multiply.
    #[cfg(target_arch = "x86_64")]
    if let Some(avx2) = pulp::x86::V3::try_new() {
        return pulp::Simd::vectorize(
            avx2,
            Resize {
                image,
                size,
                filter,
            },
        );
    }
    pulp::Simd::vectorize(
        pulp::Scalar::new(),
        Resize {
            image,
            size,
            filter,
        },
    )
}

struct Resize<'a> {
    image: &'a RgbImage,
    size: Size,
    filter: Filter,
}

impl pulp::WithSimd for Resize<'_> {
    type Output = RgbImage;

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> RgbImage {
        let Self {
            image,
            size,
            filter,
        } = self;
        match (image.width() == size.width, image.height() == size.height) {
            (true, true) => image.clone(),
            (true, false) => vertical_pass(image, size.height, filter),
            (false, true) => horizontal_pass(image, size.width, filter),
            (false, false) => vertical_pass(
                &horizontal_pass(image, size.width, filter),
                size.height,
                filter,
            ),
        }
    }
}

/// The inputs that make one output: `weights[k]` belongs to input `first + k`.
#[derive(Clone, Debug)]
pub struct Taps {
    first: usize,
    weights: Vec<i32>,
}

impl Taps {
    /// The taps of each output when [`resize_bilinear`] takes a line from `inputs` to `outputs`
    /// samples, for resizing only part of a picture.
    pub fn bilinear(inputs: u32, outputs: u32) -> Vec<Self> {
        taps(inputs, outputs, BILINEAR)
    }

    /// The first input.
    #[inline]
    pub fn first(&self) -> usize {
        self.first
    }

    /// Fixed-point weights of consecutive inputs.
    #[inline]
    pub fn weights(&self) -> &[i32] {
        &self.weights
    }

    /// The output for a sum of weights times inputs.
    #[inline(always)]
    pub fn round(sum: i32) -> u8 {
        (sum.wrapping_add(1 << (PRECISION - 1)) >> PRECISION).clamp(0, 255) as u8
    }
}

pub(crate) fn cubic(t: f64) -> f64 {
    const A: f64 = -0.5;
    // Factored as in Pillow, so that rounding agrees.
    match t.abs() {
        t if t < 1.0 => ((A + 2.0) * t - (A + 3.0)) * t * t + 1.0,
        t if t < 2.0 => (((t - 5.0) * t + 8.0) * t - 4.0) * A,
        _ => 0.0,
    }
}

fn taps(inputs: u32, outputs: u32, filter: Filter) -> Vec<Taps> {
    let scale = f64::from(inputs) / f64::from(outputs);
    let stretch = scale.max(1.0);
    let (support, shrink) = (filter.support * stretch, 1.0 / stretch);
    let mut real = Vec::new();
    let taps_of = |output: u32| {
        let centre = (f64::from(output) + 0.5) * scale;
        let first = (centre - support + 0.5) as usize;
        let end = ((centre + support + 0.5) as usize).min(inputs as usize);
        real.clear();
        real.extend(
            (first..end).map(|input| (filter.kernel)((input as f64 - centre + 0.5) * shrink)),
        );
        let total: f64 = real.iter().sum();
        let fixed = |weight: &f64| {
            let scaled = weight / total * f64::from(1 << PRECISION);
            (scaled + 0.5_f64.copysign(scaled)) as i32
        };
        let weights = real.iter().map(fixed).collect();
        Taps { first, weights }
    };
    (0..outputs).map(taps_of).collect()
}

/// The weighted sum of `N` adjacent bytes over lines that are `stride` bytes apart.
#[inline(always)]
fn blend<const N: usize>(lines: &[u8], stride: usize, taps: &Taps) -> [u8; N] {
    // Wrapping, because overflow checks would prevent vectorisation. The sums stay below 2^31.
    let mut sums = [1_i32 << (PRECISION - 1); N];
    for (tap, &weight) in taps.weights.iter().enumerate() {
        let line = &lines[(taps.first + tap) * stride..][..N];
        for lane in 0..N {
            sums[lane] = sums[lane].wrapping_add(weight.wrapping_mul(line[lane].into()));
        }
    }
    let mut bytes = [0; N];
    for lane in 0..N {
        bytes[lane] = (sums[lane] >> PRECISION).clamp(0, 255) as u8;
    }
    bytes
}

#[inline(always)]
fn vertical_pass(image: &RgbImage, height: u32, filter: Filter) -> RgbImage {
    let stride = 3 * image.width() as usize;
    let source: &[u8] = image;
    let mut resized = RgbImage::new(image.width(), height);
    for (row, taps) in resized
        .chunks_exact_mut(stride)
        .zip(&taps(image.height(), height, filter))
    {
        let (blocks, rest) = row.as_chunks_mut::<LANES>();
        for (index, block) in blocks.iter_mut().enumerate() {
            *block = blend(&source[index * LANES..], stride, taps);
        }
        for (index, pixel) in rest.as_chunks_mut::<3>().0.iter_mut().enumerate() {
            *pixel = blend(&source[blocks.len() * LANES + 3 * index..], stride, taps);
        }
    }
    resized
}

/// Turns each strip of rows on its side, so that columns are blended just as rows are.
#[inline(always)]
fn horizontal_pass(image: &RgbImage, width: u32, filter: Filter) -> RgbImage {
    let (inputs, outputs) = (image.width() as usize, width as usize);
    let all_taps = taps(image.width(), width, filter);
    let mut resized = RgbImage::new(width, image.height());
    let mut columns = vec![[[0_u8; 3]; STRIP]; inputs];
    let mut blended = vec![[0_u8; LANES]; outputs];
    let from_strips = image.as_chunks::<3>().0.chunks(STRIP * inputs);
    let to_strips = resized.as_chunks_mut::<3>().0.chunks_mut(STRIP * outputs);
    for (from, to) in from_strips.zip(to_strips) {
        for (y, row) in (0..STRIP).zip(from.chunks_exact(inputs)) {
            for (column, pixel) in columns.iter_mut().zip(row) {
                column[y] = *pixel;
            }
        }
        for (column, taps) in blended.iter_mut().zip(&all_taps) {
            *column = blend(columns.as_flattened().as_flattened(), LANES, taps);
        }
        for (y, row) in (0..STRIP).zip(to.chunks_exact_mut(outputs)) {
            for (pixel, column) in row.iter_mut().zip(&blended) {
                *pixel = column.as_chunks().0[y];
            }
        }
    }
    resized
}

#[cfg(test)]
mod tests {
    use image::Rgb;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    /// One pass, a pixel at a time, that also transposes.
    fn plain_pass(image: &RgbImage, width: u32) -> RgbImage {
        let all_taps = taps(image.width(), width, BICUBIC);
        RgbImage::from_fn(image.height(), width, |y, x| {
            let Taps { first, weights } = &all_taps[x as usize];
            Rgb(std::array::from_fn(|channel| {
                let inputs = (*first as u32..).map(|x| i64::from(image[(x, y)][channel]));
                let sum: i64 = weights
                    .iter()
                    .zip(inputs)
                    .map(|(&q, p)| i64::from(q) * p)
                    .sum();
                ((sum + (1 << 21)) >> 22).clamp(0, 255) as u8
            }))
        })
    }

    #[test]
    fn bilinear_and_nearest_give_what_pillow_gives() {
        let line = RgbImage::from_fn(5, 1, |x, _| Rgb([[0, 200, 50, 255, 10][x as usize]; 3]));
        let reds = |image: RgbImage| Vec::from_iter(image.pixels().map(|pixel| pixel[0]));
        assert_eq!(reds(resize_bilinear(&line, Size::new(2, 1))), [105, 128]);
        assert_eq!(
            reds(resize_bilinear(&line, Size::new(7, 1))),
            [0, 114, 157, 50, 196, 150, 10]
        );
        assert_eq!(
            reds(resize_nearest(&line, Size::new(7, 1))),
            [0, 200, 200, 50, 255, 255, 10]
        );
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn strips_and_blocks_change_no_pixel(sides in prop::array::uniform4(1..70_u32), salt: u32) {
            let image = RgbImage::from_fn(sides[0], sides[1], |x, y| {
                let [_, r, g, b] = ((x * 71 + y) ^ salt).wrapping_mul(0x9E37_79B9).to_le_bytes();
                Rgb([r, g, if b < 128 { 0 } else { 255 }])
            });
            let plain = plain_pass(&plain_pass(&image, sides[2]), sides[3]);
            prop_assert_eq!(resize_bicubic(&image, Size::new(sides[2], sides[3])), plain);
        }
    }
}

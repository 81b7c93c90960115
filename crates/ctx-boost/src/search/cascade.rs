//! Running a model's steps on a row of windows, several neighbours at a time.

use ctx_io::image::{GrayImage, Size};

use crate::Step;
use crate::feature::{Filter, contrast_gain};
use crate::integral::summed;
use crate::vectors::with_widest;

/// Windows at so many consecutive pixels are evaluated together.
const LANES: usize = 8;

type Lanes = [f64; LANES];

/// The integrals of a picture, in `f64`: exact for any image, and ready for the features' weights.
pub(super) struct Tables {
    stride: usize,
    sums: Vec<f64>,
    squares: Option<Vec<f64>>,
}

impl Tables {
    pub fn new(picture: &GrayImage, needs_contrast: bool) -> Self {
        let square = |level| f64::from(level) * f64::from(level);
        // The spare entries are read by the lanes beyond the last window.
        Self {
            stride: picture.width() as usize + 1,
            sums: summed(picture, f64::from, LANES),
            squares: needs_contrast.then(|| summed(picture, square, LANES)),
        }
    }

    #[inline(always)]
    fn entries(&self, table: &[f64], origin: usize, x: u32, y: u32) -> Lanes {
        let at = origin + y as usize * self.stride + x as usize;
        *table[at..]
            .first_chunk()
            .expect("tables have spare entries")
    }

    #[inline(always)]
    fn window_sums(&self, table: &[f64], origin: usize, window: Size) -> Lanes {
        let mut sums = [0.0; LANES];
        let Size { width, height } = window;
        for (x, y, sign) in [
            (0, 0, 1.0),
            (width, 0, -1.0),
            (0, height, -1.0),
            (width, height, 1.0),
        ] {
            for (sum, entry) in sums.iter_mut().zip(self.entries(table, origin, x, y)) {
                *sum += sign * entry;
            }
        }
        sums
    }
}

/// How a window fared. One that was rejected keeps the sum that it had then.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Outcome {
    pub score: f64,
    pub is_alive: bool,
}

/// A model made ready for the windows of one scale in one picture.
pub(super) struct Runner<'a> {
    pub steps: &'a [Step],
    pub filters: &'a [&'a Filter],
    pub window: Size,
    pub tables: &'a Tables,
}

impl Runner<'_> {
    /// Fills in the outcomes of the windows whose top is `y` and whose left edges are `xs`.
    pub fn run_row(&self, y: u32, xs: &[u32], outcomes: &mut [Outcome]) {
        with_widest(
            #[inline(always)]
            || {
                let mut done = 0;
                while let Some(&first) = xs.get(done) {
                    let lanes = xs[done..].iter().map(|x| (x - first) as usize);
                    let lanes = lanes.take_while(|&lane| lane < LANES);
                    let wanted = lanes.clone().fold(0, |mask, lane| mask | 1 << lane);
                    let origin = y as usize * self.tables.stride + first as usize;
                    let (scores, alive) = self.run_lanes(origin, wanted);
                    for lane in lanes {
                        outcomes[done] = Outcome {
                            score: scores[lane],
                            is_alive: alive >> lane & 1 == 1,
                        };
                        done += 1;
                    }
                }
            },
        );
    }

    /// The sums of the windows whose bits are set in `alive`, and the bits of those that survive.
    #[inline(always)]
    fn run_lanes(&self, origin: usize, mut alive: u32) -> (Lanes, u32) {
        let tables = self.tables;
        let sums = tables.window_sums(&tables.sums, origin, self.window);
        let mut gains = [1.0; LANES];
        if let Some(squares) = &tables.squares {
            let squares = tables.window_sums(squares, origin, self.window);
            for lane in 0..LANES {
                gains[lane] = contrast_gain(sums[lane], squares[lane], self.window.pixels() as f64);
            }
        }
        let mut scores = [0.0; LANES];
        for (step, filter) in self.steps.iter().zip(self.filters) {
            let values = filter.values(
                #[inline(always)]
                |x, y| tables.entries(&tables.sums, origin, x, y),
                &sums,
                &gains,
            );
            let mut waiting = alive;
            while waiting != 0 {
                let lane = waiting.trailing_zeros() as usize % LANES;
                waiting &= waiting - 1;
                scores[lane] += step.regressor.predict(values[lane]);
                alive &= !(u32::from(scores[lane] < step.threshold) << lane);
            }
            if alive == 0 {
                break;
            }
        }
        (scores, alive)
    }
}

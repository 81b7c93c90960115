//! Searching an image with a GentleBoost model.
//!
//! Each scale is searched in bands of rows, so that memory stays small and all threads have work.

mod cascade;
mod detector;
mod options;
mod suppression;
mod windows;

use std::ops::Range;

use ctx_io::image::GrayImage;
use rayon::prelude::*;

use self::cascade::{Outcome, Runner, Tables};
pub use self::detector::BoostDetector;
pub(crate) use self::options::check_scale_factor;
pub use self::options::{SearchOptions, WindowList};
pub use self::suppression::merge_overlapping;
pub use self::windows::{Cell, Scale, Windows};
use crate::feature::Filter;
use crate::integral::size_of;
use crate::{Detection, Error, GentleBoost};

/// Rows of windows in a band, unless the radius of suppression asks for more.
const BAND_ROWS: usize = 128;
/// In an image of more pixels the scales take turns, and each works on only so many bands at once.
/// Memory then does not grow with the number of threads.
const LARGE_IMAGE: usize = 1 << 22;
const BANDS_AT_ONCE: usize = 16;

/// A window that survived the cascade.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Hit {
    /// Its box and its score.
    pub detection: Detection,
    /// Its place in the window list.
    pub cell: Cell,
}

impl GentleBoost {
    /// The windows that survive, pass the threshold and are not suppressed, best first.
    ///
    /// They are not grouped, merged or rescaled: [`BoostDetector`] does that.
    pub fn search(&self, image: &GrayImage, options: &SearchOptions) -> Result<Vec<Hit>, Error> {
        let windows = Windows::new(size_of(image), self.base(), options)?;
        let hits = self.search_each_scale(image, &windows, options);
        Ok(suppression::across_scales(hits, options.radius))
    }

    /// As [`search`](Self::search), but a window is suppressed only by those of its own scale.
    pub(crate) fn search_each_scale(
        &self,
        image: &GrayImage,
        windows: &Windows,
        options: &SearchOptions,
    ) -> Vec<Hit> {
        let needs_contrast =
            (self.steps().iter()).any(|step| step.regressor.feature().filter().needs_contrast());
        let is_fast = options.list == WindowList::Fast;
        let search = Search {
            model: self,
            image,
            windows,
            options,
            needs_contrast,
            shared: is_fast.then(|| Tables::new(image, needs_contrast)),
        };
        let count = windows.scales().len();
        let in_one_turn = if image.len() > LARGE_IMAGE { count } else { 1 };
        let scales = (0..count).into_par_iter().with_min_len(in_one_turn);
        let mut hits: Vec<_> = scales.flat_map_iter(|scale| search.scale(scale)).collect();
        hits.sort_by(|one, other| one.detection.best_first(&other.detection));
        hits
    }
}

struct Search<'a> {
    model: &'a GentleBoost,
    image: &'a GrayImage,
    windows: &'a Windows,
    options: &'a SearchOptions,
    needs_contrast: bool,
    /// The fast list's one set of integrals.
    shared: Option<Tables>,
}

impl Search<'_> {
    fn scale(&self, index: usize) -> Vec<Hit> {
        let scale = &self.windows.scales()[index];
        if scale.xs().is_empty() {
            return Vec::new();
        }
        let features = self
            .model
            .steps()
            .iter()
            .map(|step| step.regressor.feature());
        let enlarged: Vec<Filter>;
        let filters: Vec<&Filter> = if scale.filter() == self.model.base() {
            features.map(|feature| feature.filter()).collect()
        } else {
            enlarged = features
                .map(|feature| feature.filter_for(scale.filter()))
                .collect();
            enlarged.iter().collect()
        };
        let growth = self.options.scale_factor.powf(index as f64);
        let reach = (f64::from(self.options.radius) / growth) as usize;
        let (rows, height) = (scale.ys().len(), BAND_ROWS.max(16 * reach));
        let tops = (0..rows).into_par_iter().step_by(height);
        let tops = tops.with_min_len(rows.div_ceil(height * BANDS_AT_ONCE));
        let band = |top: usize| self.band(index, &filters, top..rows.min(top + height), reach);
        tops.flat_map_iter(band).collect()
    }

    /// The hits in `rows` that no window within `reach` rows and columns beats.
    fn band(
        &self,
        scale: usize,
        filters: &[&Filter],
        rows: Range<usize>,
        reach: usize,
    ) -> Vec<Hit> {
        let (xs, ys) = self.windows.scales()[scale].starts();
        let seen = rows.start.saturating_sub(reach)..ys.len().min(rows.end + reach);
        let grid = self.outcomes(scale, filters, &seen);
        let mut hits = Vec::new();
        for row in rows {
            let at = row - seen.start;
            for (column, outcome) in grid[at * xs.len()..][..xs.len()].iter().enumerate() {
                let passes = outcome.is_alive && outcome.score > self.options.threshold;
                if passes && suppression::is_peak(&grid, xs.len(), column, at, reach) {
                    let cell = Cell { scale, row, column };
                    let detection = Detection::new(self.windows.window(cell), outcome.score);
                    hits.push(Hit { detection, cell });
                }
            }
        }
        hits
    }

    fn outcomes(&self, index: usize, filters: &[&Filter], rows: &Range<usize>) -> Vec<Outcome> {
        let scale = &self.windows.scales()[index];
        let (xs, ys) = scale.starts();
        let own;
        let (tables, top) = match &self.shared {
            Some(shared) => (shared, 0),
            None => {
                own = Tables::new(
                    &self.windows.level(self.image, index, rows),
                    self.needs_contrast,
                );
                (&own, ys[rows.start])
            }
        };
        let runner = Runner {
            steps: self.model.steps(),
            filters,
            window: scale.filter(),
            tables,
        };
        let mut grid = vec![Outcome::default(); rows.len() * xs.len()];
        for (outcomes, y) in grid.chunks_exact_mut(xs.len()).zip(&ys[rows.clone()]) {
            runner.run_row(y - top, xs, outcomes);
        }
        grid
    }
}

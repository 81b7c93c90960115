//! OpenCV's Haar and LBP cascades, which give here the boxes that `detectMultiScale` gives.
//!
//! ```
//! use ctx_boost::opencv::{Cascade, CascadeDetector, ScanOptions};
//! use ctx_boost::{Detector, grey};
//! use ctx_io::{Limits, image::Frame};
//!
//! let limits = Limits::default();
//! let cascade = Cascade::read("../../data/golden/boost/opencv_stump.xml", &limits)?;
//! let scene = grey::read("../../data/golden/boost/opencv_scene.pgm", Frame::Upright, &limits)?;
//!
//! let mut options = ScanOptions::default();
//! options.scale_factor = 1.2;
//! let found = CascadeDetector::new(cascade, options)?.detect(&scene);
//! assert!(found[0].score > 3.0, "a score is the number of windows in a group");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod cascade;
mod plain;
mod pyramid;
mod read;
mod resize;
mod vector;

use std::sync::atomic::{AtomicUsize, Ordering};

use ctx_io::image::{GrayImage, Size, Window};
use rayon::prelude::*;

pub use cascade::Cascade;
pub use resize::resize_bilinear;

use crate::integral::size_of;
use crate::search::check_scale_factor;
use crate::{Detection, Detector, Error, group};
use vector::{Buffers, Instructions, Scanner};

/// Threads on one image. Each holds a band, so this bounds the memory on a machine with hundreds.
const MOST_WORKERS: usize = 32;

/// The arguments of `detectMultiScale`, with its defaults.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct ScanOptions {
    /// The ratio of one size of window to the next.
    pub scale_factor: f64,
    /// A group needs more windows than this. With 0, every window is given as it is.
    pub min_neighbors: usize,
    /// The smallest window. If no scale is within the limits, the one nearest to this is used.
    pub min_size: Option<Size>,
    /// The largest window.
    pub max_size: Option<Size>,
}

impl Default for ScanOptions {
    fn default() -> Self {
        Self {
            scale_factor: 1.1,
            min_neighbors: 3,
            min_size: None,
            max_size: None,
        }
    }
}

/// A cascade that is ready to scan images, on all threads. Scores count the windows in a group.
#[derive(Debug, Clone)]
pub struct CascadeDetector {
    cascade: Cascade,
    options: ScanOptions,
    scanner: Option<Scanner>,
}

impl CascadeDetector {
    /// Fails if the scale factor is below 1.001, or is no finite number.
    pub fn new(cascade: Cascade, options: ScanOptions) -> Result<Self, Error> {
        check_scale_factor(options.scale_factor)?;
        Ok(Self {
            scanner: Scanner::new(&cascade, Instructions::available()[0]),
            cascade,
            options,
        })
    }

    fn hits(&self, image: &GrayImage, size: Size) -> Vec<Window> {
        let bands = pyramid::bands(size, self.cascade.window, &self.options);
        let taken = AtomicUsize::new(0);
        // Each worker takes the largest band that is left, and keeps its buffers for the next.
        let work = |_| {
            let mut buffers = Buffers::default();
            let next = || bands.get(taken.fetch_add(1, Ordering::Relaxed));
            std::iter::from_fn(next).flat_map(move |band| match &self.scanner {
                Some(scanner) => scanner.scan(&self.cascade, image, band, &mut buffers),
                None => plain::scan(&self.cascade, image, band),
            })
        };
        let workers = rayon::current_num_threads().min(MOST_WORKERS);
        (0..workers).into_par_iter().flat_map_iter(work).collect()
    }
}

impl Detector for CascadeDetector {
    fn detect(&self, image: &GrayImage) -> Vec<Detection> {
        let size = size_of(image);
        let hits = self.hits(image, size).into_iter();
        let hits = hits.map(|window| Detection::new(window, 1.0)).collect();
        let groups = group(hits, self.options.min_neighbors).into_iter();
        let clipped =
            groups.filter_map(|it| Some(Detection::new(it.window.inside(size)?, it.score)));
        let mut found: Vec<_> = clipped.collect();
        found.sort_by(Detection::best_first);
        found
    }
}

#[cfg(test)]
mod tests;

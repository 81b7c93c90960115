//! Scanpaths like those of three seconds of free viewing.

use ctx_gaze::{Point, Scanpath};
use ctx_io::image::Size;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

pub const SCREEN: Size = Size::new(800, 600);

/// So many scanpaths of 7 to 12 fixations, by 15 subjects in turn.
pub fn scanpaths(count: usize) -> Vec<Scanpath> {
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    let scanpath = |index: usize| {
        let mut scanpath = Scanpath::new((index % 15).to_string(), (index / 15).to_string(), []);
        for _ in 0..rng.random_range(7..=12) {
            let [x, y] =
                [SCREEN.width, SCREEN.height].map(|side| rng.random_range(0.0..side.into()));
            scanpath.points.push(Point::new(x, y));
            scanpath.durations.push(Some(rng.random_range(80.0..500.0)));
        }
        scanpath
    };
    (0..count).map(scanpath).collect()
}

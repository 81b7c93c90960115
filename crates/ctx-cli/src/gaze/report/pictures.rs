//! Scanpaths and heat maps over their images.

use ctx_gaze::Point;
use ctx_gaze::returns::Rule;
use ctx_io::image::{RgbImage, Size};
use ctx_report::overlay::{self, Stop};

/// A scanpath over a picture, with its returns marked. The points are on an image of `size`.
pub fn scanpath(picture: &RgbImage, size: Size, points: &[Point], rule: Rule) -> RgbImage {
    let stops = points.iter().zip(rule.roles(points)).map(|(point, role)| {
        let share = point.rescaled(size, Size::square(1));
        Stop {
            x: share.x as f32,
            y: share.y as f32,
            returns_to: role.returns_to,
        }
    });
    let mut drawn = picture.clone();
    overlay::scanpath(&mut drawn, &Vec::from_iter(stops));
    drawn
}

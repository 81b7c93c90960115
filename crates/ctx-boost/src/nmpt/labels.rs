//! The label file that runs parallel to a list of images.

use std::path::Path;

use ctx_io::image::{Size, Window};
use ctx_io::{Limits, text};

use super::words::Words;
use crate::Error;

/// Far beyond any image, and far from overflowing a coordinate.
const FARTHEST: f64 = 1e8;

/// Reads `cx cy size` for each entry of an image list: the square of its object, or none for size 0.
pub fn read_labels(path: impl AsRef<Path>, limits: &Limits) -> Result<Vec<Option<Window>>, Error> {
    let text = text::read(path.as_ref(), limits)?;
    let mut words = Words::new(&text, path.as_ref());
    let mut squares = Vec::new();
    while !words.is_at_end() {
        let x: f64 = words.number("a centre's x")?;
        let y: f64 = words.number("a centre's y")?;
        let side: f64 = words.number("a size")?;
        if !(side >= 0.0 && [x, y, side].iter().all(|number| number.abs() < FARTHEST)) {
            return Err(words.error(format_args!(
                "no square has the centre ({x}, {y}) and the size {side}"
            )));
        }
        squares.push((side >= 1.0).then(|| Window {
            left: (x - side / 2.0) as i32,
            top: (y - side / 2.0) as i32,
            size: Size::square(side as u32),
        }));
    }
    Ok(squares)
}

//! The label file that runs parallel to a list of images.

use std::path::Path;

use ctx_io::image::{Size, Window};
use ctx_io::{Limits, table};

use crate::Error;

/// Far beyond any image, and far from overflowing a coordinate.
const FARTHEST: f64 = 1e8;

/// Reads `cx cy size` for each entry of an image list: the square of its object, or none for size 0.
///
/// Each entry has a line, with spaces, tabs, commas or semicolons between its numbers.
pub fn read_labels(path: impl AsRef<Path>, limits: &Limits) -> Result<Vec<Option<Window>>, Error> {
    let path = path.as_ref();
    let mut lines = table::read_list(path, limits)?;
    // A header.
    if (lines.first()).is_some_and(|(_, line)| !line.contains(|it: char| it.is_ascii_digit())) {
        lines.remove(0);
    }
    let square = |(number, line): (usize, String)| {
        let fault = |reason| Error::content(path, format_args!("line {number}: {reason}"));
        let [x, y, side] = three_numbers(&line)
            .ok_or_else(|| fault(format!("`{line:.40}` is not the three numbers cx cy size")))?;
        if !(side >= 0.0 && [x, y, side].iter().all(|number| number.abs() < FARTHEST)) {
            return Err(fault(format!(
                "no square has the centre ({x}, {y}) and the size {side}"
            )));
        }
        Ok((side >= 1.0).then(|| Window {
            left: (x - side / 2.0) as i32,
            top: (y - side / 2.0) as i32,
            size: Size::square(side as u32),
        }))
    };
    lines.into_iter().map(square).collect()
}

fn three_numbers(line: &str) -> Option<[f64; 3]> {
    let number = |cell: &str| cell.trim().trim_matches('"').replace(',', ".").parse().ok();
    let splits: [Vec<_>; 3] = [
        line.split(';').collect(),
        line.split_whitespace().collect(),
        line.split(',').collect(),
    ];
    splits.into_iter().find_map(|cells| {
        let numbers: Option<Vec<f64>> = cells.into_iter().map(number).collect();
        numbers?.try_into().ok()
    })
}

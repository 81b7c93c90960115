//! Maps in files: NumPy and MATLAB arrays, and grey pictures.

use std::path::Path;

use super::Map;
use crate::image::{self, Frame, Size};
use crate::{Error, Limits, array};

/// How far the channels of a grey picture may differ, from 0 to 1. JPEG tints grey a little.
const TINT: f64 = 0.06;

impl Map {
    /// Reads a `.npy`, `.npz` or `.mat` array, or a grey picture, judged by content.
    ///
    /// `variable` chooses among several arrays; by default the first is taken. An array keeps its
    /// values, and axes of length 1 beyond the two are dropped. A picture runs from 0 to 1.
    pub fn read(
        path: impl AsRef<Path>,
        variable: Option<&str>,
        limits: &Limits,
    ) -> Result<Self, Error> {
        let path = path.as_ref();
        let map = if array::is_array(path) {
            from_array(path, array::read(path, variable, limits)?, limits)?
        } else {
            from_picture(path, limits)?
        };
        let Some(at) = map.values.iter().position(|value| !value.is_finite()) else {
            return Ok(map);
        };
        let width = map.size.width as usize;
        let (value, row, column) = (map.values[at], at / width, at % width);
        let reason = format!(
            "the map holds {value} at row {row}, column {column} (from 0); \
             every pixel needs a finite number"
        );
        Err(Error::content(path, reason))
    }

    /// Writes the map as a NumPy array of `float32`, with a row for each row of pixels.
    pub fn write_npy(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let values: Vec<f32> = self.values.iter().map(|&value| value as f32).collect();
        let shape = [self.size.height as usize, self.size.width as usize];
        array::write_npy(path, &shape, &values)
    }
}

fn from_array(path: &Path, array: array::Array, limits: &Limits) -> Result<Map, Error> {
    let mut sides = array.shape().to_vec();
    if sides.len() > 2 {
        sides.retain(|&side| side != 1);
    }
    let side = |side: usize| u32::try_from(side).ok().filter(|&side| side > 0);
    let size = match sides[..] {
        [rows, columns] => side(columns).zip(side(rows)),
        _ => None,
    };
    let Some((width, height)) = size else {
        let shape = array.shape();
        let reason = format!("a map has rows and columns, but this array's shape is {shape:?}");
        return Err(Error::content(path, reason));
    };
    let size = Size::new(width, height);
    limits
        .check_pixels(size)
        .map_err(|over| over.in_file(path))?;
    Ok(Map::new(size, array.into_values()))
}

fn from_picture(path: &Path, limits: &Limits) -> Result<Map, Error> {
    let picture = image::read_deep(path, Frame::Upright, limits)?.into_rgb16();
    let full = f64::from(u16::MAX);
    let level = |pixel: &image::Rgb<u16>| {
        let [red, green, blue] = pixel.0.map(f64::from);
        let spread = red.max(green).max(blue) - red.min(green).min(blue);
        (spread <= TINT * full).then_some((red + green + blue) / (3.0 * full))
    };
    let values: Option<Vec<f64>> = picture.pixels().map(level).collect();
    let advice = "a map has one number per pixel, but this picture is in colour; \
                  save the map in grey or as a .npy array";
    let values = values.ok_or_else(|| Error::content(path, advice))?;
    Ok(Map::new(
        Size::new(picture.width(), picture.height()),
        values,
    ))
}

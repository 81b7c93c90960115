//! Scanpaths, drawn with one round pen. Digits are strokes of it too, so no font is needed.

use ctx_io::image::RgbImage;

type Colour = [u8; 3];
type Place = [f32; 2];

const BLACK: Colour = [0, 0, 0];
const WHITE: Colour = [255, 255, 255];
const RETURN: Colour = [0xE6, 0x5C, 0x00];
const REVISITED: Colour = [0xF0, 0xE4, 0x42];

/// Each digit as one stroke, on a grid 4 wide and 6 high.
#[rustfmt::skip]
const DIGITS: [&[[u8; 2]]; 10] = [
    &[[1, 0], [3, 0], [4, 1], [4, 5], [3, 6], [1, 6], [0, 5], [0, 1], [1, 0]],
    &[[1, 1], [2, 0], [2, 6]],
    &[[0, 1], [1, 0], [3, 0], [4, 1], [4, 2], [0, 6], [4, 6]],
    &[[0, 0], [4, 0], [2, 2], [4, 3], [4, 5], [3, 6], [0, 6]],
    &[[3, 6], [3, 0], [0, 4], [4, 4]],
    &[[4, 0], [0, 0], [0, 2], [3, 2], [4, 3], [4, 5], [3, 6], [0, 6]],
    &[[3, 0], [1, 1], [0, 3], [0, 5], [1, 6], [3, 6], [4, 5], [4, 4], [3, 3], [0, 3]],
    &[[0, 0], [4, 0], [1, 6]],
    &[[1, 0], [3, 0], [4, 1], [3, 3], [0, 4], [0, 5], [1, 6], [3, 6], [4, 5], [4, 4], [1, 3], [0, 1], [1, 0]],
    &[[1, 6], [3, 5], [4, 3], [4, 1], [3, 0], [1, 0], [0, 1], [0, 2], [1, 3], [4, 3]],
];

/// A fixation to be drawn.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Stop {
    /// Its place, as a share of the image's width.
    pub x: f32,
    /// Its place, as a share of the image's height.
    pub y: f32,
    /// If it is a return, the position in the scanpath of the fixation that it came back to.
    pub returns_to: Option<usize>,
}

/// Draws fixations as discs numbered from 0, joined in order.
///
/// Returns and the saccades to them are orange. The fixations that they came back to are yellow,
/// and larger so that they show from beneath. A fixation off the image is drawn at its edge.
pub fn scanpath(image: &mut RgbImage, stops: &[Stop]) {
    let (width, height) = (image.width() as f32, image.height() as f32);
    let radius = (width.max(height) / 55.0).max(7.0);
    let place = |stop: &Stop| {
        [
            stop.x.clamp(0.0, 1.0) * width,
            stop.y.clamp(0.0, 1.0) * height,
        ]
    };
    for pair in stops.windows(2) {
        let colour = pair[1].returns_to.map_or(WHITE, |_| RETURN);
        edged(
            image,
            [place(&pair[0]), place(&pair[1])],
            radius / 9.0,
            colour,
        );
    }
    let revisited = stops.iter().filter_map(|stop| stops.get(stop.returns_to?));
    for stop in revisited {
        edged(image, [place(stop); 2], 1.45 * radius, REVISITED);
    }
    for (number, stop) in stops.iter().enumerate() {
        let is_revisited = stops.iter().any(|later| later.returns_to == Some(number));
        let (disc, ink) = match stop.returns_to {
            Some(_) => (RETURN, WHITE),
            None if is_revisited => (REVISITED, BLACK),
            None => (WHITE, BLACK),
        };
        edged(image, [place(stop); 2], radius, disc);
        write(image, number, place(stop), radius, ink);
    }
}

/// Draws a moving focus: a line through these x and y, given as shares of the image, that ends in
/// an orange dot.
pub fn trail(image: &mut RgbImage, places: &[[f64; 2]]) {
    let (width, height) = (image.width() as f32, image.height() as f32);
    let place = |[x, y]: [f64; 2]| [x as f32 * width, y as f32 * height];
    for pair in places.windows(2) {
        stroke(image, [place(pair[0]), place(pair[1])], 0.6, REVISITED);
    }
    if let Some(&last) = places.last() {
        edged(image, [place(last); 2], width.max(height) / 65.0, RETURN);
    }
}

/// Writes a number within a disc.
fn write(image: &mut RgbImage, number: usize, [x, y]: Place, radius: f32, ink: Colour) {
    let digits = number.to_string();
    let columns = 6.0 * digits.len() as f32 - 2.0;
    let unit = radius * (1.35 / columns).min(0.16);
    for (index, digit) in digits.bytes().enumerate() {
        let left = 6.0 * index as f32 - columns / 2.0;
        let place = |[column, row]: [u8; 2]| {
            [
                x + unit * (left + f32::from(column)),
                y + unit * (f32::from(row) - 3.0),
            ]
        };
        for pair in DIGITS[usize::from(digit - b'0')].windows(2) {
            stroke(image, [place(pair[0]), place(pair[1])], 0.42 * unit, ink);
        }
    }
}

/// A stroke with a dark edge, which shows on any background.
pub(super) fn edged(image: &mut RgbImage, ends: [Place; 2], radius: f32, colour: Colour) {
    stroke(image, ends, radius + 1.0, BLACK);
    stroke(image, ends, radius, colour);
}

/// Paints all that lies within `radius` of a line, with a smooth edge.
fn stroke(image: &mut RgbImage, [from, to]: [Place; 2], radius: f32, colour: Colour) {
    let span = |axis: usize, side: u32| {
        let (low, high) = (from[axis].min(to[axis]), from[axis].max(to[axis]));
        (low - radius - 1.0) as u32..((high + radius + 2.0) as u32).min(side)
    };
    let (dx, dy) = (to[0] - from[0], to[1] - from[1]);
    let squared_length = (dx * dx + dy * dy).max(f32::MIN_POSITIVE);
    for row in span(1, image.height()) {
        for column in span(0, image.width()) {
            let (x, y) = (column as f32 + 0.5 - from[0], row as f32 + 0.5 - from[1]);
            let along = ((x * dx + y * dy) / squared_length).clamp(0.0, 1.0);
            let distance = ((x - along * dx).powi(2) + (y - along * dy).powi(2)).sqrt();
            let cover = (radius + 0.5 - distance).min(1.0);
            if cover > 0.0 {
                for (level, paint) in image[(column, row)].0.iter_mut().zip(colour) {
                    let old = f32::from(*level);
                    *level = (old + cover * (f32::from(paint) - old)).round() as u8;
                }
            }
        }
    }
}

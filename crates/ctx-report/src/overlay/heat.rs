use ctx_io::Map;
use ctx_io::image::{Rgb, RgbImage, Size};

/// From dark violet through red to pale yellow. Lightness rises steadily, so it also reads in grey.
const COLOURS: [[f64; 3]; 5] = [
    [10.0, 8.0, 40.0],
    [96.0, 20.0, 110.0],
    [196.0, 58.0, 78.0],
    [248.0, 146.0, 16.0],
    [252.0, 250.0, 170.0],
];

/// How much of the image the colour hides, where the map is lowest and where it is highest.
const OPACITY: (f64, f64) = (0.45, 0.85);

/// A map in colour over the image in grey. The map may have any size, and is scaled to its range.
pub fn heat(image: &RgbImage, map: &Map) -> RgbImage {
    let levels = map.resized_bicubic(Size::of(image));
    // Resizing leaves ripples of rounding error on a constant map, which rescaling would enlarge.
    let (least, most) = map.range();
    let levels = if least < most {
        levels.rescaled()
    } else {
        Map::zeros(levels.size())
    };
    RgbImage::from_fn(image.width(), image.height(), |x, y| {
        let [red, green, blue] = image[(x, y)].0.map(f64::from);
        let grey = 0.299 * red + 0.587 * green + 0.114 * blue;
        let level = levels[(x, y)];
        let opacity = OPACITY.0 + (OPACITY.1 - OPACITY.0) * level.sqrt();
        Rgb(colour(level).map(|channel| (grey + opacity * (channel - grey)).round() as u8))
    })
}

fn colour(level: f64) -> [f64; 3] {
    let along = level * (COLOURS.len() - 1) as f64;
    let below = (along as usize).min(COLOURS.len() - 2);
    let (from, to, share) = (COLOURS[below], COLOURS[below + 1], along - below as f64);
    [0, 1, 2].map(|channel| from[channel] + share * (to[channel] - from[channel]))
}

//! Reading a map that belongs to an image.

use std::path::Path;

use ctx_io::image::Size;
use ctx_io::{Limits, Map};

use crate::Error;

/// Beyond this, a sum of squares over a map could overflow.
const LARGEST_VALUE: f64 = 1e100;

/// The map at its own size, which is fit to be stretched over an image of this one.
pub(crate) fn read(path: &Path, image: Size, limits: &Limits) -> Result<Map, Error> {
    (limits.check_pixels(image)).map_err(|over| over.in_file(path))?;
    let map = Map::read(path, None, limits)?;
    let (size, (least, most)) = (map.size(), map.range());
    let reason = if size != image && size == Size::new(image.height, image.width) {
        format!(
            "the map is {size} and its image {image}, so it seems to lie on its side; \
                 save it with a row for each row of pixels, or check --exif"
        )
    } else if most.max(-least) > LARGEST_VALUE {
        format!("the map has values beyond {LARGEST_VALUE:e}; scale it down")
    } else {
        return Ok(map);
    };
    Err(Error::unusable(path, reason))
}

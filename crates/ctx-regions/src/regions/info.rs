//! The bounds and area of regions, as features and as a table.

use std::path::Path;

use ctx_io::table::{free_text, write_csv};

use super::{RegionSet, Shape};
use crate::Error;
use crate::names::named;

named! {
    /// A measure of a region's outline. Bounds count from zero and are inclusive.
    #[derive(Default)]
    pub enum Property {
        /// The first column.
        Left = "left",
        /// The first row.
        Top = "top",
        /// The last column.
        Right = "right",
        /// The last row.
        Bottom = "bottom",
        /// Columns from the first to the last.
        Width = "width",
        /// Rows from the first to the last.
        Height = "height",
        /// The number of pixels.
        #[default]
        Area = "area",
        /// The share of the image, to four decimals.
        ImageFraction = "imgfrac",
        /// The region's number, from 1.
        Number = "regionno",
    }
}

impl Property {
    /// Its value for the region of this number. An empty region measures zero.
    pub fn of(self, number: usize, shape: &Shape) -> f64 {
        let Some(bounds) = shape.bounds() else {
            return if self == Self::Number {
                number as f64
            } else {
                0.0
            };
        };
        let (left, top) = (f64::from(bounds.left), f64::from(bounds.top));
        let (width, height) = (f64::from(bounds.size.width), f64::from(bounds.size.height));
        match self {
            Self::Left => left,
            Self::Top => top,
            Self::Right => left + width - 1.0,
            Self::Bottom => top + height - 1.0,
            Self::Width => width,
            Self::Height => height,
            Self::Area => shape.area() as f64,
            Self::ImageFraction => {
                let share = shape.area() as f64 / shape.image().pixels() as f64;
                (share * 1e4).round_ties_even() / 1e4
            }
            Self::Number => number as f64,
        }
    }
}

impl RegionSet {
    /// Writes a row per region: `imageid`, `regionid`, `regionno` and each other [`Property`].
    ///
    /// Regions that all images share have the image id `*`.
    pub fn write_info(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let measures = Property::ALL.iter().filter(|&&p| p != Property::Number);
        let properties: Vec<_> = [&Property::Number].into_iter().chain(measures).collect();
        let names = properties.iter().map(|property| property.name());
        let header = ["imageid", "regionid"].into_iter().chain(names);
        let mut rows = Vec::new();
        for (imageid, layout) in self.layouts() {
            for (number, region) in (1..).zip(layout.regions()) {
                let ids = [imageid, &region.label].map(|id| free_text(id).into_owned());
                let values = properties
                    .iter()
                    .map(|p| p.of(number, &region.shape).to_string());
                rows.push(ids.into_iter().chain(values).collect::<Vec<_>>());
            }
        }
        Ok(write_csv(path, header, rows)?)
    }
}

//! Region-based analysis of fixations, after GridFix (Nuthmann, Einhäuser and Schütz, 2017).
//!
//! Images are cut into [`regions`], and each region gets [`features`]. A [`FixationModel`] turns
//! [`fixations`] into a [`PredictorTable`], with a row per trial and region that says whether and
//! for how long the region was looked at. A mixed model of that table then tests a feature over
//! and above central bias.
//!
//! ```
//! use ctx_regions::data::fixations::{Fixation, FixationTable};
//! use ctx_regions::features::{CentralBias, Luminance, Predictor};
//! use ctx_regions::fixations::Fixations;
//! use ctx_regions::images::ImageSet;
//! use ctx_regions::io::image::{self, RgbImage};
//! use ctx_regions::regions::{Grid, RegionSet};
//! use ctx_regions::{Cells, FixationModel};
//!
//! let folder = std::env::temp_dir().join(format!("scenes-{}", std::process::id()));
//! image::write_png(folder.join("night.png"), &RgbImage::new(60, 40))?;
//! let looks = FixationTable::from_iter([Fixation::new("s1", "night", 1, 30.0, 20.0)]);
//!
//! let images = ImageSet::open(&folder, &Default::default())?;
//! let regions = RegionSet::new(&Grid::new(3, 1), &images, &Default::default())?;
//! let fixations = Fixations::new(looks, &Default::default())?;
//! let mut model = FixationModel::default();
//! model.features = vec![Predictor::new(CentralBias::default()), Predictor::new(Luminance)];
//! let table = model.table(&images, &regions, &fixations, &|_, _| {})?;
//!
//! assert_eq!(table.header(), ["imageid", "regionid", "regionno", "dvFix", "fCentr", "fLumin"]);
//! assert_eq!(table.column("dvFix"), Some(Cells::Numbers(vec![0.0, 1.0, 0.0])));
//! std::fs::remove_dir_all(folder)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod error;
pub mod features;
pub mod fixations;
pub mod images;
mod model;
mod names;
mod progress;
pub mod regions;
mod variables;

pub use ctx_data::Progress;
pub use error::Error;
pub use model::{
    Addition, Cells, Comparison, FixationModel, ModelTerms, PredictorTable, ScriptOptions,
    TableFormat,
};
pub use variables::{Distribution, ExcludeLast, Variable};
pub use {burn, ctx_data as data, ctx_io as io};

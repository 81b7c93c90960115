//! The settings of region sets.

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow};
use clap::Args;
use ctx_data::coco::Coco;
use ctx_regions::images::ImageSet;
use ctx_regions::regions::{
    BoxColumns, Boxes, CocoRegions, CoordFormat, Grid, LabelImages, Outline, RegionOptions,
    RegionSet, RegionSource,
};
use serde::{Deserialize, Serialize};

use super::images::size;
use super::opener::Opener;
use super::settings::{Settings, exactly};
use super::wrong_call;
use crate::options::{Global, finite};

/// The grid that suits an image's proportions is of no use beyond this many cells.
const MOST_SUGGESTED_CELLS: u64 = 10_000;

#[derive(Args, Default, Serialize, Deserialize)]
#[command(next_help_heading = "Regions")]
pub struct RegionSettings {
    /// Columns and rows of equal cells [default: the images' proportions, such as 8x6]
    #[arg(long, value_name = "CxR")]
    grid: Option<String>,
    /// Accept a grid that does not divide the image; cells then differ by a pixel
    #[arg(long)]
    uneven: Option<bool>,
    /// A table of boxes: x1, y1, x2, y2, and perhaps imageid and regionid
    #[arg(long, value_name = "TABLE")]
    boxes: Option<PathBuf>,
    /// What their coordinates mean: oneindexed, zeroindexed or apple
    #[arg(long, value_name = "FORMAT")]
    coord_format: Option<CoordFormat>,
    /// Pixels to add around each box: one number, or left,top,right,bottom
    #[arg(
        long,
        value_name = "N",
        value_delimiter = ',',
        allow_hyphen_values = true
    )]
    padding: Option<Vec<i32>>,
    /// The boxes' columns of coordinates [default: x1,y1,x2,y2]
    #[arg(long, value_name = "COLUMNS", value_delimiter = ',')]
    box_columns: Option<Vec<String>>,
    /// The boxes' column of image ids [default: imageid]
    #[arg(long, value_name = "COLUMN")]
    box_imageid: Option<String>,
    /// The boxes' column of labels [default: regionid]
    #[arg(long, value_name = "COLUMN")]
    box_regionid: Option<String>,
    /// A COCO file, each of whose objects is a region
    #[arg(long, value_name = "FILE")]
    annotations: Option<PathBuf>,
    /// A detector's COCO results file; --annotations then only names its images and categories
    #[arg(long, value_name = "FILE")]
    detections: Option<PathBuf>,
    /// Leave out detections that score less
    #[arg(long, value_name = "SCORE", allow_hyphen_values = true, value_parser = finite)]
    min_score: Option<f64>,
    /// An object's region: mask or box [default: mask]
    #[arg(long, value_name = "KIND")]
    outline: Option<Outline>,
    /// Keep only the objects of these categories
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    categories: Option<Vec<String>>,
    /// Pictures or arrays, named as the images are, in which each value but 0 is a region
    #[arg(long, value_name = "FOLDER|LIST")]
    label_images: Option<PathBuf>,
    /// Labels in place of the regions' own, in order
    #[arg(long, value_name = "LABELS", value_delimiter = ',')]
    region_labels: Option<Vec<String>>,
    /// Add the region __BG__, of all that is in no other
    #[arg(long)]
    add_background: Option<bool>,
}

impl Settings {
    /// Also turns tagged photographs into the frame that their regions were drawn in.
    pub fn open_regions(&self, images: &mut ImageSet, opener: &mut Opener) -> Result<RegionSet> {
        let (chosen, global) = (&self.regions, opener.global);
        chosen.check()?;
        let source: Box<dyn RegionSource> = if let Some(path) = &chosen.boxes {
            Box::new(chosen.read_boxes(opener.input(path), global)?)
        } else if let Some(objects) = chosen.read_objects(opener)? {
            Box::new(objects)
        } else if let Some(path) = &chosen.label_images {
            let labels = opener.images(path, &self.images.companion_options(global))?;
            if !self.images.skips_bad() {
                labels.check_complete()?;
            }
            Box::new(LabelImages::new(labels))
        } else {
            Box::new(chosen.grid(images)?)
        };
        opener.warn(images.orient(&*source)?);
        let mut options = RegionOptions::default();
        options.labels = chosen.region_labels.clone().unwrap_or_default();
        options.add_background = chosen.add_background.unwrap_or(false);
        let regions = RegionSet::new(&*source, images, &options)?;
        opener.warn(regions.warnings());
        Ok(regions)
    }
}

impl RegionSettings {
    /// Forgets its regions if `flags` choose another kind.
    pub fn give_way_to(&mut self, flags: &Self) {
        if flags.kinds().contains(&true) && flags.kinds() != self.kinds() {
            *self = Self::default();
        }
    }

    /// Whether there is a grid, boxes, objects and label images.
    fn kinds(&self) -> [bool; 4] {
        let objects = self.annotations.is_some() || self.detections.is_some();
        [
            self.grid.is_some(),
            self.boxes.is_some(),
            objects,
            self.label_images.is_some(),
        ]
    }

    /// Refuses two kinds of region, and settings that the chosen kind would ignore.
    fn check(&self) -> Result<()> {
        let [_, boxes, objects, _] = self.kinds();
        let reason = if self.kinds().iter().filter(|&&given| given).count() > 1 {
            "choose one of --grid, --boxes, --annotations or --detections, and --label-images"
        } else if !boxes && (self.padding.is_some() || self.coord_format.is_some()) {
            "--padding and --coord-format go with --boxes"
        } else if !objects && (self.categories.is_some() || self.outline.is_some()) {
            "--categories and --outline go with --annotations or --detections"
        } else if !objects && self.min_score.is_some() {
            "--min-score goes with --annotations or --detections"
        } else {
            return Ok(());
        };
        Err(wrong_call(reason))
    }

    fn grid(&self, images: &ImageSet) -> Result<Grid> {
        let grid = match &self.grid {
            Some(text) => size(text, "--grid").map(|cells| Grid::new(cells.width, cells.height))?,
            None => Grid::suggested(images.images()[0].size),
        };
        let cells = u64::from(grid.columns()) * u64::from(grid.rows());
        if self.grid.is_none() && cells > MOST_SUGGESTED_CELLS {
            let reason =
                format!("the images' proportions suggest a grid of {grid}; choose a --grid");
            return Err(wrong_call(reason));
        }
        Ok(grid.uneven(self.uneven.unwrap_or(false)))
    }

    fn read_boxes(&self, path: &Path, global: &Global) -> Result<Boxes> {
        let format = self.coord_format.ok_or_else(|| {
            wrong_call(
                "--boxes needs --coord-format: oneindexed or zeroindexed if x2 and y2 are the last \
                 pixels in the box, or apple if they are zero-based and just beyond it",
            )
        })?;
        let padding = match self.padding.as_deref() {
            None => [0; 4],
            Some(&[all]) => [all; 4],
            Some(sides) => exactly(sides, "--padding")?,
        };
        let mut columns = BoxColumns::default();
        columns.imageid.clone_from(&self.box_imageid);
        columns.regionid.clone_from(&self.box_regionid);
        let corners = self.box_columns.as_deref();
        columns.corners = corners.map(|c| exactly(c, "--box-columns")).transpose()?;
        Ok(Boxes::read(path, format, &columns, &global.limits())?.padded(padding))
    }

    fn read_objects(&self, opener: &mut Opener) -> Result<Option<CocoRegions>> {
        let limits = opener.global.limits();
        let files = [&self.detections, &self.annotations];
        let objects = match files.map(|path| Some(opener.input(path.as_ref()?))) {
            [Some(path), names] => {
                let names = names.map(|path| Coco::read(path, &limits));
                let names = names.transpose()?;
                CocoRegions::read_detections(path, names.as_ref(), &limits)?
            }
            [None, Some(path)] => {
                CocoRegions::read(path, &limits).map_err(|error| match error {
                    ctx_regions::Error::Data(ctx_data::Error::ResultsFile { .. }) => {
                        anyhow!("{error}; pass it as --detections")
                    }
                    error => error.into(),
                })?
            }
            [None, None] => return Ok(None),
        };
        let mut objects = objects.outline(self.outline.unwrap_or_default());
        if let Some(categories) = &self.categories {
            objects = objects.only(categories)?;
        }
        if let Some(least) = self.min_score {
            objects = objects.scoring(least)?;
        }
        Ok(Some(objects))
    }
}

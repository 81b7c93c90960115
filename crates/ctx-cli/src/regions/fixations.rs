//! The settings of fixations, and `ctx regions maps`.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use clap::{Args, ValueEnum};
use ctx_io::image::Size;
use ctx_regions::fixations::{FixationMap, FixationOptions, Fixations, HeatMap};
use ctx_regions::images::ImageSet;
use serde::{Deserialize, Serialize};

use super::exports::print_files;
use super::images::ImageSettings;
use super::opener::Opener;
use super::settings::{ConfigFlag, Settings, as_setting, exactly, required};
use super::wrong_call;
use crate::console::Console;
use crate::inputs::FixationFlags;
use crate::options::{Global, finite};

#[derive(Args, Default, Serialize, Deserialize)]
#[command(next_help_heading = "Fixations")]
pub struct FixationSettings {
    /// The fixation table
    #[arg(long, value_name = "TABLE")]
    pub fixations: Option<PathBuf>,
    /// Keep the rows that have one of these values; may be repeated, and all must hold
    #[arg(long, value_name = "COLUMN=A,B")]
    select: Option<Vec<String>>,
    /// Added to x and y, after which the top left pixel must be at 1,1 [default: 0,0]
    #[arg(long, value_name = "X,Y", value_delimiter = ',', allow_hyphen_values = true, value_parser = finite)]
    offset: Option<Vec<f64>>,
    /// Take the nearest pixel; with =false, round up [default: true]
    #[arg(long)]
    round_coords: Option<bool>,
    /// Cut image ids to whole numbers, so that 7.0 and 007 are 7
    #[arg(long)]
    numericid: Option<bool>,
}

impl Settings {
    pub fn open_fixations(&self, opener: &mut Opener) -> Result<Fixations> {
        let chosen = &self.fixations;
        let mut options = FixationOptions::default();
        if let Some(offset) = &chosen.offset {
            options.offset = exactly(offset, "--offset")?;
        }
        options.round_coords = chosen.round_coords.unwrap_or(options.round_coords);
        options.numericid = chosen.numericid.unwrap_or(options.numericid);
        let path = opener.input(required(&chosen.fixations, "--fixations")?);
        let mut fixations = Fixations::read(path, &self.columns.options(opener.global), &options)?;
        opener.warn(fixations.table().warnings());
        for selection in chosen.select.iter().flatten() {
            let malformed = || wrong_call(format!("--select {selection} must be COLUMN=VALUES"));
            let (column, values) = selection.split_once('=').ok_or_else(malformed)?;
            let values: Vec<_> = values.split(',').map(str::trim).collect();
            opener.warn(fixations.select(column, &values)?);
        }
        Ok(fixations)
    }

    /// Only those that are on these images.
    pub fn fixations_on(&self, images: &ImageSet, opener: &mut Opener) -> Result<Fixations> {
        let mut fixations = self.open_fixations(opener)?;
        opener.warn(fixations.check(images, self.images.skips_bad())?);
        fixations.keep_images(images);
        Ok(fixations)
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum Kind {
    /// 1 where there is a fixation
    Location,
    /// The number of fixations on each pixel
    Count,
    /// Their durations together
    Duration,
    /// The count, blurred
    Heat,
}

#[derive(Args)]
#[command(mut_args(as_setting))]
pub struct Maps {
    /// The folder for <imageid>.npy
    #[arg(long, value_name = "DIR")]
    outdir: PathBuf,
    /// What the maps hold
    #[arg(long, value_enum, default_value_t = Kind::Heat)]
    kind: Kind,
    /// Write one map of all images together, as all.npy
    #[arg(long)]
    pooled: bool,
    /// The heat map's standard deviation in pixels: one number, or across,down
    #[arg(long, value_name = "PIXELS", default_value = "10", value_delimiter = ',', value_parser = finite)]
    sigma: Vec<f64>,
    /// The extent of its kernel, which should be six times that or more
    #[arg(long, value_name = "WxH", default_value_t = HeatMap::default().kernel)]
    kernel: Size,
    /// Weigh its fixations by their durations
    #[arg(long)]
    dur: bool,
    /// Stretch it from 0 to 1
    #[arg(long)]
    rescale: bool,
    /// Then set its values up to this one to zero
    #[arg(long, value_name = "VALUE", value_parser = finite)]
    threshold: Option<f64>,
    #[command(flatten)]
    config: ConfigFlag,
    #[command(flatten)]
    images: ImageSettings,
    #[command(flatten)]
    fixations: FixationSettings,
    #[command(flatten)]
    columns: FixationFlags,
}

impl Maps {
    pub fn run(self, global: &Global, console: &Console) -> Result<()> {
        let kind = self.kind()?;
        let flags = Settings {
            images: self.images,
            fixations: self.fixations,
            columns: self.columns,
            ..Settings::default()
        };
        let settings = self.config.under(flags, global)?;
        let opener = &mut Opener::new(&self.config, global, console);
        let images = settings.images.open(false, opener)?;
        let fixations = settings.fixations_on(&images, opener)?;
        opener.protect_folder("--outdir", &self.outdir, "npy")?;
        let written = if self.pooled {
            let path = self.outdir.join("all.npy");
            fixations
                .map(kind, one_size(&images)?, None)?
                .write_npy(&path)?;
            vec![path]
        } else {
            let bar = console.progress("writing maps");
            fixations.export_maps(kind, &images, &self.outdir, &|done, all| bar.set(done, all))?
        };
        print_files(&written, &self.outdir, console)
    }

    fn kind(&self) -> Result<FixationMap> {
        let mut heat = HeatMap::default();
        heat.sigma = match self.sigma[..] {
            [both] => [both; 2],
            _ => exactly(&self.sigma, "--sigma")?,
        };
        heat.kernel = self.kernel;
        heat.by_duration = self.dur;
        heat.normalize = self.rescale;
        heat.threshold = self.threshold;
        match self.kind {
            Kind::Heat => Ok(FixationMap::Heat(heat)),
            _ if heat != HeatMap::default() => Err(wrong_call(
                "--sigma, --kernel, --dur, --rescale and --threshold go with --kind heat",
            )),
            Kind::Location => Ok(FixationMap::Location),
            Kind::Count => Ok(FixationMap::Count),
            Kind::Duration => Ok(FixationMap::Duration),
        }
    }
}

fn one_size(images: &ImageSet) -> Result<Size> {
    let size = images.images()[0].size;
    let is_shared = images.images().iter().all(|image| image.size == size);
    ensure!(
        is_shared,
        "the images differ in size, so --pooled has no one map to make"
    );
    Ok(size)
}

//! The settings of image sets.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use ctx_io::image::{ExifPolicy, Size};
use ctx_regions::images::{ImageOptions, ImageSet, Scaling};
use serde::{Deserialize, Serialize};

use super::opener::Opener;
use super::settings::{exactly, required};
use super::wrong_call;
use crate::options::{Global, finite};

#[derive(Args, Default, Serialize, Deserialize)]
#[command(next_help_heading = "Images")]
pub struct ImageSettings {
    /// A folder of images, one image, or a list of them
    #[arg(long, value_name = "FOLDER|LIST")]
    pub images: Option<PathBuf>,
    /// Use only the rows of the list that have this in their `split` column
    #[arg(long, value_name = "NAME")]
    split: Option<String>,
    /// Ids for the files in order, where a list gives none [default: their names]
    #[arg(long, value_name = "IDS", value_delimiter = ',')]
    imageids: Option<Vec<String>>,
    /// Refuse an image of any other size
    #[arg(long, value_name = "WxH")]
    size: Option<String>,
    /// The variable to take from .mat and .npz files [default: the first]
    #[arg(long, value_name = "NAME")]
    mat_var: Option<String>,
    /// Stretch each image from 0 to 1; with =false, keep stored values [default: white is 1]
    #[arg(long)]
    normalize: Option<bool>,
    /// The stored values that become 0 and 1
    #[arg(long, value_name = "A,B", value_delimiter = ',', allow_hyphen_values = true, value_parser = finite)]
    norm_range: Option<Vec<f64>>,
    /// EXIF orientation: apply, ignore, or auto to follow the size that the regions were drawn on
    #[arg(long, value_name = "RULE")]
    exif: Option<ExifPolicy>,
    /// Leave out images that cannot be read, and their fixations, instead of failing
    #[arg(long)]
    skip_bad: Option<bool>,
}

impl ImageSettings {
    pub fn skips_bad(&self) -> bool {
        self.skip_bad.unwrap_or(false)
    }

    /// With `decode`, damage beyond a picture's header shows at once.
    pub fn open(&self, decode: bool, opener: &mut Opener) -> Result<ImageSet> {
        let mut options = self.companion_options(opener.global);
        options.decode = decode;
        options.split.clone_from(&self.split);
        options.imageids = self.imageids.clone().unwrap_or_default();
        options.size = self
            .size
            .as_deref()
            .map(|s| size(s, "--size"))
            .transpose()?;
        let range = self
            .norm_range
            .as_deref()
            .map(|r| exactly(r, "--norm-range"));
        options.scaling = scaling(self.normalize, range.transpose()?);
        opener.images(required(&self.images, "--images")?, &options)
    }

    /// For maps and labels that go with the images.
    pub fn companion_options(&self, global: &Global) -> ImageOptions {
        let mut options = ImageOptions::default();
        options.variable.clone_from(&self.mat_var);
        options.exif = self.exif.unwrap_or_default();
        options.limits = global.limits();
        options
    }
}

pub fn scaling(normalize: Option<bool>, range: Option<[f64; 2]>) -> Scaling {
    match (normalize, range) {
        (Some(false), _) => Scaling::None,
        (_, Some([low, high])) => Scaling::Range(low, high),
        (Some(true), None) => Scaling::MinMax,
        (None, None) => Scaling::Natural,
    }
}

pub fn size(text: &str, flag: &str) -> Result<Size> {
    (text.parse()).map_err(|cause| wrong_call(format!("{flag}: {cause}")))
}

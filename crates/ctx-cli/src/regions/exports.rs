//! `ctx regions info`, `patches` and `assign`.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::{Args, ValueEnum};
use ctx_regions::images::ImageSet;
use ctx_regions::regions::{Layout, PatchOptions, RegionSet};
use serde_json::json;

use super::fixations::FixationSettings;
use super::images::ImageSettings;
use super::opener::Opener;
use super::settings::{ConfigFlag, Settings, as_setting};
use super::sources::RegionSettings;
use crate::console::Console;
use crate::inputs::FixationFlags;
use crate::options::Global;
use crate::outputs::check_distinct;

/// The flags that say what the regions are.
#[derive(Args)]
struct Cutting {
    #[command(flatten)]
    images: ImageSettings,
    #[command(flatten)]
    regions: RegionSettings,
}

impl From<Cutting> for Settings {
    fn from(Cutting { images, regions }: Cutting) -> Self {
        Self {
            images,
            regions,
            ..Self::default()
        }
    }
}

/// For a command that works on every image, whether it was looked at or not.
fn open_all(
    settings: &Settings,
    decode: bool,
    opener: &mut Opener,
) -> Result<(ImageSet, RegionSet)> {
    let mut images = settings.images.open(decode, opener)?;
    if !settings.images.skips_bad() {
        images.check_complete()?;
    }
    let regions = settings.open_regions(&mut images, opener)?;
    Ok((images, regions))
}

#[derive(Clone, Copy, ValueEnum)]
enum RegionMap {
    /// The highest region number on each pixel
    Number,
    /// How many regions each pixel is in
    Count,
    /// 1 where there is a region
    Mask,
}

#[derive(Args)]
#[command(mut_args(as_setting))]
pub struct Info {
    /// Write a row per region here
    #[arg(long, value_name = "CSV")]
    out: Option<PathBuf>,
    /// Write a row per image here
    #[arg(long, value_name = "CSV")]
    image_info: Option<PathBuf>,
    /// Write a map of each image's regions into this folder, as <imageid>.npy, for --map
    #[arg(long, value_name = "DIR")]
    maps: Option<PathBuf>,
    /// What those maps hold
    #[arg(long, value_enum, default_value_t = RegionMap::Number, requires = "maps")]
    kind: RegionMap,
    /// Write the number of regions on each pixel, over all images, here
    #[arg(long, value_name = "NPY")]
    count_map: Option<PathBuf>,
    #[command(flatten)]
    config: ConfigFlag,
    #[command(flatten)]
    cutting: Cutting,
}

impl Info {
    pub fn run(self, global: &Global, console: &Console) -> Result<()> {
        let settings = self.config.under(self.cutting.into(), global)?;
        let outputs = [
            ("--out", &self.out),
            ("--image-info", &self.image_info),
            ("--count-map", &self.count_map),
        ];
        check_distinct(outputs)?;
        let opener = &mut Opener::new(&self.config, global, console);
        let (images, regions) = open_all(&settings, self.image_info.is_some(), opener)?;
        for (flag, output) in outputs {
            opener.protect(flag, output)?;
        }
        if let Some(folder) = &self.maps {
            opener.protect_folder("--maps", folder, "npy")?;
        }
        if let Some(path) = &self.out {
            regions.write_info(path)?;
        }
        if let Some(path) = &self.image_info {
            images.write_info(path)?;
        }
        if let Some(path) = &self.count_map {
            regions.count_map()?.write_npy(path)?;
        }
        if let Some(folder) = &self.maps {
            let map = match self.kind {
                RegionMap::Number => Layout::region_map,
                RegionMap::Count => Layout::count_map,
                RegionMap::Mask => Layout::mask,
            };
            let bar = console.progress("writing maps");
            regions.export_maps(&images, map, folder, &|done, total| bar.set(done, total))?;
        }
        let (images, count) = (images.images(), regions.count());
        let bare = images
            .iter()
            .filter(|i| regions.get(&i.id).is_none())
            .count();
        let (images, coverage) = (images.len(), regions.mean_coverage());
        let data = json!({
            "images": images, "images_without_regions": bare, "regions": count,
            "coverage": coverage, "total_coverage": regions.coverage(),
        });
        let text = format!(
            "images    {images}, of which {bare} have no region\nregions   {count}, from {}\n\
             coverage  {:.1}% of an image, with overlaps counted twice",
            regions.description(),
            100.0 * coverage
        );
        console.result(&data, text)
    }
}

#[derive(Args)]
#[command(mut_args(as_setting))]
pub struct Patches {
    /// The folder for <imageid>_<label>.png
    #[arg(long, value_name = "DIR")]
    outdir: PathBuf,
    /// Cut each patch to its region's bounds; with =false, keep the image's size [default: true]
    #[arg(long)]
    crop: Option<bool>,
    /// Write (v - min) / max in place of v, for maps that do not run from 0 to 1
    #[arg(long)]
    rescale: bool,
    /// Write the background too, if --add-background makes one
    #[arg(long)]
    with_background: bool,
    #[command(flatten)]
    config: ConfigFlag,
    #[command(flatten)]
    cutting: Cutting,
}

impl Patches {
    pub fn run(self, global: &Global, console: &Console) -> Result<()> {
        let settings = self.config.under(self.cutting.into(), global)?;
        let opener = &mut Opener::new(&self.config, global, console);
        let (images, regions) = open_all(&settings, true, opener)?;
        opener.protect_folder("--outdir", &self.outdir, "png")?;
        let mut options = PatchOptions::default();
        options.crop = self.crop.unwrap_or(options.crop);
        options.rescale = self.rescale;
        options.background = self.with_background;
        let bar = console.progress("cutting images");
        let progress = |done, total| bar.set(done, total);
        let written = regions.export_patches(&images, &self.outdir, options, &progress)?;
        drop(bar);
        print_files(&written, &self.outdir, console)
    }
}

#[derive(Args)]
#[command(mut_args(as_setting))]
pub struct Assign {
    /// The table to write, with the columns regionid and regionno added
    #[arg(long, value_name = "CSV")]
    out: PathBuf,
    /// Call them <PREFIX>_regionid and <PREFIX>_regionno
    #[arg(long)]
    prefix: Option<String>,
    #[command(flatten)]
    config: ConfigFlag,
    #[command(flatten)]
    cutting: Cutting,
    #[command(flatten)]
    fixations: FixationSettings,
    #[command(flatten)]
    columns: FixationFlags,
}

impl Assign {
    pub fn run(self, global: &Global, console: &Console) -> Result<()> {
        let flags = Settings {
            fixations: self.fixations,
            columns: self.columns,
            ..self.cutting.into()
        };
        let settings = self.config.under(flags, global)?;
        let opener = &mut Opener::new(&self.config, global, console);
        let mut images = settings.images.open(false, opener)?;
        let regions = settings.open_regions(&mut images, opener)?;
        let fixations = settings.fixations_on(&images, opener)?;
        opener.protect("--out", [&self.out])?;
        let assigned = fixations.assign_regions(&regions, self.prefix.as_deref());
        assigned.write(&self.out)?;
        let (count, out) = (assigned.len(), self.out.display().to_string());
        console.result(
            &json!({"fixations": count, "out": out}),
            format_args!("wrote {count} fixations to {out}"),
        )
    }
}

pub fn print_files(written: &[PathBuf], folder: &Path, console: &Console) -> Result<()> {
    let (count, outdir) = (written.len(), folder.display().to_string());
    let noun = if count == 1 { "file" } else { "files" };
    console.result(
        &json!({"files": count, "outdir": outdir}),
        format_args!("wrote {count} {noun} to {outdir}"),
    )
}

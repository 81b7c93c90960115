//! `ctx boost detect`.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, ensure};
use clap::Args;
use ctx_boost::scoring::{DetectionTable, image_names};
use ctx_boost::{Detector, FileOptions, Searched, detect_files};
use ctx_compute::DeviceSpec;
use ctx_io::image::{ExifPolicy, ImageList, ListOptions};
use ctx_train::RunFolder;
use serde_json::json;

use super::DetectorFlags;
use super::export::{self, Scene};
use crate::console::Console;
use crate::options::{Global, WrongCall};
use crate::outputs::{check_distinct, protect_inputs_from_all};

#[derive(Args)]
pub struct Detect {
    /// A run folder, an NMPT model of either generation, or an OpenCV cascade; may be gzipped
    model: PathBuf,
    /// Images, folders of images, or lists of them
    #[arg(required = true, value_name = "IMAGE")]
    images: Vec<PathBuf>,
    /// The table to write: image,x,y,w,h,score
    #[arg(long, value_name = "CSV", required_unless_present_any = ["coco", "draw"])]
    out: Option<PathBuf>,
    /// Also write a COCO annotation file
    #[arg(long, value_name = "JSON")]
    coco: Option<PathBuf>,
    /// The category in that file [default: the run's, or "object"]
    #[arg(long, alias = "class-name", value_name = "NAME")]
    category: Option<String>,
    /// Also write each image with its boxes drawn, as PNG, into this folder
    #[arg(long, value_name = "DIR")]
    draw: Option<PathBuf>,
    /// Use only the rows of a list that have this in their `split` column
    #[arg(long, value_name = "NAME")]
    split: Option<String>,
    /// Go on after an image that is missing or damaged, and count it
    #[arg(long)]
    skip_bad: bool,
    /// EXIF orientation: apply (as auto does), or ignore to search the pixels as stored
    #[arg(long, value_name = "RULE", default_value_t)]
    exif: ExifPolicy,
    #[command(flatten)]
    search: DetectorFlags,
}

impl Detect {
    pub fn run(mut self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let is_json = |out: &mut PathBuf| out.extension().is_some_and(|it| it == "json");
        if self.coco.is_none() {
            self.coco = self.out.take_if(is_json);
        }
        let opened = self.search.open(&self.model, true, global)?;
        if global.device() != DeviceSpec::Cpu {
            console.warn("detection runs on the CPU, whatever --device says");
        }
        let list = self.list(global)?;
        console.warn_all(list.warnings());
        let (imagedir, files, names) = distinct_files(&list, console);
        let drawings = (self.draw.as_deref()).map(|folder| export::drawing_paths(folder, &names));
        self.check_outputs(&files, drawings.as_ref())?;

        let mut options = FileOptions::default();
        options.frame = self.exif.unannotated_frame();
        (options.skip_bad, options.limits) = (self.skip_bad, global.limits());
        let results = search(&*opened.detector, &files, &options, console)?;
        let scenes = Vec::from_iter(results.iter().enumerate().filter_map(|(index, result)| {
            Some(Scene {
                file: files[index],
                name: &names[index],
                drawing: drawings.as_ref().map(|paths| paths[index].as_path()),
                found: result.as_ref()?,
            })
        }));
        ensure!(!scenes.is_empty(), "none of the images could be read");

        let category = self.category.as_deref().or(opened.class_name.as_deref());
        self.write(&scenes, category.unwrap_or("object"), &options, console)?;
        let skipped = files.len() - scenes.len() + list.missing();
        self.summarise(&scenes, skipped, &imagedir, console)
    }

    fn list(&self, global: &Global) -> Result<ImageList, ctx_io::Error> {
        let mut options = ListOptions::default();
        options.split = self.split.clone();
        (options.skip_missing, options.allow_repeated_ids) = (self.skip_bad, true);
        options.limits = global.limits();
        ImageList::open_all(&self.images, &options)
    }

    /// Refuses to write over the model, a list or an image, or twice to one file.
    fn check_outputs(
        &self,
        files: &[&Path],
        drawings: Option<&Vec<PathBuf>>,
    ) -> Result<(), WrongCall> {
        check_distinct([("--out", &self.out), ("--coco", &self.coco)])?;
        let of_run = [
            RunFolder::MODEL,
            RunFolder::CHECKPOINT,
            RunFolder::CONFIG,
            RunFolder::METRICS,
        ];
        let of_run = of_run.map(|name| self.model.join(name));
        let given = self.images.iter().chain([&self.model]).chain(&of_run);
        let given = given.map(PathBuf::as_path);
        let inputs = given.chain(files.iter().copied());
        protect_inputs_from_all("--out", &self.out, inputs.clone())?;
        protect_inputs_from_all("--coco", &self.coco, inputs.clone())?;
        protect_inputs_from_all("--draw", drawings.into_iter().flatten(), inputs)
    }

    fn write(
        &self,
        scenes: &[Scene<'_>],
        category: &str,
        options: &FileOptions,
        console: &Console,
    ) -> anyhow::Result<()> {
        if let Some(out) = &self.out {
            let mut table = DetectionTable::default();
            for scene in scenes {
                table.add(scene.name, &scene.found.detections);
            }
            table.write(out)?;
        }
        if let Some(path) = &self.coco {
            export::coco(scenes, category)
                .context("cannot make the COCO file")?
                .write(path)?;
        }
        if self.draw.is_some() {
            let bar = console.progress("drawing");
            for (done, scene) in scenes.iter().enumerate() {
                bar.set(done, scenes.len());
                export::draw(scene, options)?;
            }
        }
        Ok(())
    }

    fn summarise(
        &self,
        scenes: &[Scene<'_>],
        skipped: usize,
        imagedir: &Path,
        console: &Console,
    ) -> anyhow::Result<()> {
        let images = scenes.len();
        let detections: usize = scenes.iter().map(|it| it.found.detections.len()).sum();
        let imagedir = imagedir.display().to_string();
        let [out, coco, draw] =
            [&self.out, &self.coco, &self.draw].map(|it| Some(it.as_ref()?.display().to_string()));
        let mut text = format!("images      {images}\ndetections  {detections}");
        if skipped > 0 {
            text += &format!("\nskipped     {skipped}");
        }
        let with_imagedir = coco
            .as_ref()
            .map(|it| format!("{it} (--imagedir {imagedir})"));
        for written in [&out, &with_imagedir, &draw].into_iter().flatten() {
            text += &format!("\nwrote       {written}");
        }
        let data = json!({
            "images": images, "detections": detections, "skipped": skipped,
            "out": out, "coco": coco, "draw": draw, "imagedir": imagedir,
        });
        console.result(&data, text)
    }
}

/// The folder that holds all the images, each image once, and its name from there.
fn distinct_files<'a>(
    list: &'a ImageList,
    console: &Console,
) -> (PathBuf, Vec<&'a Path>, Vec<String>) {
    let listed = Vec::from_iter(list.entries().iter().map(|entry| entry.path.as_path()));
    let (imagedir, names) = image_names(&listed);
    let mut seen = HashSet::new();
    let named = listed.into_iter().zip(names);
    let (distinct, repeated): (Vec<_>, Vec<_>) =
        named.partition(|(_, name)| seen.insert(name.clone()));
    console.warn_all(
        repeated
            .iter()
            .map(|(_, name)| format!("{name} is given again, and is searched once")),
    );
    let (files, names) = distinct.into_iter().unzip();
    (imagedir, files, names)
}

/// What is in each file, or `None` after a warning that it was skipped.
fn search(
    detector: &dyn Detector,
    files: &[&Path],
    options: &FileOptions,
    console: &Console,
) -> anyhow::Result<Vec<Option<Searched>>> {
    let bar = console.progress("searching");
    let results = detect_files(detector, files, options, &|done, total| {
        bar.set(done, total)
    })
    .map_err(|error| anyhow!("{error}; --skip-bad goes on without it"))?;
    let errors = results.iter().filter_map(|result| result.as_ref().err());
    console.warn_all(errors.map(|error| format!("skipped: {error}")));
    Ok(results.into_iter().map(Result::ok).collect())
}

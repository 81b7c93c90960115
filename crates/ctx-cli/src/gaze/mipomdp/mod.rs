//! `ctx gaze mipomdp`.

mod report;
mod search;
mod train;

use std::path::PathBuf;

use clap::{Args, Subcommand};
use ctx_boost::scoring::Bounds;
use ctx_boost::{Detector, grey};
use ctx_gaze::mipomdp::{Fovea, Scene};
use ctx_gaze::open_loop::Grid;
use ctx_gaze::{Point, Target};
use ctx_io::image::{Entry, GrayImage, RgbImage};

use super::images::{Checked, Images};
use crate::boost::{DetectorFlags, TruthFlags};
use crate::console::Console;

use crate::options::Global;

#[derive(Subcommand)]
pub enum Command {
    Search(search::Search),
    Train(train::Train),
}

impl Command {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        match self {
            Self::Search(search) => search.run(global, console),
            Self::Train(train) => train.run(global, console),
        }
    }
}

/// What both commands look at, and with what.
#[derive(Args)]
struct SceneFlags {
    /// The detector: a run folder, an NMPT model or an OpenCV cascade
    model: PathBuf,
    #[command(flatten)]
    images: Images,
    #[command(flatten)]
    truth: Option<TruthFlags>,
    /// Columns and rows of the grid of fixations [default: 21x21]
    #[arg(long, value_name = "CxR", requires = "crops")]
    grid: Option<Grid>,
    /// Sides of the nested crops, in cells [default: 21,15,9,3]
    #[arg(long, value_name = "N,…", value_delimiter = ',')]
    crops: Vec<u32>,

    #[command(flatten)]
    detector: DetectorFlags,
}

impl SceneFlags {
    fn fovea(&self) -> Result<Fovea, ctx_gaze::Error> {
        if self.crops.is_empty() {
            return Ok(Fovea::default());
        }
        Fovea::new(self.grid.unwrap_or_default(), &self.crops)
    }

    /// Calls `visit` with each image: its pixels, as a scene, and its targets.
    fn for_each(
        &self,
        checked: &Checked,
        global: &Global,
        console: &Console,
        mut visit: impl FnMut(&Entry, &RgbImage, &mut Scene, &[Target]) -> anyhow::Result<()>,
    ) -> anyhow::Result<()> {
        let detector = self.detector.open(&self.model, false, global)?.detector;
        let images = Vec::from_iter(checked.usable.iter().map(|(entry, _)| entry));
        let targets = self.targets(&images, global, console)?;
        let finder = |view: &GrayImage| centres_of_hits(&*detector, view);
        let bar = console.progress("looking");
        for (done, (entry, targets)) in images.iter().zip(&targets).enumerate() {
            bar.set(done, images.len());
            let picture = self.images.read(entry, global)?;
            let image = grey::from_rgb(&picture);
            visit(entry, &picture, &mut Scene::new(&image, &finder), targets)?;
        }
        Ok(())
    }

    fn targets(
        &self,
        images: &[&Entry],
        global: &Global,
        console: &Console,
    ) -> anyhow::Result<Vec<Vec<Target>>> {
        let Some(flags) = &self.truth else {
            return Ok(vec![Vec::new(); images.len()]);
        };
        let truth = flags.read(global, console)?;
        let files = Vec::from_iter(images.iter().map(|entry| entry.path.to_string_lossy()));
        let (boxes, warnings) =
            truth.boxes_in(&Vec::from_iter(files.iter().map(|file| &**file)))?;
        console.warn_all(warnings);
        anyhow::ensure!(
            boxes.iter().any(|boxes| !boxes.is_empty()),
            "{}: none of its boxes is in one of the images",
            flags.truth.display()
        );
        let targets = |boxes: Vec<Bounds>| boxes.into_iter().map(target).collect();
        Ok(boxes.into_iter().map(targets).collect())
    }
}

fn target(
    Bounds {
        x,
        y,
        width,
        height,
    }: Bounds,
) -> Target {
    Target::Box(Point::new(x, y), Point::new(x + width, y + height))
}

fn centres_of_hits(detector: &dyn Detector, view: &GrayImage) -> Vec<Point> {
    let hits = detector.detect(view).into_iter();
    hits.map(|hit| target(hit.window.into()).centre()).collect()
}

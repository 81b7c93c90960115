//! `ctx gaze salience`.

use std::path::PathBuf;

use anyhow::Context;
use clap::Args;
use ctx_gaze::fast_salience::{FastSalience, SalienceSettings};
use ctx_io::image::{self, ExifPolicy, Size};
use ctx_report::overlay;
use serde_json::json;

use crate::console::Console;
use crate::inputs::ImageFlags;
use crate::options::Global;
use crate::outputs::check_unused;

const LARGEST_OVERLAY: Size = Size::square(800);

/// Compute FastSalience maps of images, or of a video's frames
#[derive(Args)]
#[command(after_help = "Example:\n  ctx gaze salience --images frames --video --outdir salience")]
pub struct Salience {
    #[command(flatten)]
    images: ImageFlags,
    /// A new folder for maps/<imageid>.npy and overlays/<imageid>.png
    #[arg(long, value_name = "DIR")]
    outdir: PathBuf,
    /// The images are a video's frames, in order of name or as listed
    #[arg(long)]
    video: bool,
    /// Differences of boxes, each twice as wide as the last
    #[arg(long, value_name = "N", default_value_t = SalienceSettings::default().spatial_scales)]
    spatial_scales: usize,
    /// Filters in time, each twice as quick as the last
    #[arg(long, value_name = "N", default_value_t = SalienceSettings::default().temporal_scales)]
    temporal_scales: usize,
    /// Radius of the smallest box
    #[arg(long, value_name = "PIXELS", default_value_t = SalienceSettings::default().first_radius)]
    first_radius: u32,
    /// Weight of a new frame against the past, in the slowest filter
    #[arg(long, value_name = "TAU", default_value_t = SalienceSettings::default().first_tau)]
    first_tau: f64,
    /// Exponent of each feature's distance from its mean
    #[arg(long, value_name = "P", default_value_t = SalienceSettings::default().power)]
    power: f64,
    /// EXIF orientation: apply or ignore
    #[arg(long, value_name = "RULE", default_value = "apply")]
    exif: ExifPolicy,
}

impl Salience {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let fresh = FastSalience::new(self.settings())?;
        let images = self.images.open(global, console)?;
        images.check_ids_name_files()?;
        let [maps, overlays] = check_unused(&self.outdir, ["maps", "overlays"])?;

        let (bar, mut salience) = (console.progress("salience"), fresh.clone());
        for (done, entry) in images.entries().iter().enumerate() {
            bar.set(done, images.len());
            if !self.video {
                salience = fresh.clone();
            }
            let frame = image::read(&entry.path, self.exif.unannotated_frame(), &global.limits())?;
            let map =
                (salience.update(&frame)).with_context(|| entry.path.display().to_string())?;
            map.write_npy(maps.join(format!("{}.npy", entry.id)))?;
            let heat = overlay::heat(&overlay::fit(&frame, LARGEST_OVERLAY), &map);
            image::write_png(overlays.join(format!("{}.png", entry.id)), &heat)?;
        }
        drop(bar);
        let (images, outdir) = (images.len(), self.outdir.display().to_string());
        console.result(
            &json!({"images": images, "outdir": outdir}),
            format_args!("wrote {images} maps to {}", maps.display()),
        )
    }

    fn settings(&self) -> SalienceSettings {
        let mut settings = SalienceSettings::default();
        settings.spatial_scales = self.spatial_scales;
        settings.temporal_scales = self.temporal_scales;
        settings.first_radius = self.first_radius;
        settings.first_tau = self.first_tau;
        settings.power = self.power;
        settings
    }
}

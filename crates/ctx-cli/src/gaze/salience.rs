//! `ctx gaze salience`.

use std::path::PathBuf;

use anyhow::{Context, bail};
use clap::Args;
use ctx_gaze::fast_salience::{FastSalience, SalienceSettings};
use ctx_io::image::{self, Size};
use ctx_report::overlay;
use serde_json::json;

use super::images::Images;
use crate::console::Console;

use crate::options::Global;
use crate::outputs::check_unused;

const LARGEST_OVERLAY: Size = Size::square(800);

/// Compute FastSalience maps of images, or of a video's frames
#[derive(Args)]
#[command(after_help = "Example:\n  ctx gaze salience --images frames --video --outdir salience")]
pub struct Salience {
    #[command(flatten)]
    images: Images,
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
}

impl Salience {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let mut salience = FastSalience::new(self.settings(global))?;
        let [maps, overlays] = check_unused(&self.outdir, ["maps", "overlays"])?;
        let checked = self.images.open(global, console)?;
        checked.list.check_ids_name_files()?;
        let (images, first) = (&checked.usable, checked.usable[0].1);
        if let Some((entry, size)) = images.iter().find(|(_, size)| self.video && *size != first) {
            bail!(
                "{}: it is {size}, but the first frame of the --video is {first}",
                entry.path.display()
            );
        }

        let bar = console.progress("salience");
        for (done, (entry, _)) in images.iter().enumerate() {
            bar.set(done, images.len());
            let frame = self.images.read(entry, global)?;
            let map = match self.video {
                true => {
                    (salience.update(&frame)).with_context(|| entry.path.display().to_string())?
                }
                false => salience.of_still(&frame),
            };
            map.write_npy(maps.join(format!("{}.npy", entry.id)))?;
            let heat = overlay::heat(&overlay::fit(&frame, LARGEST_OVERLAY), &map);
            image::write_png(overlays.join(format!("{}.png", entry.id)), &heat)?;
        }
        drop(bar);
        let (images, outdir) = (images.len(), self.outdir.display().to_string());
        console.result(
            &json!({"images": images, "skipped": checked.skipped, "outdir": outdir}),
            format!("wrote {images} maps to {}", maps.display()) + &checked.note(),
        )
    }

    fn settings(&self, global: &Global) -> SalienceSettings {
        let mut settings = SalienceSettings::default();
        settings.spatial_scales = self.spatial_scales;
        settings.temporal_scales = self.temporal_scales;
        settings.first_radius = self.first_radius;
        settings.first_tau = self.first_tau;
        settings.power = self.power;
        settings.limits = global.limits();
        settings
    }
}

//! `ctx study build naming`.

use std::path::PathBuf;

use clap::{Args, value_parser};
use ctx_data::ocd::PX_PER_DEGREE;
use ctx_io::image::ExifPolicy;
use ctx_study::naming::{Options, build};

use super::{SiteFlags, announce};
use crate::console::Console;
use crate::options::{Global, positive};

#[derive(Args)]
pub struct Naming {
    /// A COCO file, such as `ctx ocd generate` and `ctx ocd import` write
    #[arg(long, value_name = "FILE")]
    annotations: PathBuf,
    /// The folder of its images
    #[arg(long, value_name = "DIR")]
    imagedir: PathBuf,
    /// Show each picture until it is named, to collect the words that are accepted for each class
    #[arg(long)]
    untimed: bool,
    /// Trials in a list, before the catch trials
    #[arg(long, value_name = "N", default_value_t = Options::default().trials)]
    trials: usize,
    /// Large objects, shown for a second, that check attention
    #[arg(long, value_name = "N", default_value_t = Options::default().catch_trials)]
    catch_trials: usize,
    /// The most lists, rounded up to whole Latin squares [default: as many as the objects fill]
    #[arg(long, value_name = "N")]
    lists: Option<usize>,
    /// Use only these conditions
    #[arg(long, value_name = "NAME,…", value_delimiter = ',')]
    conditions: Vec<String>,
    /// How long the central cross lasts
    #[arg(long, value_name = "MS", default_value_t = Options::default().ms[0], value_parser = value_parser!(u32).range(1..=60_000))]
    cross_ms: u32,
    /// How long the cue lasts
    #[arg(long, value_name = "MS", default_value_t = Options::default().ms[1], value_parser = value_parser!(u32).range(1..=60_000))]
    cue_ms: u32,
    /// How long the image lasts
    #[arg(long, value_name = "MS", default_value_t = Options::default().ms[2], value_parser = value_parser!(u32).range(1..=60_000))]
    image_ms: u32,
    /// How many of an image's pixels are to span a degree
    #[arg(long, value_name = "N", default_value_t = PX_PER_DEGREE, value_parser = positive)]
    px_per_degree: f64,
    /// The viewing distance, if you fix it [default: measured by each participant's blind spot]
    #[arg(long, value_name = "CM", value_parser = positive)]
    distance_cm: Option<f64>,
    /// EXIF orientation: apply, ignore, or auto to follow each image's recorded size
    #[arg(long, value_name = "RULE", default_value_t)]
    exif: ExifPolicy,
    /// Leave out, and count, unusable images and annotations instead of failing
    #[arg(long)]
    skip_bad: bool,
    #[command(flatten)]
    site: SiteFlags,
}

impl Naming {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let mut options = Options::default();
        (options.trials, options.catch_trials, options.lists) =
            (self.trials, self.catch_trials, self.lists);
        (options.conditions, options.is_untimed) = (self.conditions, self.untimed);
        (options.ms, options.seed) = (
            [self.cross_ms, self.cue_ms, self.image_ms],
            global.seed.unwrap_or(0),
        );
        (options.px_per_degree, options.distance_cm) = (self.px_per_degree, self.distance_cm);
        (
            options.objects.exif,
            options.objects.skip_bad,
            options.objects.limits,
        ) = (self.exif, self.skip_bad, global.limits());
        let (site, bar) = (
            self.site.options(global)?,
            console.progress("preparing images"),
        );
        let built = build(
            &self.annotations,
            &self.imagedir,
            &self.site.outdir,
            (&options, &site),
            &|done, total| bar.set(done, total),
        )?;
        drop(bar);
        announce(&built, console)
    }
}

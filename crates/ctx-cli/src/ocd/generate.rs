//! `ctx ocd generate`.

use std::path::PathBuf;

use clap::Args;
use ctx_data::ocd::{self, Condition, GenerateOptions};
use ctx_io::image::ExifPolicy;
use serde_json::json;

use crate::console::Console;
use crate::options::Global;

#[derive(Args)]
pub struct Generate {
    /// A COCO file whose objects have masks
    #[arg(long, value_name = "FILE")]
    annotations: PathBuf,
    /// The folder of its images
    #[arg(long, value_name = "DIR")]
    imagedir: PathBuf,
    /// The folder for annotations.json and images
    #[arg(long, value_name = "DIR")]
    outdir: PathBuf,
    /// A COCO file to count co-occurrences in, such as the training set [default: --annotations]
    #[arg(long, value_name = "FILE")]
    counts: Option<PathBuf>,
    /// Use only objects of these categories
    #[arg(long, value_name = "NAME,…", value_delimiter = ',')]
    categories: Vec<String>,
    /// The most objects of each category, drawn at random [default: all]
    #[arg(long, value_name = "N")]
    per_class: Option<usize>,
    /// The least width and height of an object, in pixels
    #[arg(long, value_name = "N", default_value_t = GenerateOptions::default().min_side)]
    min_side: u32,
    /// EXIF orientation: apply, ignore, or auto to follow each image's recorded size
    #[arg(long, value_name = "RULE", default_value_t)]
    exif: ExifPolicy,
    /// Leave out, and count, unusable images and annotations instead of failing
    #[arg(long)]
    skip_bad: bool,
}

impl Generate {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let mut options = GenerateOptions::default();
        (options.counts, options.categories, options.per_class) =
            (self.counts, self.categories, self.per_class);
        (options.min_side, options.exif, options.skip_bad) =
            (self.min_side, self.exif, self.skip_bad);
        (options.seed, options.limits) = (global.seed.unwrap_or(0), global.limits());
        let bar = console.progress("compositing");
        let progress = |done, total| bar.set(done, total);
        let made = ocd::generate(
            &self.annotations,
            &self.imagedir,
            &self.outdir,
            &options,
            &progress,
        )?;
        drop(bar);
        console.warn_all(&made.problems);

        let (objects, annotations) = (made.objects, made.annotations.display());
        let skipped = made
            .problems
            .iter()
            .filter(|problem| problem.is_error())
            .count();
        let data = json!({
            "annotations": annotations.to_string(), "imagedir": made.imagedir.display().to_string(),
            "objects": objects, "images": objects * Condition::ALL.len(),
            "conditions": Condition::ALL.map(Condition::name), "left_out": made.left_out, "skipped": skipped,
        });
        let left_out = made
            .left_out
            .iter()
            .map(|(reason, count)| format!("\n{count:>7} {reason}"));
        let left_out = String::from_iter(left_out);
        let heading = if left_out.is_empty() {
            ""
        } else {
            " Of the other annotations,"
        };
        console.result(
            &data,
            format_args!(
                "{objects} objects in six conditions are in {annotations}.{heading}{left_out}"
            ),
        )
    }
}

//! `ctx gaze open-loop`.

use std::path::PathBuf;

use clap::{Args, value_parser};
use ctx_data::fixations::{Fixation, FixationTable};
use ctx_gaze::open_loop::{Grid, OpenLoop};
use ctx_io::image::{self, ExifPolicy};
use serde_json::json;

use crate::console::Console;
use crate::inputs::ImageFlags;
use crate::options::Global;
use crate::outputs::protect_inputs;

/// Write scanpaths that take no notice of the image: random, ordered or spiral
#[derive(Args)]
#[command(
    after_help = "Example:\n  ctx gaze open-loop --images scenes --policy spiral --out spiral.csv"
)]
pub struct Scan {
    #[command(flatten)]
    images: ImageFlags,
    /// random, ordered (row by row) or spiral (outwards from the centre)
    #[arg(long, value_name = "NAME")]
    policy: OpenLoop,
    /// The fixation table to write
    #[arg(long, value_name = "CSV")]
    out: PathBuf,
    /// Columns and rows of the grid whose cells are fixated
    #[arg(long, value_name = "CxR", default_value_t)]
    grid: Grid,
    /// Fixations on each image
    #[arg(long, value_name = "N", default_value_t = 40, value_parser = value_parser!(u16).range(1..))]
    steps: u16,
    /// Simulated observers; they differ only under the random policy
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u16).range(1..))]
    observers: u16,
    /// EXIF orientation: apply or ignore
    #[arg(long, value_name = "RULE", default_value = "apply")]
    exif: ExifPolicy,
}

impl Scan {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        protect_inputs("--out", &self.out, [&self.images.images])?;
        let (images, mut rows) = (self.images.open(global, console)?, Vec::new());
        for (index, entry) in (0_u64..).zip(images.entries()) {
            let size =
                image::probe(&entry.path, &global.limits())?.size(self.exif.unannotated_frame());
            for observer in 1..=self.observers {
                let (subject, trial) = (
                    format!("{}-{observer}", self.policy),
                    index << 32 | u64::from(observer),
                );
                let cells = (self.policy).fixations(self.grid, global.seed.unwrap_or(0), trial);
                rows.extend((0..self.steps).zip(cells).map(|(fixid, cell)| {
                    let at = self.grid.centre(cell, size);
                    Fixation::new(&*subject, &*entry.id, fixid.into(), at.x, at.y)
                }));
            }
        }
        let table = FixationTable::from_iter(rows);
        table.write(&self.out)?;
        let (fixations, images, out) = (table.len(), images.len(), self.out.display().to_string());
        console.result(
            &json!({"fixations": fixations, "images": images, "out": out}),
            format_args!("wrote {fixations} fixations on {images} images to {out}"),
        )
    }
}

//! `ctx gaze open-loop`.

use std::path::PathBuf;

use clap::{Args, value_parser};
use ctx_data::fixations::FixationTable;
use ctx_gaze::open_loop::{Grid, OpenLoop};

use serde_json::json;

use super::images::Images;
use crate::console::Console;

use crate::options::{Global, WrongCall};
use crate::outputs::protect_inputs;

/// Write scanpaths that take no notice of the image: random, ordered or spiral
#[derive(Args)]
#[command(
    after_help = "Example:\n  ctx gaze open-loop --images scenes --policy spiral --out spiral.csv"
)]
pub struct Scan {
    #[command(flatten)]
    images: Images,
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
}

impl Scan {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let checked = self.images.open(global, console)?;
        protect_inputs("--out", &self.out, self.images.files(&checked))?;
        let (images, observers, steps) = (checked.usable.len(), self.observers, self.steps.into());
        let counts = [images, observers.into(), steps];
        FixationTable::check_room(&counts, "--observers or --steps", &global.limits())
            .map_err(WrongCall)?;

        let rows = (0..)
            .zip(&checked.usable)
            .flat_map(|(number, (entry, size))| {
                let (image, seed) = ((&*entry.id, *size, number), global.seed.unwrap_or(0));
                (self.policy).rows(self.grid, image, observers.into(), steps, seed)
            });
        let table = FixationTable::from_iter(rows);
        table.write(&self.out)?;
        let (fixations, out) = (table.len(), self.out.display().to_string());
        console.result(
    &json!({"fixations": fixations, "images": images, "skipped": checked.skipped, "out": out}),
    format!("wrote {fixations} fixations on {images} images to {out}") + &checked.note(),
)
    }
}

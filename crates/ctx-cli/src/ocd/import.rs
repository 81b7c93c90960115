//! `ctx ocd import`.

use std::path::PathBuf;

use clap::Args;
use ctx_data::ocd::{self, ImportOptions};
use serde_json::{Map, json};

use crate::console::Console;
use crate::options::Global;
use crate::outputs::protect_inputs;
use crate::rows::Rows;

#[derive(Args)]
pub struct Import {
    /// The folder that holds stimulus_* and jason_*. It is the result's --imagedir
    #[arg(value_name = "DIR")]
    root: PathBuf,
    /// The COCO file to write. A table of its images, and the pictures without context, go beside it
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// The authors' lists of accepted images (filtered_*), or a table with columns list and path
    #[arg(long, value_name = "FILE", num_args = 1..)]
    accepted: Vec<PathBuf>,
    /// Keep only the 16 classes that people were tested on, under COCO's names
    #[arg(long)]
    coco_classes: bool,
    /// Leave out, and count, images whose file or metadata is unusable instead of failing
    #[arg(long)]
    skip_bad: bool,
}

impl Import {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        protect_inputs("--out", &self.out, &self.accepted)?;
        let mut options = ImportOptions::default();
        (options.accepted, options.coco_classes) = (self.accepted, self.coco_classes);
        (options.skip_bad, options.limits) = (self.skip_bad, global.limits());
        let bar = console.progress("importing");
        let imported = ocd::import(&self.root, &self.out, &options, &|done, total| {
            bar.set(done, total)
        })?;
        drop(bar);
        console.warn_all(&imported.warnings);
        console.warn_all(&imported.skipped);

        let (mut rows, mut conditions) = (Rows::new(["", "images"]), Map::new());
        for (condition, count) in &imported.conditions {
            rows.add(condition.name(), [count.to_string()]);
            conditions.insert(condition.name().into(), json!(count));
        }
        let (classes, skipped) = (imported.classes, imported.skipped.len());
        let (not_accepted, other_classes) = (imported.not_accepted, imported.other_classes);
        let data = json!({
            "images": imported.conditions.values().sum::<usize>(), "categories": classes, "conditions": conditions,
            "not_accepted": not_accepted, "other_classes": other_classes, "skipped": skipped,
        });
        let text = format!(
            "{}\n\n{classes} classes. Left out: {not_accepted} not accepted, {other_classes} of other \
             classes, {skipped} unusable.\nannotations  {}\ntable        {}",
            rows.to_text(),
            self.out.display(),
            imported.table.display()
        );
        console.result(&data, text)
    }
}

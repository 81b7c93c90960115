//! `ctx regions table`.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use ctx_regions::fixations::Fixations;
use ctx_regions::images::ImageSet;
use ctx_regions::regions::RegionSet;
use ctx_regions::{FixationModel, PredictorTable};
use serde_json::json;

use super::opener::Opener;
use super::settings::{ConfigFlag, Settings, as_setting};
use super::wrong_call;
use crate::console::Console;
use crate::options::Global;

#[derive(Args)]
#[command(mut_args(as_setting))]
pub struct Table {
    /// The table to write; gzipped if the name ends in .gz
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Also write an R script beside it, with the lines that fit the models as comments
    #[arg(long)]
    r_script: bool,
    /// As --r-script, with those lines ready to run
    #[arg(long)]
    r_fit: bool,
    #[command(flatten)]
    config: ConfigFlag,
    #[command(flatten)]
    settings: Settings,
}

/// A table, and all that it was made from.
pub struct Study {
    pub images: ImageSet,
    pub regions: RegionSet,
    pub fixations: Fixations,
    pub model: FixationModel,
    pub table: PredictorTable,
}

impl Study {
    pub fn open(settings: &Settings, opener: &mut Opener) -> Result<Self> {
        let model = settings.fixation_model(opener)?;
        let mut images = settings.images.open(false, opener)?;
        let regions = settings.open_regions(&mut images, opener)?;
        let fixations = settings.open_fixations(opener)?;
        let bar = opener.console.progress("measuring images");
        let table = model.table(&images, &regions, &fixations, &|done, all| {
            bar.set(done, all)
        })?;
        opener.warn(table.warnings());
        Ok(Self {
            images,
            regions,
            fixations,
            model,
            table,
        })
    }
}

impl Table {
    pub fn run(self, global: &Global, console: &Console) -> Result<()> {
        let settings = self.config.under(self.settings, global)?;
        let format = settings.table.format()?;
        let script = (self.r_script || self.r_fit).then(|| script_beside(&self.out));
        if script.as_ref() == Some(&self.out) {
            return Err(wrong_call(
                "--out names the table, and the R script goes beside it",
            ));
        }
        let opener = &mut Opener::new(&self.config, global, console);
        let table = Study::open(&settings, opener)?.table;
        opener.protect("--out", script.iter().chain([&self.out]))?;
        if let Some(path) = &script {
            let options = settings.model.script(self.r_fit);
            ctx_io::atomic::write(path, table.r_script(&self.out, format, &options)?)?;
        }
        table.write(&self.out, format)?;

        let (rows, trials, images) = (table.rows(), table.trials(), table.imageids().len());
        let out = self.out.display().to_string();
        let script = script.map(|path| path.display().to_string());
        let data = json!({
            "rows": rows, "trials": trials, "images": images, "columns": table.header(),
            "out": out, "r_script": script,
        });
        let also = script
            .map(|script| format!(", and {script}"))
            .unwrap_or_default();
        let text = format!("wrote {rows} rows ({trials} trials on {images} images) to {out}{also}");
        console.result(&data, text)
    }
}

/// `a.R` for `a.csv.gz` or `a.tsv`.
pub fn script_beside(table: &Path) -> PathBuf {
    let is_gzipped = table
        .extension()
        .is_some_and(|end| end.eq_ignore_ascii_case("gz"));
    let plain = if is_gzipped {
        &table.with_extension("")
    } else {
        table
    };
    plain.with_extension("R")
}

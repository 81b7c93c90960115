//! `ctx coco`.

use std::path::PathBuf;

use anyhow::bail;
use clap::{Args, Subcommand};
use ctx_data::coco::{self, CheckOptions, Coco, Findings};
use ctx_io::image::ExifPolicy;
use serde_json::json;

use crate::console::Console;
use crate::options::Global;
use crate::outputs::protect_inputs;

#[derive(Subcommand)]
pub enum Command {
    /// List what is wrong with an annotation file and its images
    #[command(
        after_help = "Example:\n  ctx coco check instances_val.json --imagedir images\n\n\
                            Exit status is 1 if any problem is more than a warning."
    )]
    Check(Check),
    /// Write a CSV file with one row per annotation
    #[command(after_help = "Example:\n  ctx coco table instances_val.json --out objects.csv")]
    Table(Table),
}

impl Command {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        match self {
            Self::Check(check) => check.run(global, console),
            Self::Table(table) => table.run(global, console),
        }
    }
}

#[derive(Args)]
pub struct Check {
    /// Instances, stuff or captions
    file: PathBuf,
    /// Also find and decode every image, in this folder
    #[arg(long, value_name = "DIR")]
    imagedir: Option<PathBuf>,
    /// EXIF orientation: apply, ignore, or auto to follow each image's recorded size
    #[arg(long, value_name = "RULE", default_value_t)]
    exif: ExifPolicy,
}

impl Check {
    fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let mut options = CheckOptions::default();
        options.imagedir = self.imagedir;
        options.exif = self.exif;
        options.limits = global.limits();
        let bar = console.progress("checking images");
        let outcome = coco::check(&self.file, &options, &|done, total| bar.set(done, total));
        drop(bar);
        let findings = match outcome {
            Ok(findings) => findings,
            Err(error) if global.json => {
                let unread = json!({
                    "images": null, "categories": null, "annotations": null, "box_only": null,
                    "errors": 1, "problems": [error.to_string()],
                });
                console.result(&unread, "")?;
                return Err(error.into());
            }
            Err(error) => return Err(error.into()),
        };
        print_findings(&findings, console)?;
        let mut errors = findings
            .problems
            .iter()
            .filter(|problem| problem.is_error());
        match (errors.next(), errors.count()) {
            (None, _) => Ok(()),
            (Some(only), 0) => bail!("{}: {only}", self.file.display()),
            (Some(first), more) => bail!("{}: {first}; and {more} more", self.file.display()),
        }
    }
}

fn print_findings(findings: &Findings, console: &Console) -> anyhow::Result<()> {
    let Findings {
        images,
        categories,
        annotations,
        box_only,
        problems,
        ..
    } = findings;
    let (errors, warnings): (Vec<_>, Vec<_>) = problems.iter().partition(|found| found.is_error());
    let mut lines: Vec<_> = errors.iter().map(ToString::to_string).collect();
    lines.extend(warnings.iter().map(|warning| format!("warning: {warning}")));
    let data = json!({
        "images": images, "categories": categories, "annotations": annotations,
        "box_only": box_only, "errors": errors.len(), "problems": lines,
    });
    console.warn_all(&warnings);

    let mut text =
        format!("images       {images}\ncategories   {categories}\nannotations  {annotations}");
    if *box_only > 0 {
        text += &format!(" ({box_only} with a box and no mask)");
    }
    text += &format!(
        "\nwarnings     {}\nerrors       {}",
        warnings.len(),
        errors.len()
    );
    text.extend(errors.iter().map(|error| format!("\n  {error}")));
    console.result(&data, text)
}

#[derive(Args)]
pub struct Table {
    /// Instances, stuff or captions
    file: PathBuf,
    /// The file to write
    #[arg(long, value_name = "CSV")]
    out: PathBuf,
}

impl Table {
    fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        protect_inputs("--out", &self.out, [&self.file])?;
        let coco = Coco::read(&self.file, &global.limits())?;
        console.warn_all(coco.warnings());
        console.warn_all(coco.write_table(&self.out)?);
        let rows = coco.annotations().len() + coco.captions().len();
        let out = self.out.display().to_string();
        console.result(
            &json!({"rows": rows, "out": out}),
            format_args!("wrote {rows} rows to {out}"),
        )
    }
}

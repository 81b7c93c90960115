//! `ctx data`.

use std::path::PathBuf;

use clap::builder::PossibleValuesParser;
use clap::{Args, Subcommand};
use ctx_data::fetch::{DataSet, FetchOptions, NAMES, Resource};
use serde_json::json;

use crate::console::Console;
use crate::options::Global;

#[derive(Subcommand)]
pub enum Command {
    /// Download public data sets into the layout that the commands expect
    #[command(
        after_help = "A download that is cut off goes on when the command is run again.\n\n\
        Examples:\n  ctx data fetch nooch\n  ctx data fetch coco coco-stuff nooch --outdir cocostuff"
    )]
    Fetch(Fetch),
}

#[derive(Args)]
pub struct Fetch {
    /// coco is 20 GB; coco-annotations is the same without its images
    #[arg(value_name = "NAME", required = true, value_parser = PossibleValuesParser::new(NAMES))]
    names: Vec<String>,
    /// The folder to fill [default: cocostuff, mnist or fashion-mnist]
    #[arg(long, value_name = "DIR")]
    outdir: Option<PathBuf>,
    /// An address under which all the files lie by their names, in place of the publishers'
    #[arg(long, value_name = "URL")]
    mirror: Option<String>,
    /// Only list the files, with what is confirmed of each
    #[arg(long)]
    dry_run: bool,
}

impl Command {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let Self::Fetch(fetch) = self;
        let mut options = FetchOptions::default();
        (options.mirror, options.limits) = (fetch.mirror, global.limits());
        options.use_system_proxy = true;
        let (mut lines, mut files) = (Vec::new(), Vec::new());
        for (name, set) in fetch
            .names
            .iter()
            .filter_map(|name| Some((name, DataSet::named(name)?)))
        {
            let outdir = fetch.outdir.clone().unwrap_or(set.folder.into());
            let mut new = 0;
            for resource in &set.resources {
                let bar = console.progress(resource.name());
                let report = |_: &str, done, total| bar.set(done as usize, total as usize);
                let is_new = !fetch.dry_run && resource.fetch(&outdir, &options, &report)?;
                new += usize::from(is_new);
                lines.extend(fetch.dry_run.then(|| describe(resource)));
                files.push(json!({
                    "name": name, "url": resource.url, "address_confirmed": resource.is_address_confirmed,
                    "md5": resource.md5, "outdir": outdir.display().to_string(), "downloaded": is_new,
                }));
            }
            let unverified = set
                .resources
                .iter()
                .filter(|it| it.md5.is_none() && new > 0);
            console.warn_all(unverified.map(|it| {
                format!(
                    "{} has no confirmed checksum; only the archive's own were checked",
                    it.name()
                )
            }));
            let (all, outdir, credit) = (set.resources.len(), outdir.display(), set.credit);
            lines.extend((!fetch.dry_run).then(|| {
                format!("{credit}: {new} of {all} files were downloaded; all are in {outdir}")
            }));
        }
        console.result(&json!({ "files": files }), lines.join("\n"))
    }
}

fn describe(resource: &Resource) -> String {
    let doubt = if resource.is_address_confirmed {
        ""
    } else {
        "  (address unconfirmed)"
    };
    format!(
        "{:<32}  {}{doubt}",
        resource.md5.as_deref().unwrap_or("checksum unconfirmed"),
        resource.url
    )
}

//! `ctx gaze returns`.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use ctx_gaze::Scanpath;
use ctx_gaze::returns::{Analysis, Rule, analyse};
use ctx_io::table::{free_text, write_csv};
use ctx_report::Page;
use serde_json::{Value, json};

use super::figures::or_empty;
use super::flags::{Experiment, Notices, Output, ReturnFlags, Shown};
use super::report::pictures::Gallery;
use super::{figures, report};
use crate::console::Console;
use crate::inputs::FixationFlags;
use crate::options::Global;
use crate::rows::as_text;

const BY_SUBJECT: &str = "returns_by_subject.csv";
const BY_FIXATION: &str = "returns_by_fixation.csv";

/// Count and describe the fixations that come back to earlier ones
#[derive(Args)]
#[command(after_help = "Examples:\n  \
    ctx gaze returns fixations.csv --px-per-degree 24\n  \
    ctx gaze returns fixations.csv --px-per-degree 24 --images images.csv --report returns.html")]
pub struct Returns {
    /// Fixations of people, of monkeys or of a model
    table: PathBuf,
    /// A saliency map for each image, to compare at returns and elsewhere
    #[arg(long, value_name = "FOLDER|LIST")]
    saliency_maps: Option<PathBuf>,
    /// A map of similarity to the target for each image, likewise
    #[arg(long, value_name = "FOLDER|LIST")]
    similarity_maps: Option<PathBuf>,
    /// In place of those maps, the column that gives each fixated patch's similarity
    #[arg(long, value_name = "COLUMN", conflicts_with = "similarity_maps")]
    similarity_column: Option<String>,
    #[command(flatten)]
    experiment: Experiment,
    #[command(flatten)]
    analysis: ReturnFlags,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    columns: FixationFlags,
}

impl Returns {
    pub fn run(self, global: &Global, console: &Console) -> Result<()> {
        let maps = self.saliency_maps.iter().chain(&self.similarity_maps);
        let inputs = Vec::from_iter(self.experiment.inputs().chain(maps).chain([&self.table]));
        self.output.protect(&inputs, &[BY_SUBJECT, BY_FIXATION])?;
        let table = self.columns.read(&self.table, global, console)?;
        let mut notices = Notices::after(&table, console);
        let mut scanpaths =
            (self.experiment).scanpaths(&table, self.similarity_column, &mut notices)?;
        let Shown { mut stimuli, split } =
            self.experiment.shown(&table, None, global, &mut notices)?;
        if let Some(split) = split {
            scanpaths.retain(|scanpath| split.get(&scanpath.image).is_some());
        }
        let mut options = self.analysis.options(&self.experiment, global);
        let mut open = |maps: PathBuf| notices.open_images(&maps, None, global);
        options.saliency = self.saliency_maps.map(&mut open).transpose()?;
        options.similarity = self.similarity_maps.map(open).transpose()?;
        for maps in options.saliency.iter().chain(&options.similarity) {
            stimuli.add_sizes_of_maps(maps, &scanpaths, &options.limits)?;
        }

        let bar = console.progress("reading maps");
        let analysis = analyse(&scanpaths, &stimuli, &options, &|done, total| {
            bar.set(done, total)
        })?;
        drop(bar);
        notices.add(analysis.warnings.clone());

        if let Some(folder) = &self.output.outdir {
            write_by_subject(&folder.join(BY_SUBJECT), &analysis)?;
            write_by_fixation(&folder.join(BY_FIXATION), &scanpaths, options.rule())?;
        }
        if let Some(path) = &self.output.report {
            let mut page = Page::new(format!(
                "Return fixations in {}",
                report::name_of(&self.table)
            ));
            page.notices(&notices.all);
            report::returns::headlines(&mut page, &analysis);
            report::returns::sections(&mut page, &[("observed", &analysis)])?;
            let gallery = Gallery::new(&stimuli, &options);
            gallery.observed(&mut page, &scanpaths, self.output.pictures)?;
            page.write(path)?;
        }
        let text = to_text(&analysis) + &self.output.written();
        console.result(&to_json(&analysis, &notices.all), text)
    }
}

fn to_json(analysis: &Analysis, warnings: &[String]) -> Value {
    let mut data = json!(analysis);
    data["chance"] = json!(analysis.chance.map(|chance| chance.proportion));
    data["warnings"] = json!(warnings);
    data
}

fn to_text(analysis: &Analysis) -> String {
    let tables = [
        figures::proportions,
        figures::class_means,
        figures::class_tests,
        figures::places,
    ];
    figures::overview(analysis) + &as_text(tables.map(|table| table(analysis)))
}

fn write_by_subject(path: &Path, analysis: &Analysis) -> Result<()> {
    let mut rows = Vec::new();
    for (key, _, kind) in figures::kinds(analysis) {
        rows.extend(kind.by_subject.iter().map(|(subject, count)| {
            [
                free_text(subject).into_owned(),
                key.to_owned(),
                count.returns.to_string(),
                count.denominator.to_string(),
                or_empty(count.proportion()),
            ]
        }));
    }
    let header = ["subject", "kind", "returns", "denominator", "proportion"];
    Ok(write_csv(path, header, rows)?)
}

/// A fixation table of its own, in which scanpaths and their fixations are numbered afresh.
fn write_by_fixation(path: &Path, scanpaths: &[Scanpath], rule: Rule) -> Result<()> {
    let rows = scanpaths.iter().enumerate().flat_map(|(trial, scanpath)| {
        let roles = rule.roles(&scanpath.points).into_iter().enumerate();
        roles.map(move |(index, role)| {
            [
                free_text(&scanpath.subject).into_owned(),
                free_text(&scanpath.image).into_owned(),
                index.to_string(),
                scanpath.points[index].x.to_string(),
                scanpath.points[index].y.to_string(),
                or_empty(scanpath.durations.get(index).copied().flatten()),
                (trial + 1).to_string(),
                u8::from(role.returns_to.is_some()).to_string(),
                or_empty(role.returns_to.map(|partner| index - partner)),
                role.revisits.to_string(),
            ]
        })
    });
    let header = "subject,imageid,fixid,x,y,duration,trial,is_return,offset,revisits";
    Ok(write_csv(path, header.split(','), rows)?)
}

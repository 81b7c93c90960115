//! `ctx gaze score`.

mod flags;
mod output;

use std::collections::HashSet;
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use ctx_gaze::returns::{self, analyse};
use ctx_gaze::score::{Prediction, Scores, score};
use ctx_gaze::{Scanpath, Stimuli};
use ctx_report::Page;

use self::flags::MetricFlags;
use super::flags::{Experiment, Notices, Output, ReturnFlags, Shown};
use super::predict::four_maps;
use super::report::{self, pictures::Gallery};
use crate::console::Console;
use crate::inputs::FixationFlags;
use crate::options::Global;

/// Score maps and scanpaths against people's, beside the centre bias and other people
#[derive(Args)]
#[command(after_help = "Examples:\n  \
    ctx gaze score output/fitted --fixations fixations.csv --px-per-degree 24\n  \
    ctx gaze score my_maps --fixations fixations.csv --px-per-degree 24 \
    --images images.csv --report score.html")]
pub struct Score {
    /// What `gaze predict` wrote, a folder of maps named by image, or a table of scanpaths
    prediction: PathBuf,
    /// People's fixations. Those on images that were not predicted give the centre bias
    #[arg(long, value_name = "TABLE")]
    fixations: PathBuf,
    #[command(flatten)]
    experiment: Experiment,
    #[command(flatten)]
    metrics: MetricFlags,
    #[command(flatten)]
    analysis: ReturnFlags,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    columns: FixationFlags,
}

/// What was compared.
struct Compared {
    prediction: Prediction,
    people: Vec<Scanpath>,
    stimuli: Stimuli,
}

impl Score {
    pub fn run(self, global: &Global, console: &Console) -> Result<()> {
        let tables = Prediction::TABLES.map(|name| self.prediction.join(name));
        let named = self
            .experiment
            .inputs()
            .chain(&self.metrics.trials)
            .chain(&tables);
        let inputs = Vec::from_iter(named.chain([&self.fixations, &self.prediction]));
        self.output.protect(&inputs, output::TABLES)?;
        let table = self.columns.read(&self.fixations, global, console)?;
        let mut notices = Notices::after(&table, console);
        let shared = self.analysis.options(&self.experiment, global);
        let mut options = self.metrics.options(&shared, &mut notices)?;
        let people = self.experiment.scanpaths(&table, None, &mut notices)?;
        let prediction = Prediction::open(&self.prediction, &options.limits)?;
        notices.add(prediction.warnings.clone());
        let shown =
            (self.experiment).shown(&table, prediction.shown.as_ref(), global, &mut notices)?;
        let Shown { mut stimuli, split } = shown;
        options.only = split.map(|list| list.ids().map(str::to_owned).collect());
        if let Some(maps) = &prediction.maps {
            stimuli.add_sizes_of_maps(maps, &people, &options.limits)?;
        }

        let bar = console.progress("scoring images");
        let scores = score(&prediction, &people, &stimuli, &options, &|done, total| {
            bar.set(done, total)
        })?;
        drop(bar);
        notices.add(scores.warnings.clone());

        if let Some(folder) = &self.output.outdir {
            output::write_tables(folder, &scores)?;
        }
        if let Some(path) = &self.output.report {
            let compared = Compared {
                prediction,
                people,
                stimuli,
            };
            self.page(compared, &scores, &shared, &notices.all)?
                .write(path)?;
        }
        let text = output::to_text(&scores) + &self.output.written();
        console.result(&output::to_json(&scores, &notices.all), text)
    }

    fn page(
        &self,
        Compared {
            mut prediction,
            mut people,
            stimuli,
        }: Compared,
        scores: &Scores,
        options: &returns::Options,
        notices: &[String],
    ) -> Result<Page> {
        let scored = HashSet::<&str>::from_iter(scores.images.iter().map(|image| image.image()));
        for scanpaths in [&mut people, &mut prediction.scanpaths] {
            scanpaths.retain(|scanpath| scored.contains(&*scanpath.image));
        }
        let [model, table] = [&self.prediction, &self.fixations].map(|path| report::name_of(path));
        let mut page = Page::new(format!("{model} against {table}"));
        page.notices(notices);
        report::score::sections(&mut page, scores)?;
        if !prediction.scanpaths.is_empty() {
            let of = |scanpaths| analyse(scanpaths, &stimuli, options, &|_, _| {});
            let both = [
                ("model", &of(&prediction.scanpaths)?),
                ("people", &of(&people)?),
            ];
            report::returns::sections(&mut page, &both)?;
        }
        let gallery = Gallery::new(&stimuli, options);
        gallery.compared(&mut page, &prediction, &people, self.output.pictures)?;
        four_maps(&mut page, &self.prediction, &options.limits)?;
        Ok(page)
    }
}

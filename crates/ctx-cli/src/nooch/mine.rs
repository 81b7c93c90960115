//! `ctx nooch mine`.

use std::collections::{BTreeSet, HashMap};
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use ctx_data::coco::Id;
use ctx_data::nooch::mine::{self, Captions, Search};
use ctx_data::nooch::{Criterion, Labels, Lists, Split};
use ctx_models::sentences::{DEFAULT_MODEL, SentenceEncoder};
use serde_json::json;

use super::DataFlags;
use crate::console::Console;
use crate::options::{Global, WrongCall, share};
use crate::rows::Rows;

#[derive(Args)]
pub struct Mine {
    /// The categories to find hard cases for
    #[arg(long, value_name = "NAME,…", value_delimiter = ',', required = true)]
    task: Vec<String>,
    /// The folder for the lists, which then serves as --lists
    #[arg(long, value_name = "DIR")]
    outdir: PathBuf,
    /// CE (co-occurrence), gist, or both [default: CE, and gist if there are captions]
    #[arg(long, value_name = "NAME,…", value_delimiter = ',')]
    criteria: Vec<Criterion>,
    /// The categories that suggest the task's, or `auto` to choose them on the training images
    /// [default: an official task's own, or else auto]
    #[arg(long, value_name = "NAME,…", value_delimiter = ',')]
    cues: Vec<String>,
    /// The share of an image above which a cue counts as there
    #[arg(long, value_name = "SHARE", default_value_t = mine::THRESHOLD, value_parser = share)]
    threshold: f64,
    /// The share of positives and of negatives that gist calls hard [default: as many as CE does]
    #[arg(long, value_parser = share)]
    share: Option<f64>,
    /// COCO files of captions, in place of those in --datadir
    #[arg(long, value_name = "FILE", num_args = 1..)]
    captions: Vec<PathBuf>,
    /// The BERT model that embeds captions: a name on Hugging Face, or a folder
    #[arg(long, value_name = "NAME|DIR", default_value = DEFAULT_MODEL)]
    sentence_model: String,
    #[command(flatten, next_help_heading = "Data")]
    data: DataFlags,
}

impl Mine {
    pub fn run(mut self, global: &Global, console: &Console) -> Result<()> {
        Lists::check_unused(&self.outdir)?;
        let (sources, limits) = (self.data.sources()?, global.limits());
        if self.captions.is_empty() {
            self.captions = sources.captions;
        }
        let wants = |criterion| self.criteria.is_empty() || self.criteria.contains(&criterion);
        if self.criteria.contains(&Criterion::Gist) && self.captions.is_empty() {
            return Err(WrongCall("gist needs --captions".into()).into());
        }
        let labels = Labels::read(&sources.annotations, &limits)?;
        let (named, lists) = (
            self.data.coco_split_npz.as_deref(),
            self.data.lists.as_deref(),
        );
        let split = Split::choose(named, lists, self.data.datadir(), &labels, &limits)?;
        console.warn_all(labels.warnings());
        console.warn_all(split.warnings());
        let split = split.within(&labels);

        let mut searches = Vec::new();
        for task in &self.task {
            let mut search = Search::new(&labels, &split, task)?;
            search.threshold = self.threshold;
            match &self.cues[..] {
                [] => {}
                [only] if only == "auto" => search.cues = search.suggested_cues(),
                cues => search.cues = cues.to_vec(),
            }
            if wants(Criterion::Cooccurrence) {
                search.by_cooccurrence()?;
            }
            searches.push(search);
        }
        if wants(Criterion::Gist) && !self.captions.is_empty() {
            let gists = self.gists(
                &searches.iter().flat_map(Search::gist_images).collect(),
                global,
                console,
            )?;
            searches
                .iter_mut()
                .try_for_each(|search| search.by_gist(&gists, self.share))?;
        }
        mine::write(&self.outdir, &split, &searches)?;
        console.warn_all(searches.iter().flat_map(Search::cautions));
        self.print(&searches, console)
    }

    fn gists(
        &self,
        images: &BTreeSet<Id>,
        global: &Global,
        console: &Console,
    ) -> Result<HashMap<Id, Vec<f32>>> {
        let captions = Captions::read(&self.captions, images, &global.limits())?;
        console.warn_all(&captions.warnings);
        let (ids, captions): (Vec<_>, Vec<_>) = captions.by_image.into_iter().unzip();
        let bar = console.progress("downloading");
        let mut progress = |done, total| bar.set(done as usize, total as usize);
        let encoder = SentenceEncoder::open(
            &self.sentence_model,
            &global.device().open()?,
            &global.limits(),
            &mut progress,
        )?;
        drop(bar);
        let bar = console.progress("embedding captions");
        let gists = encoder.embed_groups(&captions, &|done, total| bar.set(done, total))?;
        Ok(ids.into_iter().zip(gists).collect())
    }

    fn print(&self, searches: &[Search], console: &Console) -> Result<()> {
        let (mut rows, mut lists) = (
            Rows::new(["", "judged", "hard +", "hard −", "cues"]),
            Vec::new(),
        );
        for Search {
            task, cues, found, ..
        } in searches
        {
            for found in found {
                let (criterion, phase) = (found.list.criterion, found.phase);
                let counts = [
                    found.judged,
                    found.list.positives.len(),
                    found.list.negatives.len(),
                ];
                let named = (criterion == Criterion::Cooccurrence).then(|| cues.join(", "));
                rows.add(
                    format!("{task} {criterion} {phase}"),
                    counts.map(|it| it.to_string()).into_iter().chain(named),
                );
                lists.push(json!({
                    "task": task, "criterion": criterion, "phase": phase, "cues": cues, "judged": counts[0],
                    "unjudged": found.unjudged, "hard_positives": counts[1], "hard_negatives": counts[2],
                }));
            }
        }
        let outdir = self.outdir.display();
        console.result(
            &json!({ "outdir": outdir.to_string(), "official": false, "lists": lists }),
            format_args!(
                "{}\n\nThese are not the official NOOCh lists. Use them with --lists {outdir}",
                rows.to_text()
            ),
        )
    }
}

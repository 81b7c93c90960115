//! `ctx study`.

mod naming;
mod score;
mod serve;
mod similarity;

use std::path::PathBuf;

use anyhow::{Context, Result};
use clap::{Args, Subcommand};
use ctx_study::{Built, SiteOptions, jspsych};
use serde_json::json;

use crate::console::Console;
use crate::options::Global;
use crate::runs::{as_wrong_call, cache_folder};

#[derive(Subcommand)]
pub enum Command {
    /// Make a study's folder
    #[command(subcommand)]
    Build(Build),
    /// Serve a study, hand out its lists in turn, and store each trial
    #[command(after_help = "Example:\n  ctx study serve studies/naming")]
    Serve(serve::Serve),
    /// Screen the participants and score their answers
    #[command(after_help = "Examples:\n  ctx study score studies/words\n  \
        ctx study score studies/naming --accepted studies/words/scores/accepted_words.csv --model output/laptop")]
    Score(Box<score::Score>),
}

#[derive(Subcommand)]
pub enum Build {
    /// Name the object in a box, after a glimpse of its scene
    #[command(
        after_help = "Example:\n  ctx study build naming --annotations ocd/annotations.json \
        --imagedir ocd/images --consent consent.txt --outdir studies/naming"
    )]
    Naming(Box<naming::Naming>),
    /// Choose which of two fixated patches is more like a search's target
    #[command(
        after_help = "Example:\n  ctx study build similarity --images images.csv --fixations fixations.csv \
        --px-per-degree 32 --consent consent.txt --outdir studies/similarity"
    )]
    Similarity(Box<similarity::Similarity>),
}

impl Command {
    pub fn run(self, global: &Global, console: &Console) -> Result<()> {
        let outcome = match self {
            Self::Build(Build::Naming(naming)) => naming.run(global, console),
            Self::Build(Build::Similarity(similarity)) => similarity.run(global, console),
            Self::Serve(serve) => serve.run(global, console),
            Self::Score(score) => score.run(global, console),
        };
        outcome.map_err(as_wrong_call)
    }
}

/// What both kinds of study have around their trials.
#[derive(Args)]
#[command(next_help_heading = "The study's folder")]
struct SiteFlags {
    /// The folder to make
    #[arg(long, value_name = "DIR")]
    outdir: PathBuf,
    /// Your consent form. Each page is plain text, or markup if its name ends in .html
    #[arg(long, value_name = "FILE")]
    consent: PathBuf,
    /// Your instructions [default: a few lines in English]
    #[arg(long, value_name = "FILE")]
    instructions: Option<PathBuf>,
    /// Your debriefing [default: a word of thanks]
    #[arg(long, value_name = "FILE")]
    debriefing: Option<PathBuf>,
    /// The code that a participant gets at the end; Prolific gives you one [default: drawn at random]
    #[arg(long, value_name = "CODE")]
    completion_code: Option<String>,
    /// Where Prolific's participants are sent with it
    #[arg(long, value_name = "URL", default_value = SiteOptions::PROLIFIC_URL)]
    prolific_url: String,
    /// A node_modules folder that has jsPsych [default: npm installs it in ~/.cache/ctx/jspsych]
    #[arg(long, value_name = "DIR")]
    jspsych: Option<PathBuf>,
}

impl SiteFlags {
    fn options(&self, global: &Global) -> Result<SiteOptions> {
        let install = || {
            anyhow::Ok(jspsych::install(
                &cache_folder("jspsych").context("there is no home folder; give --jspsych")?,
            )?)
        };
        let mut options = SiteOptions::new(
            &self.consent,
            self.jspsych.clone().map_or_else(install, Ok)?,
        );
        (options.instructions, options.debriefing) =
            (self.instructions.clone(), self.debriefing.clone());
        (options.completion_code, options.prolific_url) =
            (self.completion_code.clone(), self.prolific_url.clone());
        options.limits = global.limits();
        Ok(options)
    }
}

fn announce(
    Built {
        study, warnings, ..
    }: &Built,
    console: &Console,
) -> Result<()> {
    console.warn_all(warnings);
    let (lengths, code, outdir) = (
        study.list_lengths(),
        study.completion_code(),
        study.folder().display(),
    );
    let (lists, trials) = (lengths.len(), lengths[0]);
    console.result(
        &json!({ "outdir": outdir.to_string(), "lists": lists, "trials": trials, "completion_code": code }),
        format_args!("Lists: {lists}, each of {trials} trials. The completion code is {code}.\nTry it with: ctx study serve {outdir}"),
    )
}

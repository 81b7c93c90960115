//! `ctx ocd`.

pub mod answers;
pub mod figures;
mod generate;
mod import;
mod score;

use clap::Subcommand;

use crate::console::Console;
use crate::options::Global;
use crate::runs::as_wrong_call;

#[derive(Subcommand)]
pub enum Command {
    /// Composite objects of a COCO file with masks into the six conditions
    #[command(
        after_help = "The pictures are 2-D composites, not the published renders.\n\n\
        Example:\n  ctx ocd generate --annotations instances_val.json --imagedir images --outdir ocd"
    )]
    Generate(generate::Generate),
    /// Turn the published renders and their pickled metadata into a COCO file
    #[command(after_help = "Example:\n  ctx ocd import VirtualHome --out ocd.json --coco-classes")]
    Import(import::Import),
    /// Give accuracy by condition and size, and its correlation with people's
    #[command(after_help = "Examples:\n  \
        ctx ocd score output/laptop --annotations ocd/annotations.json --report ocd.html\n  \
        ctx ocd score test_exp_I_0_individual_scores.json test_exp_J_0_individual_scores.json \
        --annotations test_annotations_exp_I.json test_annotations_exp_J.json --humans human_trials.csv")]
    Score(score::Score),
}

impl Command {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let outcome = match self {
            Self::Generate(generate) => generate.run(global, console),
            Self::Import(import) => import.run(global, console),
            Self::Score(score) => score.run(global, console),
        };
        outcome.map_err(as_wrong_call)
    }
}

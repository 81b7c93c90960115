//! `ctx gaze`.

mod import;
mod predict;
mod report;
mod train;

use clap::Subcommand;

use crate::console::Console;
use crate::options::Global;
use crate::runs::as_wrong_call;

#[derive(Subcommand)]
pub enum Command {
    Import(import::Import),
    Train(Box<train::Train>),
    Predict(Box<predict::Predict>),
}

impl Command {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        match self {
            Self::Import(import) => import.run(global, console),
            Self::Train(train) => train.run(global, console).map_err(as_wrong_call),
            Self::Predict(predict) => predict.run(global, console).map_err(as_wrong_call),
        }
    }
}

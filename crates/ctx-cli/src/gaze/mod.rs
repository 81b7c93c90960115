//! `ctx gaze`.

pub mod figures;
mod flags;
mod images;
mod import;
mod mipomdp;
mod open_loop;
mod predict;
mod report;
mod returns;
mod salience;
mod score;
mod train;

use clap::Subcommand;

use crate::console::Console;
use crate::options::Global;
use crate::runs::as_wrong_call;

#[derive(Subcommand)]
pub enum Command {
    Import(Box<import::Import>),
    Returns(Box<returns::Returns>),
    Train(Box<train::Train>),
    Predict(Box<predict::Predict>),
    Score(Box<score::Score>),
    OpenLoop(open_loop::Scan),
    /// Find an object with few fixations of a foveated detector
    #[command(subcommand)]
    Mipomdp(Box<mipomdp::Command>),
    Salience(salience::Salience),
}

impl Command {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let outcome = match self {
            Self::Import(import) => import.run(global, console),
            Self::Returns(returns) => returns.run(global, console),
            Self::Train(train) => train.run(global, console),
            Self::Predict(predict) => predict.run(global, console),
            Self::Score(score) => score.run(global, console),
            Self::OpenLoop(scan) => scan.run(global, console),
            Self::Mipomdp(command) => command.run(global, console),
            Self::Salience(salience) => salience.run(global, console),
        };
        outcome.map_err(as_wrong_call)
    }
}

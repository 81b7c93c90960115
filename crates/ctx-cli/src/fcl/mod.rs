//! `ctx fcl`.

mod flops;
mod generate;
mod layer_flags;
mod looking;
mod report;
mod show;
mod stream;
mod summary;
mod test;
mod train;

use clap::Subcommand;

use crate::console::Console;
use crate::options::Global;
use crate::runs::as_wrong_call;

#[derive(Subcommand)]
pub enum Command {
    Train(Box<train::Train>),
    Test(Box<test::Test>),
    Generate(generate::Generate),
    Flops(Box<flops::CountFlops>),
    Show(Box<show::Show>),
    Stream(Box<stream::Stream>),
}

impl Command {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let outcome = match self {
            Self::Train(train) => train.run(global, console),
            Self::Test(test) => test.run(global, console),
            Self::Generate(generate) => generate.run(global, console),
            Self::Flops(flops) => flops.run(console),
            Self::Show(show) => show.run(global, console),
            Self::Stream(stream) => stream.run(global, console),
        };
        outcome.map_err(as_wrong_call)
    }
}

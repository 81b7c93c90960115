//! `ctx gaze`.

mod import;

use clap::Subcommand;

use crate::console::Console;
use crate::options::Global;

#[derive(Subcommand)]
pub enum Command {
    Import(import::Import),
}

impl Command {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        match self {
            Self::Import(import) => import.run(global, console),
        }
    }
}

//! `ctx completions`.

use clap::Args;
use clap_complete::Shell;
use serde_json::json;

use crate::console::Console;

#[derive(Args)]
pub struct Completions {
    /// The shell that is to complete ctx's commands and flags
    shell: Shell,
}

impl Completions {
    pub fn run(self, mut commands: clap::Command, console: &Console) -> anyhow::Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut commands, "ctx", &mut script);
        let script = String::from_utf8(script)?;
        console.result(&json!({ "script": script }), &script)
    }
}

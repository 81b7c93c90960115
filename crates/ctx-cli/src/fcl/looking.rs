//! The flags that say where a network looks, and the authors' way of spelling them.

use std::path::PathBuf;

use clap::builder::BoolishValueParser;
use clap::{Arg, Args};
use ctx_gaze::saccades::SourceKind;
use ctx_train::Overrides;
use serde::Serialize;
use serde_json::json;

use crate::options::{Global, WrongCall, as_switch};
use crate::sources::SourceFlags;

/// Flatten it last: it starts headings in the help.
#[derive(Args, Serialize)]
pub struct Looking {
    /// Look at the centre, and not at each photograph's object
    #[arg(long)]
    foa_centered: Option<bool>,
    /// Look at the middle of these boxes: a folder of ImageNet's XML files, or a COCO file
    #[arg(long, value_name = "DIR|FILE")]
    boxes: Option<PathBuf>,
    /// Take fixations from: centre, table, predictor, gravity, random, ordered or spiral
    /// [default: each sample's own focus]
    #[arg(long, value_name = "SOURCE")]
    focus: Option<SourceKind>,
    /// Average the pooled features over N of them [default: 1]. Anything but a number is a table,
    /// as in other commands
    #[arg(id = "count_or_table", long = "fixations", value_name = "N|TABLE")]
    #[serde(skip)]
    fixations: Vec<PathBuf>,
    #[command(flatten)]
    #[serde(skip)]
    source: SourceFlags,
}

impl Looking {
    pub fn overrides(&self, global: &Global) -> anyhow::Result<Overrides> {
        let mut source = self.source.settings(global);
        let (mut counts, mut tables) = (Vec::new(), Vec::from_iter(source.fixations.take()));
        for word in &self.fixations {
            match word.to_string_lossy().parse::<usize>() {
                Ok(count) => counts.push(count),
                Err(_) => tables.push(word.clone()),
            }
        }
        if counts.len().max(tables.len()) > 1 {
            let reason = "--fixations takes one number, and with --fixation-table one table in all";
            return Err(WrongCall(reason.into()).into());
        }
        let table = json!({ "fixations": counts.pop(), "fixation_table": tables.pop() });
        Ok(Overrides::of(self)?
            .then(&Overrides::of(&source)?)
            .then(&Overrides::of(&table)?))
    }
}

/// Follows the authors' scripts, in which `--fixations` is a count, and a switch takes a separate
/// word, as in `--foa_centered True`.
pub fn as_authors_spell(arg: Arg) -> Arg {
    match arg.get_id().as_str() {
        "fixations" => arg
            .long("fixation-table")
            .help("For `table`: a fixation table, or a folder of `ctx gaze predict`"),
        "foa_centered" | "fixed_seed" => as_switch(arg)
            .require_equals(false)
            .value_parser(BoolishValueParser::new()),
        _ => as_switch(arg),
    }
}

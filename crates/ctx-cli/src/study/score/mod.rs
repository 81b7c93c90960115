//! `ctx study score`.

mod naming;
mod similarity;

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use ctx_io::table::{free_text, write_csv};
use ctx_report::Page;
use ctx_study::{Participant, Store, Study, Task};
use serde_json::{Value, json};

use crate::console::Console;
use crate::options::{Global, Resampling};
use crate::outputs::protect_inputs_from_all;
use crate::rows::Rows;

const TRIALS: &str = "trials.csv";
const PARTICIPANTS: &str = "participants.csv";
const REPORT: &str = "report.html";

#[derive(Args)]
pub struct Score {
    /// The study's folder
    study: PathBuf,
    /// The folder for the tables and the report [default: STUDY/scores]
    #[arg(long, value_name = "DIR")]
    outdir: Option<PathBuf>,
    /// Also write each participant's platform id and whether they finished, for paying them
    #[arg(long, value_name = "CSV")]
    payments: Option<PathBuf>,
    #[command(flatten)]
    resampling: Resampling,
    #[command(flatten, next_help_heading = "For a naming study")]
    naming: naming::Flags,
}

/// What either task's scoring comes to, besides the tables that it wrote.
struct Results {
    /// A row for each participant, under a header.
    participants: Rows,
    kept: usize,
    data: Value,
    text: String,
}

impl Score {
    pub fn run(self, global: &Global, console: &Console) -> Result<()> {
        let study = Study::open(&self.study, &global.limits())?;
        let outdir = self.outdir.clone().unwrap_or(self.study.join("scores"));
        for path in [&outdir].into_iter().chain(&self.payments) {
            anyhow::ensure!(
                !study.would_publish(path),
                "{} would be served to anyone; choose another place",
                path.display()
            );
        }
        let inputs = Vec::from_iter(self.naming.inputs().cloned().chain(study.records()));
        protect_inputs_from_all("--payments", &self.payments, &inputs)?;
        let written = [TRIALS, PARTICIPANTS, REPORT].map(|name| outdir.join(name));
        protect_inputs_from_all("--outdir", written, &inputs)?;
        let store = Store::open(&study)?;
        let participants = store.participants()?;
        if let Some(path) = &self.payments {
            write_payments(path, &study, store, &participants)?;
        }
        let (bootstrap, mut page) = (
            self.resampling.bootstrap(global),
            Page::new("Study results"),
        );
        let mut results = match study.task() {
            Task::Naming(design) => self.naming.score(
                design,
                &participants,
                (&outdir, &mut page),
                bootstrap,
                global,
                console,
            )?,
            Task::Similarity(design) => {
                similarity::score(design, &participants, (&outdir, &mut page), bootstrap)?
            }
            _ => anyhow::bail!("this ctx cannot score such a study"),
        };
        let (all, kept, table) = (participants.len(), results.kept, &results.participants);
        let counted = format!("{kept} of {all} participants are kept.");
        write_csv(outdir.join(PARTICIPANTS), &table.0[0], &table.0[1..])?;
        let report = outdir.join(REPORT);
        page.heading("Participants")
            .paragraph(&counted)
            .folded_table("Each of them", table.to_table())
            .write(&report)?;

        let (trials, report) = (
            outdir.join(TRIALS).display().to_string(),
            report.display().to_string(),
        );
        for (key, value) in [
            ("participants", json!(all)),
            ("kept", json!(kept)),
            ("table", json!(trials)),
            ("report", json!(report)),
        ] {
            results.data[key] = value;
        }
        console.result(
            &results.data,
            format_args!(
                "{counted}\n\n{}\n\ntable   {trials}\nreport  {report}",
                results.text
            ),
        )
    }
}

/// It has no participant's number, and is in the order of the ids, so that it leads to no answers.
fn write_payments(
    path: &Path,
    study: &Study,
    store: Store,
    participants: &[Participant],
) -> Result<()> {
    let identities = store.identities()?;
    let row = |participant: &Participant| {
        let who = identities.get(&participant.number)?.clone();
        let ids = [
            who.platform,
            who.id,
            who.study.unwrap_or_default(),
            who.session.unwrap_or_default(),
        ];
        let is_finished = participant.responses.len() == study.list_length(participant.list);
        Some(
            [
                &ids.map(|id| free_text(&id).into_owned())[..],
                &[u8::from(is_finished).to_string()],
            ]
            .concat(),
        )
    };
    let mut rows = Vec::from_iter(participants.iter().filter_map(row));
    rows.sort();
    Ok(write_csv(
        path,
        ["platform", "id", "study", "session", "finished"],
        rows,
    )?)
}

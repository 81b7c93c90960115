//! `ctx retina test`.

use std::path::PathBuf;

use clap::Args;
use ctx_models::retina::Aggregation;
use ctx_report::Page;
use ctx_train::Overrides;
use ctx_train::retina::TestJob;
use serde_json::json;

use super::flags::PolicyFlags;
use super::results;
use crate::console::Console;
use crate::inputs::Reading;
use crate::options::{Global, as_switch};
use crate::runs::Watcher;
use crate::sources::SourceFlags;

#[derive(Args)]
#[command(mut_args(as_switch))]
pub struct Test {
    /// A run folder of `ctx retina train`
    run: PathBuf,
    /// A folder with a subfolder for each class, or one with a `test` or `val` folder of them
    #[arg(long, value_name = "DIR")]
    dataset: PathBuf,
    /// Where the tables and the report go, in place of an earlier test's [default: RUN]
    #[arg(long, value_name = "DIR")]
    outdir: Option<PathBuf>,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten, next_help_heading = "Policy [default: the run's]")]
    policy: PolicyFlags,
    /// Fixations of an image
    #[arg(long, alias = "n-fixations-val", value_name = "N")]
    n_fixations: Option<usize>,
    /// mean averages the fixations' probabilities, and force_mean their logits
    #[arg(long, value_name = "NAME")]
    aggregation: Option<Aggregation>,
    #[command(flatten)]
    source: SourceFlags,
}

impl Test {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let mut job = TestJob::new(&self.run, &self.dataset);
        job.outdir = self.outdir.unwrap_or(self.run);
        job.limits = global.limits();
        let own = json!({
            "n_fixations_val": self.n_fixations,
            "aggregation": self.aggregation,
            "seed": global.seed,
        });
        job.settings = Overrides::of(&own)?
            .then(&Overrides::of(&self.reading)?)
            .then(&Overrides::of(&self.policy)?)
            .then(&self.source.overrides(global)?);
        let watcher = Watcher::new(console, false);
        let tested = job.run(global.device(), &|event| watcher.show(event))?;
        drop(watcher);

        let images = format!("images of {}", tested.dataset.display());
        let mut page = Page::new("Retina test");
        page.headlines(results::headlines(&tested.results))
            .notices(&tested.notes);
        results::add_to(&mut page, &tested.results, &tested.settings, &images)?;
        let report = job.outdir.join("test_report.html");
        page.write(&report)?;

        let (policy, report) = (tested.settings.policy_name(), report.display());
        let mut data = results::to_json(&tested.results);
        data["policy"] = json!(policy);
        data["dataset"] = json!(tested.dataset.display().to_string());
        data["report"] = json!(report.to_string());
        let table = results::to_text(&tested.results, &images);
        console.result(
            &data,
            format!("{table}\n\npolicy  {policy}\nreport  {report}"),
        )
    }
}

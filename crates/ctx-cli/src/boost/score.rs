//! `ctx boost score`.

use std::path::PathBuf;

use clap::Args;
use ctx_boost::scoring::{self, DetectionTable, Rule, Step};
use ctx_io::table;

use super::TruthFlags;
use crate::console::Console;
use crate::options::Global;
use crate::outputs::protect_inputs;

#[derive(Args)]
pub struct Score {
    /// A table of image,x,y,w,h,score
    #[arg(value_name = "CSV")]
    detections: PathBuf,
    #[command(flatten)]
    truth: TruthFlags,
    /// course: each detection claims the box it overlaps most; nmpt: each box takes its best detection
    #[arg(long, value_name = "RULE", default_value_t)]
    rule: Rule,
    /// The intersection over union that a hit needs [default: 0.3, and 0.5 for nmpt]
    #[arg(long, value_name = "SHARE", value_parser = share)]
    iou: Option<f64>,
    /// Write the counts, recall and precision at each score to this file
    #[arg(long, value_name = "CSV")]
    curve: Option<PathBuf>,
}

fn share(text: &str) -> Result<f64, &'static str> {
    let share = text.parse().ok().filter(|&it| it > 0.0 && it <= 1.0);
    share.ok_or("it must be above 0 and at most 1")
}

impl Score {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        if let Some(curve) = &self.curve {
            protect_inputs("--curve", curve, [&self.detections, &self.truth.truth])?;
        }
        let detections = DetectionTable::read(&self.detections, &global.limits())?;
        let truth = self.truth.read(global, console)?;
        console.warn_all(detections.warnings());
        let score = scoring::score(&detections, &truth, self.rule, self.iou)?;
        console.warn_all(&score.warnings);
        if let Some(path) = &self.curve {
            let header = ["score", "found", "false_positives", "recall", "precision"];
            let row = |step: &Step| {
                let (found, wrong) = (step.found as f64, step.false_positives as f64);
                let recall = found / score.objects as f64;
                [step.score, found, wrong, recall, step.precision()].map(|it| it.to_string())
            };
            table::write_csv(path, header, score.curve.iter().map(row))?;
        }
        let mut text = format!(
            "found            {} of {} (recall {:.3})\n\
             false positives  {} (precision {:.3})\n\
             AP               {:.3} at IoU {}",
            score.found,
            score.objects,
            score.recall,
            score.false_positives,
            score.precision,
            score.ap,
            score.iou
        );
        if score.in_crowds > 0 {
            text += &format!("\nin crowds        {} (not counted)", score.in_crowds);
        }
        console.result(&score, text)
    }
}

//! The experiment on falling glyphs: running it, and what is printed.

use std::path::Path;

use anyhow::Result;
use ctx_data::stream::{BACKGROUND, Classes};
use ctx_io::image::{RgbImage, Size};
use ctx_report::overlay::{fit, sheet};
use ctx_train::RunFolder;
use ctx_train::stream::{Phase, Region, Targets, TrainJob, Trained};
use serde_json::{Value, json};

use super::{animation, report};
use crate::console::Console;
use crate::options::Global;
use crate::rows::{Rows, as_text, percent};
use crate::runs::Watcher;

/// Larger frames are shrunk to this in pictures.
const SHOWN: u32 = 320;

pub fn run(job: &TrainJob, global: &Global, console: &Console) -> Result<()> {
    let watcher = Watcher::new(console, false);
    let trained = job.run(global.device(), &|event| watcher.show(event))?;
    drop(watcher);
    let folder = trained.folder.path();
    let (report, scanpath) = (folder.join(RunFolder::REPORT), folder.join("scanpath.gif"));
    report::page(&trained)?.write(&report)?;
    animate_training(&trained, &scanpath)?;
    animate_holds(&trained, &folder.join("holds.gif"))?;

    let (run, report, scanpath) = (folder.display(), report.display(), scanpath.display());
    let mut data = to_json(&trained);
    data["outdir"] = json!(run.to_string());
    data["report"] = json!(report.to_string());
    data["animation"] = json!(scanpath.to_string());
    let (net, epochs) = (trained.settings.net, trained.history.epochs().len());
    let tables = as_text([dwelling_rows(&trained), accuracy_rows(&trained)]);
    console.result(
        &data,
        format!(
            "{net}, after {epochs} stimuli{tables}\n\n\
             run        {run}\nreport     {report}\nanimation  {scanpath}"
        ),
    )
}

pub fn tested_targets(trained: &Trained) -> Vec<Targets> {
    trained.tested_phases().flat_map(Phase::targets).collect()
}

fn members(targets: Targets, trained: &Trained) -> Vec<&str> {
    let name = |class: u8| trained.class_names[usize::from(class)].as_str();
    targets.classes().iter().map(name).collect()
}

pub fn dwelling_rows(trained: &Trained) -> Rows {
    let header = [
        "targets",
        "on their ink",
        "on other ink",
        "nearest a target",
        "by chance",
    ];
    let mut rows = Rows::new(header);
    for targets in tested_targets(trained) {
        let shares = trained.dwelling(targets).shares().into_iter();
        let label = format!(
            "{} ({})",
            targets.name(),
            members(targets, trained).concat()
        );
        rows.add(label, shares.chain([Some(targets.chance())]).map(percent));
    }
    rows
}

pub fn accuracy_rows(trained: &Trained) -> Rows {
    let mut rows = Rows::new([
        "pixel accuracy",
        "whole frame",
        "around the focus",
        "the rest",
    ]);
    for phase in trained.tested_phases() {
        let (accuracy, number) = (trained.accuracy(phase), phase as usize + 1);
        for (name, classes) in [("digits", Classes::DIGITS), ("letters", Classes::LETTERS)] {
            let means = Region::ALL.map(|region| percent(accuracy.mean(region, classes)));
            rows.add(format!("after phase {number}: {name}"), means);
        }
        let background = Region::ALL.map(|region| percent(accuracy.of(region, BACKGROUND)));
        rows.add(format!("after phase {number}: background"), background);
    }
    rows
}

fn to_json(trained: &Trained) -> Value {
    let attention = tested_targets(trained).into_iter().map(|targets| {
        let dwelling = trained.dwelling(targets);
        let [on_target, on_other, near_target] = dwelling.shares();
        json!({
            "targets": targets, "classes": members(targets, trained), "frames": dwelling.frames,
            "on_target": on_target, "on_other": on_other, "near_target": near_target,
            "chance": targets.chance(),
        })
    });
    let regions = trained
        .tested_phases()
        .flat_map(|phase| Region::ALL.map(|region| (phase, region)));
    let accuracy = regions.map(|(phase, region)| {
        let accuracy = trained.accuracy(phase);
        let classes = (0..).zip(&trained.class_names);
        let classes = classes.map(|(class, name)| (name, accuracy.of(region, class)));
        json!({
            "phase": phase, "region": region.name(),
            "digits": accuracy.mean(region, Classes::DIGITS),
            "letters": accuracy.mean(region, Classes::LETTERS),
            "background": accuracy.of(region, BACKGROUND),
            "classes": Value::from_iter(classes),
        })
    });
    let [on_target, on_other, near_target] = trained.all_dwelling().shares();
    json!({
        "net": trained.settings.net, "epochs": trained.history.epochs().len(),
        "on_target": on_target, "on_other": on_other, "near_target": near_target,
        "attention": Value::from_iter(attention), "accuracy": Value::from_iter(accuracy),
    })
}

pub fn shrunk(picture: RgbImage) -> RgbImage {
    if picture.width() <= SHOWN {
        return picture;
    }
    fit(&picture, Size::square(SHOWN))
}

fn animate_training(trained: &Trained, path: &Path) -> Result<()> {
    let (track, fps) = (&trained.first_track, trained.settings.attention.fps);
    animation::write(path, track.len(), fps, |index| {
        let frame = trained.first_stimulus.frame(index);
        let picture = shrunk(frame.picture(Phase::Digits.classes()));
        Ok(animation::with_focus(picture, track, index, frame.size()))
    })
}

/// The first test stimulus, in a panel for each set of targets.
fn animate_holds(trained: &Trained, path: &Path) -> Result<()> {
    let (number, still) = (
        trained.settings.test_stimuli[0],
        trained.test_stimuli[0].still(),
    );
    let holds = trained.holds.iter().filter(|hold| hold.stimulus == number);
    let panels = holds.map(|hold| (shrunk(still.picture(hold.targets.classes())), hold.track()));
    let panels = Vec::from_iter(panels);
    let Some(frames) = panels.iter().map(|(_, track)| track.len()).min() else {
        return Ok(());
    };
    animation::write(path, frames, trained.settings.attention.fps, |index| {
        let panels = (panels.iter()).map(|(picture, track)| {
            animation::with_focus(picture.clone(), track, index, still.size())
        });
        Ok(sheet(&Vec::from_iter(panels), 3))
    })
}

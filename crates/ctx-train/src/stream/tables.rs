//! The run folder's tables of results.

use std::path::Path;

use ctx_data::fixations::FixationTable;
use ctx_data::stream::BACKGROUND;
use ctx_gaze::gravity::fixation_rows;
use ctx_io::table::write_csv;

use super::{Hold, Region};
use crate::Error;

/// Writes `attention.csv`, `accuracy.csv`, `track.csv` and `fixations.csv`.
pub(super) fn write(
    folder: &Path,
    holds: &[Hold],
    names: &[String],
    fps: f64,
) -> Result<(), Error> {
    let [mut attention, mut accuracy, mut track] = [(); 3].map(|()| Vec::<Vec<String>>::new());
    let mut fixations = Vec::new();
    for hold in holds {
        let (targets, stimulus) = (hold.targets.name(), hold.stimulus.to_string());
        let row = |cells: &[String]| [&[targets.to_owned(), stimulus.clone()], cells].concat();
        let [on_target, on_other, near_target] = hold.dwelling.shares().map(number);
        let frames = hold.dwelling.frames.to_string();
        attention.push(row(&[frames, on_target, on_other, near_target]));
        let names = names.iter().map(String::as_str).chain(["background"]);
        for (label, name) in (0..=BACKGROUND).zip(names) {
            for region in Region::ALL {
                let [right, all] = hold.accuracy.counts(region, label).map(|it| it.to_string());
                let share = number(hold.accuracy.of(region, label));
                accuracy.push(row(&[name.into(), region.name().into(), all, right, share]));
            }
        }
        let steps = hold.track();
        track.extend((0..).zip(&steps).map(|(frame, step)| {
            let (at, saccade) = (step.position, f64::from(step.saccade));
            row(&[f64::from(frame), at.x, at.y, saccade].map(|cell| cell.to_string()))
        }));
        fixations.extend(fixation_rows(&steps, fps, targets, &stimulus));
    }
    for (name, columns, rows) in [
        (
            "attention.csv",
            "frames,on_target,on_other,near_target",
            attention,
        ),
        (
            "accuracy.csv",
            "class,region,pixels,right,accuracy",
            accuracy,
        ),
        ("track.csv", "frame,x,y,saccade", track),
    ] {
        let header = ["targets", "stimulus"]
            .into_iter()
            .chain(columns.split(','));
        write_csv(folder.join(name), header, rows)?;
    }
    Ok(FixationTable::from_iter(fixations).write(folder.join("fixations.csv"))?)
}

fn number(value: Option<f64>) -> String {
    value.map_or_else(String::new, |value| value.to_string())
}

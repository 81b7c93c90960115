//! The folder of a prediction.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use ctx_data::fixations::{Fixation, FixationTable};
use ctx_gaze::Target;
use ctx_gaze::predict::{Look, NextFixation, Stimulus};
use ctx_gaze::score::Prediction;
use ctx_io::table::{self, free_text};
use ctx_io::{Map, atomic};
use serde_json::json;

use super::Predicted;
use crate::config::absolute;
use crate::run::file_names;
use crate::{Error, RunFolder};

/// Says what made the prediction, and marks the folder as one that may be written again.
const RECORD: &str = "prediction.json";
const FORMAT_VERSION: u32 = 1;

const MAPS: &str = "maps";
const FIXATIONS: &str = Prediction::TABLES[0];
const IMAGES: &str = Prediction::TABLES[1];
const TRIALS: &str = "trials.csv";
const NEXT_FIXATION: &str = Prediction::TABLES[2];
const FILES: [&str; 5] = [FIXATIONS, IMAGES, TRIALS, NEXT_FIXATION, RunFolder::REPORT];

/// Folders with a file for each image, and the extension of those files.
const FOLDERS: [(&str, &str); 3] = [
    (MAPS, ".npy"),
    (Predicted::OVERLAYS, ".jpg"),
    (Predicted::STEPS, ".png"),
];

/// The fixation table of the prediction in `folder`.
pub(in crate::gaze) fn fixations_of(folder: &Path) -> Result<PathBuf, Error> {
    let reason =
        "is a folder, but not one of `ctx gaze predict`; --fixations takes that or a table";
    let is_prediction = folder.join(RECORD).exists();
    (is_prediction.then(|| folder.join(FIXATIONS))).ok_or_else(|| Error::folder(folder, reason))
}

/// Collects the tables, and writes the maps as they come.
pub(super) struct Output {
    path: PathBuf,
    fixations: Vec<Fixation>,
    images: Vec<Vec<String>>,
    trials: Vec<[String; 5]>,
    followed: Vec<[String; 5]>,
}

impl Output {
    /// Refuses a folder in which anything but an earlier prediction would be overwritten.
    pub(super) fn check(path: &Path) -> Result<(), Error> {
        if path.exists() && !path.is_dir() {
            return Err(Error::folder(path, "is a file; --outdir takes a folder"));
        }
        let mut names = FILES.into_iter().chain(FOLDERS.map(|(name, _)| name));
        if let Some(name) =
            names.find(|name| path.join(name).exists() && !path.join(RECORD).exists())
        {
            let reason = format!(
                "has `{name}`, which a prediction would overwrite; choose another --outdir"
            );
            return Err(Error::folder(path, &reason));
        }
        Ok(())
    }

    /// Clears away an earlier prediction, so that none of it is scored as part of this one.
    /// It is an error if that would remove one of `inputs`, whose paths are canonical.
    pub(super) fn begin(predicted: &Predicted, inputs: &HashSet<PathBuf>) -> Result<Self, Error> {
        let path = predicted.outdir.clone();
        let mut old = FILES.map(|name| path.join(name)).to_vec();
        for (folder, extension) in FOLDERS.map(|(name, extension)| (path.join(name), extension)) {
            let names = file_names(&folder)
                .into_iter()
                .filter(|name| name.ends_with(extension));
            old.extend(names.map(|name| folder.join(name)));
        }
        if let Some(input) = old
            .iter()
            .find(|file| file.canonicalize().is_ok_and(|file| inputs.contains(&file)))
        {
            return Err(Error::folder(
                input,
                "is an input, and would be overwritten; choose another --outdir",
            ));
        }
        for file in old.iter().filter(|file| file.exists()) {
            fs::remove_file(file).map_err(Error::writing(file))?;
        }
        write_record(predicted)?;
        Ok(Self {
            path,
            fixations: Vec::new(),
            images: Vec::new(),
            trials: Vec::new(),
            followed: Vec::new(),
        })
    }

    pub(super) fn add(
        &mut self,
        stimulus: &Stimulus,
        map: &Map,
        looks: &[Look],
        followed: Option<NextFixation>,
    ) -> Result<(), Error> {
        let id = &stimulus.id;
        map.write_npy(self.path.join(MAPS).join(format!("{id}.npy")))?;
        self.images.push(image_row(stimulus)?);
        let digits = looks.len().to_string().len().max(2);
        for (number, look) in (1..).zip(looks) {
            let subject = format!("m{number:0digits$}");
            let names: [Arc<str>; 2] = [&subject, id].map(|name| name.as_str().into());
            let rows = (0..).zip(&look.points);
            self.fixations.extend(rows.map(|(fixid, at)| {
                Fixation::new(names[0].clone(), names[1].clone(), fixid, at.x, at.y)
            }));
            let (saccades, stopped) = (look.points.len() - 1, u8::from(look.stopped));
            let false_clicks = look
                .false_clicks
                .map_or_else(String::new, |count| count.to_string());
            self.trials.push([
                subject,
                free_text(id).into_owned(),
                saccades.to_string(),
                stopped.to_string(),
                false_clicks,
            ]);
        }
        self.followed.extend(followed.map(|score| {
            let [auc, nss, gain] =
                [score.auc, score.nss, score.information_gain].map(|value| value.to_string());
            [
                free_text(id).into_owned(),
                score.saccades.to_string(),
                auc,
                nss,
                gain,
            ]
        }));
        Ok(())
    }

    pub(super) fn finish(self, predicted: &Predicted) -> Result<(), Error> {
        let file = |name| self.path.join(name);
        let header = [
            "imageid", "file", "width", "height", "box_x", "box_y", "box_w", "box_h", "cx", "cy",
        ];
        table::write_csv(file(IMAGES), header, &self.images)?;
        let header = ["subject", "imageid", "saccades", "stopped", "false_clicks"];
        table::write_csv(file(TRIALS), header, &self.trials)?;
        if !self.followed.is_empty() {
            let header = ["imageid", "saccades", "auc", "nss", "information_gain"];
            table::write_csv(file(NEXT_FIXATION), header, &self.followed)?;
        }
        FixationTable::new(self.fixations, Vec::new()).write(file(FIXATIONS))?;
        write_record(predicted)
    }
}

fn write_record(predicted: &Predicted) -> Result<(), Error> {
    let mut record = json!(predicted);
    record["format_version"] = json!(FORMAT_VERSION);
    record["version"] = json!(env!("CARGO_PKG_VERSION"));
    Ok(atomic::write(
        predicted.outdir.join(RECORD),
        format!("{record:#}\n"),
    )?)
}

fn image_row(stimulus: &Stimulus) -> Result<Vec<String>, Error> {
    let mut target = [None; 6];
    match stimulus.target {
        Some(Target::Box(from, to)) => {
            target[..4].copy_from_slice(&[from.x, from.y, to.x - from.x, to.y - from.y].map(Some));
        }
        Some(other) => target[4..].copy_from_slice(&[other.centre().x, other.centre().y].map(Some)),
        None => {}
    }
    let (id, file) = (
        free_text(&stimulus.id).into_owned(),
        absolute(&stimulus.path)?.display().to_string(),
    );
    let known = [
        id,
        file,
        stimulus.size.width.to_string(),
        stimulus.size.height.to_string(),
    ];
    let target =
        target.map(|value: Option<f64>| value.map_or_else(String::new, |value| value.to_string()));
    Ok(known.into_iter().chain(target).collect())
}

//! Attention on a user's own frames.

use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::Result;
use clap::Args;
use ctx_boost::grey;
use ctx_data::fixations::FixationTable;
use ctx_data::stream::Video;
use ctx_gaze::gravity::{Settings, Step, Watching, fixation_rows};
use ctx_io::image::{ExifPolicy, RgbImage, Size};
use ctx_io::table::{free_text, write_csv};
use ctx_report::overlay::fit;
use serde_json::json;

use super::{AttentionFlags, animation};
use crate::boost::DetectorFlags;
use crate::console::Console;
use crate::options::Global;
use crate::outputs::check_unused;

const SHOWN: Size = Size::square(400);

#[derive(Args)]
pub struct VideoFlags {
    /// A folder of frames, in the order of their numbers, or a list of them
    #[arg(long, value_name = "FOLDER|LIST", conflicts_with_all = ["Experiment", "config", "resume"])]
    pub images: Option<PathBuf>,
    /// EXIF orientation: apply or ignore [default: apply]
    #[arg(long, value_name = "RULE", requires = "images")]
    exif: Option<ExifPolicy>,
    /// Their optical flow, an array for each frame; without it nothing counts as moving
    #[arg(long, value_name = "FOLDER|LIST", requires = "images")]
    flow: Option<PathBuf>,
    /// A face detector, as `ctx boost detect` takes it, whose finds attract attention
    #[arg(long, value_name = "MODEL", requires = "images")]
    faces: Option<PathBuf>,
    /// Let attention see frames shrunk to this longer side; results stay in the files' pixels
    #[arg(long, value_name = "PIXELS", requires = "images")]
    max_side: Option<u32>,
}

impl VideoFlags {
    pub(super) fn watch(
        &self,
        frames: &Path,
        attention: &AttentionFlags,
        outdir: &Path,
        global: &Global,
        console: &Console,
    ) -> Result<()> {
        let [table, positions, scanpath] =
            check_unused(outdir, ["fixations.csv", "track.csv", "scanpath.gif"])?;
        let mut video = Video::open(frames, self.exif.unwrap_or_default(), &global.limits())?;
        if let Some(flow) = &self.flow {
            video = video.with_flow(flow)?;
        }
        console.warn_all(video.warnings());
        let settings = self.settings(attention)?;
        let track = self.track(&video, settings, global, console)?;

        let named = std::path::absolute(frames)?;
        let name = named.file_stem().unwrap_or_default().to_string_lossy();
        let fixations = fixation_rows(&track, settings.fps, "gravity", &name);
        let (count, saccades) = (
            fixations.len(),
            track.iter().filter(|it| it.saccade).count(),
        );
        if 2 * saccades > track.len() {
            console.warn(
                "most frames are saccades, as happens when large frames pull too hard; \
                 try --max-side 200, or lower weights",
            );
        }
        FixationTable::from_iter(fixations).write(&table)?;
        write_track(&positions, &track, &video)?;
        animation::write(&scanpath, track.len(), settings.fps, |index| {
            let picture = fit(&video.picture(index)?, SHOWN);
            Ok(animation::with_focus(picture, &track, index, video.size()))
        })?;

        let (frames, size) = (track.len(), video.size());
        let [outdir, table, scanpath] =
            [outdir, &table, &scanpath].map(|it| it.display().to_string());
        let data = json!({
            "frames": frames, "fixations": count, "saccade_frames": saccades,
            "outdir": outdir, "table": table, "animation": scanpath,
        });
        let summary =
            format!("{frames} frames of {size}: {count} fixations, {saccades} frames in saccades");
        console.result(
            &data,
            format!("{summary}\n\nfixations  {table}\nanimation  {scanpath}"),
        )
    }

    fn settings(&self, attention: &AttentionFlags) -> Result<Settings> {
        let mut given = json!(attention);
        if self.faces.is_some() && attention.alpha_fm.is_none() {
            given["alpha_fm"] = json!(1.0);
        }
        if let Some(fields) = given.as_object_mut() {
            fields.retain(|_, value| !value.is_null());
        }
        Ok(serde_json::from_value(given)?)
    }

    fn track(
        &self,
        video: &Video,
        settings: Settings,
        global: &Global,
        console: &Console,
    ) -> Result<Vec<Step>> {
        let open = |model: &PathBuf| DetectorFlags::default().open(model, true, global);
        let faces = self.faces.as_ref().map(open).transpose()?.map(|opened| {
            move |picture: &RgbImage| {
                let found = opened.detector.detect(&grey::from_rgb(picture));
                Vec::from_iter(found.iter().map(|face| face.window))
            }
        });
        let start = Instant::now();
        let clock = || start.elapsed().as_secs_f64();
        let mut watching = Watching::default();
        watching.settings = settings;
        watching.seed = global.seed.unwrap_or(0);
        watching.max_side = self.max_side;
        watching.faces = faces.as_ref().map(|find| find as _);
        watching.clock = Some(&clock);
        let bar = console.progress("watching");
        Ok(watching.track(video, &|done, total| bar.set(done, total))?)
    }
}

fn write_track(path: &Path, track: &[Step], video: &Video) -> Result<()> {
    let rows = track.iter().zip(video.frames()).enumerate();
    let rows = rows.map(|(frame, (step, file))| {
        let file = file.file_name().unwrap_or_default().to_string_lossy();
        [
            frame.to_string(),
            free_text(&file).into_owned(),
            format!("{:.2}", step.position.x),
            format!("{:.2}", step.position.y),
            u8::from(step.saccade).to_string(),
        ]
    });
    Ok(write_csv(
        path,
        ["frame", "file", "x", "y", "saccade"],
        rows,
    )?)
}

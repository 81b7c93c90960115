//! Scanpaths as moving pictures.

use std::path::Path;

use anyhow::Result;
use ctx_gaze::gravity::Step;
use ctx_io::image::{RgbImage, Size, write_animation};
use ctx_report::overlay::trail;

/// A longer track skips frames, and so plays faster than it was.
const MOST_FRAMES: usize = 600;
/// The frames through which the line behind the focus reaches back.
const TRAIL: usize = 6;

/// Writes a GIF of `picture(frame)`.
pub fn write(
    path: &Path,
    frames: usize,
    fps: f64,
    picture: impl FnMut(usize) -> Result<RgbImage>,
) -> Result<()> {
    let shown = (0..frames).step_by(frames.div_ceil(MOST_FRAMES).max(1));
    let mut failure = Ok(());
    let pictures = shown.map(picture);
    let pictures = pictures.map_while(|made| made.map_err(|error| failure = Err(error)).ok());
    // Browsers slow down a GIF whose frames are shorter than 20 ms.
    write_animation(path, pictures, (1000.0 / fps).clamp(20.0, 60_000.0) as u32)?;
    failure
}

/// `picture`, at any scale, with the focus of one frame of a track over frames of `size`.
pub fn with_focus(mut picture: RgbImage, track: &[Step], frame: usize, size: Size) -> RgbImage {
    let recent = &track[frame.saturating_sub(TRAIL)..=frame];
    trail(&mut picture, &shares(recent, size));
    picture
}

/// The middles of the track's pixels, as shares of the frame.
pub fn shares(track: &[Step], size: Size) -> Vec<[f64; 2]> {
    let share = |at: f64, side: u32| (at + 0.5) / f64::from(side);
    let place = |step: &Step| {
        [
            share(step.position.x, size.width),
            share(step.position.y, size.height),
        ]
    };
    track.iter().map(place).collect()
}

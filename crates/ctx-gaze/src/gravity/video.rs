//! Attention over a whole video from files.

use ctx_data::Progress;
use ctx_data::stream::Video;
use ctx_io::image::{RgbImage, Size, Window, resize_bilinear};

use super::{Attention, Frame, Settings, State, Step, brightness};
use crate::{Error, Point};

/// Finds the faces in a picture.
pub type FaceFinder<'a> = &'a dyn Fn(&RgbImage) -> Vec<Window>;

/// How a video is watched.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct Watching<'a> {
    /// The model. Its lengths are in the pixels of the frames as it sees them.
    pub settings: Settings,
    /// Fixes the random start.
    pub seed: u64,
    /// Shrinks frames whose longer side is more than this.
    pub max_side: Option<u32>,
    /// For the mass of faces. It is given each frame at its full size.
    pub faces: Option<FaceFinder<'a>>,
    /// The time in seconds, which `is_online` needs.
    pub clock: Option<&'a dyn Fn() -> f64>,
}

impl Watching<'_> {
    /// Where the focus is after each frame, in the pixels of the video's own files.
    pub fn track(&self, video: &Video, progress: Progress<'_>) -> Result<Vec<Step>, Error> {
        let (full, size) = (video.size(), self.seen_size(video.size()));
        let mut attention = Attention::new(self.settings, size, State::random(size, self.seed))?;
        let mut track = Vec::new();
        for index in 0..video.frames().len() {
            let picture = video.picture(index)?;
            let faces = self.faces.map(|find| find(&picture)).unwrap_or_default();
            let faces = Vec::from_iter(faces.into_iter().map(|face| rescaled(face, full, size)));
            let (mut flow, mut picture) = (video.flow(index)?, picture);
            if size != full {
                picture = resize_bilinear(&picture, size);
                // Motion is divided by its peak, so its unit does not matter.
                flow = flow.map(|parts| parts.map(|part| part.resized_nearest(size)));
            }
            let grey = brightness(&picture);
            let mut frame = Frame::new(&grey).with_faces(&faces);
            frame.flow = flow.as_ref().map(<[_; 2]>::each_ref);
            frame.seconds = self.clock.map(|now| now());
            let mut step = attention.step(frame)?;
            step.position = step.position.rescaled(size, full);
            track.push(step);
            progress(track.len(), video.frames().len());
        }
        Ok(track)
    }

    fn seen_size(&self, full: Size) -> Size {
        let longer = full.width.max(full.height);
        let most = self.max_side.unwrap_or(longer).min(longer);
        let scale = f64::from(most) / f64::from(longer);
        let shrunk = |side: u32| (f64::from(side) * scale).round() as u32;
        Size::new(shrunk(full.width), shrunk(full.height))
    }
}

fn rescaled(window: Window, from: Size, to: Size) -> Window {
    let Window { left, top, size } = window;
    let corner = Point::new(left.into(), top.into()).rescaled(from, to);
    let extent = Point::new(size.width.into(), size.height.into()).rescaled(from, to);
    Window {
        left: corner.x.round() as i32,
        top: corner.y.round() as i32,
        size: Size::new(extent.x.ceil() as u32, extent.y.ceil() as u32),
    }
}

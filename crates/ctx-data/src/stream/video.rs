//! A video that is stored as one image per frame.

use std::path::{Path, PathBuf};

use ctx_io::image::{self, ExifPolicy, Frame, ImageList, ListOptions, RgbImage, Size};
use ctx_io::{Limits, Map, array};

use crate::Error;

/// The files of a video's frames, in order, and perhaps of their optical flow.
#[derive(Debug, Clone)]
pub struct Video {
    frames: Vec<PathBuf>,
    flows: Vec<PathBuf>,
    size: Size,
    orientation: Frame,
    limits: Limits,
    warnings: Vec<String>,
}

impl Video {
    /// Opens a folder of images, in which `9.png` comes before `10.png`, or a list of them, which
    /// keeps its own order. All must be of one size, once turned as `exif` says.
    pub fn open(source: &Path, exif: ExifPolicy, limits: &Limits) -> Result<Self, Error> {
        let orientation = exif.unannotated_frame();
        let (frames, warnings) = in_order(source, limits)?;
        let size_of = |path| image::probe(path, limits).map(|header| header.size(orientation));
        let size = size_of(&frames[0])?;
        for path in &frames[1..] {
            let own = size_of(path)?;
            if own != size {
                let first = frames[0].display();
                let reason = format!("this frame is {own}, but {first} is {size}");
                return Err(Error::unusable(path, reason));
            }
        }
        Ok(Self {
            frames,
            flows: Vec::new(),
            size,
            orientation,
            limits: *limits,
            warnings,
        })
    }

    /// With the flow in a folder or list of arrays, `[2, height, width]` or `[height, width, 2]`:
    /// one for each frame, or for each but the last.
    pub fn with_flow(mut self, source: &Path) -> Result<Self, Error> {
        let (flows, warnings) = in_order(source, &self.limits)?;
        let (frames, count) = (self.frames.len(), flows.len());
        if count != frames && count + 1 != frames {
            let reason = format!(
                "{frames} frames need as many arrays of flow, or one fewer, and here are {count}"
            );
            return Err(Error::unusable(source, reason));
        }
        self.flows = flows;
        self.warnings.extend(warnings);
        Ok(self)
    }

    /// The file of each frame. There is at least one.
    pub fn frames(&self) -> &[PathBuf] {
        &self.frames
    }

    /// The size of every frame.
    pub fn size(&self) -> Size {
        self.size
    }

    /// What was passed over.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Decodes a frame.
    ///
    /// # Panics
    /// If there is no such frame.
    pub fn picture(&self, index: usize) -> Result<RgbImage, Error> {
        let path = &self.frames[index];
        Ok(image::read(path, self.orientation, &self.limits)?)
    }

    /// The two components of a frame's flow in their stored order, if it has any.
    pub fn flow(&self, index: usize) -> Result<Option<[Map; 2]>, Error> {
        let Some(path) = self.flows.get(index) else {
            return Ok(None);
        };
        let flow = array::read(path, None, &self.limits)?;
        let [width, height] = [self.size.width, self.size.height].map(|side| side as usize);
        let (between_parts, between_pixels) = match flow.shape() {
            shape if shape == [2, height, width] => (height * width, 1),
            shape if shape == [height, width, 2] => (1, 2),
            shape => {
                let reason = format!(
                    "flow must be [2, {height}, {width}] or [{height}, {width}, 2], not {shape:?}"
                );
                return Err(Error::unusable(path, reason));
            }
        };
        let values = flow.into_values();
        // Middlebury's files mark unknown flow by values from 1e9 on.
        if !values.iter().all(|value| value.abs() < 1e9) {
            let reason = "this flow is not finite, or not below 1e9, everywhere";
            return Err(Error::unusable(path, reason));
        }
        Ok(Some([0, between_parts].map(|first| {
            let part = values[first..].iter().step_by(between_pixels).copied();
            Map::new(self.size, part.take(height * width).collect())
        })))
    }
}

fn in_order(source: &Path, limits: &Limits) -> Result<(Vec<PathBuf>, Vec<String>), Error> {
    let mut options = ListOptions::default();
    (options.allow_repeated_ids, options.limits) = (true, *limits);
    let list = ImageList::open(source, &options)?;
    let mut paths = Vec::from_iter(list.entries().iter().map(|entry| entry.path.clone()));
    if source.is_dir() {
        paths.sort_by_cached_key(|path| {
            natural_key(&path.file_stem().unwrap_or_default().to_string_lossy())
        });
    }
    Ok((paths, list.warnings().to_vec()))
}

/// Sorts runs of digits by their value, however long, and other text without regard to case.
fn natural_key(name: &str) -> Vec<(usize, Vec<u8>)> {
    let name = name.to_lowercase().into_bytes();
    let runs = name.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
    let key = |run: &[u8]| {
        if !run[0].is_ascii_digit() {
            return (usize::MAX, run.to_vec());
        }
        let digits = Vec::from_iter(run.iter().copied().skip_while(|&digit| digit == b'0'));
        (digits.len(), digits)
    };
    runs.map(key).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn frames_come_in_natural_order_and_must_be_of_one_size() {
        let folder = tempfile::tempdir().unwrap();
        let write = |name: &str, width| {
            image::write_png(folder.path().join(name), &RgbImage::new(width, 3)).unwrap();
        };
        let names = ["a2.png", "A9.png", "a010.png", "a10b.png", "a100.png"];
        names.iter().for_each(|name| write(name, 4));
        let video = Video::open(folder.path(), ExifPolicy::Auto, &Limits::default()).unwrap();
        assert_eq!(video.frames(), names.map(|name| folder.path().join(name)));
        write("b.png", 5);
        let error = Video::open(folder.path(), ExifPolicy::Auto, &Limits::default()).unwrap_err();
        assert!(error.to_string().contains("b.png: this frame is 5x3"));
    }

    #[test]
    fn flow_is_read_in_either_layout() {
        let (frames, flows) = (tempfile::tempdir().unwrap(), tempfile::tempdir().unwrap());
        for name in ["1.png", "2.png", "3.png", "4.png"] {
            image::write_png(frames.path().join(name), &RgbImage::new(3, 1)).unwrap();
        }
        for (name, shape) in [("1", [2, 1, 3]), ("2", [1, 3, 2]), ("3", [3, 1, 2])] {
            array::write_idx(flows.path().join(name), &shape, &[1, 2, 3, 4, 5, 6]).unwrap();
        }
        let video = Video::open(frames.path(), ExifPolicy::Auto, &Limits::default()).unwrap();
        let video = video.with_flow(flows.path()).unwrap();
        let second_part = |index| video.flow(index).unwrap().unwrap()[1].values().to_vec();
        assert_eq!([0, 1].map(second_part), [[4.0, 5.0, 6.0], [2.0, 4.0, 6.0]]);
        assert!(video.flow(2).unwrap_err().to_string().contains("[3, 1, 2]"));
        assert_eq!(video.flow(3).unwrap(), None);
    }
}

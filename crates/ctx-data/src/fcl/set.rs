//! Frames and photographs behind one face.

use std::sync::Arc;

use ctx_io::image::{RgbImage, Size};

use super::background::{self, Photographs};
use super::frames::Frames;
use crate::classes::ClassFolders;
use crate::{Error, Split};

/// Labelled samples of one shape, each with a focus. It is cheap to clone.
#[derive(Debug, Clone)]
pub struct Set {
    name: &'static str,
    split: Split,
    content: Arc<Content>,
}

#[derive(Debug)]
pub(super) enum Content {
    Frames(Frames),
    Photographs(Photographs),
}

/// One sample, as a network takes it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Sample {
    /// `[channels, height, width]`, normalised.
    pub pixels: Vec<f32>,
    /// The photograph that they were cut from, if they were.
    pub original: Option<RgbImage>,
}

impl Set {
    pub(super) fn new(name: &'static str, split: Split, content: Content) -> Self {
        let content = Arc::new(content);
        Self {
            name,
            split,
            content,
        }
    }

    /// `training`, `val` or `test`; or for a test set of photographs `original`, `mixed_same`, ….
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// What it is for.
    pub fn split(&self) -> Split {
        self.split
    }

    /// The number of samples.
    pub fn samples(&self) -> usize {
        match &*self.content {
            Content::Frames(frames) => frames.labels.len(),
            Content::Photographs(photographs) => photographs.images.images().len(),
        }
    }

    /// `[channels, height, width]`.
    pub fn shape(&self) -> [usize; 3] {
        match &*self.content {
            Content::Frames(frames) => frames.shape,
            Content::Photographs(_) => background::SHAPE,
        }
    }

    /// The images, if it is a set of photographs.
    pub fn images(&self) -> Option<&ClassFolders> {
        match &*self.content {
            Content::Frames(_) => None,
            Content::Photographs(photographs) => Some(&photographs.images),
        }
    }

    /// `test/0` for a frame, and `mixed_same/<class>/<stem>` for a photograph.
    pub fn id(&self, index: usize) -> String {
        let Some(set) = self.images() else {
            return format!("{}/{index}", self.name);
        };
        let image = &set.images()[index];
        // Which photographs are held out is a setting, and no part of their names.
        let name = if self.split == Split::Test {
            self.name
        } else {
            "train"
        };
        format!("{name}/{}/{}", set.classes()[image.label], image.id)
    }

    /// A sample's class.
    pub fn label(&self, index: usize) -> usize {
        match &*self.content {
            Content::Frames(frames) => frames.labels[index],
            Content::Photographs(photographs) => photographs.images.images()[index].label,
        }
    }

    /// A sample's own focus, as `[row, column]`.
    pub fn focus(&self, index: usize) -> [f32; 2] {
        let [_, height, width] = self.shape();
        let stored = match &*self.content {
            Content::Frames(_) => None,
            Content::Photographs(photographs) => photographs.foci.get(index).copied(),
        };
        stored.unwrap_or([(height / 2) as f32, (width / 2) as f32])
    }

    /// The size of a sample's picture before any cropping.
    pub fn original_size(&self, index: usize) -> Size {
        let [_, height, width] = self.shape();
        let frame = Size::new(width as u32, height as u32);
        self.images().map_or(frame, |set| set.images()[index].size)
    }

    /// The focus, as `[row, column]` within the sample, for the point `[x, y]` of that picture.
    pub fn focus_at(&self, index: usize, [x, y]: [f64; 2]) -> [f32; 2] {
        let [x, y] = match self.images() {
            Some(_) => background::carry([x, y], self.original_size(index)),
            None => [x, y],
        };
        let [_, height, width] = self.shape();
        [(y, height), (x, width)].map(|(place, side)| place.clamp(0.0, side as f64 - 1.0) as f32)
    }

    /// Unpacks or decodes a sample.
    pub fn load(&self, index: usize) -> Result<Sample, Error> {
        let (pixels, original) = match &*self.content {
            Content::Frames(frames) => (frames.pixels(index), None),
            Content::Photographs(photographs) => {
                let original = photographs.images.read(index)?;
                (background::pixels(&original), Some(original))
            }
        };
        Ok(Sample { pixels, original })
    }

    /// What a network sees of one of this set's samples.
    pub fn picture(&self, sample: &Sample) -> RgbImage {
        let Some(original) = &sample.original else {
            return super::frames::picture(&sample.pixels, self.shape());
        };
        background::square(original)
    }
}

//! A small picture with its integral.

use ctx_io::image::{GrayImage, Size, Window};

use crate::integral::size_of;
use crate::{Error, Integral, resample};

/// What a patch writes to a file. Either part gives the other, so in memory it has both.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum PatchContents {
    /// Pixels and integral.
    #[default]
    Both,
    /// Pixels alone.
    Pixels,
    /// The integral alone.
    Integral,
}

/// A copy of an image or of a part of one, on which features are evaluated.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct ImagePatch {
    pixels: GrayImage,
    integral: Integral<i32>,
    contents: PatchContents,
}

impl ImagePatch {
    /// The most pixels whose sum always fits the integral's 32 bits.
    pub const MAX_PIXELS: u64 = 1 << 23;

    /// Fails for an image with no pixels, or with more than [`MAX_PIXELS`](Self::MAX_PIXELS).
    pub fn new(pixels: GrayImage) -> Result<Self, Error> {
        check_size(size_of(&pixels))?;
        Ok(Self {
            integral: Integral::of_patch(&pixels),
            pixels,
            contents: PatchContents::Both,
        })
    }

    /// Copies a window, which must lie inside the image.
    pub fn of_window(image: &GrayImage, window: Window) -> Result<Self, Error> {
        check_size(window.size)?;
        if window.inside(size_of(image)) != Some(window) {
            let (Window { left, top, size }, image) = (window, size_of(image));
            return Err(Error::invalid(format!(
                "the {size} window at ({left}, {top}) leaves its {image} image"
            )));
        }
        Self::new(resample::window(image, window, window.size))
    }

    /// Takes the pixels of another window. An empty one leaves the patch as it was.
    pub fn set(&mut self, image: &GrayImage, window: Window) -> Result<(), Error> {
        if window.size.pixels() > 0 {
            *self = Self::of_window(image, window)?.storing(self.contents);
        }
        Ok(())
    }

    /// Chooses what files hold of it.
    #[must_use]
    pub fn storing(self, contents: PatchContents) -> Self {
        Self { contents, ..self }
    }

    /// What files hold of it.
    pub fn contents(&self) -> PatchContents {
        self.contents
    }

    /// Its width and height.
    pub fn size(&self) -> Size {
        size_of(&self.pixels)
    }

    /// Its pixels.
    pub fn pixels(&self) -> &GrayImage {
        &self.pixels
    }

    /// The integral of its pixels.
    pub fn integral(&self) -> &Integral<i32> {
        &self.integral
    }
}

/// Refuses a size that no patch can have.
pub(crate) fn check_size(size: Size) -> Result<(), Error> {
    if (1..=ImagePatch::MAX_PIXELS).contains(&size.pixels()) {
        return Ok(());
    }
    Err(Error::invalid(format!(
        "a patch has from 1 to {} pixels, and cannot be {size}",
        ImagePatch::MAX_PIXELS
    )))
}

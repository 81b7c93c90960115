use std::path::Path;

use crate::Error;
use crate::image::Size;

/// How much a reader will take on. The defaults are well above real use.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Pixels in one image, crop or mask.
    pub max_pixels: u64,
    /// Bytes in one file, after decompression.
    pub max_bytes: u64,
    /// Levels of nesting in a structured file.
    pub max_depth: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            max_pixels: 250_000_000,
            max_bytes: 2_000_000_000,
            max_depth: 128,
        }
    }
}

impl Limits {
    /// Refuses an image, crop or mask of more than `max_pixels`.
    pub fn check_pixels(&self, size: Size) -> Result<(), Exceeded> {
        if size.pixels() > self.max_pixels {
            return Err(Exceeded::Pixels(size, self.max_pixels));
        }
        Ok(())
    }

    /// Refuses content of more than `max_bytes`.
    pub fn check_bytes(&self, bytes: u64) -> Result<(), Exceeded> {
        if bytes > self.max_bytes {
            return Err(Exceeded::Bytes(self.max_bytes));
        }
        Ok(())
    }

    /// Refuses nesting of more than `max_depth`.
    pub fn check_depth(&self, depth: usize) -> Result<(), Exceeded> {
        if depth > self.max_depth {
            return Err(Exceeded::Depth(self.max_depth));
        }
        Ok(())
    }
}

/// The limit that was passed. Its message names the flag that raises it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Exceeded {
    /// The size found, and [`Limits::max_pixels`].
    #[error("{0} is over the limit of {1} pixels; raise it with --max-pixels")]
    Pixels(Size, u64),
    /// [`Limits::max_bytes`].
    #[error("the content is over the limit of {0} bytes; raise it with --max-bytes")]
    Bytes(u64),
    /// [`Limits::max_depth`].
    #[error("nesting is deeper than the limit of {0} levels; raise it with --max-depth")]
    Depth(usize),
}

impl Exceeded {
    /// The error for the file in which this happened.
    pub fn in_file(self, path: &Path) -> Error {
        Error::Limit {
            path: path.to_owned(),
            limit: self,
        }
    }
}

//! Images as 8-bit RGB: reading by content, EXIF orientation, cropping, resizing and writing.
//!
//! ```
//! use ctx_io::Limits;
//! use ctx_io::image::{self, Frame, Rgb, RgbImage, Size};
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("red.png");
//! image::write_png(&path, &RgbImage::from_pixel(8, 6, Rgb([255, 0, 0])))?;
//!
//! let picture = image::read(&path, Frame::Upright, &Limits::default())?;
//! let small = image::resize_bicubic(&picture, Size::new(4, 4));
//! assert_eq!(small[(3, 3)], Rgb([255, 0, 0]));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod decode;
mod encode;
mod frame;
mod geometry;
mod jpeg;
mod list;
mod palette_tiff;
mod resize;
mod samples;

pub use ::image::{GrayImage, Luma, Rgb, RgbImage};
pub(crate) use decode::read_deep;
pub use decode::{probe, read};
pub use encode::{encode_jpeg, encode_png, write_animation, write_jpeg, write_png};
pub use frame::{ExifPolicy, Frame, FrameChoice, FrameDoubt, Header};
pub use geometry::{Size, Window, crop};
pub use list::{Entry, ImageList, ListOptions};
pub(crate) use resize::cubic;
pub use resize::{Taps, nearest_sources, resize_bicubic, resize_bilinear, resize_nearest};
pub use samples::{Samples, read_samples};

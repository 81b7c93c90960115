//! MIPOMDP: finding an object with few fixations of a foveated detector (Butko and Movellan, 2009).
//!
//! A [`Belief`] says where on a grid the object may be. Each fixation runs any detector on the
//! nested crops of a [`Fovea`], an [`ObservationModel`] turns the hits into evidence, and a
//! [`Policy`] chooses where to look next. [`Search`] is that loop.
//!
//! ```
//! use ctx_gaze::Point;
//! use ctx_gaze::io::image::{GrayImage, Luma};
//! use ctx_gaze::mipomdp::{ObservationModel, Scene, Search, SearchSettings};
//!
//! let mut image = GrayImage::new(420, 420);
//! (300..320).for_each(|x| (100..120).for_each(|y| image[(x, y)] = Luma([255])));
//! let bright = |crop: &GrayImage| {
//!     let lit = crop.enumerate_pixels().filter(|(_, _, level)| level.0[0] > 0);
//!     lit.map(|(x, y, _)| Point::new(f64::from(x) + 0.5, f64::from(y) + 0.5)).collect()
//! };
//!
//! let model = ObservationModel::default();
//! let mut scene = Scene::new(&image, &bright);
//! let steps = Search::new(&model, SearchSettings::default(), 0)?.run(&mut scene);
//! assert_eq!(steps.last().unwrap().answer, Point::new(310.0, 110.0));
//! # Ok::<(), ctx_gaze::Error>(())
//! ```

mod belief;
mod experiment;
mod fovea;
mod observation;
mod policy;
mod search;
mod speed;

pub use belief::Belief;
pub use experiment::Experiment;
pub use fovea::{Finder, Fovea, Scene};
pub use observation::ObservationModel;
pub use policy::Policy;
pub use search::{Search, SearchSettings, Step};
pub use speed::{Speed, fixations_to_find};

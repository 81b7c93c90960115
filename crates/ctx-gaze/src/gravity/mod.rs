//! Gravitational attention (Zanca, Melacci and Gori, 2020), as Tiezzi et al. (2022) use it.
//!
//! The focus is a particle. Edges, motion, faces and any map of the caller's are masses that pull
//! it, friction slows it, and the places where it has been lose their mass for a while.
//! [`Attention`] moves it one frame at a time, and [`dwells`] turns its track into fixations.
//!
//! ```
//! use ctx_gaze::Point;
//! use ctx_gaze::gravity::{Attention, Frame, Settings, State};
//! use ctx_gaze::io::{Map, image::Size};
//!
//! let size = Size::square(80);
//! let square = Map::from_fn(size, |x, y| f64::from(x.abs_diff(60) < 5 && y.abs_diff(30) < 5));
//! let mut attention = Attention::new(Settings::default(), size, State::random(size, 0))?;
//! for _ in 0..7 {
//!     attention.step(Frame::new(&square))?;
//! }
//! assert!(attention.state().position.distance(Point::new(60.0, 30.0)) < 8.0);
//! # Ok::<(), ctx_gaze::Error>(())
//! ```

mod attention;
mod dwell;
mod field;
mod frame;
mod inhibition;
mod masses;
mod settings;
mod state;
mod video;

pub use attention::{Attention, Step};
pub use dwell::{Dwell, dwells, fixation_rows};
pub use frame::{Frame, brightness};
pub use masses::{detail_mass, motion_mass};
pub use settings::Settings;
pub use state::State;
pub use video::{FaceFinder, Watching};

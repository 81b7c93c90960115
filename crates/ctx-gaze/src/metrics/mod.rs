//! How alike two scanpaths are, how well a map predicts fixations, and how soon a search ends.
//!
//! A metric that its input does not define, such as MultiMatch of two fixations, is `None`.
//!
//! ```
//! use ctx_gaze::Point;
//! use ctx_gaze::io::Map;
//! use ctx_gaze::io::image::Size;
//! use ctx_gaze::metrics::{ScanMatch, auc};
//!
//! let size = Size::new(800, 600);
//! let path = [Point::new(100.0, 80.0), Point::new(700.0, 300.0)];
//! assert_eq!(ScanMatch::for_image(size).score(&path, &path), Some(1.0));
//! assert_eq!(auc(&Map::zeros(size), &path), Some(0.5));
//! ```

mod centre_bias;
mod clusters;
mod distribution;
mod location;
mod multimatch;
mod scanmatch;
mod search;
mod simplify;
mod strings;

pub use centre_bias::CentreBias;
pub use clusters::Clusters;
pub use distribution::{Density, cc, empirical_map};
pub use location::{auc, auc_judd, nss, shuffled_auc};
pub use multimatch::{MultiMatch, Saccades};
pub use scanmatch::{Grid, ScanMatch};
pub use search::SearchCurve;
pub use simplify::Simplification;
pub use strings::{edit_distance, edit_similarity, sequence_score};

pub(crate) use centre_bias::Moments;
pub(crate) use location::Ranks;

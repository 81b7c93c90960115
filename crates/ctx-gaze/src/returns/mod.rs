//! Return fixations: those that come back to a place fixated before (Zhang et al., 2022).
//!
//! A [`Rule`] finds them in one scanpath. [`analyse`] makes all the paper's analyses of many, with
//! bootstrap intervals.
//!
//! ```
//! use ctx_gaze::returns::{Options, analyse};
//! use ctx_gaze::{Point, PxPerDegree, Scanpath, Stimuli};
//!
//! let to_and_fro = [400.0, 100.0, 600.0, 100.0, 300.0].map(|x| Point::new(x, 300.0));
//! let scanpaths = [Scanpath::new("s1", "kitchen", to_and_fro)];
//! let options = Options::new(PxPerDegree::new(24.0)?);
//! let analysis = analyse(&scanpaths, &Stimuli::default(), &options, &|_, _| {})?;
//! assert_eq!((analysis.all.count.returns, analysis.all.count.denominator), (1, 3));
//! # Ok::<(), ctx_gaze::Error>(())
//! ```

mod analysis;
mod chance;
mod consistency;
mod content;
mod count;
mod options;
mod pairs;
mod properties;
mod results;
mod rule;

pub use analysis::analyse;
pub use chance::{Chance, RandomWalk};
pub use consistency::Spread;
use content::TrialSimilarity;
pub use content::{PatchMap, TrialSaliency};
pub use count::{Count, TargetSplit, count, first_six};
pub use options::{Options, Unit};
pub use pairs::patch_pairs;
pub use properties::{FirstTurn, Saccade, durations, saccades};
pub use results::{
    Analysis, ByTarget, Comparison, Consistency, Contrast, Distribution, Offsets, Proportion,
    Similarity,
};
pub use rule::{ByClass, Return, Role, Rule};

//! NOOCh (Madras and Zemel, 2021): is a category in the image, when its context says otherwise?
//!
//! [`Labels`] holds which categories each image of some COCO files has, and how much of it they
//! cover. [`Lists`] are a benchmark's split and hard cases, against which [`evaluate`] scores any
//! model's [`Predictions`]. [`mine`] finds hard cases anew, and [`Examples`] are what is trained on.
//!
//! ```
//! use ctx_data::nooch::{Lists, Phase, Predictions, evaluate};
//! use ctx_data::{scenes::planted, stats::Bootstrap};
//!
//! let folder = tempfile::tempdir()?;
//! planted::generate(folder.path(), 200, 0, &|_, _| {})?;
//! let lists = Lists::open(folder.path(), &Default::default())?;
//!
//! // A model that is always wrong on the hard cases, which are all that it answers for.
//! let hard = lists.hard("fish", Phase::Test)?;
//! let missed = hard[0].positives.iter().map(|id| (id.clone(), true, -1.0));
//! let imagined = hard[0].negatives.iter().map(|id| (id.clone(), false, 1.0));
//! let predictions = Predictions::new("mine", "fish", Phase::Test, missed.chain(imagined));
//!
//! let evaluation = evaluate(&predictions, &lists, Bootstrap::default())?;
//! assert_eq!(evaluation.auc_hard(hard[0].criterion).unwrap().value, Some(0.0));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod evaluate;
mod examples;
mod labels;
mod lists;
pub mod mine;
mod pixels;
mod predictions;
mod sources;
mod split;

pub use evaluate::{Evaluation, Figure, Metric, Mistake, Subgroup, evaluate};
pub use examples::{Counts, Examples, Grouping, Targets};
pub use labels::{LabelledImage, Labels};
#[cfg(feature = "fetch")]
pub(crate) use lists::official_files;
pub use lists::{Criterion, HardList, Lists};
pub use pixels::{PixelOptions, Pixels};
pub use predictions::{PredictionOptions, Predictions};
pub use sources::Sources;
pub use split::{Coverage, Phase, Split};

/// The official tasks, each with its cues. The first makes the task's environments. The others were
/// fitted to the official lists on a few hundred images, and there may be more.
pub const TASKS: [(&str, &[&str]); 12] = [
    ("car", &["road"]),
    ("bowl", &["dining_table"]),
    ("boat", &["sea"]),
    ("fire_hydrant", &["pavement"]),
    ("airplane", &["sky-other"]),
    ("cow", &["grass"]),
    ("backpack", &["person"]),
    ("cup", &["dining_table", "person"]),
    ("surfboard", &["sea", "sky-other"]),
    ("tie", &["person"]),
    ("sports_ball", &["playingfield", "person"]),
    ("kite", &["sky-other", "grass", "clouds"]),
];

/// The cues of an official task.
pub fn official_cues(task: &str) -> Option<&'static [&'static str]> {
    let found = TASKS.iter().find(|(name, _)| *name == task_name(task));
    found.map(|&(_, cues)| cues)
}

/// A category's name as the benchmark spells it: `fire_hydrant`.
pub fn task_name(category: &str) -> String {
    ctx_io::ids::composed(category.trim()).replace(' ', "_")
}

//! Objects out of context: the six conditions of Bomatter and colleagues (2021), and accuracy in each.
//!
//! [`import`] turns the published renders into a COCO file, and [`generate`] composites the same
//! conditions from any COCO file with masks. [`Trials`] are a model's or people's answers on such a
//! file, or on Cut-and-paste or UnRel, and [`Scores`] their accuracy by condition and size.
//!
//! ```
//! use ctx_data::ocd::{Scores, TrialOptions, Trials};
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("answers.csv");
//! std::fs::write(&path, "condition,degrees,correct\nIC,1.5,1\nIC,1.2,0\ngravity,3,1\n")?;
//!
//! let trials = Trials::read(&path, None, &TrialOptions::default())?;
//! let scores = Scores::of(&trials, Default::default())?;
//! assert_eq!((&*scores.cells[0].condition, scores.cells[0].accuracy), ("normal", 0.5));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod composite;
mod condition;
mod cooccurrence;
mod generate;
mod import;
mod published;
mod scores;
mod trials;

pub use condition::{Condition, PX_PER_DEGREE, degrees};
pub use generate::{GenerateOptions, Generated, generate};
pub use import::{ImportOptions, Imported, import};
pub use scores::{Cell, ConditionScore, Likeness, Scores};
pub use trials::{Trial, TrialOptions, Trials};

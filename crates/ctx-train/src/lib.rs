//! One training loop, the run folder that it fills, and a module per task.
//!
//! The principal type is [`Task`]: data, a loss and what to measure. A [`Trainer`] runs any task
//! with any of Burn's optimisers, and keeps a [`RunFolder`] from which it resumes exactly.
//! [`crtnet`] is such a task, with its settings, testing and prediction, and so is [`gaze`].
//! [`classify`] makes a task of any classifier.
//! [`boost`] fills the same kind of folder with a detector.
//!
//! ```
//! use ctx_compute::DeviceSpec;
//! use ctx_train::{Overrides, crtnet};
//! use serde_json::json;
//!
//! let folder = tempfile::tempdir()?;
//! let mut job = crtnet::TrainJob::new(folder.path().join("run"));
//! // With no annotations, it trains on scenes that it generates.
//! job.settings = Overrides::of(&json!({ "epochs": 1, "freeze_encoders": true }))?;
//!
//! let trained = job.run(DeviceSpec::Cpu, &|_event| {})?;
//! assert_eq!(trained.conditions[2].0, "cooccurrence");
//! assert!(folder.path().join("run/model.safetensors").exists());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod boost;
pub mod classify;
mod config;
pub mod crowding;
pub mod crtnet;
mod error;
mod event;
pub mod fcl;
mod fingerprint;
pub mod gaze;
mod history;
mod interrupt;
mod job;
pub mod nooch;
mod optimizer;
mod prefetch;
mod pretrained;
mod replicas;
pub mod retina;
mod run;
mod schedule;
mod sealed;
pub mod stream;
mod task;
mod trainer;

pub use config::{Overrides, TaskSettings};
pub use error::Error;
pub use event::{Event, Observer};
pub use history::{Criterion, EpochRecord, History, Metrics};
pub use interrupt::Interrupt;
pub use job::TrainJob;
pub use optimizer::{OptimizerKind, Rule};
pub use replicas::{DEVICE_THREAD, Replicas};
pub use run::{Checkpoint, RunFolder};
pub use schedule::Schedule;
pub use task::{EpochEnd, Loss, Paused, Task};
pub use trainer::Trainer;

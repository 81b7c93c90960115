//! Grids over a command's flags, in stages, run on this machine or as Slurm job arrays.
//!
//! A [`Design`] is the user's file. The principal type, [`Sweep`], is its cells with the folder that
//! holds what each has done. Nothing here schedules: [`local`] starts processes, and [`slurm`]
//! hands scripts to `sbatch`.
//!
//! ```
//! use ctx_sweep::{Design, Outcome, State, Sweep};
//!
//! let folder = tempfile::tempdir()?;
//! let path = folder.path().join("rates.toml");
//! std::fs::write(&path, "[[stage]]\nname = 'fit'\ncommand = 'line fit'\ngrid.rate = [0.1, 0.2]")?;
//!
//! let design = Design::read(&path, &Default::default())?;
//! let sweep = Sweep::new(&design, folder.path(), folder.path(), &|_command, _flag| None)?;
//! let second = sweep.cells().nth(1).unwrap();
//! sweep.run_cell(second, |words| Outcome::Done(serde_json::json!({ "given": words })))?;
//! assert!(matches!(sweep.survey().state(second), State::Done));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod collect;
mod design;
mod error;
pub mod local;
mod plan;
pub mod slurm;
mod survey;
mod sweep;
mod words;

pub use collect::Collected;
pub use design::Design;
pub use error::Error;
pub use plan::{FlagKind, Flags};
pub use survey::{State, Survey};
pub use sweep::{CellRef, Outcome, Sweep};

//! A classifier that looks at each image several times through a foveated sensor.
//!
//! A [`TrainJob`] trains it on a folder of classes, and a [`TestJob`] measures its accuracy against
//! the number of fixations, under any policy. A [`SampleJob`] shows what sensors see of one image.

mod data;
mod eye;
mod pictures;
mod results;
mod sample;
mod settings;
mod task;
mod test;
mod train;
mod values;

pub use results::{Example, Results};
pub use sample::{SampleJob, Sampled, SensorView};
pub use settings::Settings;
pub use test::{TestJob, Tested};
pub use train::{TrainJob, Trained};
pub use values::{CmfA, FixationSize};

//! The one source of fixations, through which every model of gaze can steer every network.

mod recorded;
mod simulated;

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use ctx_data::fixations::FixationTable;
use ctx_io::image::{RgbImage, Size};
use serde::{Deserialize, Serialize};

use self::recorded::Recorded;
use self::simulated::{Model, Simulated};
use super::check_count;
use crate::open_loop::{Grid, OpenLoop};
use crate::predict::Predictor;
use crate::{Error, Point, Task, gravity};

/// The name of a kind of [`Source`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum SourceKind {
    /// The middle of the image.
    #[serde(alias = "center")]
    Centre,
    /// A fixation table.
    Table,
    /// The four-map predictor.
    Predictor,
    /// Gravitational attention.
    Gravity,
    /// [`OpenLoop::Random`].
    Random,
    /// [`OpenLoop::Ordered`].
    Ordered,
    /// [`OpenLoop::Spiral`].
    Spiral,
}

impl SourceKind {
    /// Every kind.
    pub const ALL: &[Self] = &[
        Self::Centre,
        Self::Table,
        Self::Predictor,
        Self::Gravity,
        Self::Random,
        Self::Ordered,
        Self::Spiral,
    ];

    /// Its policy, if it is one of those on a grid.
    pub fn open_loop(self) -> Option<OpenLoop> {
        self.to_string().parse().ok()
    }
}

impl fmt::Display for SourceKind {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(out)
    }
}

impl FromStr for SourceKind {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        crate::predict::named(name)
    }
}

/// An image to be looked at.
#[derive(Debug, Clone, Copy)]
pub struct Viewed<'a> {
    /// Its id. If that is `train/cat/001`, a table may also call it `cat/001` or `001`.
    pub id: &'a str,
    /// Its pixels, at the size that a table's fixations refer to.
    pub picture: &'a RgbImage,
}

/// Gives the fixations for any image. Clones share what it has worked out.
///
/// ```
/// use ctx_gaze::io::image::{RgbImage, Size};
/// use ctx_gaze::open_loop::{Grid, OpenLoop};
/// use ctx_gaze::saccades::{Source, Viewed};
///
/// let picture = &RgbImage::new(90, 60);
/// let source = Source::open_loop(OpenLoop::Spiral, Grid::new(3, 3)?, 0);
/// let points = source.fixations(Viewed { id: "kitchen", picture }, 2, 0)?;
/// assert_eq!(points[0].fixation(Size::of(picture)).y, 0.5);
/// assert_eq!(points[1].row_column(Size::of(picture)), [10.0, 15.0]);
/// # Ok::<(), ctx_gaze::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Source(Origin);

#[derive(Debug, Clone)]
enum Origin {
    Centre,
    OpenLoop(OpenLoop, Grid, u64),
    Recorded(Arc<Recorded>),
    Simulated(Arc<Simulated>),
}

impl Source {
    /// Always the middle of the image.
    pub fn centre() -> Self {
        Self(Origin::Centre)
    }

    /// The middles of the cells that an open-loop policy visits.
    pub fn open_loop(policy: OpenLoop, grid: Grid, seed: u64) -> Self {
        Self(Origin::OpenLoop(policy, grid, seed))
    }

    /// The scanpaths of a table, or of one subject in it, each without its first `skip` fixations.
    /// One that is too short starts again.
    pub fn table(table: FixationTable, subject: Option<&str>, skip: usize) -> Result<Self, Error> {
        let recorded = Recorded::new(table, subject, skip)?;
        Ok(Self(Origin::Recorded(Arc::new(recorded))))
    }

    /// Where the saccades of observers land that a predictor of free viewing simulates.
    pub fn predictor(predictor: Predictor, observers: usize, seed: u64) -> Result<Self, Error> {
        if predictor.task() != Task::FreeViewing {
            return Err(Error::Settings(
                "a model of search needs each image's target: run `ctx gaze predict` on a list \
                 that has them, and give its folder as --fixations"
                    .into(),
            ));
        }
        Self::simulated(Model::Predictor(Box::new(predictor)), observers, seed)
    }

    /// Where gravitational attention is each time that it inhibits its focus, three times a second,
    /// on the image shrunk to at most 200 pixels. Each observer has a random start.
    pub fn gravity(
        settings: gravity::Settings,
        observers: usize,
        seed: u64,
    ) -> Result<Self, Error> {
        Self::simulated(Model::Gravity(settings), observers, seed)
    }

    fn simulated(model: Model, observers: usize, seed: u64) -> Result<Self, Error> {
        let simulated = Simulated::new(model, observers, seed)?;
        Ok(Self(Origin::Simulated(Arc::new(simulated))))
    }

    /// Checks that each image, given by id and size, has fixations of its own, and gives warnings.
    pub fn check<'a>(
        &self,
        images: impl IntoIterator<Item = (&'a str, Size)>,
        count: usize,
    ) -> Result<Vec<String>, Error> {
        check_count(count)?;
        match &self.0 {
            Origin::Recorded(recorded) => recorded.check(&Vec::from_iter(images), count),
            _ => Ok(Vec::new()),
        }
    }

    /// Exactly `count` fixations, in the picture's pixels. Those of a table may lie off it.
    ///
    /// `draw` picks one of several observers, or the cells of the random policy. A model is run
    /// only the first time that it is shown a picture.
    pub fn fixations(
        &self,
        image: Viewed<'_>,
        count: usize,
        draw: u64,
    ) -> Result<Vec<Point>, Error> {
        check_count(count)?;
        let size = Size::of(image.picture);
        let drawn = |scanpaths: &[Vec<Point>]| {
            let scanpath = &scanpaths[(draw % scanpaths.len() as u64) as usize];
            scanpath.iter().copied().cycle().take(count).collect()
        };
        Ok(match &self.0 {
            Origin::Centre => vec![Point::centre(size); count],
            &Origin::OpenLoop(policy, grid, seed) => {
                let cells = policy.fixations(grid, seed, draw).take(count);
                cells.map(|cell| grid.centre(cell, size)).collect()
            }
            Origin::Recorded(recorded) => drawn(recorded.scanpaths(image.id)?),
            Origin::Simulated(simulated) => drawn(&simulated.scanpaths(image, count)?),
        })
    }
}

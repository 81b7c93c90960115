//! Labelled patches.

use ctx_io::image::{GrayImage, Size};
use rayon::prelude::*;

use crate::distortion::{Distortion, mirrored};
use crate::random::{Purpose, stream};
use crate::{Error, ImagePatch};

/// Whether a patch shows the object.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Label {
    /// It does not.
    Negative,
    /// It does.
    Positive,
}

impl Label {
    /// −1 or +1.
    pub fn sign(self) -> f64 {
        2.0 * f64::from(self as u8) - 1.0
    }

    /// The label that files write as this number: positive above 0.
    pub fn of_number(number: f64) -> Self {
        if number > 0.0 {
            Self::Positive
        } else {
            Self::Negative
        }
    }
}

/// Labelled patches of one size, and the lists that they were taken from: NMPT's `PatchDataset`.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Dataset {
    /// The size of every patch.
    pub size: Size,
    /// In their file's order.
    pub patches: Vec<(ImagePatch, Label)>,
    /// The path of the list of positive images. It is only a record, and may be empty.
    pub positive_list: String,
    /// The same for the list of their boxes.
    pub label_list: String,
    /// The same for the list of backgrounds.
    pub background_list: String,
}

impl Dataset {
    /// Fails if a patch is of another size.
    pub fn new(size: Size, patches: Vec<(ImagePatch, Label)>) -> Result<Self, Error> {
        check_sizes(size, patches.iter().map(|(patch, _)| patch.size()))?;
        let [positive_list, label_list, background_list] = Default::default();
        Ok(Self {
            size,
            patches,
            positive_list,
            label_list,
            background_list,
        })
    }
}

pub(crate) fn check_sizes(size: Size, patches: impl Iterator<Item = Size>) -> Result<(), Error> {
    match (1..).zip(patches).find(|&(_, found)| found != size) {
        Some((number, found)) => Err(Error::invalid(format!(
            "patch {number} is {found}, and not {size}"
        ))),
        None => Ok(()),
    }
}

/// The patches, then their mirror images if wanted, then `jitter` copies of all these.
///
/// Each copy is tilted by up to 12°, zoomed by up to 9%, shifted by up to 2.5% and changed in gamma.
pub fn augment(
    mut patches: Vec<GrayImage>,
    mirror: bool,
    jitter: usize,
    seed: u64,
) -> Vec<GrayImage> {
    if mirror {
        patches.extend(Vec::from_iter(patches.iter().map(mirrored)));
    }
    let copies = 0..jitter * patches.len();
    let copy = |number: usize| {
        let mut random = stream(seed, Purpose::Jitter, number as u64);
        Distortion::of_object(&mut random).apply(&patches[number % patches.len()])
    };
    let copies: Vec<_> = copies.into_par_iter().map(copy).collect();
    patches.extend(copies);
    patches
}

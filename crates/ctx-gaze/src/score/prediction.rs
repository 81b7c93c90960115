//! What a model predicted, read from a folder.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use ctx_data::fixations::{FixationTable, ReadOptions};
use ctx_io::image::{ImageList, ListOptions};
use ctx_io::table::Table;
use ctx_io::{Limits, ids};

use crate::{Error, Scanpath};

/// A model's maps, its scanpaths, or both.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Prediction {
    /// A map for each image, of any resolution.
    pub maps: Option<ImageList>,
    /// The scanpaths of any number of simulated observers.
    pub scanpaths: Vec<Scanpath>,
    /// By image, how well the model foresaw each of people's fixations from those before it.
    pub next_fixation: BTreeMap<String, NextFixation>,
    /// The images that the model was shown.
    pub shown: Option<ImageList>,
    /// What reading passed over or assumed.
    pub warnings: Vec<String>,
}

/// Scores that only the model itself can compute, since its map changes with every fixation.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct NextFixation {
    /// How many of people's fixations were predicted.
    pub saccades: usize,
    /// Their mean AUC.
    pub auc: f64,
    /// Their mean NSS.
    pub nss: f64,
}

impl Prediction {
    /// The tables of a folder that [`open`](Self::open) reads.
    pub const TABLES: [&str; 3] = ["fixations.csv", "images.csv", "next_fixation.csv"];

    /// Reads a folder with `maps/` or `fixations.csv`, a folder of maps, or a fixation table.
    ///
    /// The first may also hold `images.csv` and `next_fixation.csv`, as `gaze predict` leaves it.
    pub fn open(path: &Path, limits: &Limits) -> Result<Self, Error> {
        let mut prediction = Self::default();
        if !path.is_dir() {
            prediction.read_scanpaths(path, limits)?;
            return Ok(prediction);
        }
        let within = |name: &str| Some(path.join(name)).filter(|path| path.exists());
        let mut listing = ListOptions::default();
        listing.limits = *limits;
        let [table, list, followed] = Self::TABLES.map(within);
        if let Some(table) = &table {
            prediction.read_scanpaths(table, limits)?;
        }
        // Pictures that lie beside a table of scanpaths are more likely overlays than maps.
        if let Some(folder) = within("maps").or_else(|| table.is_none().then(|| path.to_owned())) {
            let maps = ImageList::open(folder, &listing).map_err(|cause| match table {
                Some(_) => cause.into(),
                None => Error::unusable(
                    path,
                    format!("it has no fixations.csv, and no maps: {cause}"),
                ),
            })?;
            prediction.warnings.extend_from_slice(maps.warnings());
            prediction.maps = Some(maps);
        }
        // Scores do not need the images, which may have moved since.
        match list.map(|list| ImageList::open(list, &listing)) {
            Some(Err(cause)) => prediction
                .warnings
                .push(format!("{cause}; that list is passed over")),
            shown => prediction.shown = shown.and_then(Result::ok),
        }
        let of_list = prediction.shown.iter().flat_map(ImageList::warnings);
        prediction.warnings.extend(of_list.cloned());
        if let Some(table) = followed {
            let table = Table::read(table, limits)?;
            prediction.warnings.extend_from_slice(table.warnings());
            prediction.next_fixation = next_fixations(&table)?;
        }
        Ok(prediction)
    }

    /// The images that have a map or a scanpath.
    pub fn images(&self) -> BTreeSet<&str> {
        let simulated = self.scanpaths.iter().map(|scanpath| &*scanpath.image);
        simulated
            .chain(self.maps.iter().flat_map(ImageList::ids))
            .collect()
    }

    fn read_scanpaths(&mut self, path: &Path, limits: &Limits) -> Result<(), Error> {
        let mut options = ReadOptions::default();
        options.limits = *limits;
        let table = FixationTable::read(path, &options)?;
        self.scanpaths = Scanpath::all_of(&table)?;
        self.warnings.extend_from_slice(table.warnings());
        self.warnings.extend(table.check_positions(|_| None));
        Ok(())
    }
}

fn next_fixations(table: &Table) -> Result<BTreeMap<String, NextFixation>, Error> {
    let [image, saccades, auc, nss] =
        ["imageid", "saccades", "auc", "nss"].map(|name| table.header().require(name, None));
    let (image, saccades, auc, nss) = (image?, saccades?, auc?, nss?);
    let mut by_image = BTreeMap::new();
    for row in table.rows() {
        let cells = (row.integer(saccades)?, row.number(auc)?, row.number(nss)?);
        if let (Some(saccades @ 1..), Some(auc), Some(nss)) = cells {
            let saccades = saccades as usize;
            by_image.insert(
                ids::composed(row.text(image)).into_owned(),
                NextFixation { saccades, auc, nss },
            );
        }
    }
    Ok(by_image)
}

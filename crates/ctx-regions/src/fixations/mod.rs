//! A fixation table, placed on pixels: selection, maps, and the region of each fixation.

mod maps;

use std::collections::BTreeSet;
use std::path::Path;

use ctx_data::fixations::{Column, Fixation, FixationTable, ReadOptions};
use ctx_io::ids;

pub use maps::{FixationMap, HeatMap};

use crate::Error;
use crate::images::ImageSet;
use crate::names::some_of;
use crate::regions::{Pixel, RegionSet};

/// How the numbers of a fixation table are understood.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct FixationOptions {
    /// Added to x and y. After that, the middle of the top left pixel is at 1, 1.
    pub offset: [f64; 2],
    /// Take the nearest pixel, as by default, or round coordinates up.
    pub round_coords: bool,
    /// Cut image ids to whole numbers, so that `7.0` and `007` become `7`.
    pub numericid: bool,
    /// Start times count from the image's onset. Fixations that began before it are then left out
    /// of the dependent variables, and the time to a first fixation can be had.
    pub has_times: bool,
}

impl Default for FixationOptions {
    fn default() -> Self {
        Self {
            offset: [0.0; 2],
            round_coords: true,
            numericid: false,
            has_times: false,
        }
    }
}

/// What the dependent variables need of a fixation.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Placed {
    pub id: i64,
    pub pixel: Pixel,
    pub duration: Option<f64>,
    /// Since the image's onset.
    pub start: Option<f64>,
}

/// A fixation table, with the rule that puts each row on a pixel.
#[derive(Debug, Clone)]
pub struct Fixations {
    table: FixationTable,
    options: FixationOptions,
}

impl Fixations {
    /// Reads a table. Naming its columns of start and end, which go together, sets `has_times`,
    /// and makes a duration their difference unless that column is named too.
    pub fn read(
        path: impl AsRef<Path>,
        reading: &ReadOptions,
        options: &FixationOptions,
    ) -> Result<Self, Error> {
        let named = &reading.columns;
        if named.start.is_some() != named.end.is_some() {
            return Err(Error::Options("--fixstart and --fixend go together".into()));
        }
        let mut table = FixationTable::read(&path, reading)?;
        if named.start.is_some() && named.duration.is_none() {
            for row in table.rows_mut() {
                row.duration = row.end.zip(row.start).map(|(end, start)| end - start);
            }
            let is_reversed = |row: &&Fixation| row.duration.is_some_and(|ms| ms < 0.0);
            if let Some(Fixation { fixid, imageid, .. }) = table.rows().iter().find(is_reversed) {
                let reason = format!(
                    "fixation {fixid} on image `{imageid}` ends before it starts; \
                     check --fixstart and --fixend"
                );
                return Err(Error::unusable(table.source(), reason));
            }
        }
        let options = FixationOptions {
            has_times: options.has_times || named.start.is_some(),
            ..*options
        };
        Self::new(table, &options)
    }

    /// Takes a table that is in memory, such as a model's predicted scanpaths.
    pub fn new(mut table: FixationTable, options: &FixationOptions) -> Result<Self, Error> {
        let (options, source) = (*options, table.source().to_owned());
        if !options.offset.iter().all(|shift| shift.is_finite()) {
            return Err(Error::Options("--offset must be two finite numbers".into()));
        }
        for row in table.rows_mut().iter_mut().filter(|_| options.numericid) {
            let number = row.imageid.replace(',', ".").parse::<f64>().ok();
            let Some(number) = number.filter(|number| number.is_finite()) else {
                let reason = format!(
                    "image id `{}` is no number; leave out --numericid",
                    row.imageid
                );
                return Err(Error::unusable(&source, reason));
            };
            row.imageid = (number as i64).to_string().into();
        }
        Ok(Self { table, options })
    }

    /// The rows, with their coordinates as they were given.
    pub fn table(&self) -> &FixationTable {
        &self.table
    }

    /// The file that they came from.
    pub fn source(&self) -> &Path {
        self.table.source()
    }

    /// The pixel that a row falls on, which may be outside its image.
    pub fn pixel(&self, row: &Fixation) -> Pixel {
        let whole = |coordinate: f64| {
            if self.options.round_coords {
                (coordinate.round_ties_even() - 1.0) as i64
            } else {
                (coordinate.ceil() - 1.0) as i64
            }
        };
        let [across, down] = self.options.offset;
        Pixel {
            column: whole(row.x + across),
            row: whole(row.y + down),
        }
    }

    pub(crate) fn placed(&self, row: &Fixation) -> Placed {
        Placed {
            id: row.fixid,
            pixel: self.pixel(row),
            duration: row.duration,
            start: row.start.filter(|_| self.has_times()),
        }
    }

    pub(crate) fn has_times(&self) -> bool {
        self.options.has_times
    }

    /// Keeps the rows that have any of these values in a column. Call it again to narrow further.
    ///
    /// An unknown column, which selects nothing away, and a value that no row has give a warning.
    /// It is an error if no row is left.
    pub fn select(
        &mut self,
        column: &str,
        values: &[impl AsRef<str>],
    ) -> Result<Option<String>, Error> {
        let found = match self.column(column, "--select") {
            Ok(found) => found,
            Err(unknown) => return Ok(Some(format!("{unknown}, so it is ignored"))),
        };
        let wanted = Vec::from_iter(values.iter().map(|value| ids::composed(value.as_ref())));
        let present = BTreeSet::from_iter(self.table.rows().iter().map(|row| row.text(found)));
        let absent = wanted.iter().filter(|&value| !present.contains(value));
        let absent = Vec::from_iter(absent.map(|value| &**value));
        let near = ids::near_match(absent.iter().copied(), present.iter().map(|it| &**it));
        let how = near.unwrap_or_else(|| format!("it has {}", some_of(&present)));
        let lack = format!("`{column}` is never {}; {how}", some_of(&absent));
        if absent.len() == wanted.len() {
            return Err(self.error(format!("no fixation is selected: {lack}")));
        }
        let warning = (!absent.is_empty()).then(|| self.error(lack).to_string());
        self.table.retain(|row| wanted.contains(&row.text(found)));
        Ok(warning)
    }

    /// Keeps the rows whose image is in the set.
    pub fn keep_images(&mut self, images: &ImageSet) {
        self.table.retain(|row| images.get(&row.imageid).is_some());
    }

    /// Warnings of fixations whose image is not in the set, or which mostly miss their image.
    ///
    /// It is an error if no image is in the set. Without `skip_bad` it is also one if an image is
    /// absent and a file of the set could not be read.
    pub fn check(&self, images: &ImageSet, skip_bad: bool) -> Result<Vec<String>, Error> {
        let mut absent = self.table.image_ids();
        absent.retain(|id| images.get(id).is_none());
        if let Some(fault) = images
            .first_fault()
            .filter(|_| !skip_bad && !absent.is_empty())
        {
            let (source, absent) = (self.source().display(), some_of(absent));
            let reason = format!("{source}: there is no readable image for {absent}: {fault}");
            return Err(Error::Damaged(reason));
        }
        let unknown = self.table.check_image_ids(images.ids())?;
        let mut warnings = Vec::from_iter(unknown.map(|note| format!("{note}; they are left out")));
        let size_of = |id: &str| Some(images.get(id)?.size);
        warnings.extend(match self.options.offset {
            [0.0, 0.0] => self.table.check_positions(size_of),
            [across, down] => {
                let mut moved = self.table.clone();
                for row in moved.rows_mut() {
                    (row.x, row.y) = (row.x + across, row.y + down);
                }
                let warning = moved.check_positions(size_of);
                warning.map(|warning| format!("with --offset added, {warning}"))
            }
        });
        Ok(warnings)
    }

    /// The table with two more columns, `regionid` and `regionno`, or `<prefix>_regionid` and so on.
    ///
    /// Where regions overlap, the one of the highest number is taken. A fixation that is in no
    /// region, or only in the background, gets `none` and no number.
    pub fn assign_regions(&self, regions: &RegionSet, prefix: Option<&str>) -> FixationTable {
        let cells = |row: &Fixation| {
            let layout = regions.get(&row.imageid);
            match layout.and_then(|layout| layout.region_at(self.pixel(row))) {
                Some((number, region)) => (region.label.as_str(), number.to_string()),
                None => ("none", String::new()),
            }
        };
        let (labels, numbers): (Vec<_>, Vec<_>) = self.table.rows().iter().map(cells).unzip();
        let prefix = prefix.map(|text| format!("{text}_")).unwrap_or_default();
        let mut table = self.table.clone();
        table.set_column(&format!("{prefix}regionid"), labels);
        table.set_column(&format!("{prefix}regionno"), numbers);
        table
    }

    /// The column that `flag` names.
    pub(crate) fn column(&self, name: &str, flag: &str) -> Result<Column, Error> {
        self.table.column(name).ok_or_else(|| {
            let known = self.table.column_names().join(", ");
            self.error(format!(
                "{flag} names `{name}`, which is not among its columns ({known})"
            ))
        })
    }

    pub(crate) fn error(&self, reason: impl Into<String>) -> Error {
        Error::unusable(self.source(), reason)
    }
}

//! What is known of the images that were shown: their sizes, files and targets.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};

use ctx_data::fixations::Displayed;
use ctx_io::image::{Entry, ExifPolicy, Frame, ImageList, Size};
use ctx_io::table::{Removed, Table};
use ctx_io::{Limits, Map, ids};

use crate::parallel::try_map;
use crate::stats::quantile;
use crate::{Error, Point, Scanpath, Target};

/// The share of fixations at each edge that a guess at the image's size takes for strays.
const STRAYS: f64 = 0.001;

/// Facts about images, by id. Any may be missing, and those added later replace those before.
#[derive(Debug, Clone, Default)]
pub struct Stimuli {
    sizes: BTreeMap<String, Size>,
    usual_size: Option<Size>,
    pictures: BTreeMap<String, (PathBuf, Frame)>,
    targets: BTreeMap<String, Target>,
}

/// One image, with the scanpaths that were made on it.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Viewing<'a> {
    /// The image's id.
    pub image: &'a str,
    /// Its size, known or assumed.
    pub size: Size,
    /// The scanpaths.
    pub scanpaths: Vec<&'a Scanpath>,
    /// Their positions among all the scanpaths.
    pub(crate) trials: Vec<usize>,
}

impl Viewing<'_> {
    /// The fixations of all its scanpaths.
    pub fn points(&self) -> impl Iterator<Item = Point> {
        (self.scanpaths.iter()).flat_map(|scanpath| scanpath.points.iter().copied())
    }
}

impl Stimuli {
    /// Adds the files of a list with their sizes, and the targets in its columns
    /// `box_x,box_y,box_w,box_h` or `cx,cy`. Columns `width` and `height` overrule a file's size.
    /// Gives a warning if it is in doubt which way up some were shown.
    pub fn add_images(
        &mut self,
        list: &ImageList,
        exif: ExifPolicy,
        limits: &Limits,
    ) -> Result<Option<String>, Error> {
        let mut doubtful = Vec::new();
        for entry in list.entries() {
            let displayed = Displayed::of(entry, exif, limits)?;
            doubtful.extend(displayed.is_doubtful.then_some(entry.id.as_str()));
            self.sizes.insert(entry.id.clone(), displayed.size);
            self.pictures
                .insert(entry.id.clone(), (entry.path.clone(), displayed.frame));
            let fault = |column: &str, reason: &str| entry.error(column, reason);
            let target = Target::of_row(|column| entry.number(column), fault)?;
            self.targets
                .extend(target.map(|target| (entry.id.clone(), target)));
        }
        Ok(Displayed::doubt(doubtful))
    }

    /// Adds the targets of a table with `imageid` and the columns that a list may have.
    /// Gives the warnings of reading it.
    pub fn add_targets(&mut self, path: &Path, limits: &Limits) -> Result<Vec<String>, Error> {
        let table = Table::read(path, limits)?;
        let header = table.header();
        let id = header.require("imageid", None)?;
        let (mut targets, mut removed) = (BTreeMap::new(), Removed::default());
        for row in table.rows() {
            if row.value(id).is_none() {
                removed.missing("imageid", row.line());
                continue;
            }
            let cell = |name: &str| {
                header
                    .find(name)
                    .map_or(Ok(None), |column| row.number(column))
            };
            let fault =
                |name: &str, reason: &str| row.error(header.find(name).unwrap_or(id), reason);
            if let Some(target) = Target::of_row(cell, fault)?
                && targets
                    .insert(ids::composed(row.text(id)).into_owned(), target)
                    .is_some_and(|other| other != target)
            {
                return Err(row.error(id, "this image has another target above").into());
            }
        }
        if targets.is_empty() {
            let reason = "no row has an imageid and a target, in box_x, box_y, box_w and box_h or in cx and cy";
            return Err(Error::unusable(path, reason));
        }
        self.targets.extend(targets);
        let warnings = table
            .warnings()
            .iter()
            .cloned()
            .chain(removed.warning(path));
        Ok(warnings.collect())
    }

    /// Gives every image this size, as when all were scaled to fill one display.
    pub fn set_size(&mut self, size: Size) {
        self.sizes.clear();
        self.usual_size = Some(size);
    }

    /// Takes the images that have no size yet to be as large as their maps.
    /// It is an error if more than a third of the fixations then miss them.
    pub fn add_sizes_of_maps(
        &mut self,
        maps: &ImageList,
        scanpaths: &[Scanpath],
        limits: &Limits,
    ) -> Result<(), Error> {
        let lacking = Vec::from_iter(
            maps.entries()
                .iter()
                .filter(|entry| self.size(&entry.id).is_none()),
        );
        let read = |entry: &&Entry| {
            Ok((
                entry.id.clone(),
                Map::read(&entry.path, None, limits)?.size(),
            ))
        };
        let sizes = BTreeMap::from_iter(try_map(&lacking, &|_, _| {}, read)?);
        let (mut fixations, mut misses, mut example) = (0, 0, None);
        for scanpath in scanpaths {
            if let Some(&size) = sizes.get(&scanpath.image) {
                fixations += scanpath.points.len();
                misses += scanpath
                    .points
                    .iter()
                    .filter(|point| !point.is_inside(size))
                    .count();
                example = Some(size);
            }
        }
        if let Some(size) = example.filter(|_| 3 * misses > fixations) {
            return Err(Error::Input(format!(
                "{misses} of {fixations} fixations lie outside their maps, which have sizes such as \
                 {size}; if the images were larger, give their size with --size or --images"
            )));
        }
        self.sizes.extend(sizes);
        Ok(())
    }

    /// An image's size, if it is known.
    pub fn size(&self, image: &str) -> Option<Size> {
        self.sizes.get(image).copied().or(self.usual_size)
    }

    /// An image's file and the frame to read it in, if it is known.
    pub fn picture(&self, image: &str) -> Option<(&Path, Frame)> {
        let (path, frame) = self.pictures.get(image)?;
        Some((path, *frame))
    }

    /// An image's target, if it has one.
    pub fn target(&self, image: &str) -> Option<Target> {
        self.targets.get(image).copied()
    }

    /// The images that have a target.
    pub fn images_with_targets(&self) -> impl Iterator<Item = &str> {
        self.targets.keys().map(String::as_str)
    }

    /// The scanpaths by image, in the order of their first appearance.
    ///
    /// An image of unknown size gets the commonest known one, or else one that fits the fixations.
    pub fn viewings<'a>(&self, scanpaths: &'a [Scanpath]) -> Vec<Viewing<'a>> {
        let assumed = commonest(self.sizes.values().copied()).or(self.usual_size);
        let assumed = assumed.unwrap_or_else(|| extent(scanpaths));
        let (mut viewings, mut places) = (Vec::new(), HashMap::new());
        for (trial, scanpath) in scanpaths.iter().enumerate() {
            let place = *places.entry(&scanpath.image).or_insert(viewings.len());
            if place == viewings.len() {
                viewings.push(Viewing {
                    image: &scanpath.image,
                    size: self.size(&scanpath.image).unwrap_or(assumed),
                    scanpaths: Vec::new(),
                    trials: Vec::new(),
                });
            }
            viewings[place].scanpaths.push(scanpath);
            viewings[place].trials.push(trial);
        }
        viewings
    }

    /// A warning if some of these sizes are assumed, saying what `depends` on them.
    pub(crate) fn assumption(&self, viewings: &[Viewing], depends: &str) -> Option<String> {
        let mut assumed = viewings
            .iter()
            .filter(|viewing| self.size(viewing.image).is_none());
        let size = assumed.next()?.size;
        let source = if self.sizes.is_empty() {
            "the fixations"
        } else {
            "the other images"
        };
        Some(format!(
            "the size of {} images is not known, and is taken from {source} to be {size}; \
             {depends} on it, so give it with --size or --images",
            1 + assumed.count()
        ))
    }
}

pub(crate) fn commonest(sizes: impl Iterator<Item = Size>) -> Option<Size> {
    let mut sides = Vec::from_iter(sizes.map(|size| (size.width, size.height)));
    sides.sort_unstable();
    let (width, height) = sides
        .chunk_by(|a, b| a == b)
        .max_by_key(|same| same.len())?[0];
    Some(Size::new(width, height))
}

/// The size that leaves as much room beyond the fixations as there is before them.
fn extent(scanpaths: &[Scanpath]) -> Size {
    let side = |along: fn(&Point) -> f64| {
        let points = scanpaths.iter().flat_map(|scanpath| &scanpath.points);
        let mut places = Vec::from_iter(points.map(along));
        if places.is_empty() {
            return 1;
        }
        places.sort_unstable_by(f64::total_cmp);
        let room = quantile(&places, STRAYS).max(0.0);
        (quantile(&places, 1.0 - STRAYS) + room).ceil().max(1.0) as u32
    };
    Size::new(side(|point| point.x), side(|point| point.y))
}

//! Sets of images or maps, by id.

mod raster;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use ctx_io::image::{self, Entry, ExifPolicy, Frame, ImageList, ListOptions, Size};
use ctx_io::table::{free_text, write_csv};
use ctx_io::{Limits, Map, array, ids};
use rayon::prelude::*;

pub use raster::{Raster, Scaling};

use crate::Error;
use crate::names::some_of;

/// How to open an [`ImageSet`].
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct ImageOptions {
    /// Keeps only the rows of a list that have this in their `split` column.
    pub split: Option<String>,
    /// Ids for the first files, in order, where a list does not give any.
    pub imageids: Vec<String>,
    /// The size that every image must have. Without it they may differ.
    pub size: Option<Size>,
    /// The variable to take from `.mat` and `.npz` files, in place of the first.
    pub variable: Option<String>,
    /// How stored values are scaled.
    pub scaling: Scaling,
    /// As the maps of a feature, they are stretched bicubically over images of another size.
    pub stretch: bool,
    /// Whether orientation tags are applied.
    pub exif: ExifPolicy,
    /// Bounds each file.
    pub limits: Limits,
}

/// What is known of an image without its pixels.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct ImageInfo {
    /// What fixation tables call it.
    pub id: String,
    /// Its file.
    pub path: PathBuf,
    /// Width and height.
    pub size: Size,
    is_array: bool,
}

/// Pictures, or maps in `.npy`, `.npz` and `.mat` files. Pixels are read when they are asked for.
#[derive(Debug, Clone)]
pub struct ImageSet {
    source: PathBuf,
    images: Vec<ImageInfo>,
    by_id: HashMap<String, usize>,
    options: ImageOptions,
    /// Why each file that was left out could not be read.
    unreadable: Vec<String>,
    warnings: Vec<String>,
}

impl ImageSet {
    /// Opens a folder, one file, or a list as [`ImageList::open`] reads it.
    ///
    /// A file that is missing, or whose header cannot be read, is left out with a warning.
    pub fn open(source: impl AsRef<Path>, options: &ImageOptions) -> Result<Self, Error> {
        Self::open_all(&[source.as_ref()], options)
    }

    /// As [`open`](Self::open), for several sources in turn.
    pub fn open_all(sources: &[impl AsRef<Path>], options: &ImageOptions) -> Result<Self, Error> {
        if let Scaling::Range(low, high) = options.scaling
            && !(high - low).is_normal()
        {
            let reason = format!("the range from {low} to {high} cannot be scaled from 0 to 1");
            return Err(Error::Options(reason));
        }
        let (list, missing) = list(sources, options)?;
        let mut set = Self {
            source: sources
                .first()
                .map(|s| s.as_ref().into())
                .unwrap_or_default(),
            images: Vec::new(),
            by_id: HashMap::new(),
            options: options.clone(),
            unreadable: Vec::from_iter(missing),
            warnings: list.warnings().to_vec(),
        };
        let entries = list.entries().par_iter().enumerate();
        let probed: Vec<_> = entries.map(|(i, entry)| probe(i, entry, options)).collect();
        for outcome in probed {
            match outcome {
                Ok(image) => set.add(image)?,
                Err(error @ ctx_io::Error::Limit { .. }) => return Err(error.into()),
                Err(error) => {
                    set.warnings.push(format!("{error}; it is left out"));
                    set.unreadable.push(error.to_string());
                }
            }
        }
        if set.images.is_empty() {
            let why = set
                .unreadable
                .first()
                .map_or("none is named", String::as_str);
            return Err(Error::unusable(
                &set.source,
                format!("no image can be read: {why}"),
            ));
        }
        set.warnings.extend(set.size_warning());
        Ok(set)
    }

    fn add(&mut self, image: ImageInfo) -> Result<(), Error> {
        if let Some(size) = self.options.size.filter(|&size| size != image.size) {
            let reason = format!("it is {} pixels, but --size is {size}", image.size);
            return Err(Error::unusable(&image.path, reason));
        }
        if let Some(earlier) = self.get(&image.id) {
            let reason = format!(
                "{} and {} both have the id `{}`; give each its own in a list with `imageid` and \
                 `filename` columns",
                earlier.path.display(),
                image.path.display(),
                image.id
            );
            return Err(Error::unusable(&self.source, reason));
        }
        self.by_id.insert(image.id.clone(), self.images.len());
        self.images.push(image);
        Ok(())
    }

    fn size_warning(&self) -> Option<String> {
        let first = &self.images[0];
        let other = self.images.iter().find(|other| other.size != first.size)?;
        Some(format!(
            "{}: sizes differ (`{}` is {} pixels and `{}` is {}), and each image is measured at its own",
            self.source.display(),
            first.id,
            first.size,
            other.id,
            other.size
        ))
    }

    /// The folder or the list that it was opened from.
    pub fn source(&self) -> &Path {
        &self.source
    }

    /// At least one, in the source's order.
    pub fn images(&self) -> &[ImageInfo] {
        &self.images
    }

    /// What was passed over or assumed.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The image that has exactly this id.
    pub fn get(&self, id: &str) -> Option<&ImageInfo> {
        self.by_id.get(id).map(|&index| &self.images[index])
    }

    /// As [`get`](Self::get), with an error that tells how the id nearly matches.
    pub fn require(&self, id: &str) -> Result<&ImageInfo, Error> {
        self.get(id).ok_or_else(|| {
            let hint = ids::near_match([id], self.ids())
                .unwrap_or_else(|| format!("there are {}", some_of(self.ids())));
            Error::unusable(
                &self.source,
                format!("nothing here has the id `{id}`; {hint}"),
            )
        })
    }

    /// The map that goes with an image of another set: that of its id, or else of its file's name.
    pub(crate) fn companion_of(&self, image: &ImageInfo) -> Option<&ImageInfo> {
        let names = [image.path.file_stem(), image.path.file_name()];
        let names = names.into_iter().flatten().filter_map(|name| name.to_str());
        let mut ids = [image.id.as_str()].into_iter().chain(names);
        ids.find_map(|id| self.get(id))
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = &str> {
        self.images.iter().map(|image| image.id.as_str())
    }

    pub(crate) fn stretches(&self) -> bool {
        self.options.stretch
    }

    pub(crate) fn unreadable(&self) -> &[String] {
        &self.unreadable
    }

    /// Reads an image's pixels.
    pub fn read(&self, id: &str) -> Result<Raster, Error> {
        let (image, options) = (self.require(id)?, &self.options);
        let raster = if image.is_array {
            Raster::from_array(read_array(&image.path, options)?, options.scaling)
        } else {
            let (size, samples) =
                image::read_samples(&image.path, frame(options), &options.limits)?;
            Raster::from_picture(size, samples, options.scaling)
        };
        if raster.size() != image.size {
            return Err(Error::unusable(
                &image.path,
                "it changed while it was in use",
            ));
        }
        Ok(raster)
    }

    /// Writes a row per image: `imageid`, `filename`, `width`, `height`, `channels`, `type`
    /// (the file's extension) and `mat_var`.
    pub fn write_info(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let row = |image: &ImageInfo| {
            let extension = image.path.extension().unwrap_or_default();
            let variable = self.options.variable.as_ref().filter(|_| image.is_array);
            let cells = [
                image.id.clone(),
                image.path.display().to_string(),
                image.size.width.to_string(),
                image.size.height.to_string(),
                self.read(&image.id)?.channel_count().to_string(),
                extension.to_string_lossy().to_lowercase(),
                variable.cloned().unwrap_or_default(),
            ];
            Ok(cells.map(|cell| free_text(&cell).into_owned()))
        };
        let rows: Vec<_> = (self.images.par_iter().map(row)).collect::<Result<_, Error>>()?;
        let header = "imageid,filename,width,height,channels,type,mat_var".split(',');
        Ok(write_csv(path, header, rows)?)
    }
}

/// The files that exist, and the complaint about the first that does not.
fn list(
    sources: &[impl AsRef<Path>],
    options: &ImageOptions,
) -> Result<(ImageList, Option<String>), Error> {
    let mut listing = ListOptions::default();
    listing.split.clone_from(&options.split);
    listing.limits = options.limits;
    // They may yet be given others.
    listing.allow_repeated_ids = true;
    match ImageList::open_all(sources, &listing) {
        Ok(list) => Ok((list, None)),
        // With a file left out, ids that go by position would land on the wrong images.
        Err(error) if !options.imageids.is_empty() => Err(error.into()),
        Err(error) => {
            listing.skip_missing = true;
            match ImageList::open_all(sources, &listing) {
                Ok(rest) => Ok((rest, Some(error.to_string()))),
                Err(_) => Err(error.into()),
            }
        }
    }
}

fn probe(index: usize, entry: &Entry, options: &ImageOptions) -> Result<ImageInfo, ctx_io::Error> {
    let is_array = array::is_array(&entry.path);
    let size = if is_array {
        read_array(&entry.path, options)?.size()
    } else {
        image::probe(&entry.path, &options.limits)?.size(frame(options))
    };
    let given = (options.imageids.get(index)).filter(|_| entry.value("imageid").is_none());
    Ok(ImageInfo {
        id: given.unwrap_or(&entry.id).clone(),
        path: entry.path.clone(),
        size,
        is_array,
    })
}

fn read_array(path: &Path, options: &ImageOptions) -> Result<Map, ctx_io::Error> {
    Map::read(path, options.variable.as_deref(), &options.limits)
}

fn frame(options: &ImageOptions) -> Frame {
    options.exif.unannotated_frame()
}

//! Sets of images or maps, by id.

mod info;
mod raster;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use ctx_io::image::{ExifPolicy, ImageList, ListOptions, Size};
use ctx_io::table::{free_text, write_csv};
use ctx_io::{Limits, Map, ids};
use rayon::prelude::*;

pub use info::ImageInfo;
pub use raster::{Raster, Scaling};

use crate::Error;
use crate::names::some_of;
use crate::regions::RegionSource;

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
    /// Decodes each picture at once, so that damage beyond its header shows before any work.
    pub decode: bool,
    /// Bounds each file.
    pub limits: Limits,
}

/// Pictures, or maps in `.npy`, `.npz` and `.mat` files. Pixels are read when they are asked for.
#[derive(Debug, Clone)]
pub struct ImageSet {
    source: PathBuf,
    images: Vec<ImageInfo>,
    by_id: HashMap<String, usize>,
    options: ImageOptions,
    /// Why each file that was left out could not be read, with its id unless it is missing.
    unreadable: Vec<(Option<String>, String)>,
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
            unreadable: Vec::from_iter(missing.map(|fault| (None, fault))),
            warnings: list.warnings().to_vec(),
        };
        let entries = list.entries().par_iter().enumerate();
        let probed: Vec<_> = entries
            .map(|(i, entry)| ImageInfo::probe(i, entry, options))
            .collect();
        for (entry, outcome) in list.entries().iter().zip(probed) {
            match outcome {
                Ok(image) => set.add(image)?,
                Err(error @ ctx_io::Error::Limit { .. }) => return Err(error.into()),
                Err(error) => {
                    set.warnings.push(format!("{error}; it is left out"));
                    set.unreadable
                        .push((Some(entry.id.clone()), error.to_string()));
                }
            }
        }
        if set.images.is_empty() {
            let why = set.first_fault().unwrap_or("none is named");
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

    /// Refuses the set if a file had to be left out of it.
    pub fn check_complete(&self) -> Result<(), Error> {
        (self.first_fault()).map_or(Ok(()), |fault| Err(Error::Damaged(fault.into())))
    }

    /// Turns each photograph that has an orientation tag into the frame that its regions were
    /// drawn in, and gives the doubts about that. Call it before making a set of those regions.
    pub fn orient(&mut self, source: &dyn RegionSource) -> Result<Vec<String>, Error> {
        let mut doubts = Vec::new();
        for image in self.images.iter_mut().filter(|image| image.is_tagged()) {
            doubts.extend(image.orient(source.canvas(image))?);
        }
        Ok(doubts)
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
            let mut faults = self.unreadable.iter();
            if let Some((_, fault)) = faults.find(|(own, _)| own.as_deref() == Some(id)) {
                let (path, reason) = (self.source.clone(), fault.clone());
                return ctx_io::Error::Content { path, reason }.into();
            }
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
        let [name, stem] = image.file_names();
        [&image.id, &stem, &name]
            .into_iter()
            .find_map(|id| self.get(id))
    }

    pub(crate) fn ids(&self) -> impl Iterator<Item = &str> {
        self.images.iter().map(|image| image.id.as_str())
    }

    pub(crate) fn stretches(&self) -> bool {
        self.options.stretch
    }

    pub(crate) fn first_fault(&self) -> Option<&str> {
        self.unreadable.first().map(|(_, fault)| fault.as_str())
    }

    /// A warning if these are meant as maps, and the first is a picture in colour.
    pub fn colour_warning(&self) -> Option<String> {
        let (first, limits) = (&self.images[0], &self.options.limits);
        let is_colour = !first.is_array() && self.read(&first.id).ok()?.channel_count() > 1;
        let refusal = is_colour
            .then(|| Map::read(&first.path, None, limits))?
            .err()?;
        Some(format!("{refusal}. As it is, its channels are pooled"))
    }

    /// Reads an image's pixels.
    pub fn read(&self, id: &str) -> Result<Raster, Error> {
        let image = self.require(id)?;
        let raster = image.read(&self.options)?;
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
            let variable = self.options.variable.as_ref().filter(|_| image.is_array());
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

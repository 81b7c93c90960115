//! Finding annotations and images in the folders that COCO is kept in.

use std::path::{Path, PathBuf};

use ctx_io::paths::{self, Located};

use crate::Error;

/// Where a data set's files are.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sources {
    /// COCO files of things, and of stuff.
    pub annotations: Vec<PathBuf>,
    /// COCO files of captions.
    pub captions: Vec<PathBuf>,
    /// The folders that an image is looked for in, in turn.
    pub imagedirs: Vec<PathBuf>,
}

impl Sources {
    /// The files that are named, or else those in `datadir`. Images are in `imagedir`, or else in
    /// `datadir`, or else beside the first file that is named.
    pub fn choose(
        datadir: &Path,
        annotations: &[PathBuf],
        imagedir: Option<&Path>,
    ) -> Result<Self, Error> {
        let mut sources = match annotations.first() {
            None => Self::in_folder(datadir)?,
            Some(_) if datadir.is_dir() => Self::of_images(datadir),
            Some(first) => Self::of_images(&first.with_file_name(".")),
        };
        if !annotations.is_empty() {
            sources.annotations = annotations.to_vec();
        }
        if let Some(folder) = imagedir {
            sources.imagedirs = Self::of_images(folder).imagedirs;
            if sources.imagedirs.is_empty() {
                return Err(Error::unusable(folder, "there is no such folder of images"));
            }
        }
        Ok(sources)
    }

    /// Looks in `annotations-json`, as the reference does, or in `annotations`, as COCO unpacks.
    pub fn in_folder(datadir: &Path) -> Result<Self, Error> {
        let found = |kind: &str| {
            let of_part = |part: &str| {
                let names = ["annotations-json", "annotations", ""].map(|folder| {
                    ["2017.json", ".json", "2017.json.gz", ".json.gz"]
                        .map(|end| datadir.join(folder).join(format!("{kind}_{part}{end}")))
                });
                names.into_iter().flatten().find(|path| path.is_file())
            };
            Vec::from_iter(["train", "val"].into_iter().filter_map(of_part))
        };
        let instances = found("instances");
        if instances.is_empty() {
            let reason = "there is no instances_train2017.json or instances_val2017.json in its \
                annotations-json or annotations folder. Name the data with --datadir or \
                --annotations; `ctx data fetch coco coco-stuff nooch` downloads it, and \
                `ctx nooch generate` makes a small set";
            return Err(Error::unusable(datadir, reason));
        }
        let mut sources = Self::of_images(datadir);
        sources.annotations = [instances, found("stuff")].concat();
        sources.captions = found("captions");
        Ok(sources)
    }

    /// Only images: those in a folder, or in its `images`, `train2017` and `val2017`.
    pub fn of_images(folder: &Path) -> Self {
        let inner = [folder.join("images"), folder.to_owned()]
            .map(|base| [base.join("train2017"), base.join("val2017"), base]);
        Self {
            imagedirs: Vec::from_iter(inner.into_iter().flatten().filter(|it| it.is_dir())),
            ..Self::default()
        }
    }

    /// The image of this name, from the first folder that has it.
    pub fn locate(&self, file_name: &str) -> Result<Located, ctx_io::Error> {
        let mut tries = (self.imagedirs.iter()).map(|folder| paths::locate(folder, file_name));
        let first = tries.next();
        let first = first.unwrap_or_else(|| paths::locate(Path::new(""), file_name));
        first.or_else(|missing| tries.find_map(Result::ok).ok_or(missing))
    }
}

//! Sets of small grey pictures with labels, in IDX files: MNIST, Fashion-MNIST, EMNIST and the like.

use std::path::{Path, PathBuf};

use ctx_io::image::Size;
use ctx_io::{Limits, array};

use crate::Error;

/// One of the two parts in which a set is published.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Part {
    /// The files with `train` in their names.
    Train,
    /// Those with `t10k` or `test`.
    Test,
}

impl Part {
    fn words(self) -> &'static [&'static str] {
        match self {
            Self::Train => &["train"],
            Self::Test => &["t10k", "test"],
        }
    }

    /// Whether `folder` has this part's images.
    pub fn is_in(self, folder: &Path) -> bool {
        self.files(folder, "images")
            .is_ok_and(|files| !files.is_empty())
    }

    /// The files of `content`. One that is there both packed and unpacked counts once.
    fn files(self, folder: &Path, content: &str) -> Result<Vec<PathBuf>, Error> {
        let unreadable =
            |cause| Error::unusable(folder, format!("cannot list the folder: {cause}"));
        let mut files = Vec::new();
        for entry in std::fs::read_dir(folder).map_err(unreadable)? {
            let entry = entry.map_err(unreadable)?;
            let name = entry.file_name().to_string_lossy().to_lowercase();
            let words = Vec::from_iter(name.split(['-', '_', '.']));
            let is_of_part = self.words().iter().any(|word| words.contains(word));
            let is_wanted = is_of_part && words.contains(&content) && !name.starts_with('.');
            if is_wanted && array::is_array(entry.path()) {
                files.push((
                    words.concat().trim_end_matches("gz").to_owned(),
                    entry.path(),
                ));
            }
        }
        files.sort();
        files.dedup_by(|later, earlier| later.0 == earlier.0);
        Ok(files.into_iter().map(|(_, path)| path).collect())
    }

    fn file(self, folder: &Path, content: &str, axes: u8) -> Result<PathBuf, Error> {
        let reason = match &self.files(folder, content)?[..] {
            [only] => return Ok(only.clone()),
            [] => format!(
                "there is no IDX file with a name like {}-{content}-idx{axes}-ubyte, gzipped or not",
                self.words()[0]
            ),
            [first, second, ..] => format!(
                "{} and {} are of different sets; give each set a folder of its own",
                first.display(),
                second.display()
            ),
        };
        Err(Error::unusable(folder, reason))
    }
}

/// Grey pictures of one size, each with a label.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Glyphs {
    size: Size,
    pixels: Vec<u8>,
    labels: Vec<u8>,
}

impl Glyphs {
    /// Reads one part of the set in `folder`, whose files have their published names. EMNIST's
    /// pictures, which are stored transposed, are known by that name and turned upright.
    pub fn open(folder: &Path, part: Part, limits: &Limits) -> Result<Self, Error> {
        let images = part.file(folder, "images", 3)?;
        let glyphs = Self::read(&images, &part.file(folder, "labels", 1)?, limits)?;
        let name = images.file_name().unwrap_or_default().to_string_lossy();
        Ok(if name.to_lowercase().starts_with("emnist") {
            glyphs.transposed()
        } else {
            glyphs
        })
    }

    /// Reads a file of pictures, `[count, height, width]` bytes, and a file of their labels.
    fn read(images: &Path, labels: &Path, limits: &Limits) -> Result<Self, Error> {
        let stack = array::read(images, None, limits)?;
        let (&[count, height, width], Some(pixels @ [_, ..])) = (stack.shape(), stack.bytes())
        else {
            let shape = stack.shape();
            let reason = format!("this is not a stack of 8-bit pictures: its shape is {shape:?}");
            return Err(Error::unusable(images, reason));
        };
        let list = array::read(labels, None, limits)?;
        let Some(list) = list.bytes().filter(|_| list.shape() == [count]) else {
            let (images, shape) = (images.display(), list.shape());
            let reason = format!(
                "the {count} pictures of {images} need a byte each as labels, but the shape here \
                 is {shape:?}"
            );
            return Err(Error::unusable(labels, reason));
        };
        let size = Size::new(width as u32, height as u32);
        limits.check_pixels(size).map_err(|it| it.in_file(images))?;
        Ok(Self {
            size,
            pixels: pixels.to_vec(),
            labels: list.to_vec(),
        })
    }

    /// The size of every picture.
    pub fn size(&self) -> Size {
        self.size
    }

    /// A label for each picture. There is at least one.
    pub fn labels(&self) -> &[u8] {
        &self.labels
    }

    /// The pixels of one picture, row by row.
    ///
    /// # Panics
    /// If there is no such picture.
    pub fn pixels(&self, index: usize) -> &[u8] {
        let length = self.size.pixels() as usize;
        &self.pixels[index * length..][..length]
    }

    /// The same pictures with rows and columns exchanged.
    fn transposed(self) -> Self {
        let (width, height) = (self.size.width as usize, self.size.height as usize);
        let pictures = self.pixels.chunks_exact(width * height);
        let pixels = pictures.flat_map(|picture| {
            (0..width * height).map(move |at| picture[at % height * width + at / height])
        });
        Self {
            size: Size::new(self.size.height, self.size.width),
            pixels: pixels.collect(),
            labels: self.labels,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn open(files: &[(&str, &[u32], &[u8])]) -> Result<Glyphs, String> {
        let folder = tempfile::tempdir().unwrap();
        for (name, shape, values) in files {
            array::write_idx(folder.path().join(name), shape, values).unwrap();
        }
        Glyphs::open(folder.path(), Part::Test, &Limits::default()).map_err(|e| e.to_string())
    }

    const PIXELS: &[u8] = &[1, 2, 3, 4, 5, 6];

    #[test]
    fn a_set_is_found_by_its_names_and_emnist_is_turned_upright() {
        let mnist = open(&[
            ("t10k-images.idx3-ubyte", &[1, 2, 3], PIXELS),
            ("t10k-images-idx3-ubyte.gz", &[1, 2, 3], PIXELS),
            ("t10k-labels-idx1-ubyte", &[1], &[7]),
            ("train-labels-idx1-ubyte", &[1], &[8]),
        ]);
        let mnist = mnist.unwrap();
        assert_eq!((mnist.pixels(0), mnist.labels()), (PIXELS, &[7][..]));
        let emnist = open(&[
            ("emnist-balanced-test-images-idx3-ubyte", &[1, 2, 3], PIXELS),
            ("emnist-balanced-test-labels-idx1-ubyte", &[1], &[7]),
        ]);
        let emnist = emnist.unwrap();
        assert_eq!(emnist.size(), Size::new(2, 3));
        assert_eq!(emnist.pixels(0), [1, 4, 2, 5, 3, 6]);
    }

    #[test]
    fn faults_are_named() {
        let images = ("t10k-images", &[1, 2, 3][..], PIXELS);
        let labels = ("t10k-labels", &[1][..], &[7][..]);
        for (files, cause) in [
            (vec![images], "t10k-labels-idx1-ubyte"),
            (vec![images, ("t10k-labels", &[2], &[7, 8])], "[2]"),
            (vec![("t10k-images", &[2, 2, 3], PIXELS), labels], "cut off"),
            (vec![("t10k-images", &[1, 0, 3], &[]), labels], "[1, 0, 3]"),
            (vec![images, ("a-test-images", &[1], &[0])], "different"),
        ] {
            let message = open(&files).unwrap_err();
            assert!(message.contains(cause), "{message}");
        }
    }
}

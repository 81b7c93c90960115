//! The table `image,x,y,w,h,score`.

use std::path::{Component, Path, PathBuf};

use ctx_io::table::{self, Header, Removed, Table, free_text};
use ctx_io::{Limits, ids};

use super::Bounds;
use crate::{Detection, Error};

const HEADER: [&str; 6] = ["image", "x", "y", "w", "h", "score"];

/// What other programs call a column.
const ALIASES: &[(&str, &[&str])] = &[
    (
        "image",
        &[
            "filename",
            "file_name",
            "file",
            "path",
            "imageid",
            "image_id",
        ],
    ),
    ("w", &["width"]),
    ("h", &["height"]),
    ("score", &["neighbors", "confidence"]),
];

/// Scored boxes in named images.
#[derive(Debug, Clone)]
pub struct DetectionTable {
    pub(super) path: PathBuf,
    rows: Vec<Row>,
    warnings: Vec<String>,
}

#[derive(Debug, Clone)]
pub(super) struct Row {
    pub image: String,
    pub bounds: Bounds,
    pub score: f64,
}

impl Default for DetectionTable {
    fn default() -> Self {
        Self {
            path: "detections".into(),
            rows: Vec::new(),
            warnings: Vec::new(),
        }
    }
}

impl DetectionTable {
    /// Reads a table as people save it. Rows that lack a value are counted in a warning.
    pub fn read(path: impl AsRef<Path>, limits: &Limits) -> Result<Self, Error> {
        let table = Table::read(&path, limits)?;
        let mut rows = Vec::new();
        let names = ["x", "y", "w", "h", "score"];
        let warnings = read_rows(&table, names, |image, [x, y, width, height, score]| {
            let bounds = checked(Bounds::new(x, y, width, height))?;
            let image = ids::composed(image).into_owned();
            rows.push(Row {
                image,
                bounds,
                score,
            });
            Ok(())
        })?;
        Ok(Self {
            path: path.as_ref().to_owned(),
            rows,
            warnings,
        })
    }

    /// Adds one box.
    pub fn push(&mut self, image: &str, bounds: Bounds, score: f64) {
        self.rows.push(Row {
            image: ids::composed(image).into_owned(),
            bounds,
            score,
        });
    }

    /// Adds what a detector found in an image.
    pub fn add(&mut self, image: &str, detections: &[Detection]) {
        for detection in detections {
            self.push(image, detection.window.into(), detection.score);
        }
    }

    /// The number of detections.
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// What was assumed or left out in reading.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Writes a CSV file, with scores that read back exactly.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let cells = |row: &Row| {
            let numbers = row.xywh().into_iter().chain([row.score]);
            let image = free_text(&row.image).into_owned();
            [image].into_iter().chain(numbers.map(|it| it.to_string()))
        };
        Ok(table::write_csv(path, HEADER, self.rows.iter().map(cells))?)
    }

    /// By descending score; equal scores by image, x, y, width and height.
    pub(super) fn ranked(&self) -> Vec<&Row> {
        // Adding zero turns -0 into 0, which the total order would tell apart.
        let compare = |a: f64, b: f64| (a + 0.0).total_cmp(&(b + 0.0));
        let mut ranked = Vec::from_iter(&self.rows);
        ranked.sort_by(|a, b| {
            let order = compare(b.score, a.score).then_with(|| a.image.cmp(&b.image));
            let places = a.xywh().into_iter().zip(b.xywh());
            places.fold(order, |order, (a, b)| order.then(compare(a, b)))
        });
        ranked
    }
}

impl Row {
    fn xywh(&self) -> [f64; 4] {
        let bounds = self.bounds;
        [bounds.x, bounds.y, bounds.width, bounds.height]
    }
}

/// The deepest folder that holds all these files, and each one's path from there, with slashes.
///
/// The files of one folder thus go by their own names.
pub fn image_names(files: &[&Path]) -> (PathBuf, Vec<String>) {
    // Only folders are resolved, so that a link keeps its own name.
    let resolved = |file: &&Path| {
        let folder = Path::new(".").join(file.parent()?).canonicalize().ok()?;
        Some(folder.join(file.file_name()?))
    };
    let files = files.iter().map(|it| resolved(it).unwrap_or(it.into()));
    let files = Vec::from_iter(files);
    let mut folders = files
        .first()
        .into_iter()
        .flat_map(|it| it.ancestors().skip(1));
    let common = folders.find(|folder| files.iter().all(|file| file.starts_with(folder)));
    let common = common.unwrap_or(Path::new(""));
    let name = |file: &PathBuf| {
        let parts = file.components().skip(common.components().count());
        let parts = parts.filter(|part| matches!(part, Component::Normal(_)));
        Vec::from_iter(parts.map(|part| part.as_os_str().to_string_lossy())).join("/")
    };
    (common.to_owned(), files.iter().map(name).collect())
}

pub(super) fn column(header: &Header, name: &str) -> Result<usize, ctx_io::Error> {
    let aliases = ALIASES.iter().find(|(usual, _)| *usual == name);
    match aliases.and_then(|(_, aliases)| header.find_any(aliases)) {
        Some(alias) if header.find(name).is_none() => Ok(alias),
        _ => header.require(name, None),
    }
}

pub(super) fn checked(bounds: Bounds) -> Result<Bounds, String> {
    if bounds.has_area() {
        return Ok(bounds);
    }
    let Bounds { width, height, .. } = bounds;
    Err(format!(
        "a box cannot be {width:?} wide and {height:?} high"
    ))
}

/// Hands over the image and the named numbers of each complete row, and returns the warnings.
pub(super) fn read_rows<const N: usize>(
    table: &Table,
    names: [&str; N],
    mut take: impl FnMut(&str, [f64; N]) -> Result<(), String>,
) -> Result<Vec<String>, ctx_io::Error> {
    let header = table.header();
    let images = column(header, "image")?;
    let columns = names.iter().map(|name| column(header, name));
    let columns = columns.collect::<Result<Vec<_>, _>>()?;
    let mut removed = Removed::default();
    'rows: for row in table.rows() {
        let Some(image) = row.value(images) else {
            removed.missing("image", row.line());
            continue;
        };
        let mut numbers = [0.0; N];
        for (index, &column) in columns.iter().enumerate() {
            let Some(number) = row.number(column)? else {
                removed.missing(names[index], row.line());
                continue 'rows;
            };
            numbers[index] = number;
        }
        take(image, numbers)
            .map_err(|reason| header.error(format_args!("line {}: {reason}", row.line())))?;
    }
    if !table.is_empty() && removed.total() == table.len() {
        let names = names.join(", ");
        return Err(header.error(format_args!("no row has all of image, {names}")));
    }
    let warnings = table.warnings().iter().cloned();
    Ok(warnings.chain(removed.warning(header.path())).collect())
}

//! The predictor table in memory.

use std::path::PathBuf;
use std::sync::Arc;

use super::labels::{Columns, Level};
use super::trials::Chunk;
use crate::Variable;
use crate::regions::Layout;

/// A row per trial and region: was it looked at, and what is it like?
///
/// Features are held once per image, so a row takes eight bytes for each dependent variable.
#[derive(Debug, Clone)]
pub struct PredictorTable {
    pub(super) columns: Columns,
    pub(super) chunks: Vec<Chunk>,
    /// By id.
    pub(super) images: Vec<Measured>,
    pub(super) trials: Vec<Outcomes>,
    pub(super) fixations: PathBuf,
    pub(super) regions: String,
    pub(super) warnings: Vec<String>,
}

/// An image's features.
#[derive(Debug, Clone)]
pub(super) struct Measured {
    pub id: String,
    pub layout: Arc<Layout>,
    /// For each feature, plain and then compared, a value per region.
    pub values: Vec<Vec<f64>>,
}

/// A trial's dependent variables.
#[derive(Debug, Clone)]
pub(super) struct Outcomes {
    /// An index into each chunk's levels.
    pub levels: Vec<u32>,
    pub image: usize,
    /// For each region, a value per variable.
    pub values: Vec<f64>,
}

/// A whole column of a [`PredictorTable`].
#[derive(Debug, Clone, PartialEq)]
pub enum Cells<'a> {
    /// Categories: a chunk, `regionid`, or the codes of a comparison.
    Labels(Vec<&'a str>),
    /// Numbers, with NaN where one is missing.
    Numbers(Vec<f64>),
}

/// What a column holds, as an index into the table's own lists.
#[derive(Clone, Copy)]
enum Content {
    Chunk(usize),
    RegionLabel,
    RegionNumber,
    Variable(Option<usize>),
    Feature(usize),
    Code(usize),
    Compared(usize),
}

/// Where a row comes from.
struct Row<'a, 'c> {
    trial: &'a Outcomes,
    image: &'a Measured,
    combination: &'c [&'a Level],
    region: usize,
}

impl PredictorTable {
    /// The names of the columns, in order.
    pub fn header(&self) -> Vec<&str> {
        self.contents().into_iter().map(|(name, _)| name).collect()
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        let regions = |trial: &Outcomes| self.images[trial.image].layout.regions().len();
        self.trials.iter().map(regions).sum::<usize>() * self.columns.combinations().len()
    }

    /// The number of trials.
    pub fn trials(&self) -> usize {
        self.trials.len()
    }

    /// The ids of the images that have rows, ordered as text.
    pub fn imageids(&self) -> impl ExactSizeIterator<Item = &str> {
        self.images.iter().map(|image| image.id.as_str())
    }

    /// The columns of the plain features, in the model's order.
    pub fn feature_labels(&self) -> &[String] {
        &self.columns.features
    }

    /// A plain feature's value for each region of an image.
    pub fn feature_values(&self, label: &str, imageid: &str) -> Option<&[f64]> {
        let feature = self.columns.features.iter().position(|own| own == label)?;
        let image = self.images.iter().find(|image| image.id == imageid)?;
        Some(&image.values[feature])
    }

    /// The dependent variables, in the model's order.
    pub fn variables(&self) -> &[Variable] {
        &self.columns.variables
    }

    /// What was left out, or may mislead.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The column of this name.
    pub fn column(&self, name: &str) -> Option<Cells<'_>> {
        let (_, content) = self.contents().into_iter().find(|(own, _)| *own == name)?;
        let width = self.columns.variables.len();
        Some(match content {
            Content::Chunk(chunk) => Cells::Labels(
                self.map_rows(|row| &*self.chunks[chunk].levels[row.trial.levels[chunk] as usize]),
            ),
            Content::RegionLabel => {
                Cells::Labels(self.map_rows(|row| &*row.image.layout.regions()[row.region].label))
            }
            Content::Code(comparison) => {
                Cells::Labels(self.map_rows(|row| &*row.combination[comparison].code))
            }
            Content::RegionNumber => Cells::Numbers(self.map_rows(|row| row.region as f64 + 1.0)),
            Content::Variable(place) => Cells::Numbers(self.map_rows(|row| {
                place.map_or(f64::NAN, |place| {
                    row.trial.values[row.region * width + place]
                })
            })),
            Content::Feature(feature) => {
                Cells::Numbers(self.map_rows(|row| row.image.values[feature][row.region]))
            }
            Content::Compared(comparison) => {
                Cells::Numbers(self.map_rows(|row| {
                    row.image.values[row.combination[comparison].feature][row.region]
                }))
            }
        })
    }

    fn contents(&self) -> Vec<(&str, Content)> {
        let columns = &self.columns;
        let chunks = self.chunks.iter().enumerate();
        let mut contents: Vec<_> = chunks.map(|(i, c)| (&*c.name, Content::Chunk(i))).collect();
        contents.extend([
            ("regionid", Content::RegionLabel),
            ("regionno", Content::RegionNumber),
            // Kept for parity: this column is there, empty, even if it was not asked for.
            (
                Variable::Fixated.column(),
                Content::Variable(columns.fixated()),
            ),
        ]);
        let features = columns.features.iter().enumerate();
        contents.extend(features.map(|(i, label)| (&**label, Content::Feature(i))));
        for (index, compared) in columns.comparisons.iter().enumerate() {
            contents.push((&compared.label, Content::Code(index)));
            contents.push((&compared.value_label, Content::Compared(index)));
        }
        let variable = |place: usize| {
            (
                columns.variables[place].column(),
                Content::Variable(Some(place)),
            )
        };
        contents.extend(columns.trailing().into_iter().map(variable));
        contents
    }

    fn map_rows<'a, T>(&'a self, cell: impl Fn(Row<'a, '_>) -> T) -> Vec<T> {
        let combinations = self.columns.combinations();
        let mut cells = Vec::with_capacity(self.rows());
        for trial in &self.trials {
            let image = &self.images[trial.image];
            for combination in &combinations {
                cells.extend((0..image.layout.regions().len()).map(|region| {
                    cell(Row {
                        trial,
                        image,
                        combination,
                        region,
                    })
                }));
            }
        }
        cells
    }
}

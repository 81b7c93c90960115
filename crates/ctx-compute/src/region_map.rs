//! Which region each pixel of a batch belongs to.

use std::ops::Range;
use std::sync::Arc;

use burn::tensor::{Device, Int, Tensor, TensorData};

/// The region of each pixel of a batch, if it has one. It is kept as runs of pixels, so it is small
/// and the same for every device.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct RegionMap {
    batch: usize,
    size: [usize; 2],
    regions: usize,
    /// The runs of each row of each image, from left to right.
    lines: Arc<[Vec<Run>]>,
}

#[derive(Debug, Clone, PartialEq, Eq)]
struct Run {
    region: Option<usize>,
    columns: Range<usize>,
}

impl RegionMap {
    /// Regions that each enclose those before them, in `batch` images of `[height, width]`.
    /// `span(image, row, region)` gives the columns inside a region's outline.
    ///
    /// # Panics
    /// If a span leaves the image, or does not hold the one before it.
    pub fn nested(
        batch: usize,
        size: [usize; 2],
        regions: usize,
        span: impl Fn(usize, usize, usize) -> Range<usize>,
    ) -> Self {
        let line = |line: usize| {
            let span = |region| (Some(region), span(line / size[0], line % size[0], region));
            nested_runs(&mut (0..regions).map(span).chain([(None, 0..size[1])]))
        };
        Self {
            batch,
            size,
            regions,
            lines: (0..batch * size[0]).map(line).collect(),
        }
    }

    /// `[batch, height, width]`.
    pub fn dims(&self) -> [usize; 3] {
        [self.batch, self.size[0], self.size[1]]
    }

    /// The number of regions.
    pub fn regions(&self) -> usize {
        self.regions
    }

    /// The number of pixels that a region has in one image.
    pub fn area(&self, image: usize, region: usize) -> usize {
        let runs = (0..self.size[0]).flat_map(|row| self.runs(image, row, Some(region)));
        runs.map(|columns| columns.len()).sum()
    }

    /// The region of each pixel in row-major order, or -1 for none.
    pub fn to_vec(&self) -> Vec<i32> {
        let mut indices = Vec::with_capacity(self.lines.len() * self.size[1]);
        for run in self.lines.iter().flatten() {
            let index = run.region.map_or(-1, |region| region as i32);
            indices.resize(indices.len() + run.columns.len(), index);
        }
        indices
    }

    /// [`to_vec`](Self::to_vec) as a tensor `[batch, height, width]`.
    pub fn indices(&self, device: &Device) -> Tensor<3, Int> {
        Tensor::from_data(TensorData::new(self.to_vec(), self.dims()), device)
    }

    /// The columns that a region, or no region, has in one row, from left to right.
    pub(crate) fn runs(
        &self,
        image: usize,
        row: usize,
        region: Option<usize>,
    ) -> impl Iterator<Item = Range<usize>> {
        let runs = self.lines[image * self.size[0] + row].iter();
        runs.filter(move |run| run.region == region)
            .map(|run| run.columns.clone())
    }

    pub(crate) fn assert_fits(&self, [batch, _, height, width]: [usize; 4]) {
        assert_eq!(
            [batch, height, width],
            self.dims(),
            "the regions are for another batch or size"
        );
    }
}

fn nested_runs(spans: &mut dyn Iterator<Item = (Option<usize>, Range<usize>)>) -> Vec<Run> {
    let mut runs = Vec::new();
    let mut taken: Option<Range<usize>> = None;
    for (region, span) in spans.filter(|(_, span)| !span.is_empty()) {
        let inner = taken.replace(span.clone()).unwrap_or(span.end..span.end);
        assert!(
            span.start <= inner.start && inner.end <= span.end,
            "regions must be nested, and inside the image"
        );
        let sides = [span.start..inner.start, inner.end..span.end];
        let sides = sides.into_iter().filter(|columns| !columns.is_empty());
        runs.extend(sides.map(|columns| Run { region, columns }));
    }
    runs.sort_by_key(|run| run.columns.start);
    runs
}

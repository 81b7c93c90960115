//! The scanpath metrics on one image: means over all pairs of scanpaths.

use super::scene::Scene;
use super::{ImageScores, Metric, Options, Source};
use crate::metrics::{Clusters, MultiMatch, Saccades, ScanMatch, edit_similarity, sequence_score};
use crate::returns::{Rule, count};
use crate::{Error, Point, Scanpath, Viewing};

/// Aligning two scanpaths takes the product of their lengths, in fixations or in time bins.
const LONGEST: usize = 10_000;

/// The settings and the clusters of one image.
struct Comparer<'a> {
    options: &'a Options,
    scanmatch: ScanMatch,
    clusters: Clusters,
}

/// A scanpath in the form that each metric takes.
struct Encoded {
    cells: Vec<(u32, u32)>,
    timed_cells: Option<Vec<(u32, u32)>>,
    clusters: Vec<usize>,
    saccades: Option<Saccades>,
}

pub(super) fn score(scene: &Scene, scores: &mut ImageScores) -> Result<(), Error> {
    if scene.simulated.is_empty() {
        return Ok(());
    }
    let (viewing, options) = (scene.viewing(), scene.options);
    let comparer = Comparer::new(viewing, options);
    let drawn = scene.drawn(|person| person.after_first().len());
    let drawn = Vec::from_iter(&drawn);
    let moved = scene
        .next()
        .map(|next| moved_onto(next, viewing))
        .unwrap_or_default();

    let people = comparer.encode_all(&viewing.scanpaths)?;
    for (source, scanpaths) in [
        (Source::Model, scene.simulated),
        (Source::CentreBias, &drawn),
    ] {
        for theirs in comparer.encode_all(scanpaths)? {
            people
                .iter()
                .for_each(|person| comparer.compare(&theirs, person, source, scores));
        }
    }
    // Each person meets the next one there, so that nobody's habits are compared with their own.
    let strangers = comparer.encode_all(&Vec::from_iter(moved.iter().skip(1)))?;
    for (person, stranger) in people.iter().zip(&strangers) {
        comparer.compare(stranger, person, Source::OtherImage, scores);
    }
    let subject = |index: usize| &viewing.scanpaths[index].subject;
    for (index, one) in people.iter().enumerate() {
        for other in (index + 1..people.len()).filter(|&other| subject(other) != subject(index)) {
            comparer.compare(one, &people[other], Source::People, scores);
        }
    }

    let rule = Rule::new(options.scale.pixels(options.threshold));
    for (source, scanpaths) in [
        (Source::Model, scene.simulated),
        (Source::CentreBias, &drawn),
        (Source::People, &viewing.scanpaths),
    ] {
        let found = count(scanpaths.iter().copied(), rule);
        let (returns, denominator) = (found.returns as f64, found.denominator as f64);
        scores.add_ratio(source, Metric::ReturnProportion, returns, denominator);
    }
    Ok(())
}

/// One image's scanpaths, stretched over another.
fn moved_onto(from: &Viewing, to: &Viewing) -> Vec<Scanpath> {
    let moved = |scanpath: &&Scanpath| Scanpath {
        points: (scanpath
            .points
            .iter()
            .map(|point| point.rescaled(from.size, to.size)))
        .collect(),
        ..(*scanpath).clone()
    };
    from.scanpaths.iter().map(moved).collect()
}

/// How many fixations at the start of a scanpath its strings leave out: the initial one, unless it
/// is the only one.
fn skipped(scanpath: &Scanpath, options: &Options) -> usize {
    usize::from(!options.strings_keep_first && scanpath.points.len() > 1)
}

impl<'a> Comparer<'a> {
    fn new(viewing: &Viewing, options: &'a Options) -> Self {
        let mut scanmatch = ScanMatch::for_image(viewing.size);
        scanmatch.grid.cells = options.cells;
        scanmatch.threshold = options.scanmatch_threshold;
        scanmatch.gap = options.gap;
        let points = viewing
            .scanpaths
            .iter()
            .flat_map(|path| &path.points[skipped(path, options)..]);
        let points: Vec<Point> = points.copied().collect();
        Self {
            options,
            scanmatch,
            clusters: Clusters::fit(&points, options.scale.pixels(options.bandwidth)),
        }
    }

    fn encode_all(&self, scanpaths: &[&Scanpath]) -> Result<Vec<Encoded>, Error> {
        scanpaths
            .iter()
            .map(|scanpath| self.encode(scanpath))
            .collect()
    }

    fn encode(&self, scanpath: &Scanpath) -> Result<Encoded, Error> {
        let Scanpath { subject, image, .. } = scanpath;
        if scanpath.points.len() > LONGEST {
            return Err(Error::Input(format!(
                "subject `{subject}` has over {LONGEST} fixations on `{image}`, which are too many \
                 to align; cut the recording with --clip-seconds"
            )));
        }
        let points = &scanpath.points[skipped(scanpath, self.options)..];
        let saccades = Saccades::of(scanpath);
        Ok(Encoded {
            cells: self.scanmatch.grid.symbols(points),
            timed_cells: self.timed_cells(scanpath)?,
            clusters: self.clusters.symbols(points),
            saccades: match self.options.simplification {
                Some(thresholds) => saccades.and_then(|all| all.simplified(thresholds)),
                None => saccades,
            },
        })
    }

    /// With time bins, the timed string: empty if the scanpath has no durations.
    fn timed_cells(&self, scanpath: &Scanpath) -> Result<Option<Vec<(u32, u32)>>, Error> {
        let Some(bin) = self.options.time_bin else {
            return Ok(None);
        };
        let first = skipped(scanpath, self.options) + usize::from(self.options.timed_skip_first);
        let durations = scanpath.all_durations().unwrap_or_default();
        let durations = durations.get(first..).unwrap_or_default();
        let total: f64 = durations.iter().sum();
        if total / bin > LONGEST as f64 {
            let Scanpath { subject, image, .. } = scanpath;
            return Err(Error::Settings(format!(
                "subject `{subject}` looks at `{image}` for {total} ms, which is over \
                 {LONGEST} time bins; raise --time-bin"
            )));
        }
        let points = scanpath.points.get(first..).unwrap_or_default();
        Ok(Some(self.scanmatch.timed_symbols(points, durations, bin)))
    }

    fn compare(&self, a: &Encoded, b: &Encoded, source: Source, scores: &mut ImageScores) {
        let mut add = |metric, value| scores.add(source, metric, value);
        let [ours, theirs] = [a, b].map(|path| path.timed_cells.as_ref().unwrap_or(&path.cells));
        add(Metric::ScanMatch, self.scanmatch.align(ours, theirs));
        add(Metric::StringEdit, edit_similarity(&a.cells, &b.cells));
        add(
            Metric::SequenceScore,
            sequence_score(&a.clusters, &b.clusters),
        );
        if let (Some(a), Some(b)) = (&a.saccades, &b.saccades) {
            let found = MultiMatch::of(a, b, self.scanmatch.grid.image);
            add(Metric::MultiMatch, Some(found.spatial_mean()));
            add(Metric::MultiMatchVector, Some(found.vector));
            add(Metric::MultiMatchDirection, Some(found.direction));
            add(Metric::MultiMatchLength, Some(found.length));
            add(Metric::MultiMatchPosition, Some(found.position));
            add(Metric::MultiMatchDuration, found.duration);
        }
    }
}

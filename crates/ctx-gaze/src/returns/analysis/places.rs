//! The analyses of where returns go.

use std::collections::BTreeMap;

use ctx_data::Progress;
use ctx_io::ids;
use ctx_io::image::ImageList;

use super::{Study, classes};
use crate::parallel::try_map;
use crate::returns::{
    Consistency, Contrast, PatchMap, Similarity, Spread, TrialSaliency, TrialSimilarity,
};
use crate::stats::Resampler;
use crate::warnings::counted;
use crate::{Error, Viewing, map_file};

/// Trials, each with a value for every fixation that has one.
type Readings = Vec<(usize, Vec<Option<f64>>)>;

impl Study<'_> {
    pub(super) fn consistency(&self) -> Option<Consistency> {
        let bootstrap = self.options.bootstrap;
        let spread = |viewing: &Viewing| {
            let spread = Spread::of(&viewing.scanpaths, viewing.size, self.rule, bootstrap.seed)?;
            Some((viewing.image.to_owned(), spread))
        };
        let by_image = BTreeMap::from_iter(self.viewings.iter().filter_map(spread));
        let images = Resampler::new((0..by_image.len()).collect(), bootstrap);
        let summary = |bits: fn(&Spread) -> f64| {
            images.summary(&Vec::from_iter(by_image.values().map(bits).enumerate()))
        };
        Some(Consistency {
            bits: summary(|spread| spread.bits)?,
            chance_bits: summary(|spread| spread.chance_bits)?,
            by_image,
        })
    }

    pub(super) fn saliency(
        &self,
        warnings: &mut Vec<String>,
        progress: Progress,
    ) -> Result<Option<Contrast>, Error> {
        let Some(maps) = &self.options.saliency else {
            return Ok(None);
        };
        let (mut returned_to, mut other) = (Vec::new(), Vec::new());
        for (trial, values) in self.read(maps, "saliency", warnings, progress)? {
            let sorted = TrialSaliency::of(&self.scanpaths[trial].points, &values, self.rule);
            returned_to.extend(sorted.return_locations.iter().map(|&value| (trial, value)));
            other.extend(sorted.other.iter().map(|&value| (trial, value)));
        }
        Ok(Some(self.contrast(&returned_to, &other)))
    }

    pub(super) fn similarity(
        &self,
        warnings: &mut Vec<String>,
        progress: Progress,
    ) -> Result<Option<Similarity>, Error> {
        let mut readings = match &self.options.similarity {
            Some(maps) => self.read(maps, "similarity", warnings, progress)?,
            None => (self
                .scanpaths
                .iter()
                .map(|path| path.similarities.clone())
                .enumerate())
            .collect(),
        };
        readings.retain(|(_, scores)| !scores.is_empty());
        if readings.is_empty() {
            return Ok(None);
        }
        let of_trial = |(trial, scores): &(usize, Vec<Option<f64>>)| {
            let scanpath = &self.scanpaths[*trial];
            let is_on_target = self.on_target(scanpath)?;
            Some((
                *trial,
                TrialSimilarity::of(&scanpath.points, scores, self.rule, is_on_target),
            ))
        };
        let trials = Vec::from_iter(readings.iter().filter_map(of_trial));
        if trials.is_empty() {
            let reason =
                "similarity at returns needs the targets; give them with --targets or --images";
            return Err(Error::Settings(reason.into()));
        }
        let values = |part: fn(&TrialSimilarity) -> Option<f64>| {
            Vec::from_iter(
                trials
                    .iter()
                    .filter_map(|(trial, found)| Some((*trial, part(found)?))),
            )
        };
        Ok(Some(Similarity {
            non_target_ratio: self
                .resampler
                .summary(&values(|trial| trial.non_target_ratio)),
            on_target: self.contrast(
                &values(|trial| trial.target_returns),
                &values(|trial| trial.found_at_once),
            ),
        }))
    }

    fn contrast(&self, returned_to: &[(usize, f64)], other: &[(usize, f64)]) -> Contrast {
        Contrast {
            return_locations: self.resampler.summary(returned_to),
            other: self.resampler.summary(other),
            test: classes::test(returned_to, other),
        }
    }

    /// The patch means at the fixations of every trial whose image has a map of this `kind`.
    fn read(
        &self,
        maps: &ImageList,
        kind: &str,
        warnings: &mut Vec<String>,
        progress: Progress,
    ) -> Result<Readings, Error> {
        let limits = &self.options.limits;
        let viewings = self.viewings.iter();
        let mapped = viewings.filter_map(|viewing| Some((viewing, &maps.get(viewing.image)?.path)));
        let mapped = Vec::from_iter(mapped);
        if mapped.is_empty() {
            let why = ids::explain_mismatch(
                self.viewings.iter().map(|viewing| viewing.image),
                maps.ids(),
            );
            return Err(Error::Input(format!(
                "no image of the table has a {kind} map: {why}"
            )));
        }
        let readings = try_map(&mapped, progress, |&(viewing, path)| {
            let map = PatchMap::new(map_file::read(path, viewing.size, limits)?, viewing.size);
            let read = |&trial: &usize| {
                let points = self.scanpaths[trial].points.iter();
                (trial, points.map(|&point| map.at(point)).collect())
            };
            Ok(Readings::from_iter(viewing.trials.iter().map(read)))
        })?
        .concat();
        let unmapped = self.viewings.len() - mapped.len();
        let values = readings.iter().flat_map(|(_, values)| values);
        let astray = values.filter(|value| value.is_none()).count();
        let left_out = [
            (unmapped, "images have no map"),
            (astray, "fixations are far off their image"),
        ];
        let told = |why| format!("{why}, and are left out of {kind} at returns");
        warnings.extend(counted(left_out).map(told));
        Ok(readings)
    }
}

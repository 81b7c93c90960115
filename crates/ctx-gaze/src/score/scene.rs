//! All that is needed to score one image.

use std::path::Path;

use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;

use super::elsewhere::Pool;
use super::{NextFixation, Options, Prediction};
use crate::metrics::CentreBias;
use crate::warnings::counted;
use crate::{Scanpath, Viewing};

pub(super) struct Scene<'a> {
    /// The image's position in `scored`.
    pub index: usize,
    pub scored: &'a [Viewing<'a>],
    /// The model's scanpaths on it.
    pub simulated: &'a [&'a Scanpath],
    /// Fitted without it, so there is none if it is the only image.
    pub bias: Option<CentreBias>,
    pub pool: &'a Pool<'a>,
    pub prediction: &'a Prediction,
    pub options: &'a Options,
}

impl<'a> Scene<'a> {
    /// People on this image.
    pub fn viewing(&self) -> &'a Viewing<'a> {
        &self.scored[self.index]
    }

    /// People on the next scored image round, if there is another.
    pub fn next(&self) -> Option<&'a Viewing<'a>> {
        (self.scored.len() > 1).then(|| &self.scored[(self.index + 1) % self.scored.len()])
    }

    pub fn map_file(&self) -> Option<&'a Path> {
        Some(
            &self
                .prediction
                .maps
                .as_ref()?
                .get(self.viewing().image)?
                .path,
        )
    }

    /// The model's scores for the next fixation, if they were taken on these same fixations.
    pub fn next_fixation(&self) -> Option<NextFixation> {
        let Viewing {
            image,
            size,
            scanpaths,
            ..
        } = self.viewing();
        let later = scanpaths.iter().flat_map(|scanpath| scanpath.after_first());
        let saccades = later.filter(|point| point.is_inside(*size)).count();
        let stored = self.prediction.next_fixation.get(*image).copied();
        stored.filter(|stored| stored.saccades == saccades)
    }

    /// Scanpaths that start where each person did, and go on by draws from the centre bias.
    pub fn drawn(&self, saccades: impl Fn(&Scanpath) -> usize) -> Vec<Scanpath> {
        let Some(bias) = self.bias else {
            return Vec::new();
        };
        let Viewing {
            image,
            size,
            scanpaths,
            ..
        } = self.viewing();
        let mut rng = ChaCha8Rng::seed_from_u64(self.options.bootstrap.seed);
        rng.set_stream(self.index as u64 + 1);
        let like = |person: &&Scanpath| {
            let draws = (0..saccades(person)).map(|_| bias.sample(*size, &mut rng));
            let points = Vec::from_iter(person.points.first().copied().into_iter().chain(draws));
            Scanpath::new("centre bias", *image, points)
        };
        scanpaths.iter().map(like).collect()
    }
}

/// Warnings of what could not be scored, given how many images were `predicted`.
pub(super) fn omissions(scenes: &[Scene], predicted: usize) -> Vec<String> {
    let count = |test: &dyn Fn(&Scene) -> bool| scenes.iter().filter(|scene| test(scene)).count();
    let off_map = |scene: &Scene| {
        let viewing = scene.viewing();
        let points = viewing
            .scanpaths
            .iter()
            .flat_map(|path| scene.options.mapped(path));
        points
            .filter(|point| !point.is_inside(viewing.size))
            .count()
    };
    let with_maps = scenes.iter().filter(|scene| scene.map_file().is_some());
    let unfit = |test: fn(&Scanpath) -> bool| {
        let simulated = scenes.iter().filter(|scene| !scene.simulated.is_empty());
        let all =
            simulated.flat_map(|scene| scene.simulated.iter().chain(&scene.viewing().scanpaths));
        all.filter(|scanpath| test(scanpath)).count()
    };
    let is_timed =
        |scene: &Scene| scene.options.time_bin.is_some() || scene.options.simplification.is_some();
    let untimed = unfit(|scanpath| scanpath.all_durations().is_none());
    let omissions = [
        (
            predicted - scenes.len(),
            "predicted images are not in the fixation table, and are not scored",
        ),
        (
            count(&|scene| scene.prediction.maps.is_some() && scene.map_file().is_none()),
            "images have scanpaths but no map",
        ),
        (
            count(&|scene| !scene.prediction.scanpaths.is_empty() && scene.simulated.is_empty()),
            "images have a map but no scanpaths",
        ),
        (
            with_maps.map(off_map).sum(),
            "fixations lie off their image, and are left out of the map metrics",
        ),
        (
            unfit(|scanpath| scanpath.points.len() < 3),
            "scanpaths have fewer than three fixations, and are left out of MultiMatch",
        ),
        (
            if scenes.iter().any(is_timed) {
                untimed
            } else {
                0
            },
            "scanpaths lack durations, and are left out of what --time-bin and --simplify apply to",
        ),
        (
            count(&|scene| {
                !scene.prediction.next_fixation.is_empty() && scene.next_fixation().is_none()
            }),
            "images have no next-fixation scores for these fixations; \
             give this table to `gaze predict --fixations`, and if it repeats images add --all-showings",
        ),
        (
            count(&|scene| scene.bias.is_none()),
            "images have no centre bias, which needs fixations on other images",
        ),
    ];
    counted(omissions).collect()
}

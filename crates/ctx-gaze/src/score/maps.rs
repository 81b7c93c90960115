//! The map metrics on one image.

use std::path::Path;

use ctx_io::Map;
use ctx_io::image::Size;

use super::elsewhere::Tally;
use super::scene::Scene;
use super::{ImageScores, Metric, Source, ceiling};
use crate::metrics::{Density, Ranks, auc, cc, empirical_map, nss};
use crate::{Error, Point, Scanpath, map_file};

/// One image's fixations and baseline, at the resolution of the maps that are judged.
pub(super) struct Judge<'a> {
    scene: &'a Scene<'a>,
    pub size: Size,
    /// The fixations on the other images.
    elsewhere: Tally,
    bias: Option<Map>,
    pub baseline: Option<Density>,
}

pub(super) fn score(scene: &Scene, scores: &mut ImageScores) -> Result<(), Error> {
    let Some(path) = scene.map_file() else {
        return Ok(());
    };
    let map = read(scene, path)?;
    let judge = Judge::new(scene, map.size());
    let people = &scene.viewing().scanpaths;
    let fixations = judge.fixations(people);
    let empirical = judge.blurred(&fixations);
    for (source, map) in [
        (Source::Model, Some(&map)),
        (Source::CentreBias, judge.bias.as_ref()),
    ] {
        if let Some(map) = map {
            judge.at_fixations(map, &fixations, source, scores);
            let density = Density::new(map.clone(), 0.0);
            Judge::against_map(map, &density, &empirical, source, scores);
            let gain = judge.gain(&floored(&density, scene.options.floor), &fixations);
            scores.add(source, Metric::InformationGain, gain);
        }
    }
    if let Some(stored) = scene.next_fixation() {
        scores.add(Source::Model, Metric::NextNss, Some(stored.nss));
        scores.add(Source::Model, Metric::NextAuc, Some(stored.auc));
        if let Some(bias) = &judge.bias {
            let later = Vec::from_iter(people.iter().flat_map(|path| path.after_first()).copied());
            scores.add(Source::CentreBias, Metric::NextNss, nss(bias, &later));
            scores.add(Source::CentreBias, Metric::NextAuc, auc(bias, &later));
        }
    }
    ceiling::score(scene, scores);
    Ok(())
}

/// The model's map, at its image's size.
fn read(scene: &Scene, path: &Path) -> Result<Map, Error> {
    let (size, options) = (scene.viewing().size, scene.options);

    let sigma = options.scale.pixels(options.sigma);
    if sigma > f64::from(size.width.max(size.height)) {
        return Err(Error::Settings(format!(
            "a blur of {sigma} pixels is wider than an image of {size}; check --px-per-degree and --sigma"
        )));
    }
    let map = map_file::read(path, size, &options.limits)?;
    // A cubic overshoots, and one negative value would raise the whole density.
    let (least, most) = map.range();
    let mut map = map.resized_bicubic(size);
    (map.values_mut().iter_mut()).for_each(|value| *value = value.clamp(least, most));
    Ok(map)
}

fn floored(density: &Density, weight: f64) -> Density {
    let map = density.map();
    Density::new(map.clone(), weight / map.values().len() as f64)
}

impl<'a> Judge<'a> {
    pub fn new(scene: &'a Scene<'a>, size: Size) -> Self {
        let bias = scene.bias.map(|bias| bias.map(size));
        let density = |map: &Map| floored(&Density::new(map.clone(), 0.0), scene.options.floor);
        Self {
            scene,
            size,
            elsewhere: scene.pool.without(scene.index, size),
            baseline: bias.as_ref().map(density),
            bias,
        }
    }

    /// Points of the image, in the maps' pixels.
    pub fn rescaled<'p>(&self, points: impl Iterator<Item = &'p Point>) -> Vec<Point> {
        let image = self.scene.viewing().size;
        points
            .map(|point| point.rescaled(image, self.size))
            .collect()
    }

    /// The fixations of some scanpaths that maps are scored on.
    pub fn fixations(&self, scanpaths: &[&'a Scanpath]) -> Vec<Point> {
        self.rescaled(
            scanpaths
                .iter()
                .flat_map(|path| self.scene.options.mapped(path)),
        )
    }

    /// The empirical map of some fixations.
    pub fn blurred(&self, fixations: &[Point]) -> Map {
        let shrink = f64::from(self.size.width) / f64::from(self.scene.viewing().size.width);
        let options = self.scene.options;
        empirical_map(
            fixations,
            self.size,
            shrink * options.scale.pixels(options.sigma),
        )
    }

    /// NSS and the three AUCs.
    pub fn at_fixations(
        &self,
        map: &Map,
        fixations: &[Point],
        source: Source,
        scores: &mut ImageScores,
    ) {
        let Some(ranks) = Ranks::among_pixels(map, fixations) else {
            return;
        };
        scores.add(source, Metric::Nss, nss(map, fixations));
        scores.add(source, Metric::Auc, Some(ranks.auc()));
        scores.add(source, Metric::AucJudd, ranks.auc_judd(map, fixations));
        let elsewhere = (self.elsewhere.iter()).map(|&(pixel, count)| (map.values()[pixel], count));
        let shuffled = Ranks::new(map, fixations, elsewhere).map(|ranks| ranks.auc());
        scores.add(source, Metric::ShuffledAuc, shuffled);
    }

    /// CC of a map, and SIM and KL of the density that it stands for.
    pub fn against_map(
        map: &Map,
        density: &Density,
        empirical: &Map,
        source: Source,
        scores: &mut ImageScores,
    ) {
        if empirical.range().1 <= 0.0 {
            return;
        }
        let truth = Density::new(empirical.clone(), 0.0);
        scores.add(source, Metric::Cc, Some(cc(map, empirical)));
        scores.add(source, Metric::Sim, Some(density.sim(&truth)));
        scores.add(source, Metric::Kl, Some(density.kl(&truth)));
    }

    /// The information gain over the centre bias.
    pub fn gain(&self, density: &Density, fixations: &[Point]) -> Option<f64> {
        density.information_gain(self.baseline.as_ref()?, fixations)
    }
}

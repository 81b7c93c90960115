//! Scores that draw on the other images.

use ctx_gaze::metrics::{CentreBias, nss, shuffled_auc};
use ctx_gaze::score::{Metric, Options, Prediction, Source, score};
use ctx_gaze::{Point, PxPerDegree, Scanpath, Stimuli};
use ctx_io::image::Size;
use ctx_io::{Limits, Map};
use ctx_testkit::noise;

#[test]
fn each_image_is_set_against_all_the_others_whatever_their_sizes() {
    let folder = tempfile::tempdir().unwrap();
    let sizes = [Size::new(12, 9), Size::new(20, 10), Size::new(12, 9)];
    let (mut maps, mut people) = (Vec::new(), Vec::new());
    for (image, size) in sizes.into_iter().enumerate() {
        let map = Map::from_fn(size, |x, y| f64::from((7 * x + 3 * y) % 11));
        map.write_npy(folder.path().join(format!("{image}.npy")))
            .unwrap();
        maps.push(map);
        // Some share a pixel, and some miss the image.
        let places = noise(&format!("places {image}"), 120);
        let point =
            |at: &[f32]| Point::new(6.0 + 6.5 * f64::from(at[0]), 4.0 + 4.5 * f64::from(at[1]));
        people.push(Scanpath::new(
            "s",
            image.to_string(),
            Vec::from_iter(places.chunks(2).map(point)),
        ));
    }
    let (limits, mut stimuli) = (Limits::default(), Stimuli::default());
    let prediction = Prediction::open(folder.path(), &limits).unwrap();
    (stimuli.add_sizes_of_maps(prediction.maps.as_ref().unwrap(), &people, &limits)).unwrap();
    let options = Options::new(PxPerDegree::new(1.0).unwrap());
    let scores = score(&prediction, &people, &stimuli, &options, &|_, _| {}).unwrap();

    for (image, got) in scores.images.iter().enumerate() {
        let others = (0..sizes.len()).filter(|&other| other != image);
        let others = others.flat_map(|at| people[at].points.iter().map(move |&it| (it, sizes[at])));
        let elsewhere = Vec::from_iter(
            others
                .clone()
                .map(|(it, size)| it.rescaled(size, sizes[image])),
        );
        let own = &people[image].points;
        assert_eq!(
            got.get(Source::Model, Metric::ShuffledAuc),
            shuffled_auc(&maps[image], own, &elsewhere)
        );
        let floor = nss(&CentreBias::fit(others).unwrap().map(sizes[image]), own).unwrap();
        assert!((got.get(Source::CentreBias, Metric::Nss).unwrap() - floor).abs() < 1e-12);
    }
}

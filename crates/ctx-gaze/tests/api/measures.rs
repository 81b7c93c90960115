//! Properties of the metrics and of return fixations, on seeded random input.

use ctx_gaze::metrics::{
    self, Density, MultiMatch, Saccades, ScanMatch, Simplification, empirical_map,
};
use ctx_gaze::returns::{Options, Rule, analyse};
use ctx_gaze::{Point, Preset, Scanpath, Stimuli};
use ctx_io::image::Size;
use ctx_io::{Border, Map};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const SIZE: Size = Size::new(12, 9);

/// Whole pixels, so that ties and saccades of no length are common. Some are off the image.
fn points(count: std::ops::Range<usize>) -> impl Strategy<Value = Vec<Point>> {
    vec(
        (-1..13_i32, -1..10_i32).prop_map(|(x, y)| Point::new(x.into(), y.into())),
        count,
    )
}

fn scanpath(count: std::ops::Range<usize>) -> impl Strategy<Value = Scanpath> {
    (points(count), vec(0..500_i32, 30)).prop_map(|(points, durations)| {
        let mut scanpath = Scanpath::new("s", "i", points);
        scanpath.durations = durations.into_iter().map(|ms| Some(ms.into())).collect();
        scanpath
    })
}

fn map() -> impl Strategy<Value = Map> {
    let values = vec((-2..4_i32).prop_map(f64::from), SIZE.pixels() as usize);
    values.prop_map(|values| Map::new(SIZE, values))
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(0),
        failure_persistence: None,
        cases: 128,
        ..ProptestConfig::default()
    })]

    #[test]
    fn auc_is_the_share_of_pairs_in_order(map in map(), fixations in points(0..12)) {
        let inside = fixations.iter().filter(|point| point.is_inside(SIZE));
        let fixated = inside.map(|point| map[(point.x as u32, point.y as u32)]);
        let pairs = fixated.flat_map(|a| map.values().iter().map(move |&b| f64::from(a > b) + f64::from(a >= b)));
        let halves = Vec::from_iter(pairs);
        let want = (!halves.is_empty()).then(|| halves.iter().sum::<f64>() / (2 * halves.len()) as f64);
        prop_assert_eq!(metrics::auc(&map, &fixations), want);
    }

    #[test]
    fn an_empirical_map_is_the_blurred_counts(fixations in points(0..12), sigma in 0.1..9.0_f64) {
        let mut counts = Map::zeros(SIZE);
        for point in fixations.iter().filter(|point| point.is_inside(SIZE)) {
            counts[(point.x as u32, point.y as u32)] += 1.0;
        }
        let want = counts.blurred(sigma, (4.0 * sigma + 0.5) as usize, Border::Mirror);
        let got = empirical_map(&fixations, SIZE, sigma);
        prop_assert!(got.values().iter().zip(want.values()).all(|(a, b)| (a - b).abs() < 1e-12));
    }

    #[test]
    fn a_map_agrees_with_itself(map in map()) {
        let density = Density::new(map.clone(), 0.0);
        let misses = [metrics::cc(&map, &map) - 1.0, density.sim(&density) - 1.0, density.kl(&density)];
        prop_assert!(misses.iter().all(|miss| miss.abs() < 1e-9), "{misses:?}");
    }

    #[test]
    fn scanmatch_is_symmetric_and_from_0_to_1(a in points(1..20), b in points(1..20)) {
        let score = |a, b| ScanMatch::for_image(SIZE).score(a, b).unwrap();
        prop_assert!((score(&a, &b) - score(&b, &a)).abs() < 1e-12);
        prop_assert!((0.0..=1.0).contains(&score(&a, &b)) && score(&a, &a) == 1.0);
    }

    #[test]
    fn multimatch_of_a_scanpath_with_itself_is_1_however_simplified(
        path in scanpath(3..30),
        (direction, amplitude, duration) in (0.0..180.0, 0.0..20.0, 0.0..600.0),
    ) {
        let thresholds = Simplification { direction, amplitude, duration };
        let simplified = Saccades::of(&path).unwrap().simplified(thresholds).unwrap();
        let found = MultiMatch::of(&simplified, &simplified, SIZE);
        prop_assert_eq!((found.spatial_mean(), found.duration), (1.0, Some(1.0)));
    }

    #[test]
    fn a_partner_is_the_latest_near_fixation_two_or_more_back(points in points(0..30)) {
        let rule = Rule::new(2.0);
        for (index, role) in rule.roles(&points).into_iter().enumerate() {
            let is_near = |&earlier: &usize| earlier + 2 <= index && points[earlier].distance(points[index]) <= 2.0;
            prop_assert_eq!(role.returns_to, (1..index).filter(is_near).max());
        }
        let once = rule.find(&points);
        prop_assert!(rule.twice().find(&points).iter().all(|found| once.contains(found)));
    }

    #[test]
    fn any_scanpaths_are_analysed_without_a_nan(paths in vec(scanpath(1..8), 1..4), scale in 0.1..50.0) {
        let mut options = Options::new(ctx_gaze::PxPerDegree::new(scale).unwrap());
        (options.walks, options.bootstrap.resamples) = (100, 20);
        let analysis = analyse(&paths, &Stimuli::default(), &options, &|_, _| {}).unwrap();
        let text = format!("{analysis:?}");
        prop_assert!(!text.contains("NaN") && !text.contains("inf"), "{text}");
    }
}

#[test]
fn a_preset_is_read_from_its_name_as_it_is_stored() {
    for &preset in Preset::ALL {
        assert_eq!(preset.name().parse::<Preset>().unwrap(), preset);
        assert_eq!(serde_json::json!(preset), preset.name());
    }
}

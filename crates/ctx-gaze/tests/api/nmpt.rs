//! The open-loop policies, MIPOMDP and FastSalience.

use std::collections::HashSet;
use std::path::Path;

use ctx_gaze::fast_salience::{FastSalience, SalienceSettings};
use ctx_gaze::mipomdp::{
    Fovea, ObservationModel, Policy, Scene, Search, SearchSettings, Speed, fixations_to_find,
};
use ctx_gaze::open_loop::{Grid, OpenLoop};
use ctx_gaze::{Point, Target};
use ctx_io::image::{GrayImage, Luma, Rgb, RgbImage, Size};
use ctx_io::{Border, Limits, Map};

/// A black image with a white square of this side, centred on `(x, y)`.
fn with_square(x: u32, y: u32, side: u32) -> GrayImage {
    let near = |at: u32, centre: u32| (centre - side / 2..centre + side / 2).contains(&at);
    GrayImage::from_fn(420, 420, |a, b| {
        Luma([255 * u8::from(near(a, x) && near(b, y))])
    })
}

/// One hit in the middle of whatever is white, if that is at least four pixels.
fn white_spot(view: &GrayImage) -> Vec<Point> {
    let lit = view.enumerate_pixels().filter(|pixel| pixel.2.0[0] > 0);
    let lit: Vec<_> = lit.map(|(x, y, _)| [x, y].map(f64::from)).collect();
    let mean = |axis: usize| lit.iter().map(|at| at[axis] + 0.5).sum::<f64>() / lit.len() as f64;
    Vec::from_iter((lit.len() >= 4).then(|| Point::new(mean(0), mean(1))))
}

fn settings(policy: Policy, steps: usize) -> SearchSettings {
    let mut settings = SearchSettings::default();
    (settings.policy, settings.steps) = (policy, steps);
    settings
}

#[test]
fn a_spiral_covers_an_oblong_grid_ring_by_ring_and_starts_again() {
    let cells = OpenLoop::Spiral.fixations(Grid::new(5, 2).unwrap(), 0, 0);
    let cells: Vec<_> = cells.take(11).map(|at| (at.column, at.row)).collect();
    let rings = [(2, 1), (1, 0), (2, 0), (3, 0), (1, 1), (3, 1)];
    assert_eq!(cells[..6], rings);
    assert_eq!(cells[6..], [(0, 0), (4, 0), (0, 1), (4, 1), (2, 1)]);
}

#[test]
fn random_fixations_reach_every_cell_and_follow_seed_and_trial() {
    let grid = Grid::new(3, 2).unwrap();
    let draw = |seed, trial| Vec::from_iter(OpenLoop::Random.fixations(grid, seed, trial).take(99));
    assert_eq!(HashSet::<_>::from_iter(draw(0, 0)).len(), 6);
    assert_eq!(draw(1, 2), draw(1, 2));
    assert!(draw(1, 2) != draw(1, 3) && draw(1, 2) != draw(2, 2));
}

#[test]
fn an_untrained_model_multiplies_belief_by_five_times_the_hits() {
    let (image, model) = (with_square(310, 110, 20), ObservationModel::default());
    let spiral = settings(Policy::OpenLoop(OpenLoop::Spiral), 1);
    let steps = Search::new(&model, spiral, 0)
        .unwrap()
        .run(&mut Scene::new(&image, &white_spot));
    // From the middle, the two largest crops hold the square.
    let (hit, miss): (f64, f64) = (
        10.999 / (10.999 + 440.0 * 0.999),
        0.999 / (10.999 + 440.0 * 0.999),
    );
    assert_eq!(steps[0].fixation, Point::new(210.0, 210.0));
    assert_eq!(steps[0].answer, Point::new(310.0, 110.0));
    assert!((steps[0].confidence - hit).abs() < 1e-12);
    assert!((steps[0].reward - (hit * hit.ln() + 440.0 * miss * miss.ln())).abs() < 1e-9);
}

#[test]
fn infomax_is_drawn_to_the_target_and_stops_when_sure() {
    let (image, model) = (with_square(310, 110, 20), ObservationModel::default());
    let mut scene = Scene::new(&image, &white_spot);
    for policy in [
        Policy::Infomax,
        Policy::Box,
        Policy::Unsmoothed,
        Policy::ArgMax,
    ] {
        let mut search = Search::new(&model, settings(policy, 12), 0).unwrap();
        let steps = search.run(&mut scene);
        assert_eq!(steps.len(), 12);
        assert!(
            steps[11].fixation.distance(Point::new(310.0, 110.0)) < 60.0,
            "{policy}"
        );
    }
    let mut until_sure = settings(Policy::OpenLoop(OpenLoop::Spiral), 40);
    until_sure.confidence = Some(0.5);
    let steps = Search::new(&model, until_sure, 0).unwrap().run(&mut scene);
    assert_eq!(
        Vec::from_iter(steps.iter().map(|step| step.confidence >= 0.5)),
        [false, false, true]
    );

    // On a blank image the likeliest cell never changes, so the second fixation would repeat.
    let blank = GrayImage::new(420, 420);
    until_sure.policy = Policy::ArgMax;
    let mut search = Search::new(&model, until_sure, 0).unwrap();
    assert_eq!(search.run(&mut Scene::new(&blank, &white_spot)).len(), 1);
}

#[test]
fn belief_follows_a_target_that_jumps_in_a_video() {
    let model = ObservationModel::default();
    let mut search = Search::new(&model, SearchSettings::default(), 0).unwrap();
    for (x, y) in [(310, 110), (90, 330)] {
        let frame = with_square(x, y, 20);
        let steps = [(); 8].map(|()| search.follow(&mut Scene::new(&frame, &white_spot)));
        assert_eq!(steps[7].answer, Point::new(x.into(), y.into()));
    }
}

#[test]
fn a_trained_model_knows_that_an_empty_fovea_is_evidence() {
    let mut model = ObservationModel::new(Fovea::new(Grid::new(7, 7).unwrap(), &[7, 1]).unwrap());
    // Too small for the whole view: it shows only when fixated.
    for (x, y) in [(30, 30), (210, 150), (390, 270)] {
        let (image, centre) = (with_square(x, y, 4), Point::new(x.into(), y.into()));
        model.learn(
            &mut Scene::new(&image, &white_spot),
            &[Target::Centre(centre)],
        );
    }
    let image = with_square(270, 90, 4);
    let mut search =
        Search::new(&model, settings(Policy::OpenLoop(OpenLoop::Ordered), 12), 0).unwrap();
    let steps = search.run(&mut Scene::new(&image, &white_spot));
    let beside_the_answer = Target::Box(Point::new(250.0, 70.0), Point::new(254.0, 74.0));
    let (grid, size) = (model.fovea().grid(), Size::square(420));
    assert_eq!(steps[11].answer, Point::new(270.0, 90.0));
    assert_eq!(
        fixations_to_find(&steps[11..], &[beside_the_answer], grid, size),
        Some(1)
    );

    let mut search =
        Search::new(&model, settings(Policy::OpenLoop(OpenLoop::Ordered), 1), 0).unwrap();
    search.run(&mut Scene::new(&image, &white_spot));
    // Targets were fixated 3 times and always hit, other cells 144 times and never. One column
    // away nothing was hit: 4 times with a target, 248 without. Each of ten tallies starts at 1.
    let belief = search.belief().map();
    let beside = (5.0 / 14.0) / (249.0 / 258.0);
    let expected = (1.0 / 13.0) / (145.0 / 154.0) / beside;
    assert!((belief[(0, 0)] / belief[(1, 0)] - expected).abs() < 1e-12);
}

#[test]
fn a_stored_observation_model_of_version_1_opens_and_a_damaged_one_is_named() {
    let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/mipomdp-v1.json");
    let model = ObservationModel::read(&stored, &Limits::default()).unwrap();
    assert_eq!((model.scenes(), model.fovea().crops()), (1, &[2, 1][..]));

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.json");
    model.write(&path).unwrap();
    assert_eq!(
        ObservationModel::read(&path, &Limits::default()).unwrap(),
        model
    );
    let text = std::fs::read_to_string(&stored).unwrap();
    for (from, to, cause) in [
        ("\"version\":1", "\"version\":9", "update ctx"),
        ("2x1", "2x2", "do not fit its grid"),
        ("[2,1]", "[]", "crops"),
    ] {
        std::fs::write(&path, text.replace(from, to)).unwrap();
        let error = ObservationModel::read(&path, &Limits::default())
            .unwrap_err()
            .to_string();
        assert!(
            error.contains("model.json") && error.contains(cause),
            "{error}"
        );
    }
}

#[test]
fn searches_that_fail_count_in_the_shares_but_not_in_the_mean() {
    let speed = Speed::of(&[Some(1), None, Some(3), Some(2)], 3);
    assert_eq!((speed.found, speed.mean_fixations), (3, Some(2.0)));
    assert_eq!(speed.cumulative, [0.25, 0.5, 0.75]);
    assert_eq!(Speed::of(&[None], 1).mean_fixations, None);
}

/// The definition, with a filter for each box, over two frames.
#[test]
fn fast_salience_is_the_sum_of_its_scaled_features() {
    let frame = |time: u32| {
        let level =
            |x: u32, y: u32, tint: u32| ((x * x + 7 * y * tint + 31 * time * x) % 256) as u8;
        RgbImage::from_fn(13, 9, |x, y| Rgb([1, 2, 5].map(|tint| level(x, y, tint))))
    };
    let mut settings = SalienceSettings::default();
    (settings.spatial_scales, settings.power) = (3, 1.5);
    let mut salience = FastSalience::new(settings).unwrap();
    let first = salience.update(&frame(0)).unwrap();
    assert_eq!(salience.of_still(&frame(0)), first);
    let got = salience.update(&frame(1)).unwrap();

    let mut want = vec![0.0; 13 * 9];
    for shares in [[0.3, 0.59, 0.11], [-1.0, 1.0, 0.0], [0.5, 0.5, -1.0]] {
        for (small, large) in [(1, 3), (3, 5), (5, 9)] {
            let [before, now] = [0, 1].map(|time| {
                let frame = frame(time);
                let level = |x, y| {
                    (0..3)
                        .map(|c| shares[c] * f64::from(frame[(x, y)][c]))
                        .sum()
                };
                let [small, large] = [small, large].map(|width: usize| {
                    let kernel = vec![1.0 / width as f64; width];
                    Map::from_fn(Size::new(13, 9), level).filtered(&kernel, &kernel, Border::Zero)
                });
                Vec::from_iter((0..want.len()).map(|at| large.values()[at] - small.values()[at]))
            });
            // Weights of the first and second frame: the contrast itself, then tau 2 less tau 1.
            let change = [[2.0 / 3.0 - 0.5, 0.0], [2.0 / 9.0 - 0.25, 2.0 / 3.0 - 0.5]];
            for weights in [[[1.0, 0.0], [0.0, 1.0]], change] {
                let (mut mean, mut deviation, mut strays) = (0.0, 1.0, Vec::new());
                let average = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
                for [a, b] in weights {
                    let feature =
                        Vec::from_iter(before.iter().zip(&now).map(|(x, y)| a * x + b * y));
                    mean = 0.95 * mean + 0.05 * average(&feature);
                    strays = feature.iter().map(|x| (x - mean).abs().powf(1.5)).collect();
                    deviation = 0.95 * deviation + 0.05 * average(&strays);
                }
                (want.iter_mut().zip(strays)).for_each(|(sum, stray)| *sum += stray / deviation);
            }
        }
    }
    let tolerance = ctx_testkit::Tolerance {
        atol: 0.0,
        rtol: 1e-5,
    };
    tolerance.check_f64("salience", got.values(), &want);
    let error = salience.update(&RgbImage::new(4, 4)).unwrap_err();
    assert!(error.to_string().contains("4x4"), "{error}");
}

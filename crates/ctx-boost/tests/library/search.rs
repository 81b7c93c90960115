//! Searching images with a GentleBoost model.

use std::sync::Arc;

use ctx_boost::{
    BoostDetector, Detection, Detector, Feature, FeatureRegressor, GentleBoost, HaarFeature,
    ImagePatch, SearchOptions, WindowList, Windows, merge_overlapping,
};
use ctx_io::image::{GrayImage, Luma, Size, Window};

use crate::toy::{BASE, draw_object, elaborate_trainer, noise, train_to};

fn model() -> GentleBoost {
    let mut trainer = elaborate_trainer();
    assert_eq!(train_to(&mut trainer, 8), None);
    trainer.model().clone()
}

fn square(left: i32, top: i32, side: u32) -> Window {
    Window {
        left,
        top,
        size: Size::square(side),
    }
}

/// The image is tall enough for several bands.
#[test]
fn a_search_scores_each_window_as_its_patch_is_scored() {
    let (model, image) = (model(), noise("tall", 31, 300));
    for (list, step) in [
        (WindowList::Fast, 1.5),
        (WindowList::Smooth, 1.0),
        (WindowList::Smooth, 3.0),
    ] {
        let mut options = SearchOptions::default();
        (options.list, options.step, options.scale_factor) = (list, step, 1.5);
        let windows = Windows::new(Size::new(31, 300), BASE, &options).unwrap();
        let one_by_one = (0..windows.count()).filter_map(|position| {
            let cell = windows.cell(position).unwrap();
            let patch = match list {
                WindowList::Fast => ImagePatch::of_window(&image, windows.window(cell)),
                _ => ImagePatch::new(windows.pixels(&image, cell)),
            };
            let verdict = model.classify(&patch.unwrap());
            verdict
                .rejected_at
                .is_none()
                .then_some((cell, verdict.score))
        });
        let hits = model.search(&image, &options).unwrap();
        let mut at_once = Vec::from_iter(hits.iter().map(|hit| (hit.cell, hit.detection.score)));
        at_once.sort_by_key(|&(cell, _)| cell);
        assert!(at_once.len() > 10);
        assert_eq!(at_once, Vec::from_iter(one_by_one), "{list:?}");
    }
}

#[test]
fn suppression_reaches_across_bands() {
    let mut plain = GentleBoost::new(BASE, None);
    for step in model().steps() {
        plain
            .push(step.regressor.clone(), f64::NEG_INFINITY)
            .unwrap();
    }
    let (image, mut options) = (noise("tall", 20, 700), SearchOptions::default());
    options.max_size = Some(BASE);
    let all = plain.search(&image, &options).unwrap();
    let is_beaten = |hit: &ctx_boost::Hit| {
        let is_near = |other: &ctx_boost::Hit| {
            other
                .cell
                .row
                .abs_diff(hit.cell.row)
                .max(other.cell.column.abs_diff(hit.cell.column))
                <= 3
        };
        let mut better = all
            .iter()
            .take_while(|other| other.detection.score > hit.detection.score);
        better.any(is_near)
    };
    options.radius = 3;
    assert_eq!(
        plain.search(&image, &options).unwrap(),
        Vec::from_iter(all.iter().copied().filter(|hit| !is_beaten(hit)))
    );
}

#[test]
fn a_detector_finds_the_object_and_nothing_in_a_tiny_image() {
    let mut options = SearchOptions::default();
    (options.list, options.overlap, options.box_scale) = (WindowList::Smooth, Some(0.3), 0.5);
    let detector = BoostDetector::new(model(), options).unwrap();
    let mut image = GrayImage::from_pixel(90, 70, Luma([110]));
    draw_object(&mut image, 40, 20, 24, 50);
    let [x, y, width, height] = detector.detect(&image)[0].xywh();
    assert!(
        (x + width / 2 - 52).abs() <= 4 && (y + height / 2 - 32).abs() <= 4,
        "{x}, {y}"
    );
    assert!((8..=16).contains(&width), "{width}");
    assert_eq!(
        [
            detector.detect(&noise("tiny", 11, 40)),
            detector.detect(&GrayImage::new(0, 0))
        ],
        [[], []]
    );
}

#[test]
fn overlapping_windows_pool_their_scores() {
    let found = [
        (square(0, 0, 10), 2.0),
        (square(2, 2, 4), 2.0),
        (square(8, 0, 10), 2.5),
    ];
    let merged = merge_overlapping(
        found
            .map(|(window, score)| Detection::new(window, score))
            .into(),
        0.3,
    );
    assert_eq!(
        merged,
        [
            Detection::new(found[0].0, 2.0 + 2_f64.ln()),
            Detection::new(found[2].0, 2.5)
        ]
    );
}

#[test]
fn a_pyramid_takes_its_step_between_windows_unless_it_is_to_follow_nmpt() {
    let mut options = SearchOptions::default();
    (options.list, options.step) = (WindowList::Pyramid, 2.0);
    let xs = |options: &SearchOptions| {
        Windows::new(Size::square(28), BASE, options)
            .unwrap()
            .scales()[0]
            .xs()
            .to_vec()
    };
    assert_eq!(xs(&options), [0, 2, 4, 6, 8, 10, 12, 14, 16]);
    options.parity = true;
    assert_eq!(xs(&options), [0, 2, 4]);
    options.step = 0.5;
    assert!(
        Windows::new(BASE, BASE, &options)
            .unwrap_err()
            .to_string()
            .contains("--step")
    );
}

#[test]
fn a_window_may_sum_to_more_than_32_bits_hold() {
    // The left half of the window less the right, with the mean taken away: 0 for a white image.
    let parameters = [12.0, 12.0, 6.0, 6.0, 1.0, 2.0, 2.0, 2.0, 2.0, 1.0];
    let feature = Feature::new(Arc::new(HaarFeature), BASE, &parameters).unwrap();
    let mut model = GentleBoost::new(BASE, None);
    model
        .push(
            FeatureRegressor::new(feature, -1e-3, 1e-3, vec![-1.0, 1.0, -1.0]).unwrap(),
            0.0,
        )
        .unwrap();
    let mut options = SearchOptions::default();
    options.min_size = Some(Size::square(4200));
    let hits = model
        .search(&GrayImage::from_pixel(4200, 4200, Luma([255])), &options)
        .unwrap();
    assert_eq!(
        Vec::from_iter(hits.iter().map(|hit| hit.detection)),
        [Detection::new(square(0, 0, 4200), 1.0)]
    );
}

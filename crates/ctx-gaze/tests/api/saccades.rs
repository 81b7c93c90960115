//! Saccade policies beyond their goldens, and sources of fixations.

use burn::tensor::{Device, Tensor};
use ctx_data::fixations::{Fixation as Row, FixationTable};
use ctx_gaze::saccades::{
    NoSaccade, Policy, Registry, Request, SaccadeConfig, Source, Span, Viewed, uniforms,
};
use ctx_gaze::{Error, Point, gravity};
use ctx_io::image::{Rgb, RgbImage, Size};
use ctx_models::Mode;
use ctx_models::retina::{Fixation, Glance, RetinaConfig, Style};

const SIZE: Size = Size::new(64, 48);

fn policy(name: &str, config: &SaccadeConfig) -> Policy {
    let mut retina = RetinaConfig::new(4);
    retina.sensor.style = Style::LogpolarAsGrid;
    Registry::default().get(name).unwrap()(config, retina.init().unwrap()).unwrap()
}

fn choose(name: &str, request: &Request<'_>, mode: Mode) -> Result<Vec<Glance>, Error> {
    let policy = policy(name, &SaccadeConfig::default());
    Ok(policy
        .choose(2, SIZE, request, mode, &mut uniforms(0, 0))?
        .concat())
}

fn message<T>(result: Result<T, Error>) -> String {
    result.err().expect("an error").to_string()
}

#[test]
fn the_train_policies_hold_still_in_evaluation_on_any_shape_of_image() {
    for (name, side) in [
        ("multi_random_train", 48),
        ("multi_random_nearcenter_train", 55),
    ] {
        let still = Glance {
            fixation: Fixation::CENTRE,
            size: Size::square(side),
        };
        let mut request = Request::default();
        assert_eq!(choose(name, &request, Mode::Eval).unwrap(), [still; 8]);
        request.area_range = Some(Span::Between(0.1, 0.2));
        let moved = choose(name, &request, Mode::Train).unwrap();
        assert!(moved[0].fixation != moved[1].fixation && moved[0].size.width < 26);
    }
}

#[test]
fn given_places_and_sizes_come_first_but_not_for_the_policy_none() {
    let (mut request, places) = (Request::default(), [0.1, 0.2, 0.3].map(Fixation::from));
    request.fixations = Some(vec![places[..1].to_vec(), places[1..].to_vec()]);
    assert!(message(choose("multi_random", &request, Mode::Train)).contains("2 fixations"));
    request.n_fixations = Some(2);
    request.fixation_size = Some(vec![Size::new(7, 9)]);
    let glances = choose("multi_random_train", &request, Mode::Eval).unwrap();
    assert_eq!(
        Vec::from_iter(glances.iter().map(|at| at.fixation.y)),
        [0.1, 0.2, 0.1, 0.3]
    );
    assert!(glances.iter().all(|at| at.size == Size::new(7, 9)));
    assert!(message(choose("none", &request, Mode::Eval)).contains("cannot be given"));

    let (images, request) = (
        Tensor::ones([2, 3, 9, 9], &Device::flex()),
        Request::default(),
    );
    let none = policy("NoSaccadePolicy", &SaccadeConfig::default());
    let seen = none
        .forward(images, &request, Mode::Train, &mut || panic!("a draw"))
        .unwrap();
    assert_eq!(seen.grids().unwrap().dims(), [2, 1, 3, 4, 4]);
    assert_eq!(
        seen.fixation_sizes.try_into_vec_as::<i64>().unwrap(),
        [256; 4]
    );
}

#[test]
fn a_registry_takes_new_policies_and_lists_those_that_it_has() {
    let mut registry = Registry::default();
    assert!(!registry.has("mine"));
    for name in ["mine", "multi_random"] {
        registry.register(name, |_, transform| Ok(Policy::new(transform, NoSaccade)));
    }
    assert!(message(registry.get("yours")).contains("mine, multi_random,"));
    let build = registry.get("multi_random").unwrap();
    let replaced = build(
        &SaccadeConfig::default(),
        RetinaConfig::new(4).init().unwrap(),
    );
    assert!(format!("{:?}", replaced.unwrap()).contains("NoSaccade"));
}

fn table() -> FixationTable {
    let rows = [
        ("a", 0, 32.0, 24.0),
        ("a", 1, 16.0, 36.0),
        ("b", 0, 70.0, -5.0),
    ];
    FixationTable::from_iter(
        rows.map(|(subject, fixid, x, y)| Row::new(subject, "cat/7", fixid, x, y)),
    )
}

#[test]
fn a_table_steers_a_retina_and_a_focus() {
    let picture = &RgbImage::new(SIZE.width, SIZE.height);
    let image = Viewed {
        id: "val/cat/7",
        picture,
    };
    let either = Source::table(table(), None, 0).unwrap();
    let first = |draw| either.fixations(image, 1, draw).unwrap()[0].row_column(SIZE);
    assert_eq!([first(0), first(1)], [[24.0, 32.0], [0.0, 63.0]]);

    let (mut config, mut request) = (SaccadeConfig::default(), Request::default());
    (config.source, request.viewed) = (Source::table(table(), Some("a"), 0).ok(), vec![image]);
    let (policy, resized) = (policy("table", &config), Size::square(16));
    let glances = policy.choose(1, resized, &request, Mode::Eval, &mut uniforms(0, 0));
    let places = Vec::from_iter(glances.unwrap()[0].iter().map(|at| at.fixation));
    assert_eq!(
        places,
        [Fixation::CENTRE, Fixation::new(0.75, 0.25)].repeat(2)
    );
}

#[test]
fn a_table_that_does_not_fit_the_images_says_how() {
    let source = Source::table(table(), None, 1).unwrap();
    let check = |ids: &[&'static str]| source.check(ids.iter().map(|&id| (id, SIZE)), 2);
    let warnings = check(&["cat/7"]).unwrap().join("\n");
    assert!(warnings.contains("start again") && warnings.contains("1 scanpaths end"));
    assert!(message(check(&["cat/7", "dog/007"])).contains("leading zeros"));
    assert!(message(check(&["train/cat/7", "val/cat/7"])).contains("could be"));
    assert!(message(Source::table(table(), Some("c"), 0)).contains("a, b"));
}

#[test]
fn gravity_finds_the_one_thing_in_a_picture_of_any_size() {
    let source = Source::gravity(gravity::Settings::default(), 2, 0).unwrap();
    let is_lit = |x: u32, y: u32| x.abs_diff(300) < 20 && y.abs_diff(100) < 20;
    let picture = &RgbImage::from_fn(400, 300, |x, y| Rgb([255 * u8::from(is_lit(x, y)); 3]));
    for draw in 0..2 {
        let points = source
            .fixations(Viewed { id: "", picture }, 3, draw)
            .unwrap();
        assert!(
            points[2].distance(Point::new(300.0, 100.0)) < 35.0,
            "{points:?}"
        );
    }
    let picture = &RgbImage::new(1, 3);
    let points = source.fixations(Viewed { id: "", picture }, 1, 0).unwrap();
    assert!(points[0].is_inside(Size::of(picture)));
}

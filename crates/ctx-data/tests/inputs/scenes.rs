use std::path::Path;

use ctx_data::objects::{ObjectOptions, ObjectSet, Sample};
use ctx_data::ocd::Condition::{Cooccurrence, NoContext, Normal};
use ctx_data::scenes::{SceneOptions, generate};

/// The samples of the training set and of the usual, wrong and empty scenes.
fn generated(seed: u64) -> [Vec<Sample>; 4] {
    let folder = tempfile::tempdir().unwrap();
    let mut options = SceneOptions::default();
    (
        options.seed,
        options.train_per_class,
        options.test_per_class,
    ) = (seed, 2, 2);
    let files = generate(folder.path(), &options, &|_, _| {}).unwrap();
    let load = |path: &Path| {
        let set = ObjectSet::open(path, &files.imagedir, &ObjectOptions::default(), &|_, _| {});
        set.unwrap().load(&Vec::from_iter(0..24), 48).unwrap()
    };
    let [usual, wrong, none] = [Normal, Cooccurrence, NoContext].map(|it| files.test(it));
    [&files.train, usual, wrong, none].map(load)
}

#[test]
fn a_crop_tells_nothing_of_its_scene_or_of_which_twin_it_is() {
    let [train, usual, wrong, none] = generated(0);
    for other in [wrong, none] {
        for (a, b) in usual.iter().zip(&other) {
            assert!(a.target == b.target && a.label == b.label && a.context != b.context);
        }
    }
    for [a, b] in usual.as_chunks().0 {
        assert_eq!(
            a.target == b.target && a.relative_box == b.relative_box,
            a.label < 8
        );
    }
    assert!(
        train
            .iter()
            .all(|seen| usual.iter().all(|new| seen.target != new.target))
    );
}

#[test]
fn the_seed_alone_decides_the_pictures() {
    let pictures = |seed| Vec::from_iter(generated(seed).concat().into_iter().map(|s| s.context));
    assert!(pictures(1) == pictures(1) && pictures(1) != pictures(2));
}

//! Reading and generating Dual-Intention and Stock-Fashion.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use ctx_data::Split;
use ctx_data::fcl::{Data, Generator, Set};
use ctx_io::Limits;
use ctx_io::array::{write_idx, write_npy};
use ctx_testkit::real_data;
use tempfile::TempDir;

use super::open;
use crate::assert_mentions;

/// Glyphs that are filled with ten times one more than their label.
fn flat_glyphs() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (part, labels) in [("train", [0, 1, 2, 3, 4]), ("t10k", [5, 6, 7, 8, 9])] {
        let pixels = labels.map(|label: u8| [10 * (label + 1); 784]);
        let path = |content| folder.path().join(format!("{part}-{content}"));
        write_idx(path("images"), &[5, 28, 28], pixels.as_flattened()).unwrap();
        write_idx(path("labels"), &[5], &labels).unwrap();
    }
    folder
}

fn generated(generator: &Generator, examples: usize) -> Data {
    let folder = tempfile::tempdir().unwrap();
    let limits = Limits::default();
    generator
        .write(folder.path(), examples, 3, &limits, &|_, _| {})
        .unwrap();
    open(folder.path(), |_| {}).unwrap()
}

/// The ink of a frame's bands above and below its centre, the digit's first: `(row, column, level)`.
fn bands(set: &Set, index: usize) -> [Vec<(u32, u32, u8)>; 2] {
    let picture = set.picture(&set.load(index).unwrap());
    let ink = picture
        .enumerate_pixels()
        .map(|(x, y, it)| (y, x, it[0]))
        .filter(|it| it.2 > 0);
    let (above, below) = ink
        .filter(|it| !(86..114).contains(&it.0))
        .partition(|it| it.0 < 86);
    if set.split() == Split::Test {
        [below, above]
    } else {
        [above, below]
    }
}

fn central_label(set: &Set, index: usize) -> usize {
    let picture = set.picture(&set.load(index).unwrap());
    assert_eq!(picture[(86, 86)], picture[(113, 113)]);
    usize::from(picture[(86, 86)][0]) / 10 - 1
}

/// Each shape of marker, from its corner.
fn markers(data: &Data) -> BTreeSet<Vec<(u32, u32)>> {
    let samples = data
        .sets
        .iter()
        .flat_map(|set| (0..set.samples()).map(move |it| (set, it)));
    BTreeSet::from_iter(samples.map(|(set, index)| {
        let [_, ink] = bands(set, index);
        let (top, left) = (ink[0].0, ink.iter().map(|it| it.1).min().unwrap());
        let tops = if set.split() == Split::Test {
            5..=22
        } else {
            168..=184
        };
        assert!(tops.contains(&top) && (5..=184).contains(&left));
        Vec::from_iter(ink.iter().map(|it| (it.0 - top, it.1 - left)))
    }))
}

#[test]
fn in_dual_intention_the_marker_says_which_digit_counts() {
    let generator = Generator::dual_intention(flat_glyphs().path(), &Limits::default());
    let data = generated(&generator.unwrap(), 100);
    assert_eq!(
        Vec::from_iter(data.sets.iter().map(Set::samples)),
        [75, 10, 15]
    );
    assert_eq!((data.shape(), data.classes.len()), ([1, 200, 200], 10));
    assert_eq!(
        Vec::from_iter(markers(&data).iter().map(Vec::len)),
        [51, 69]
    );
    for set in &data.sets {
        for index in 0..set.samples() {
            let [digit, marker] = bands(set, index);
            let tops = if set.split() == Split::Test {
                152..=166
            } else {
                5..=20
            };
            assert!(tops.contains(&digit[0].0) && (5..=166).contains(&digit[0].1));
            let asked = match marker.len() {
                69 => central_label(set, index),
                _ => usize::from(digit[0].2) / 10 - 1,
            };
            assert_eq!((set.label(index), set.focus(index)), (asked, [100.0; 2]));
        }
    }
}

#[test]
fn in_stock_fashion_a_high_digit_adds_ten() {
    let glyphs = flat_glyphs();
    let generator = Generator::stock_fashion(glyphs.path(), glyphs.path(), &Limits::default());
    let set = &generated(&generator.unwrap(), 40).sets[0];
    for index in 0..set.samples() {
        let [digit, marker] = bands(set, index);
        let expected = central_label(set, index) + if digit[0].2 > 50 { 10 } else { 0 };
        assert_eq!((set.label(index), marker.len()), (expected, 0));
    }
}

#[test]
#[ignore = "needs CTX_DATA"]
fn generated_frames_have_the_published_levels_and_markers() {
    let published = real_data("fcl/MNIST_28__MNIST_28-biased-size_200_examples1000");
    let published = open(&published, |_| {}).unwrap();
    assert_eq!(
        Vec::from_iter(published.sets.iter().map(Set::samples)),
        [750, 100, 150]
    );
    let ours = Generator::dual_intention(&real_data("mnist"), &Limits::default());
    let ours = generated(&ours.unwrap(), 40);
    assert_eq!(markers(&ours), markers(&published));
    for data in [ours, published] {
        let pixels = data.sets[0].load(0).unwrap().pixels.into_iter();
        let ends = [f32::min, f32::max].map(|end| pixels.clone().fold(0.0, end));
        assert_eq!(ends, [-0.424_212_96, 2.821_486_7]);
    }
}

fn save(folder: &Path, split: &str, shape: &[usize], values: &[f32], labels: &[f64]) {
    let path = |content| folder.join(format!("{split}_{content}.npy"));
    write_npy(path("samples"), shape, values).unwrap();
    write_npy(path("targets"), &[labels.len()], labels).unwrap();
}

#[test]
fn unpacked_files_of_any_size_are_read_exactly_and_faults_are_named() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, values) = (folder.path(), [0.5, 0.5, -1.0, 0.5, 2.0, 0.1, 0.2, 2.0]);
    assert_mentions(open(folder, |_| {}).unwrap_err(), &["not a data set"]);
    save(folder, "training", &[2, 2, 2], &values, &[0.0, 2.0]);
    assert_mentions(open(folder, |_| {}).unwrap_err(), &["val_targets.npy.gz"]);
    save(folder, "val", &[2, 1, 2, 2], &values, &[3.0, 0.0]);
    let data = open(folder, |_| {}).unwrap();
    assert_eq!(
        [0, 1]
            .map(|it| data.sets[0].load(it).unwrap().pixels)
            .concat(),
        values
    );
    assert_eq!(data.classes, ["0", "1", "2", "3"]);
    assert_mentions(data.notes.concat(), &["no test data"]);
    let error = open(folder, |it| it.folders.first = Some(3)).unwrap_err();
    assert_mentions(
        error,
        &["val_targets.npy", "sample 0 is 3", "--num-classes"],
    );

    for (shape, values, labels, cause) in [
        (&[2, 2, 2][..], values, &[0.0][..], "has 1 labels"),
        (&[2, 2, 2], values, &[0.0, 0.5], "sample 1 is 0.5"),
        (&[2, 2, 2], values, &[0.0, -1.0], "sample 1 is -1"),
        (&[2, 2, 2], [f32::NAN; 8], &[0.0, 0.0], "not finite"),
        (&[2, 4], values, &[0.0, 0.0], "[2, 4]"),
        (&[2, 1, 4], values, &[0.0, 0.0], "[1, 1, 4]"),
    ] {
        save(folder, "test", shape, &values, labels);
        assert_mentions(open(folder, |_| {}).unwrap_err(), &["test_", cause]);
    }
    fs::write(folder.join("test_samples.npy"), "version https://git-lfs").unwrap();
    assert_mentions(
        open(folder, |_| {}).unwrap_err(),
        &["test_samples.npy", "not a NumPy"],
    );
}

//! NumPy's and MATLAB's files, as NumPy and SciPy write them.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};

use ctx_io::Limits;
use ctx_io::array::mat::{self, Value};
use ctx_io::array::{self, Array};
use flate2::write::GzEncoder;

use crate::{assert_mentions, saved};

const COUNTING_FILES: [&str; 6] = [
    "fortran.npy",
    "big-endian.npy",
    "half.npy",
    "two.npz",
    "plain.mat",
    "compressed.mat",
];

fn sample(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/data/arrays");
    folder.join(name)
}

fn read(path: impl AsRef<Path>, variable: Option<&str>) -> Result<Array, ctx_io::Error> {
    array::read(path, variable, &Limits::default())
}

fn npy_with_header(header: &str) -> Vec<u8> {
    let length = (header.len() as u16).to_le_bytes();
    [b"\x93NUMPY\x01\x00", &length[..], header.as_bytes()].concat()
}

#[test]
fn every_layout_gives_the_same_array_gzipped_or_not() {
    let counting: Vec<f64> = (0..24).map(f64::from).collect();
    for name in COUNTING_FILES {
        let mut gzip = GzEncoder::new(Vec::new(), Default::default());
        gzip.write_all(&fs::read(sample(name)).unwrap()).unwrap();
        let (_folder, gzipped) = saved("no extension", gzip.finish().unwrap());
        for path in [sample(name), gzipped] {
            assert!(array::is_array(&path), "{name}");
            assert_eq!(mat::is_mat(&path), name.ends_with(".mat"), "{name}");
            let array = read(&path, None).unwrap();
            assert_eq!(array.shape(), [2, 3, 4], "{name}");
            assert_eq!(array.values(), counting, "{name}");
        }
    }
}

#[test]
fn variables_are_chosen_by_name() {
    let ones = read(sample("two.npz"), Some("a")).unwrap();
    assert_eq!(ones.into_values(), [1.0, 1.0]);
    let small = read(sample("plain.mat"), Some("small")).unwrap();
    assert_eq!(small.bytes().unwrap(), [1, 2, 3, 4]);
    let refusal = |file, name| read(sample(file), Some(name)).unwrap_err();
    assert_mentions(refusal("two.npz", "b"), &["two.npz", "`b`", "z, a"]);
    assert_mentions(refusal("plain.mat", "sparse"), &["a sparse matrix"]);
}

#[test]
fn cells_structs_and_text_keep_matlabs_order() {
    let text = |text: &str| Value::Text(text.into());
    for name in ["plain.mat", "compressed.mat"] {
        let file = mat::read(sample(name), &Limits::default()).unwrap();
        assert_eq!(file.get("rows"), Some(&text("ab\ncd")));
        let cells = Value::Cells(["a", "c", "b", "d"].map(text).to_vec());
        assert_eq!(file.get("cells"), Some(&cells));
        let Some(Value::Structs(trials)) = file.get("trials") else {
            panic!("no struct array");
        };
        assert_eq!(trials[0].get("img"), Some(&text("é.jpg")));
        let xs = trials.iter().map(|trial| match trial.get("x") {
            Some(Value::Numbers(x)) => x.values().to_vec(),
            other => panic!("{other:?}"),
        });
        assert_eq!(xs.collect::<Vec<_>>(), [vec![1.5, 2.5], vec![]]);
    }
}

#[test]
fn what_cannot_be_read_is_named() {
    let objects = read(sample("objects.npy"), None).unwrap_err();
    assert_mentions(objects, &["objects.npy", "Python objects"]);
    let with_shape = |shape: &str| {
        let header = format!("{{'descr': '<f8', 'fortran_order': False, 'shape': {shape}}}\n");
        npy_with_header(&header)
    };
    for (bytes, cause) in [
        (b"MATLAB 7.3 MAT-file, Platform".to_vec(), "save -v7"),
        (b"# Created by Octave 7.3".to_vec(), "save -v7"),
        (b"x,y\n".to_vec(), "not a NumPy"),
        (with_shape("(100000, 100000)"), "cut off"),
        (with_shape("(4294967296, 4294967296)"), "cut off"),
        (with_shape(&"(".repeat(200)), "plain numbers"),
    ] {
        let (_folder, path) = saved("x.mat", bytes);
        assert_mentions(read(path, None).unwrap_err(), &["x.mat", cause]);
    }
}

#[test]
fn limits_hold_for_decoded_content_and_nesting() {
    let mut limits = Limits::default();
    limits.max_depth = 1;
    let deep = mat::read(sample("plain.mat"), &limits).unwrap_err();
    assert_mentions(deep, &["--max-depth"]);
    let mut limits = Limits::default();
    limits.max_bytes = fs::metadata(sample("compressed.mat")).unwrap().len();
    let large = mat::read(sample("compressed.mat"), &limits).unwrap_err();
    assert_mentions(large, &["--max-bytes"]);
}

#[test]
fn damage_anywhere_never_panics_and_a_cut_is_never_a_shorter_array() {
    let (_folder, path) = saved("damaged", "");
    for name in COUNTING_FILES {
        let (whole, expected) = (fs::read(sample(name)).unwrap(), read(sample(name), None));
        let expected = expected.unwrap();
        for at in (0..whole.len()).step_by(3) {
            fs::write(&path, &whole[..at]).unwrap();
            assert!(read(&path, None).ok().is_none_or(|cut| cut == expected));
            let mut changed = whole.clone();
            changed[at] ^= 0xFF;
            fs::write(&path, changed).unwrap();
            if let Err(error) = read(&path, None) {
                assert_mentions(error, &["damaged"]);
            }
        }
    }
}

fn slices(path: &Path) -> Result<(Vec<usize>, Vec<Vec<f64>>), ctx_io::Error> {
    let mut slices = Vec::new();
    let shape = array::read_slices(path, &Limits::default(), |it| slices.push(it.to_vec()))?;
    Ok((shape, slices))
}

#[test]
fn every_format_is_read_slice_by_slice() {
    let halves = [0..12, 12..24].map(|half| Vec::from_iter(half.map(f64::from)));
    for name in COUNTING_FILES {
        let found = slices(&sample(name)).unwrap();
        assert_eq!(found, (vec![2, 3, 4], halves.to_vec()), "{name}");
    }
}

#[test]
fn a_stack_is_streamed_and_one_that_is_cut_off_is_named() {
    let folder = tempfile::tempdir().unwrap();
    for name in ["stack.npy", "stack.npy.gz"] {
        let path = folder.path().join(name);
        array::write_npy_from(&path, &[3, 4000], 0..12_000_i32).unwrap();
        let values = slices(&path).unwrap().1.concat();
        assert!(values.into_iter().eq((0..12_000).map(f64::from)));

        let whole = fs::read(&path).unwrap();
        fs::write(&path, &whole[..whole.len() - 3]).unwrap();
        let message = slices(&path).unwrap_err().to_string();
        assert!(
            message.contains(name) && message.contains("cut"),
            "{message}"
        );
    }
}

#[test]
fn the_limit_holds_for_a_slice_once_it_is_decoded() {
    let (_folder, path) = crate::saved("frames.npy", "");
    array::write_npy(&path, &[1, 1000], &[0_u8; 1000]).unwrap();
    let mut limits = Limits::default();
    limits.max_bytes = 4000;
    let error = array::read_slices(&path, &limits, |_| {}).unwrap_err();
    assert!(error.to_string().contains("--max-bytes"), "{error}");
}

use std::path::{Path, PathBuf};

use ctx_io::Limits;
use ctx_io::pickle::Pickle;
use proptest::prelude::*;

use crate::{assert_mentions, saved};

fn stored(protocol: usize) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join(format!("tests/files/pickles/protocol_{protocol}.pkl"))
}

#[test]
fn every_protocol_gives_the_same_values() {
    for protocol in 0..=5 {
        let pickle = Pickle::read(stored(protocol), &Limits::default()).unwrap();
        let get = |key| pickle.root().get(key).unwrap();
        let (key, entry) = get("table").entries().next().unwrap();
        assert_eq!(key.numbers().unwrap(), [1.0, 2.0, 3.0], "{protocol}");
        assert_eq!(
            entry.get("bbox").unwrap().numbers().unwrap(),
            [-5.0, 70000.0, 2.5, 2_f64.powi(40)]
        );
        assert_eq!(
            get("array").numbers().unwrap(),
            [1.0, 2.0, 3.0],
            "{protocol}"
        );
        let again = get("ordered").get("again").unwrap();
        assert_eq!(
            again.get("class_name").unwrap().text(),
            Some("crème brûlée")
        );
        assert_eq!(
            (get("flag").number(), get("other").numbers()),
            (Some(1.0), None)
        );
    }
}

#[test]
fn a_call_is_only_data() {
    let (folder, path) = saved("call.pkl", "");
    let witness = folder.path().join("made");
    std::fs::write(&path, format!("cos\nmkdir\n(S'{}'\ntR.", witness.display())).unwrap();
    let pickle = Pickle::read(&path, &Limits::default()).unwrap();
    assert!(pickle.root().text().is_none() && !witness.exists());
}

#[test]
fn other_files_and_excess_are_refused_by_name() {
    let read =
        |bytes: &[u8], limits| Pickle::read(saved("meta.pkl", bytes).1, &limits).unwrap_err();
    assert_mentions(
        read(b"{\"bbox\": 1}", Limits::default()),
        &["meta.pkl", "not a Python pickle"],
    );
    assert_mentions(
        read(b"\x8e\xff\xff\xff\xff\xff\xff\xff\x7f", Limits::default()),
        &["cut off"],
    );
    let mut limits = Limits::default();
    limits.max_bytes = 2000;
    assert_mentions(read(&[b'}'; 1000], limits), &["--max-bytes"]);
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(0), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_cut_is_an_error_and_no_damage_is_a_panic(protocol in 0..=5_usize, at: prop::sample::Index, byte: u8) {
        let mut bytes = std::fs::read(stored(protocol)).unwrap();
        let read = |bytes: &[u8]| Pickle::read(saved("meta.pkl", bytes).1, &Limits::default());
        prop_assert!(read(&bytes[..at.index(bytes.len())]).is_err());
        *at.get_mut(&mut bytes) = byte;
        if let Ok(pickle) = read(&bytes) {
            pickle.root().entries().for_each(|(_, value)| drop(value.numbers()));
        }
    }
}

#[test]
fn entries_of_the_memo_count_against_the_limit() {
    let (_folder, path) = crate::saved("memo.pkl", [b"N", &[0x94; 10_000][..], b"."].concat());
    let mut limits = Limits::default();
    limits.max_bytes = 20_000;
    let error = Pickle::read(&path, &limits).unwrap_err().to_string();
    assert!(error.contains("--max-bytes"), "{error}");
}

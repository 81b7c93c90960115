//! Downloads from a server on this machine that misbehaves.
#![cfg(feature = "fetch")]

use std::fs;
use std::io::{Cursor, Write};
use std::path::Path;
use std::time::Duration;

use ctx_data::fetch::{DataSet, FetchOptions, NAMES, Placement, Resource};
use ctx_testkit::{Serving, serve_files};

const CONTENT: &[u8] = b"The quick brown fox jumps over the lazy dog";
const MD5: &str = "9e107d9d372bb6826bd81d3542a419d6";

fn fox(address: &str) -> Resource {
    Resource::new(
        format!("{address}/fox.txt"),
        Some(MD5),
        Placement::File("inner/fox.txt".into()),
    )
}

fn fetch(resource: &Resource, outdir: &Path) -> Result<bool, String> {
    let mut options = FetchOptions::default();
    options.pause = Duration::ZERO;
    resource
        .fetch(outdir, &options, &|_, _, _| {})
        .map_err(|error| error.to_string())
}

fn serving(content: &[u8], manner: Serving) -> ctx_testkit::FileServer {
    let content = content.to_vec();
    serve_files(
        move |name| (name != "absent").then(|| content.clone()),
        manner,
    )
}

#[test]
fn a_download_that_is_cut_again_and_again_goes_on_from_where_it_was() {
    let folder = tempfile::tempdir().unwrap();
    let server = serving(
        CONTENT,
        Serving {
            cut_after: Some(10),
            ..Serving::default()
        },
    );
    assert_eq!(fetch(&fox(&server.address), folder.path()), Ok(true));
    assert_eq!(
        fs::read(folder.path().join("inner/fox.txt")).unwrap(),
        CONTENT
    );
    assert_eq!(fetch(&fox(&server.address), folder.path()), Ok(false));
    assert_eq!(server.starts(), [0, 10, 20, 30, 40]);
}

#[test]
fn what_arrived_is_kept_for_a_later_call_whether_or_not_the_server_knows_ranges() {
    for ignores_ranges in [false, true] {
        let folder = tempfile::tempdir().unwrap();
        let stuck = serving(
            CONTENT,
            Serving {
                cut_after: Some(10),
                ignores_ranges: true,
            },
        );
        assert!(
            fetch(&fox(&stuck.address), folder.path())
                .unwrap_err()
                .contains("10 bytes are kept")
        );
        assert!(!folder.path().join("inner/fox.txt").exists());
        let sound = serving(
            CONTENT,
            Serving {
                cut_after: None,
                ignores_ranges,
            },
        );
        assert_eq!(fetch(&fox(&sound.address), folder.path()), Ok(true));
        assert_eq!(
            fs::read(folder.path().join("inner/fox.txt")).unwrap(),
            CONTENT
        );
        assert_eq!(sound.starts(), [10]);
    }
}

#[test]
fn wrong_content_is_never_put_in_place_and_a_users_file_never_replaced() {
    let (folder, server) = (
        tempfile::tempdir().unwrap(),
        serving(b"a login page", Serving::default()),
    );
    assert!(
        fetch(&fox(&server.address), folder.path())
            .unwrap_err()
            .contains(MD5)
    );
    assert!(!folder.path().join("inner").exists());
    let absent = Resource::new(
        format!("{}/absent", server.address),
        None,
        Placement::File("absent".into()),
    );
    assert!(fetch(&absent, folder.path()).unwrap_err().contains("404"));

    ctx_io::atomic::write(folder.path().join("inner/fox.txt"), "mine").unwrap();
    assert!(
        fetch(&fox(&server.address), folder.path())
            .unwrap_err()
            .contains("left as it is")
    );
    assert_eq!(
        fs::read(folder.path().join("inner/fox.txt")).unwrap(),
        b"mine"
    );
}

#[test]
fn an_archive_is_checked_and_unpacked_only_into_its_folder() {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored =
        zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    for name in ["deep/a.json", "../../b.json", "c.txt", "__MACOSX/._a.json"] {
        writer.start_file(name, stored).unwrap();
        writer.write_all(CONTENT).unwrap();
    }
    let mut archive = writer.finish().unwrap().into_inner();
    let unpack = |archive: &[u8], outdir: &Path| {
        let placement = Placement::Unpacked {
            folder: "json".into(),
            endings: vec![".json".into()],
        };
        let server = serving(
            archive,
            Serving {
                cut_after: Some(200),
                ..Serving::default()
            },
        );
        fetch(
            &Resource::new(format!("{}/all.zip", server.address), None, placement),
            outdir,
        )
    };
    let folder = tempfile::tempdir().unwrap();
    assert_eq!(
        [(); 2].map(|()| unpack(&archive, folder.path())),
        [Ok(true), Ok(false)]
    );
    let names = fs::read_dir(folder.path().join("json"))
        .unwrap()
        .map(|it| it.unwrap().file_name());
    assert_eq!(
        Vec::from_iter(std::collections::BTreeSet::from_iter(names)),
        ["a.json", "b.json"]
    );

    fs::remove_file(folder.path().join("json/a.json")).unwrap();
    archive[50] ^= 1;
    assert!(
        unpack(&archive, folder.path())
            .unwrap_err()
            .contains("damaged")
    );
    assert!(!folder.path().join("json/a.json").exists());
}

#[test]
fn a_file_in_an_archive_is_within_the_limit() {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    writer
        .start_file("a.json", zip::write::SimpleFileOptions::default())
        .unwrap();
    writer.write_all(&[b' '; 100_000]).unwrap();
    let server = serving(&writer.finish().unwrap().into_inner(), Serving::default());
    let placement = Placement::Unpacked {
        folder: "json".into(),
        endings: vec![".json".into()],
    };
    let (folder, mut options) = (tempfile::tempdir().unwrap(), FetchOptions::default());
    options.limits.max_bytes = 99_999;
    let archive = Resource::new(format!("{}/all.zip", server.address), None, placement);
    let error = archive
        .fetch(folder.path(), &options, &|_, _, _| {})
        .unwrap_err();
    assert!(error.to_string().contains("--max-bytes"), "{error}");
    assert!(!folder.path().join("json").exists());
}

#[test]
fn the_files_of_a_data_set_have_distinct_names() {
    for name in NAMES {
        let resources = DataSet::named(name).unwrap().resources;
        let names = std::collections::BTreeSet::from_iter(resources.iter().map(Resource::name));
        assert!(
            !names.is_empty() && names.len() == resources.len(),
            "{name}"
        );
    }
}

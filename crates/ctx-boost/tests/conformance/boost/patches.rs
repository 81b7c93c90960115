use std::fs;

use ctx_boost::nmpt::{self, Encoding, PatchFile};
use ctx_boost::{Dataset, ImagePatch, Integral, Label, PatchContents};
use ctx_io::Limits;
use ctx_testkit::cases;
use safetensors::SafeTensors;

use super::{image, items, parse, reals, stacked, window};

#[test]
fn integral() {
    for case in cases("boost", "integral") {
        let picture = image(&case.file(".pgm"));
        let file = fs::read(case.file(".safetensors")).unwrap();
        let stored = SafeTensors::deserialize(&file).unwrap();
        for (index, roi) in items(&case.entry["params"]["rois_xywh"]).iter().enumerate() {
            let patch = ImagePatch::of_window(&picture, window(parse(roi))).unwrap();
            let own = Vec::from_iter(patch.integral().values().iter().copied().map(i64::from));
            assert_eq!(own, Integral::sums(patch.pixels()).values());
            let (squares, tilted) = (
                Integral::squares(patch.pixels()),
                Integral::tilted(patch.pixels()),
            );
            for (kind, got) in [
                ("sum", &own[..]),
                ("sqsum", squares.values()),
                ("tilted", tilted.values()),
            ] {
                let name = format!("roi{index}.{kind}");
                let want = stored.tensor(&name).unwrap();
                let want = want
                    .data()
                    .as_chunks()
                    .0
                    .iter()
                    .copied()
                    .map(i64::from_le_bytes);
                assert_eq!(got, Vec::from_iter(want), "{}: {name}", case.name);
            }
        }
    }
}

#[test]
fn patch_files() {
    for case in cases("boost", "patch_files") {
        let picture = image(&case.file(".pgm"));
        let listed: Vec<[u32; 6]> =
            parse(&case.entry["params"]["patches_x_y_w_h_hasPixels_hasIntegral"]);
        let patch = |[x, y, width, height, has_pixels, has_integral]: [u32; 6]| {
            let contents = match (has_pixels, has_integral) {
                (0, _) => PatchContents::Integral,
                (_, 0) => PatchContents::Pixels,
                _ => PatchContents::Both,
            };
            let patch = ImagePatch::of_window(&picture, window([x, y, width, height]));
            patch.unwrap().storing(contents)
        };
        let patches = Vec::from_iter(listed.into_iter().map(patch));
        for path in [".bin", ".txt", ".yml", ".xml"]
            .map(|ending| case.files(ending))
            .concat()
        {
            assert!(PatchFile::recognises(&path, &Limits::default()));
            let read = PatchFile::read(&path, &Limits::default()).unwrap();
            assert_eq!(
                read,
                PatchFile::Collection(patches.clone()),
                "{}",
                path.display()
            );
        }
        let folder = tempfile::tempdir().unwrap();
        let written = folder.path().join("patches");
        for (ending, encoding) in [(".bin", Encoding::Binary), (".txt", Encoding::Text)] {
            nmpt::write_patches(&written, &patches, encoding).unwrap();
            for path in case.files(ending) {
                assert!(
                    fs::read(&written).unwrap() == fs::read(&path).unwrap(),
                    "{}",
                    path.display()
                );
            }
        }
    }
}

#[test]
fn dataset_v1() {
    for case in cases("boost", "dataset_v1") {
        let (path, params) = (case.file(".bin"), &case.entry["params"]);
        let PatchFile::Dataset(read) = PatchFile::read(&path, &Limits::default()).unwrap() else {
            panic!("{} was not read as a data set", case.name);
        };
        // The patches are given as `117..122 of train.pgm`.
        let first: String = parse(&params["patches"]);
        let first: usize = first.split("..").next().unwrap().trim().parse().unwrap();
        let patches = stacked(&case.file(".pgm"), read.size.height)
            .into_iter()
            .skip(first);
        let labels = reals(&params["labels"]).into_iter().map(Label::of_number);
        let mut want = Dataset::new(read.size, patches.zip(labels).collect()).unwrap();
        [want.positive_list, want.label_list, want.background_list] = parse(&params["strings"]);
        assert_eq!(read, want, "{}", case.name);

        let folder = tempfile::tempdir().unwrap();
        let written = folder.path().join("dataset");
        nmpt::write_dataset(&written, &want).unwrap();
        assert!(
            fs::read(written).unwrap() == fs::read(path).unwrap(),
            "{}",
            case.name
        );
    }
}

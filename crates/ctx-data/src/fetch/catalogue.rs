//! The data sets that can be fetched, and where each address and checksum is from.

use super::{Placement, Resource};
use crate::nooch::official_files;

/// The names that [`DataSet::named`] knows.
pub const NAMES: [&str; 6] = [
    "coco",
    "coco-annotations",
    "coco-stuff",
    "nooch",
    "mnist",
    "fashion-mnist",
];

/// A public data set.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct DataSet {
    /// The folder that the commands look for it in.
    pub folder: &'static str,
    /// Whose it is.
    pub credit: &'static str,
    /// Its files.
    pub resources: Vec<Resource>,
}

impl DataSet {
    /// The data set of one of [`NAMES`].
    pub fn named(name: &str) -> Option<Self> {
        const COCO: &str = "COCO 2017 (Lin et al.); the photographs keep their Flickr licences";
        let (folder, credit, resources) = match name {
            "coco" => ("cocostuff", COCO, coco().to_vec()),
            "coco-annotations" => ("cocostuff", COCO, coco()[..1].to_vec()),
            "coco-stuff" => (
                "cocostuff",
                "COCO-Stuff (Caesar, Uijlings and Ferrari)",
                vec![stuff()],
            ),
            "nooch" => ("cocostuff", "NOOCh (Madras and Zemel)", nooch()),
            "mnist" => ("mnist", "MNIST (LeCun, Cortes and Burges)", mnist()),
            "fashion-mnist" => (
                "fashion-mnist",
                "Fashion-MNIST (Xiao, Rasul and Vollgraf)",
                fashion_mnist(),
            ),
            _ => return None,
        };
        Some(Self {
            folder,
            credit,
            resources,
        })
    }
}

fn archive(url: String, md5: Option<&str>, folder: &str, endings: &[&str]) -> Resource {
    let placement = Placement::Unpacked {
        folder: folder.into(),
        endings: endings.iter().map(|&ending| ending.to_owned()).collect(),
    };
    Resource::new(url, md5, placement)
}

fn file(base: &str, (path, md5): (&str, &str), is_address_confirmed: bool) -> Resource {
    Resource {
        url: format!("{base}/{path}"),
        is_address_confirmed,
        md5: Some(md5.to_owned()),
        placement: Placement::File(path.into()),
    }
}

/// Addresses from COCO-Stuff's README; checksums from the sources of PaddleDetection and of R's torchvision.
fn coco() -> [Resource; 3] {
    let at = |path| format!("http://images.cocodataset.org/{path}");
    let files = [
        "instances_train2017.json",
        "instances_val2017.json",
        "captions_train2017.json",
        "captions_val2017.json",
    ];
    [
        (
            "annotations/annotations_trainval2017.zip",
            "f4bbac642086de4f52a3fdda2de5fa2c",
            "annotations-json",
            &files[..],
        ),
        (
            "zips/val2017.zip",
            "442b8da7639aecaf257c1dceb8ba8c80",
            "images/val2017",
            &[".jpg"],
        ),
        (
            "zips/train2017.zip",
            "cced6f7f71b7629ddf16f17bbcfab6b2",
            "images/train2017",
            &[".jpg"],
        ),
    ]
    .map(|(path, md5, folder, endings)| archive(at(path), Some(md5), folder, endings))
}

/// The address is from its README, which gives no checksum.
fn stuff() -> Resource {
    let url = "http://calvin.inf.ed.ac.uk/wp-content/uploads/data/cocostuffdataset/stuff_trainval2017.zip";
    archive(
        url.into(),
        None,
        "annotations-json",
        &["stuff_train2017.json", "stuff_val2017.json"],
    )
}

/// The checksums are those of a copy of this commit. The address only follows GitHub's pattern.
fn nooch() -> Vec<Resource> {
    let base = "https://raw.githubusercontent.com/dmadras/nooch/d0745ab";
    official_files()
        .map(|listed| file(base, listed, false))
        .collect()
}

/// Addresses and checksums of these and the next are from torchvision's source.
fn mnist() -> Vec<Resource> {
    let checksums = [
        "f68b3c2dcbeaaa9fbdd348bbdeb94873",
        "d53e105ee54ea40749a09fcbcd1e9432",
        "9fb629c4189551a2d022fa330f9573f3",
        "ec29112dd5afa0611ce80d1b7f02629c",
    ];
    digit_files("https://ossci-datasets.s3.amazonaws.com/mnist", checksums)
}

fn fashion_mnist() -> Vec<Resource> {
    let checksums = [
        "8d4fb7e6c68d591d4c3dfef9ec88bf0d",
        "25c81989df183df01b3e8a0aad5dffbe",
        "bef4ecab320f06d8554ea6380940ec79",
        "bb300cfdad3c16e7a12a480ee83cd310",
    ];
    digit_files(
        "http://fashion-mnist.s3-website.eu-central-1.amazonaws.com",
        checksums,
    )
}

fn digit_files(base: &str, checksums: [&str; 4]) -> Vec<Resource> {
    let names = [
        "train-images-idx3-ubyte.gz",
        "train-labels-idx1-ubyte.gz",
        "t10k-images-idx3-ubyte.gz",
        "t10k-labels-idx1-ubyte.gz",
    ];
    names
        .into_iter()
        .zip(checksums)
        .map(|listed| file(base, listed, true))
        .collect()
}

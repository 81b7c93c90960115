//! Importing OpenCV's cascades, and scanning at the edges of what is possible.

use ctx_boost::opencv::{Cascade, CascadeDetector, ScanOptions};
use ctx_boost::{AnyModel, Detection, Detector};
use ctx_io::Limits;
use ctx_io::image::{GrayImage, Luma, Size};

/// Finds windows that are dark on the left and light on the right.
const EDGE: &str = r#"<?xml version="1.0"?>
<opencv_storage><cascade type_id="opencv-cascade-classifier">
<stageType>BOOST</stageType><featureType>HAAR</featureType><height>8</height><width>8</width>
<stages><_><stageThreshold>0.5</stageThreshold><weakClassifiers>
<_><internalNodes>0 -1 0 1.7</internalNodes><leafValues>-1. 1.</leafValues></_>
</weakClassifiers></_></stages>
<features><_><rects><_>0 0 8 8 -1.</_><_>4 0 4 8 2.</_></rects><tilted>0</tilted></_></features>
</cascade></opencv_storage>"#;

const EDGE_IN_YAML: &str = "%YAML:1.0
my_edges: !!opencv-cascade-classifier
   stageType: BOOST
   featureType: HAAR
   height: 8
   width: 8
   stages:
      - { stageThreshold: 0.5, weakClassifiers: [ { internalNodes: [ 0, -1, 0, 1.7 ],
          leafValues: [ -1., 1. ] } ] }
   features:
      - rects: [ [ 0, 0, 8, 8, -1. ], [ 4, 0, 4, 8, 2. ] ]
";

fn open(text: &str) -> Result<Cascade, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("model.txt");
    std::fs::write(&path, text).unwrap();
    match AnyModel::open(&path, &Limits::default()) {
        Ok(AnyModel::OpenCv(cascade)) => Ok(cascade),
        Ok(other) => panic!("this is no cascade: {other:?}"),
        Err(error) => Err(error.to_string()),
    }
}

/// Every window of the cascade's own size that fires.
fn smallest_windows(text: &str, image: &GrayImage) -> Vec<[i64; 4]> {
    let cascade = open(text).unwrap();
    let mut options = ScanOptions::default();
    (options.min_neighbors, options.max_size) = (0, Some(cascade.window()));
    let found = CascadeDetector::new(cascade, options)
        .unwrap()
        .detect(image);
    found.iter().map(Detection::xywh).collect()
}

/// Of a width at which the window on its right edge is not one that the scan steps over.
const DARK: Size = Size::new(6, 8);

/// White, but for a black box that ends `gap` pixels from the right edge, at the bottom.
fn white_with_box(size: Size, dark: Size, gap: u32) -> GrayImage {
    GrayImage::from_fn(size.width, size.height, |x, y| {
        let columns = size.width - gap - dark.width..size.width - gap;
        let is_dark = columns.contains(&x) && y >= size.height - dark.height;
        Luma([if is_dark { 0 } else { 255 }])
    })
}

#[test]
fn xml_and_yaml_give_one_cascade() {
    let image = white_with_box(Size::new(40, 8), DARK, 4);
    for text in [EDGE, EDGE_IN_YAML] {
        assert_eq!(smallest_windows(text, &image), [[32, 0, 8, 8]]);
    }
}

#[test]
fn an_image_smaller_than_the_window_has_no_detections() {
    for (width, height) in [(0, 0), (7, 100), (100, 7), (1, 1)] {
        assert!(smallest_windows(EDGE, &GrayImage::new(width, height)).is_empty());
    }
}

#[test]
fn the_far_corner_of_24_white_megapixels_is_found() {
    let image = white_with_box(Size::new(6000, 4000), DARK, 4);
    assert_eq!(smallest_windows(EDGE, &image), [[5992, 3992, 8, 8]]);
}

#[test]
fn a_window_too_large_for_vectors_is_scanned_all_the_same() {
    let large = EDGE
        .replace(">8<", ">400<")
        .replace("0 0 8 8", "0 0 400 400")
        .replace("4 0 4 8", "200 0 200 400")
        .replace("1.7", "1.");
    let image = white_with_box(Size::new(404, 400), Size::new(204, 400), 200);
    assert_eq!(smallest_windows(&large, &image), [[4, 0, 400, 400]]);
}

#[test]
fn a_faulty_cascade_is_refused_with_the_place_and_the_cause() {
    let old = "<opencv_storage><face type_id=\"opencv-haar-classifier\"><size>24 24</size>\
               <stages><_><trees/></_></stages></face></opencv_storage>";
    let lbp = |cell| {
        let cascade = EDGE
            .replace("HAAR", "LBP")
            .replace("1.7", "1 2 3 4 5 6 7 -8");
        cascade.replace("<tilted>0</tilted>", &format!("<rect>{cell}</rect>"))
    };
    assert!(open(&lbp("2 2 2 2")).is_ok());
    let changed = |from, to| EDGE.replace(from, to);
    for (text, reason) in [
        (old.to_owned(), "opencv-haar-classifier"),
        (lbp("2 3 2 2"), "`2 3 2 2` reaches outside"),
        ("{\"images\": []}".into(), "neither an OpenCV cascade"),
        (changed("HAAR", "HOG"), "HOG features cannot be read"),
        (changed("BOOST", "SVM"), "only BOOST"),
        (changed("<width>8", "<width>2"), "2 is not from 3 to 1024"),
        (changed("<height>8</height>", ""), "`height` is missing"),
        (
            changed("0 -1 0", "0 -1 1"),
            "line 5, in `internalNodes`: there is no feature 1",
        ),
        (changed("0 -1 0", "0 -2 0"), "node 0 leads to -2"),
        (changed("0 -1 0", "1 -1 0"), "node 0 leads to 1"),
        (changed("0 -1 0", "0 -1"), "there are 3 numbers"),
        (
            changed("-1. 1.", "-1."),
            "1 values for a tree with 2 leaves",
        ),
        (
            changed("-1. 1.", "-1. .Nan"),
            "`.Nan` is not a valid number",
        ),
        (changed("1.7", "1e99"), "too large"),
        (changed("4 0 4 8", "5 0 4 8"), "outside the window of 8x8"),
        (changed("4 0 4 8", "-1 0 4 8"), "`-1` is not a valid number"),
        (changed("<tilted>0", "<tilted>1"), "reaches outside"),
        (changed("<_>4 0 4 8 2.</_>", ""), "2 or 3"),
        (changed("</opencv_storage>", ""), "cut off"),
    ] {
        let message = open(&text).unwrap_err();
        assert!(
            message.contains("model.txt") && message.contains(reason),
            "{message}"
        );
    }
}

#[test]
fn a_scale_factor_that_would_never_end_is_refused() {
    for scale_factor in [1.0, 0.5, 1.000_000_1, f64::NAN, f64::INFINITY] {
        let mut options = ScanOptions::default();
        options.scale_factor = scale_factor;
        assert!(CascadeDetector::new(open(EDGE).unwrap(), options).is_err());
    }
}

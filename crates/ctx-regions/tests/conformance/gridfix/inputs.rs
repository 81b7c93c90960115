//! From a case's parameters to the library's types.

use std::path::PathBuf;

use ctx_data::fixations::ReadOptions;
use ctx_io::Limits;
use ctx_io::image::Size;
use ctx_regions::features::{
    CentralBias, Contrast, Generic, Luminance, MapFeature, Measure, Predictor, SobelEdges,
};
use ctx_regions::fixations::{FixationOptions, Fixations};
use ctx_regions::images::{ImageOptions, ImageSet, Scaling};
use ctx_regions::regions::{BoxColumns, Boxes, Grid, Property, RegionOptions, RegionSet};
use ctx_testkit::Case;
use serde::de::DeserializeOwned;
use serde_json::Value;

#[track_caller]
pub fn parse<T: DeserializeOwned>(value: &Value) -> T {
    T::deserialize(value).unwrap()
}

#[track_caller]
pub fn parse_or<T: DeserializeOwned>(value: &Value, default: T) -> T {
    parse::<Option<T>>(value).unwrap_or(default)
}

pub fn list(value: &Value) -> &[Value] {
    match value {
        Value::Null => &[],
        Value::Array(items) => items,
        single => std::slice::from_ref(single),
    }
}

pub fn size(value: &Value) -> Size {
    let [width, height] = parse(value);
    Size::new(width, height)
}

pub fn file(case: &Case, name: &Value) -> PathBuf {
    case.folder.join(parse::<String>(name))
}

pub fn images(case: &Case, params: &Value) -> ImageSet {
    let mut options = ImageOptions::default();
    options.imageids = parse_or(&params["imageids"], Vec::new());
    options.variable = parse(&params["mat_var"]);
    options.size = params.get("size").map(size);
    options.scaling = match &params["scaling"] {
        Value::Null => Scaling::Natural,
        name if name == "minmax" => Scaling::MinMax,
        name if name == "none" => Scaling::None,
        range => Scaling::Range(parse(&range[0]), parse(&range[1])),
    };
    let sources = list(&params["source"]).iter().map(|name| file(case, name));
    ImageSet::open_all(&sources.collect::<Vec<_>>(), &options).unwrap()
}

pub fn regions(case: &Case, params: &Value, images: &ImageSet) -> RegionSet {
    let mut options = RegionOptions::default();
    options.labels = parse_or(&params["region_labels"], Vec::new());
    options.add_background = parse_or(&params["add_background"], false);
    if params["type"] == "grid" {
        let grid = match parse::<Option<[u32; 2]>>(&params["gridsize"]) {
            Some([columns, rows]) => Grid::new(columns, rows),
            None => Grid::suggested(size(&params["size"])),
        };
        return RegionSet::new(&grid, images, &options).unwrap();
    }
    let mut columns = BoxColumns::default();
    columns.imageid = parse(&params["imageid"]);
    columns.regionid = parse(&params["regionid"]);
    columns.corners = parse(&params["bbox_cols"]);
    let (path, format) = (file(case, &params["file"]), parse(&params["coord_format"]));
    let padding = match &params["padding"] {
        sides @ Value::Array(_) => parse(sides),
        all => [parse_or(all, 0); 4],
    };
    let boxes = Boxes::read(path, format, &columns, &Limits::default()).unwrap();
    RegionSet::new(&boxes.padded(padding), images, &options).unwrap()
}

pub fn fixations(case: &Case, params: &Value) -> Fixations {
    let mut reading = ReadOptions::default();
    reading.columns.imageid = parse(&params["imageid"]);
    reading.columns.fixid = parse(&params["fixid"]);
    reading.columns.x = parse(&params["x"]);
    reading.columns.y = parse(&params["y"]);
    reading.columns.start = parse(&params["fixstart"]);
    reading.columns.end = parse(&params["fixend"]);
    reading.columns.duration = parse(&params["fixdur"]);
    let mut options = FixationOptions::default();
    options.offset = parse_or(&params["offset"], options.offset);
    options.round_coords = parse_or(&params["round_coords"], options.round_coords);
    options.numericid = parse_or(&params["numericid"], options.numericid);
    Fixations::read(file(case, &params["file"]), &reading, &options).unwrap()
}

pub fn central(params: &Value) -> CentralBias {
    // The reference reads an unknown measure as this one.
    let measure = parse::<Option<String>>(&params["measure"]);
    let measure = measure.map(|name| name.parse().unwrap_or(Measure::Euclidean));
    let mut bias = CentralBias::new(measure.unwrap_or_default());
    if let Some(sig2) = parse(&params["sig2"]) {
        bias = bias.sig2(sig2).unwrap();
    }
    if let Some(nu) = parse(&params["nu"]) {
        bias = bias.nu(nu).unwrap();
    }
    bias
}

pub fn feature(case: &Case, params: &Value) -> Predictor {
    let feature = match params["type"].as_str().unwrap() {
        "central" => Predictor::new(central(params)),
        "luminance" => Predictor::new(Luminance),
        "contrast" => Predictor::new(Contrast),
        "sobel" => Predictor::new(SobelEdges),
        "generic" => Predictor::new(Generic::default()),
        "region" => Predictor::new(parse_or(&params["region_property"], Property::default())),
        "map" => Predictor::new(MapFeature(parse_or(&params["stat"], Default::default()))),
        other => panic!("{}: unknown feature `{other}`", case.name),
    };
    let feature = match params.get("images") {
        Some(own) => feature.of_images(images(case, own)),
        None => feature,
    };
    let feature = feature.normalized(parse_or(&params["normalize_output"], false));
    match parse::<Option<String>>(&params["label"]) {
        Some(label) => feature.labelled(label),
        None => feature,
    }
}

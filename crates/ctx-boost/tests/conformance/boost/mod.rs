//! What NMPT and OpenCV computed, and the helpers that read it.

mod features;
mod opencv;
mod patches;
mod search;
mod training;

use std::path::{Path, PathBuf};

use ctx_boost::{Feature, FeatureTypes, ImagePatch, grey};
use ctx_io::Limits;
use ctx_io::image::{Frame, GrayImage, Size, Window};
use ctx_testkit::{Case, Tolerance};
use serde::de::DeserializeOwned;
use serde_json::Value;

#[track_caller]
fn parse<T: DeserializeOwned>(value: &Value) -> T {
    T::deserialize(value).unwrap_or_else(|error| panic!("{error}: {value:.200}"))
}

#[track_caller]
fn items(value: &Value) -> &[Value] {
    value.as_array().expect("a list")
}

/// A number, which is a string if it is infinite.
#[track_caller]
fn real(value: &Value) -> f64 {
    (value.as_str()).map_or_else(|| parse(value), |text| text.parse().unwrap())
}

fn reals(value: &Value) -> Vec<f64> {
    items(value).iter().map(real).collect()
}

fn flags(value: &Value) -> Vec<bool> {
    items(value).iter().map(|flag| real(flag) != 0.0).collect()
}

fn size(value: &Value) -> Size {
    let [width, height] = parse(value);
    Size::new(width, height)
}

fn window([left, top, width, height]: [u32; 4]) -> Window {
    Window {
        left: left as i32,
        top: top as i32,
        size: Size::new(width, height),
    }
}

#[track_caller]
fn check(tolerance: Tolerance, what: &str, got: &[f64], want: &[f64]) {
    if got != want {
        tolerance.check_f64(what, got, want);
    }
}

fn image(path: &Path) -> GrayImage {
    grey::read(path, Frame::Stored, &Limits::default()).unwrap()
}

/// The listed file of this ending that has `word` in its name, or else the one at `place`.
fn listed(case: &Case, ending: &str, word: &str, place: usize) -> Option<PathBuf> {
    let files = case.files(ending);
    let is_named = |path: &&PathBuf| path.file_name().unwrap().to_string_lossy().contains(word);
    files.iter().find(is_named).or(files.get(place)).cloned()
}

/// The patches of this height that an image stacks.
fn stacked(path: &Path, height: u32) -> Vec<ImagePatch> {
    let stack = image(path);
    let patch =
        |top| ImagePatch::of_window(&stack, window([0, top, stack.width(), height])).unwrap();
    (0..stack.height())
        .step_by(height as usize)
        .map(patch)
        .collect()
}

/// The patches of an image that stacks `count` of them.
fn stack_of(path: &Path, count: usize) -> Vec<ImagePatch> {
    stacked(path, image(path).height() / count as u32)
}

fn feature(kind: &str, base: Size, parameters: &Value) -> Feature {
    let kind = FeatureTypes::default().named(kind).unwrap();
    Feature::new(kind, base, &reals(parameters)).unwrap()
}

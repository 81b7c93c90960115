//! The second generation's patches, data sets and models, which are OpenCV FileStorage files.

use base64::Engine;
use base64::alphabet::STANDARD;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use ctx_io::image::{GrayImage, Size};

use super::PatchFile;
use crate::storage::Entry;
use crate::{
    BoostDetector, Dataset, Error, Feature, FeatureRegressor, FeatureTypes, GentleBoost,
    ImagePatch, Label, PatchContents, SearchOptions, WindowList, patch,
};

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_allow_trailing_bits(true)
        .with_decode_padding_mode(DecodePaddingMode::Indifferent),
);

pub(super) fn detector(root: Entry<'_>, types: &FeatureTypes) -> Result<BoostDetector, Error> {
    let top = root.get("GentleBoostClassifier")?;
    let base = size(top, "size_w", "size_h")?;
    let total: usize = top.get("numRegressorsTotal")?.number()?;
    let thresholds: Vec<f64> = top.get("reject_thresholds")?.numbers()?;
    let regressors = Vec::from_iter(top.get("regressors")?.items());
    if regressors.len() != total || thresholds.len() != total {
        let (regressors, thresholds) = (regressors.len(), thresholds.len());
        let found = format!(
            "{total} regressors are promised, but there are {regressors}, with {thresholds} thresholds"
        );
        return Err(top.error(found).into());
    }
    let mut model = GentleBoost::new(base, None);
    for (entry, threshold) in regressors.into_iter().zip(thresholds) {
        model
            .push(regressor(entry, types)?, threshold)
            .map_err(|cause| entry.error(cause))?;
    }
    // A negative number stands for all of them.
    let used: i64 = top.get("numRegressorsUsed")?.number()?;
    model.use_first(usize::try_from(used).unwrap_or(total));
    let mut search = SearchOptions::for_detection(base);
    if !flag(top, "use_fpl")? {
        search.list = WindowList::Pyramid;
    }
    BoostDetector::new(model, search)
}

fn regressor(entry: Entry<'_>, types: &FeatureTypes) -> Result<FeatureRegressor, Error> {
    let stored = entry.get("feature")?;
    let kind = types
        .named(stored.get("name")?.text())
        .map_err(|cause| stored.error(cause))?;
    let (base, parameters) = (
        size(stored, "size_w", "size_h")?,
        stored.get("parameters")?.matrix()?,
    );
    let feature = Feature::new(kind, base, &parameters).map_err(|cause| stored.error(cause))?;
    let (min, max) = (entry.get("min")?.number()?, entry.get("max")?.number()?);
    let regressor = FeatureRegressor::new(feature, min, max, entry.get("lut")?.matrix()?);
    Ok(regressor.map_err(|cause| entry.error(cause))?)
}

/// A data set, or else the patch or list of patches under the first key, whose name is free.
pub(super) fn patch_file(root: Entry<'_>) -> Result<PatchFile, Error> {
    if let Some(entry) = root.find("dataset") {
        return dataset(entry).map(PatchFile::Dataset);
    }
    let first = root
        .items()
        .next()
        .ok_or_else(|| root.error("the file holds no patches"))?;
    let patches = match first.find("image") {
        Some(_) => vec![one_patch(first)?],
        None => first.items().map(one_patch).collect::<Result<_, _>>()?,
    };
    Ok(PatchFile::Collection(patches))
}

fn dataset(entry: Entry<'_>) -> Result<Dataset, Error> {
    let count: usize = entry.get("numPatches")?.number()?;
    let labels = entry.get("labels")?;
    let labels = if labels.find("data").is_some() {
        labels.matrix()?
    } else {
        labels.numbers()?
    };
    let patches: Vec<_> = entry
        .get("patches")?
        .items()
        .map(one_patch)
        .collect::<Result<_, _>>()?;
    if patches.len() != count || labels.len() != count {
        let (patches, labels) = (patches.len(), labels.len());
        let found =
            format!("{count} patches are promised, but there are {patches}, with {labels} labels");
        return Err(entry.error(found).into());
    }
    let labelled = patches
        .into_iter()
        .zip(labels.into_iter().map(Label::of_number));
    let dataset = Dataset::new(size(entry, "patch_w", "patch_h")?, labelled.collect());
    Ok(dataset.map_err(|cause| entry.error(cause))?)
}

fn one_patch(entry: Entry<'_>) -> Result<ImagePatch, Error> {
    let image = entry.get("image")?;
    let size = size(image, "cols", "rows")?;
    if image.get("type")?.number::<i32>()? != 0 {
        return Err(image
            .error("a patch must have one 8-bit channel, which is type 0")
            .into());
    }
    let data = image.get("data")?;
    // Whatever follows the last pixel is not part of the patch, and need not be valid.
    let characters = (4 * size.pixels() as usize).div_ceil(3);
    let encoded = Vec::from_iter(data.words().flat_map(str::bytes).take(characters));
    let levels = BASE64
        .decode(encoded)
        .map_err(|cause| data.error(format_args!("damaged base64 ({cause})")))?;
    let pixels = GrayImage::from_raw(size.width, size.height, levels);
    let pixels =
        pixels.ok_or_else(|| data.error(format_args!("there are too few pixels for {size}")))?;
    let contents = match (flag(entry, "has_im")?, flag(entry, "has_int")?) {
        (true, true) => PatchContents::Both,
        (false, true) => PatchContents::Integral,
        (_, false) => PatchContents::Pixels,
    };
    Ok(ImagePatch::new(pixels)?.storing(contents))
}

fn size(entry: Entry<'_>, width: &str, height: &str) -> Result<Size, Error> {
    let size = Size::new(entry.get(width)?.number()?, entry.get(height)?.number()?);
    patch::check_size(size).map_err(|cause| entry.error(cause))?;
    Ok(size)
}

fn flag(entry: Entry<'_>, key: &str) -> Result<bool, Error> {
    Ok(entry.get(key)?.number::<i32>()? != 0)
}

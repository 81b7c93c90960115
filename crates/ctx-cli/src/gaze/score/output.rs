//! Scores as JSON, as text and as tables.

use std::path::Path;

use anyhow::Result;
use ctx_gaze::score::{Metric, Scores, Search, Source};
use ctx_gaze::stats::Estimate;
use ctx_io::table::{free_text, write_csv};
use serde_json::{Value, json};

use crate::gaze::figures::{self, or_empty};
use crate::rows::as_text;

const BY_IMAGE: &str = "scores_by_image.csv";
const SEARCH: &str = "search_curves.csv";
pub const TABLES: &[&str] = &[BY_IMAGE, SEARCH];

/// The model's scores stand at the top level, and each other source has an object of the same keys.
pub fn to_json(scores: &Scores, warnings: &[String]) -> Value {
    let of_source = |source: Source, part: fn(Estimate) -> Value| {
        let entry = |&metric: &Metric| (metric.key(), json!(scores.mean(source, metric).map(part)));
        Value::from_iter(Metric::ALL.iter().map(entry))
    };
    let mut data = of_source(Source::Model, |mean| json!(mean.value));
    data["images"] = json!(scores.images.len());
    for &source in Source::ALL
        .iter()
        .filter(|&&source| source != Source::Model)
    {
        data[source.key()] = of_source(source, |mean| json!(mean.value));
    }
    for &source in Source::ALL {
        data["intervals"][source.key()] = of_source(source, |mean| json!(mean.interval));
    }
    data["search"] = json!(scores.search.as_ref().map(search_json));
    data["warnings"] = json!(warnings);
    data
}

fn search_json(search: &Search) -> Value {
    let mut data = json!({"images": search.images});
    for (source, curve) in &search.curves {
        data[source.key()] = json!({
            "curve": curve,
            "area": curve.area(),
            "tfp_auc": curve.tfp_auc(),
            "mismatch": curve.mismatch(&search.curves[&Source::People]),
        });
    }
    data["by_limit"] = json!(search.by_limit);
    data
}

pub fn to_text(scores: &Scores) -> String {
    let search = scores.search.as_ref().map(figures::search);
    format!(
        "Means over images, of which there are {}. Brackets are 95% intervals over them.{}",
        scores.images.len(),
        as_text([figures::scores(scores, false)].into_iter().chain(search))
    )
}

pub fn write_tables(folder: &Path, scores: &Scores) -> Result<()> {
    let rows = scores.images.iter().flat_map(|image| {
        Source::ALL.iter().map(move |&source| {
            let values = Metric::ALL
                .iter()
                .map(move |&metric| or_empty(image.get(source, metric)));
            [free_text(image.image()).into_owned(), source.key().into()]
                .into_iter()
                .chain(values)
        })
    });
    let header = ["imageid", "source"]
        .into_iter()
        .chain(Metric::ALL.iter().map(|metric| metric.key()));
    write_csv(folder.join(BY_IMAGE), header, rows)?;
    if let Some(search) = &scores.search {
        let rows = search.curves.iter().flat_map(|(source, curve)| {
            let shares = curve.shares().iter().enumerate();
            shares.map(|(saccades, share)| {
                [source.key().into(), saccades.to_string(), share.to_string()]
            })
        });
        write_csv(folder.join(SEARCH), ["source", "saccades", "found"], rows)?;
    }
    Ok(())
}

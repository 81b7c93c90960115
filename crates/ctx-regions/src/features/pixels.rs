//! Features of the grey image: luminance, contrast and edges.

use std::slice;

use ctx_io::{Border, Map};

use super::{Feature, Scene, Statistic, tensor};
use crate::Error;

/// The mean grey value.
#[derive(Debug, Clone, Copy, Default)]
pub struct Luminance;

impl Feature for Luminance {
    fn default_label(&self) -> &str {
        "fLumin"
    }

    fn values(&self, scene: &Scene<'_>) -> Result<Vec<f64>, Error> {
        scene.reduce(slice::from_ref(scene.grey()?), Statistic::Mean)
    }

    fn map(&self, scene: &Scene<'_>) -> Result<Option<Map>, Error> {
        Ok(Some(scene.grey()?.clone()))
    }
}

/// The standard deviation of grey in the region, over the mean grey of the whole image.
#[derive(Debug, Clone, Copy, Default)]
pub struct Contrast;

impl Feature for Contrast {
    fn default_label(&self) -> &str {
        "fLumCo"
    }

    fn values(&self, scene: &Scene<'_>) -> Result<Vec<f64>, Error> {
        let grey = scene.grey()?;
        let deviations = scene.reduce(slice::from_ref(grey), Statistic::StandardDeviation)?;
        let mean = mean(grey.values());
        Ok(deviations
            .iter()
            .map(|deviation| deviation / mean)
            .collect())
    }
}

/// The share of pixels that lie on an edge.
#[derive(Debug, Clone, Copy, Default)]
pub struct SobelEdges;

impl SobelEdges {
    /// 1 where the gradient's magnitude is at least the root of four times its mean, else 0.
    pub fn edges(grey: &Map) -> Map {
        const SLOPE: &[f64] = &[-1.0, 0.0, 1.0];
        const SMOOTH: &[f64] = &[1.0, 2.0, 1.0];
        let mut edges = grey.filtered(SLOPE, SMOOTH, Border::Replicate);
        let down = grey.filtered(SMOOTH, SLOPE, Border::Replicate);
        for (across, down) in edges.values_mut().iter_mut().zip(down.values()) {
            *across = (across.powi(2) + down.powi(2)).sqrt();
        }
        // Kept for parity: the threshold depends on the scale of values, and a flat image is all edge.
        let threshold = (4.0 * mean(edges.values())).sqrt();
        for magnitude in edges.values_mut() {
            *magnitude = f64::from(*magnitude >= threshold);
        }
        edges
    }
}

impl Feature for SobelEdges {
    fn default_label(&self) -> &str {
        "fSobel"
    }

    fn values(&self, scene: &Scene<'_>) -> Result<Vec<f64>, Error> {
        let grey = scene.grey()?;
        let Some(device) = scene.device() else {
            return scene.reduce(&[Self::edges(grey)], Statistic::Mean);
        };
        let edges = tensor::edges(tensor::upload(slice::from_ref(grey), device));
        Ok(tensor::reduce(
            edges,
            scene.layout().regions(),
            Statistic::Mean,
        ))
    }

    fn map(&self, scene: &Scene<'_>) -> Result<Option<Map>, Error> {
        Ok(Some(Self::edges(scene.grey()?)))
    }
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

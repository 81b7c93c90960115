//! The concentric crops through which a canvas is seen.

use std::ops::Range;

use ctx_io::image::Taps;
use serde::{Deserialize, Serialize};

use super::{Canvas, Impossible};

const MOST_FIELD_SIZE: u32 = 1 << 14;
const MOST_CROP_SIZE: u32 = 1 << 10;
const MOST_SCALES: usize = 64;

/// How the crops grow.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Fovea {
    /// By a constant factor, up to the whole canvas.
    #[default]
    Exponential,
    /// By a constant number of pixels.
    Linear,
}

/// How the crops are weighted.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Contrast {
    /// All alike.
    #[default]
    #[serde(alias = "none")]
    None,
    /// Each is stretched to its own maximum, then weakened the more the finer it is.
    #[serde(rename = "areafactor")]
    AreaFactor,
}

impl Contrast {
    /// Its name in settings and tables.
    pub fn name(self) -> &'static str {
        match self {
            Self::None => "None",
            Self::AreaFactor => "areafactor",
        }
    }
}

/// The canvas and its crops, in the reference's words.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Field {
    /// The side of the canvas.
    pub field_size: u32,
    /// The side of the smallest crop, and of every crop after resizing.
    pub crop_size: u32,
    /// The number of crops. A single one is the whole canvas.
    pub num_scales: usize,
    /// How they grow.
    pub fovea: Fovea,
    /// The most scales that see any one place; coarser crops then become rings.
    pub chevron: Option<usize>,
    /// How they are weighted.
    pub contrast_norm: Contrast,
}

impl Default for Field {
    fn default() -> Self {
        Self {
            field_size: 1920,
            crop_size: 60,
            num_scales: 6,
            fovea: Fovea::default(),
            chevron: None,
            contrast_norm: Contrast::default(),
        }
    }
}

impl Field {
    /// Checks the settings, and works out each crop's window and weights.
    pub fn scales(self) -> Result<Scales, Impossible> {
        self.check()?;
        let scale = |index: usize| {
            let (size, crop) = (self.size(index), f64::from(self.crop_size));
            let window = self.window(size);
            let inner = self.chevron.and_then(|chevron| index.checked_sub(chevron));
            let coarser = (self.num_scales - 1 - index) as f64;
            // As in the reference, a linear fovea's chevron and area factor ignore its step.
            let (blanked, area_factor) = match self.fovea {
                Fovea::Exponential => (
                    inner.map(|inner| self.size(inner)),
                    self.growth().powf(2.0 * coarser),
                ),
                Fovea::Linear => (
                    inner.map(|inner| crop * (inner + 1) as f64),
                    (coarser + 1.0).powi(2),
                ),
            };
            Scale {
                size,
                taps: Taps::bilinear(window.len() as u32, self.crop_size),
                window,
                blanked: blanked.map(|size| self.window(size)),
                area_factor: area_factor as f32,
            }
        };
        let scales = (0..self.num_scales).map(scale).collect();
        Ok(Scales {
            field: self,
            scales,
        })
    }

    fn check(&self) -> Result<(), Impossible> {
        let (field, crop, count) = (self.field_size, self.crop_size, self.num_scales);
        let most_crop = field.min(MOST_CROP_SIZE);
        Err(Impossible(if !(1..=MOST_FIELD_SIZE).contains(&field) {
            format!("--field-size must be from 1 to {MOST_FIELD_SIZE}, not {field}")
        } else if !(1..=most_crop).contains(&crop) {
            format!("--crop-size must be from 1 to {most_crop} on this field, not {crop}")
        } else if !(1..=MOST_SCALES).contains(&count) {
            format!("--num-scales must be from 1 to {MOST_SCALES}, not {count}")
        } else if self.fovea == Fovea::Linear && self.growth() == 0.0 {
            format!(
                "a linear fovea of {count} crops of {crop} needs a --field-size of at least {}, \
                 or all its crops would be the same",
                count as u32 * crop
            )
        } else {
            return Ok(());
        }))
    }

    /// The reference's `q`.
    fn growth(&self) -> f64 {
        let (field, crop) = (f64::from(self.field_size), f64::from(self.crop_size));
        match self.fovea {
            Fovea::Exponential => (field / crop).powf(1.0 / (self.num_scales - 1) as f64),
            // As in the reference, the widest crop then falls short of the canvas.
            Fovea::Linear => (field / (self.num_scales as f64 * crop)).trunc(),
        }
    }

    fn size(&self, scale: usize) -> f64 {
        let (crop, scale) = (f64::from(self.crop_size), scale as f64);
        match self.fovea {
            _ if self.num_scales == 1 => self.field_size.into(),
            Fovea::Exponential => crop * self.growth().powf(scale),
            Fovea::Linear => crop * (self.growth() * scale + 1.0),
        }
    }

    fn window(&self, size: f64) -> Range<usize> {
        let middle = f64::from(self.field_size) / 2.0;
        // As in the reference, inexact powers are truncated, which can add or lose a pixel.
        (middle - size / 2.0) as usize..(middle + size / 2.0) as usize
    }
}

#[derive(Debug, Clone)]
struct Scale {
    size: f64,
    window: Range<usize>,
    taps: Vec<Taps>,
    blanked: Option<Range<usize>>,
    area_factor: f32,
}

/// A [`Field`] that is ready to take crops, the finest first.
#[derive(Debug, Clone)]
pub struct Scales {
    field: Field,
    scales: Vec<Scale>,
}

impl Scales {
    /// The settings.
    pub fn field(&self) -> Field {
        self.field
    }

    /// `[scales, side, side]`: the shape of the crops of one canvas.
    pub fn shape(&self) -> [usize; 3] {
        let side = self.field.crop_size as usize;
        [self.scales.len(), side, side]
    }

    /// Each crop's real size, and the rows and columns of the canvas that it takes.
    pub fn windows(&self) -> impl Iterator<Item = (f64, Range<usize>)> {
        self.scales.iter().map(|it| (it.size, it.window.clone()))
    }

    /// The crops of a canvas, row by row.
    ///
    /// # Panics
    /// If the canvas is not of the field's size.
    pub fn crops(&self, canvas: Canvas) -> Vec<u8> {
        assert_eq!(canvas.side, self.field.field_size, "the canvas's side");
        let ([count, side, _], mut columns) = (self.shape(), canvas.columns);
        let mut crops = vec![0; count * side * side];
        for (scale, crop) in self.scales.iter().zip(crops.chunks_exact_mut(side * side)) {
            // Each blanked square holds those before it.
            if let Some(blanked) = &scale.blanked {
                columns.blank(blanked);
            }
            let rows = columns.pass(&scale.taps, scale.window.start, &scale.window);
            let shrunk = rows.pass(&scale.taps, scale.window.start, &rows.along);
            shrunk.write_columns(side, crop);
        }
        crops
    }

    /// Writes `crops` as a network's `inputs`, from `black` to at most one above it. The
    /// reference's black is -0.5.
    pub fn normalise(&self, crops: &[u8], black: f32, inputs: &mut [f32]) {
        let length = (self.field.crop_size as usize).pow(2);
        let crops = crops.chunks_exact(length).zip(&self.scales);
        for ((crop, scale), inputs) in crops.zip(inputs.chunks_exact_mut(length)) {
            let brightest = crop.iter().copied().fold(0, u8::max);
            if brightest == 0 {
                inputs.fill(black);
                continue;
            }
            let (white, weakening) = match self.field.contrast_norm {
                Contrast::None => (u8::MAX, 1.0),
                // As in the reference, even a faint sliver is stretched to full contrast.
                Contrast::AreaFactor => (brightest, scale.area_factor),
            };
            for (input, &value) in inputs.iter_mut().zip(crop) {
                *input = f32::from(value) / f32::from(white) / weakening + black;
            }
        }
    }
}

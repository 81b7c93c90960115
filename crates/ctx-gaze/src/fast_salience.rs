//! FastSalience: how improbable each pixel's contrasts are (Butko, Zhang, Cottrell and Movellan, 2008).
//!
//! ```
//! use ctx_gaze::fast_salience::{FastSalience, SalienceSettings};
//! use ctx_gaze::io::image::{Rgb, RgbImage};
//!
//! let mut frame = RgbImage::new(40, 30);
//! frame[(25, 10)] = Rgb([255, 0, 0]);
//! let map = FastSalience::new(SalienceSettings::default())?.of_still(&frame);
//! assert_eq!(map[(25, 10)], map.range().1);
//! # Ok::<(), ctx_gaze::Error>(())
//! ```

use ctx_io::image::{RgbImage, Size};
use ctx_io::{Limits, Map};

use crate::Error;

/// The shares of red, green and blue in intensity, red against green, and blue against yellow.
/// NMPT also turns the sign of the last two contrasts, which their absolute values undo.
const CHANNELS: [[f64; 3]; 3] = [[0.3, 0.59, 0.11], [1.0, -1.0, 0.0], [-0.5, -0.5, 1.0]];

/// The share of a running estimate that is kept from one frame to the next.
const KEPT: f64 = 0.95;

/// The scales in space and time.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct SalienceSettings {
    /// Differences of boxes, each twice as wide as the last: 1 to 16.
    pub spatial_scales: usize,
    /// Filters in time, each twice as quick as the last: 0 to 16. Neighbours give a feature.
    pub temporal_scales: usize,
    /// The radius of the smallest box, in pixels.
    pub first_radius: u32,
    /// The weight of a new frame against the past, in the slowest filter.
    pub first_tau: f64,
    /// The exponent of each feature's generalised Gaussian: above 0, up to 8.
    pub power: f64,
    /// Its `max_bytes` bounds what is remembered of a video.
    pub limits: Limits,
}

impl Default for SalienceSettings {
    fn default() -> Self {
        Self {
            spatial_scales: 6,
            temporal_scales: 2,
            first_radius: 0,
            first_tau: 1.0,
            power: 1.0,
            limits: Limits::default(),
        }
    }
}

/// Salience for the frames of one video. A still image is a video of one frame.
#[derive(Debug, Clone)]
pub struct FastSalience {
    settings: SalienceSettings,
    size: Option<Size>,
    /// For each channel, its scales from fine to coarse.
    contrasts: [Vec<Contrast>; 3],
}

impl FastSalience {
    /// Checks the settings.
    pub fn new(settings: SalienceSettings) -> Result<Self, Error> {
        let SalienceSettings {
            spatial_scales,
            temporal_scales,
            first_tau,
            power,
            ..
        } = settings;
        let rules = [
            ((1..=16).contains(&spatial_scales), "1 to 16 spatial scales"),
            (temporal_scales <= 16, "at most 16 temporal scales"),
            (
                first_tau > 0.0 && first_tau <= 1e6,
                "a tau above 0, up to 1e6",
            ),
            (power > 0.0 && power <= 8.0, "a power above 0, up to 8"),
        ];
        if let Some((_, rule)) = rules.iter().find(|(holds, _)| !holds) {
            return Err(Error::Settings(format!("FastSalience needs {rule}")));
        }
        let contrast = Contrast::new(&settings);
        Ok(Self {
            settings,
            size: None,
            contrasts: std::array::from_fn(|_| vec![contrast.clone(); spatial_scales]),
        })
    }

    /// The salience of an image by itself: what [`update`](Self::update) gives for a first frame,
    /// in far less memory. The frames so far take no part.
    pub fn of_still(&self, image: &RgbImage) -> Map {
        let fresh = |_, _, salience: &mut Map, now: &[f32]| {
            Contrast::new(&self.settings).add_to(salience, now, &self.settings);
        };
        sum_over_contrasts(image, &self.settings, fresh)
    }

    /// The salience of the next frame, which must be of the same size as those before it.
    pub fn update(&mut self, frame: &RgbImage) -> Result<Map, Error> {
        let (size, settings) = (Size::of(frame), &self.settings);
        let filters = CHANNELS.len() * settings.spatial_scales * settings.temporal_scales;
        let bytes = size.pixels() * (filters * size_of::<f32>()) as u64;
        if settings.limits.check_bytes(bytes).is_err() {
            return Err(Error::Input(format!(
                "the past of frames of {size} would take {bytes} bytes; \
            use fewer scales, or raise --max-bytes"
            )));
        }
        let first = *self.size.get_or_insert(size);
        if size != first {
            let reason = format!("a frame of {size} pixels follows frames of {first}");
            return Err(Error::Input(reason));
        }
        let kept = |channel: usize, scale: usize, salience: &mut Map, now: &[f32]| {
            self.contrasts[channel][scale].add_to(salience, now, settings);
        };
        Ok(sum_over_contrasts(frame, settings, kept))
    }
}

/// The map to which `add` has added each difference of boxes, given its channel and its scale.
fn sum_over_contrasts(
    frame: &RgbImage,
    settings: &SalienceSettings,
    mut add: impl FnMut(usize, usize, &mut Map, &[f32]),
) -> Map {
    let mut salience = Map::zeros(Size::of(frame));
    for (channel, shares) in CHANNELS.iter().enumerate() {
        let sums = BoxSums::of(frame, shares);
        let mut radius = u64::from(settings.first_radius);
        let mut small = sums.means(radius);
        for scale in 0..settings.spatial_scales {
            radius = (2 * radius).max(1);
            let large = sums.means(radius);
            add(channel, scale, &mut salience, &difference(&large, &small));
            small = large;
        }
    }
    salience
}

/// One difference of boxes on one channel, and its past.
#[derive(Debug, Clone)]
struct Contrast {
    still: Spread,
    filtered: Vec<Vec<f32>>,
    changes: Vec<Spread>,
}

impl Contrast {
    fn new(settings: &SalienceSettings) -> Self {
        Self {
            still: Spread::default(),
            filtered: vec![Vec::new(); settings.temporal_scales],
            changes: vec![Spread::default(); settings.temporal_scales.saturating_sub(1)],
        }
    }

    fn add_to(&mut self, salience: &mut Map, now: &[f32], settings: &SalienceSettings) {
        self.still.add_to(salience, now, settings.power);
        for (scale, past) in self.filtered.iter_mut().enumerate() {
            let tau = settings.first_tau as f32 * (1 << scale) as f32;
            past.resize(now.len(), 0.0);
            for (past, now) in past.iter_mut().zip(now) {
                *past = (tau * now + *past) / (1.0 + tau);
            }
        }
        for (pair, spread) in self.filtered.windows(2).zip(&mut self.changes) {
            spread.add_to(salience, &difference(&pair[1], &pair[0]), settings.power);
        }
    }
}

fn difference(from: &[f32], less: &[f32]) -> Vec<f32> {
    from.iter().zip(less).map(|(a, b)| a - b).collect()
}

/// Running estimates of where a feature's values centre, and how far they stray.
#[derive(Debug, Clone, Copy)]
struct Spread {
    mean: f64,
    deviation: f64,
}

impl Default for Spread {
    fn default() -> Self {
        let (mean, deviation) = (0.0, 1.0);
        Self { mean, deviation }
    }
}

impl Spread {
    fn add_to(&mut self, salience: &mut Map, feature: &[f32], power: f64) {
        let running = |old: f64, sum: f64| KEPT * old + (1.0 - KEPT) * sum / feature.len() as f64;
        self.mean = running(self.mean, feature.iter().copied().map(f64::from).sum());
        let mean = self.mean;
        let strays = feature.iter().map(|&value| {
            let stray = (f64::from(value) - mean).abs();
            if power == 1.0 {
                stray
            } else {
                stray.powf(power)
            }
        });
        // A channel that stays blank, as colour does in a grey video, would decay to 0 / 0.
        self.deviation = running(self.deviation, strays.clone().sum()).max(1e-6);
        for (total, stray) in salience.values_mut().iter_mut().zip(strays) {
            *total += stray / self.deviation;
        }
    }
}

/// A channel's integral image, with a leading row and column of zeros.
struct BoxSums {
    size: Size,
    sums: Vec<f64>,
}

impl BoxSums {
    fn of(frame: &RgbImage, shares: &[f64; 3]) -> Self {
        let mut sums = vec![0.0; frame.width() as usize + 1];
        let stride = sums.len();
        for row in frame.rows() {
            let mut along = 0.0;
            sums.push(0.0);
            for pixel in row {
                let levels = pixel.0.iter().zip(shares);
                along += (levels.map(|(&level, share)| f64::from(level) * share)).sum::<f64>();
                sums.push(sums[sums.len() - stride] + along);
            }
        }
        let size = Size::of(frame);
        Self { size, sums }
    }

    /// The mean of the box around each pixel. What lies outside the frame counts as 0.
    fn means(&self, radius: u64) -> Vec<f32> {
        let reach = |side: u32| {
            let ends = move |at: u64| {
                (
                    at.saturating_sub(radius),
                    (at + radius + 1).min(side.into()),
                )
            };
            (0..side.into())
                .map(ends)
                .map(|(from, to)| (from as usize, to as usize))
        };
        let stride = self.size.width as usize + 1;
        let area = (2.0 * radius as f64 + 1.0).powi(2);
        let mut means = Vec::with_capacity(self.size.pixels() as usize);
        for (top, bottom) in reach(self.size.height) {
            let (above, below) = (&self.sums[top * stride..], &self.sums[bottom * stride..]);
            means.extend(reach(self.size.width).map(|(left, right)| {
                ((below[right] - below[left] - above[right] + above[left]) / area) as f32
            }));
        }
        means
    }
}

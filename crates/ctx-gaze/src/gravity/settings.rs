//! The parameters of the model, under its authors' names.

use ctx_io::image::Size;
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::error::{require_positive, require_within};

/// The focus stays this many pixels from the edges.
pub(super) const MARGIN: u32 = 5;

/// The parameters of gravitational attention. Those left at `None` follow the frame's size.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// The weight of details: the squared gradient of brightness.
    pub alpha_c: f64,
    /// The weight of motion.
    pub alpha_of: f64,
    /// The weight of the caller's own mass.
    pub alpha_virtual: f64,
    /// The weight of faces.
    pub alpha_fm: f64,
    /// Friction.
    pub dissipation: f64,
    /// Frames per second. The focus is inhibited three times a second.
    pub fps: f64,
    /// Takes details and motion from the first frame alone.
    pub static_image: bool,
    /// Times inhibition by the caller's clock ([`Frame::at`](super::Frame::at)), not by `fps`.
    pub is_online: bool,
    /// The odd side of the window in which masses pull. By default the mean of width and height.
    pub max_distance: Option<u32>,
    /// A move of more pixels in one frame is a saccade. By default a tenth of that mean.
    pub fixation_threshold_speed: Option<f64>,
    /// The radius of the inhibited disc. By default 2% of the short side.
    pub ior_ray: Option<f64>,
    /// The side of the Gaussian that blurs it. By default 15% of the short side.
    pub ior_blur: Option<f64>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            alpha_c: 1.0,
            alpha_of: 5.0,
            alpha_virtual: 10.0,
            alpha_fm: 0.0,
            dissipation: 3.0,
            fps: 25.0,
            static_image: false,
            is_online: false,
            max_distance: None,
            fixation_threshold_speed: None,
            ior_ray: None,
            ior_blur: None,
        }
    }
}

impl Settings {
    /// Checks that the model can run on frames of this size.
    pub fn check(&self, size: Size) -> Result<(), Error> {
        let least = 2 * MARGIN + 1;
        if size.width.min(size.height) < least {
            return Err(Error::Input(format!(
                "gravitational attention needs frames of at least {least}x{least}, not {size}"
            )));
        }
        for (flag, weight) in [
            ("--alpha-c", self.alpha_c),
            ("--alpha-of", self.alpha_of),
            ("--alpha-virtual", self.alpha_virtual),
            ("--alpha-fm", self.alpha_fm),
        ] {
            require_within(flag, weight, 0.0..=1e6)?;
        }
        // Runge-Kutta steps of 0.1 diverge from 27.9.
        require_within("--dissipation", self.dissipation, 0.0..=25.0)?;
        require_within("--fps", self.fps, 0.001..=1e6)?;
        require_positive("--fixation-threshold-speed", self.saccade_length(size))?;
        if self.window(size).is_multiple_of(2) {
            let side = self.window(size);
            let reason = format!("--max-distance must be odd, not {side}");
            return Err(Error::Settings(reason));
        }
        let short_side = short_side(size);
        let ray = self.ior_ray.unwrap_or(0.0);
        require_within("--ior-ray", ray, 0.0..=(short_side / 2.0))?;
        require_within("--ior-blur", self.ior_blur.unwrap_or(0.0), 0.0..=short_side)
    }

    pub(super) fn window(&self, size: Size) -> u32 {
        (self.max_distance).unwrap_or(size.width.midpoint(size.height) | 1)
    }

    pub(super) fn saccade_length(&self, size: Size) -> f64 {
        let mean_side = 0.5 * (f64::from(size.width) + f64::from(size.height));
        self.fixation_threshold_speed.unwrap_or(0.1 * mean_side)
    }

    pub(super) fn disc_radius(&self, size: Size) -> u32 {
        let ray = self.ior_ray.unwrap_or(0.02 * short_side(size));
        ray.round_ties_even() as u32
    }

    pub(super) fn blur_side(&self, size: Size) -> u32 {
        let blur = self.ior_blur.unwrap_or(0.15 * short_side(size));
        blur.round_ties_even() as u32 | 1
    }
}

pub(super) fn short_side(size: Size) -> f64 {
    size.width.min(size.height).into()
}

//! The flags of the sensor and of the policy.

use clap::Args;
use ctx_models::retina::{Sampler, Style};
use ctx_train::retina::{CmfA, FixationSize};
use serde::Serialize;

use crate::options::finite;

#[derive(Args, Serialize)]
pub struct SensorFlags {
    /// The side of the square image that has as many points as the sensor
    #[arg(long, value_name = "N")]
    resolution: Option<usize>,
    /// isotropic, isotropic_fixn, logpolar, logpolar_as_grid, uniform, uniform_as_grid or
    /// uniform_upright
    #[arg(long, value_name = "NAME")]
    style: Option<Style>,
    /// The sensor's diameter
    #[arg(long, value_name = "DEGREES", value_parser = finite)]
    fov: Option<f64>,
    /// The eccentricity at which magnification has halved, or auto; less is more foveated
    #[arg(long, value_name = "DEGREES", allow_negative_numbers = true)]
    cmf_a: Option<CmfA>,
    /// With =false, --resolution is the number of an isotropic sensor's rings
    #[arg(long)]
    auto_match_cart_resources: Option<bool>,
    /// Take --fov to be the whole image's, and give the sensor its share of that
    #[arg(long)]
    rescale_fov: Option<bool>,
    /// grid_nn, grid_bilinear, pooling or gaussian_pooling
    #[arg(long, value_name = "NAME")]
    sampler: Option<Sampler>,
    /// Pool from a sensor with this many times the rings
    #[arg(long, value_name = "N")]
    res_mult: Option<usize>,
    /// What that sensor's --cmf-a is multiplied by
    #[arg(long, value_name = "FACTOR", value_parser = finite)]
    cmf_a_mult: Option<f64>,
    /// Its points that are pooled [default: their number for each of the sensor's own]
    #[arg(long, value_name = "N")]
    pooling_k: Option<usize>,
    /// The width of Gaussian pooling, where a neighbourhood's distances run from 0 to 1
    #[arg(long, value_name = "WIDTH", value_parser = finite)]
    pooling_sigma: Option<f64>,
    /// Fade colour by a Gaussian of this radius, where the rim is 1
    #[arg(long, value_name = "RADIUS", value_parser = finite)]
    sigma: Option<f64>,
}

/// What holds in evaluation too.
#[derive(Args, Serialize)]
pub struct PolicyFlags {
    /// multi_random, multi_random_nearcenter, either with _train, or none; or a source: centre,
    /// table, predictor, gravity, random, ordered or spiral
    #[arg(long, alias = "fixation-policy", value_name = "NAME")]
    policy: Option<String>,
    /// The sensor's extent in pixels, in place of a share of the area
    #[arg(long, value_name = "SIDE|H,W")]
    fixation_size: Option<FixationSize>,
    /// The share of the image's area that a fixation covers in evaluation
    #[arg(long, alias = "val-crop-size", value_name = "SHARE", value_parser = finite)]
    fixation_size_frac_val: Option<f64>,
    /// How far from the centre the nearcenter policies go, as a fraction of the image
    #[arg(long, alias = "norm-dist-from-center", value_name = "FRACTION", value_parser = finite)]
    nearcenter_dist: Option<f64>,
    /// Put the first fixation at the centre
    #[arg(long)]
    nonrandom_first: Option<bool>,
    /// Make the samples grey in evaluation
    #[arg(long)]
    no_color_val: Option<bool>,
}

#[derive(Args, Serialize)]
pub struct TrainingPolicyFlags {
    /// Fixations of an image [default: 4]
    #[arg(long, value_name = "N")]
    n_fixations: Option<usize>,
    /// The least share of the image's area that a fixation covers in training
    #[arg(long, value_name = "SHARE", value_parser = finite)]
    fixation_size_min_frac: Option<f64>,
    /// The greatest
    #[arg(long, value_name = "SHARE", value_parser = finite)]
    fixation_size_max_frac: Option<f64>,
    /// Let a fixation's shape in training vary from 3:4 to 4:3
    #[arg(long)]
    add_aspect_variation: Option<bool>,
}

//! From the settings to a sensor, and a policy that moves it.

use burn::tensor::{Device, Tensor, TensorData};
use ctx_gaze::saccades::{Policy, Registry, Request, SaccadeConfig, Source, Uniforms, Viewed};
use ctx_io::Limits;
use ctx_io::image::{RgbImage, Size, resize_bilinear};
use ctx_models::Mode;
use ctx_models::retina::{Glance, RetinaConfig, RetinalTransform, auto_cmf_a};

use super::{CmfA, FixationSize, Settings};
use crate::{Error, Observer};

const USUAL_POLICY: &str = "multi_random_nearcenter";
/// Fixations of an image, as published: in training, and in evaluation.
const USUAL_COUNTS: [usize; 2] = [4, 20];

impl Settings {
    /// The policy in force.
    pub fn policy_name(&self) -> String {
        let implied = self.source.implied_kind().map(|kind| kind.to_string());
        (self.policy.clone().or(implied)).unwrap_or_else(|| USUAL_POLICY.into())
    }

    /// The fixations of an image.
    pub fn fixations(&self, mode: Mode) -> usize {
        let (given, usual) = match mode {
            Mode::Train => (self.n_fixations, USUAL_COUNTS[0]),
            Mode::Eval => (self.n_fixations_val, USUAL_COUNTS[1]),
        };
        given.unwrap_or(if self.makes_saccades() { usual } else { 1 })
    }

    pub(super) fn makes_saccades(&self) -> bool {
        !matches!(self.policy.as_deref(), Some("none" | "NoSaccadePolicy"))
    }

    /// The transform, with `fov` and `cmf_a` worked out.
    pub(super) fn retina(&self) -> Result<RetinaConfig, Error> {
        let mut config = RetinaConfig::new(self.resolution);
        let sensor = &mut config.sensor;
        sensor.fov = match self.rescale_fov {
            true => self.fov * self.share_of_side("--rescale-fov")?,
            false => self.fov,
        };
        sensor.cmf_a = match self.cmf_a {
            CmfA::Degrees(degrees) => degrees,
            CmfA::Auto => {
                let pixels = f64::from(self.start_res) * self.share_of_side("--cmf-a auto")?;
                auto_cmf_a(pixels, self.resolution, sensor.fov)?
            }
        };
        (sensor.style, sensor.seed) = (self.style, self.seed);
        sensor.auto_match_cart_resources = self.auto_match_cart_resources;
        config.start_res = self.start_res;
        config.fixation_size = self.fixation_size.map(|size| size.0);
        config.sampler = self.sampler;
        (config.pooling.res_mult, config.pooling.cmf_a_mult) = (self.res_mult, self.cmf_a_mult);
        (config.pooling.k, config.pooling.sigma) = (self.pooling_k, self.pooling_sigma);
        (config.sigma, config.no_color_val) = (self.sigma, self.no_color_val);
        Ok(config)
    }

    /// The sensor's side over the image's, which `user` needs to be one number.
    fn share_of_side(&self, user: &str) -> Result<f64, Error> {
        if let Some(FixationSize([height, width])) = self.fixation_size {
            return Ok((f64::from(height) * f64::from(width)).sqrt() / f64::from(self.start_res));
        }
        if self.fixation_size_min_frac != self.fixation_size_max_frac {
            return Err(Error::settings(format!(
                "{user} needs fixations of one size: make --fixation-size-min-frac and \
                 --fixation-size-max-frac equal"
            )));
        }
        Ok(self.fixation_size_min_frac.sqrt())
    }

    fn saccades(&self) -> Result<SaccadeConfig, Error> {
        let mut config = SaccadeConfig::default();
        config.n_fixations = self.fixations(Mode::Train);
        config.fixation_size_min_frac = self.fixation_size_min_frac;
        config.fixation_size_max_frac = self.fixation_size_max_frac;
        config.fixation_size_frac_val = self.fixation_size_frac_val;
        config.nearcenter_dist = self.nearcenter_dist;
        config.add_aspect_variation = self.add_aspect_variation;
        config.nonrandom_first = self.nonrandom_first;
        let shares = [
            self.fixation_size_min_frac,
            self.fixation_size_max_frac,
            self.fixation_size_frac_val,
        ];
        let draws_sizes = shares != [1.0; 3] || self.add_aspect_variation;
        if draws_sizes && (self.fixation_size.is_some() || !self.makes_saccades()) {
            return Err(Error::settings(
                "with --fixation-size or the policy `none` the sensor has one size, so leave out \
                 the shares of the area and --add-aspect-variation",
            ));
        }
        Ok(config)
    }
}

/// A policy, with what every call asks of it.
pub(super) struct Eye {
    pub(super) policy: Policy,
    pub(super) source: Option<Source>,
    pub(super) settings: Settings,
}

impl Eye {
    /// `device` is for a source that runs a network, and has no autodiff.
    pub(super) fn open(
        settings: &Settings,
        transform: RetinalTransform,
        registry: &Registry,
        (device, limits): (&Device, &Limits),
        observer: Observer<'_>,
    ) -> Result<Self, Error> {
        let (name, mut config) = (settings.policy_name(), settings.saccades()?);
        let build = registry.get(&name)?;
        let open = |kind| (settings.source).open(kind, settings.seed, device, limits, observer);
        config.source = name.parse().ok().map(open).transpose()?;
        if config.source.is_none() {
            settings.source.refuse_unused(&name)?;
        }
        Ok(Self {
            policy: build(&config, transform)?,
            source: config.source,
            settings: settings.clone(),
        })
    }

    /// What is asked of the policy for one image.
    pub(super) fn request<'a>(&self, image: Viewed<'a>, mode: Mode) -> Request<'a> {
        let settings = &self.settings;
        let size = settings.fixation_size.filter(|_| settings.makes_saccades());
        let mut request = Request::default();
        request.n_fixations = Some(settings.fixations(mode));
        request.fixation_size = size.map(|FixationSize([h, w])| vec![Size::new(w, h)]);
        request.viewed = vec![image];
        request
    }

    /// The glances at one image, which is of `size` by the time that it is sampled.
    pub(super) fn choose(
        &self,
        request: &Request<'_>,
        size: Size,
        mode: Mode,
        uniforms: Uniforms<'_>,
    ) -> Result<Vec<Glance>, Error> {
        let glances = self
            .policy
            .choose(1, size, request, mode, uniforms)?
            .concat();
        match request.n_fixations.filter(|&asked| asked != glances.len()) {
            Some(asked) => Err(Error::mismatch(format!(
                "the policy made {} fixations, and was asked for {asked}",
                glances.len()
            ))),
            None => Ok(glances),
        }
    }
}

/// The picture in its own shape, with the area of a square of `side`.
pub(super) fn with_area(picture: &RgbImage, side: u32) -> RgbImage {
    let size = Size::of(picture);
    let scale = f64::from(side) / (size.pixels() as f64).sqrt();
    let scaled = |side: u32| ((f64::from(side) * scale).round() as u32).max(1);
    resize_bilinear(picture, Size::new(scaled(size.width), scaled(size.height)))
}

/// `[1, 3, height, width]`, from 0 to 1.
pub(super) fn to_tensor(picture: &RgbImage, device: &Device) -> Tensor<4> {
    let pixels = picture.as_chunks::<3>().0;
    let mut values = Vec::with_capacity(picture.len());
    for channel in 0..3 {
        values.extend(pixels.iter().map(|pixel| f32::from(pixel[channel]) / 255.0));
    }
    let shape = [1, 3, picture.height() as usize, picture.width() as usize];
    Tensor::from_data(TensorData::new(values, shape), device)
}

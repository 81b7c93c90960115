//! One image, as each sensor sees it.

use std::path::{Path, PathBuf};

use ctx_compute::DeviceSpec;
use ctx_gaze::saccades::{Registry, Source, Viewed, uniforms};
use ctx_io::array::write_npy;
use ctx_io::image::{self, RgbImage, Size};
use ctx_io::{Limits, ids, table};
use ctx_models::Mode;
use ctx_models::retina::{Fixation, Glance, RetinaConfig, Sampler, Sensor, Style};
use ctx_models::weights::LazyTensor;

use super::eye::{Eye, to_tensor, with_area};
use super::{FixationSize, Settings};
use crate::{Error, Event, Observer, Overrides};

/// The most fixations times points of one view.
const MOST_SAMPLES: usize = 1 << 23;

/// An image that is yet to be sampled.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SampleJob {
    /// Its file. It keeps its size unless `start_res` is set.
    pub image: PathBuf,
    /// A TOML or YAML file of [`Settings`], of which those of the sensor and the policy count.
    pub config: Option<PathBuf>,
    /// Settings that beat the file's. Without a style every one is shown, and likewise samplers.
    pub settings: Overrides,
    /// Where to look, in place of the policy's choice. Without either, it is the centre.
    pub fixations: Vec<Fixation>,
    /// Whether sizes and colour are as in training or as in evaluation.
    pub mode: Mode,
    /// Where the policy is taken from.
    pub registry: Registry,
    /// For every file that is read.
    pub limits: Limits,
}

/// An image with its samples.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Sampled {
    /// At the size at which it was sampled.
    pub picture: RgbImage,
    /// Where every sensor was put.
    pub glances: Vec<Glance>,
    /// What each saw.
    pub views: Vec<SensorView>,
    /// What was assumed.
    pub notes: Vec<String>,
}

/// What one sensor saw with one sampler.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SensorView {
    /// Its settings.
    pub config: RetinaConfig,
    /// Its points.
    pub sensor: Sensor,
    /// `[fixations, 3, points]`, from 0 to 1.
    pub samples: Vec<f32>,
}

impl SampleJob {
    /// One look at the centre with every sensor.
    pub fn new(image: impl Into<PathBuf>) -> Self {
        Self {
            image: image.into(),
            config: None,
            settings: Overrides::default(),
            fixations: Vec::new(),
            mode: Mode::Eval,
            registry: Registry::default(),
            limits: Limits::default(),
        }
    }

    /// Samples the image. Nothing is written.
    pub fn run(&self, spec: DeviceSpec, observer: Observer<'_>) -> Result<Sampled, Error> {
        let given =
            Overrides::read_all::<Settings>(&self.config, &self.limits)?.then(&self.settings);
        let mut settings: Settings = given.resolve()?;
        let original = image::read(&self.image, settings.exif.unannotated_frame(), &self.limits)?;
        let picture = match given.contains("start_res") {
            true => with_area(&original, settings.start_res),
            false => original.clone(),
        };
        let size = Size::of(&picture);
        if !given.contains("start_res") {
            settings.start_res = size.width.min(size.height);
        }
        self.settle_fixations(&mut settings, &given);

        let (retina, device) = (settings.retina()?, spec.open()?);
        let place = (&device, &self.limits);
        let eye = Eye::open(&settings, retina.init()?, &self.registry, place, observer)?;
        let id = &id_of(&self.image);
        let check = |source: &Source| {
            source.check(
                [(id.as_str(), Size::of(&original))],
                settings.fixations(self.mode),
            )
        };
        let notes = eye.source.as_ref().map_or(Ok(Vec::new()), check)?;
        notes.iter().for_each(|note| observer(Event::Warning(note)));
        let mut request = eye.request(
            Viewed {
                id,
                picture: &original,
            },
            self.mode,
        );
        let places = self.fixations.iter().map(|&place| vec![place]);
        request.fixations = (!self.fixations.is_empty()).then(|| places.collect());
        let glances = eye.choose(&request, size, self.mode, &mut uniforms(settings.seed, 0))?;

        let image = to_tensor(&picture, &device);
        let view = |config: RetinaConfig| {
            let transform = config.init()?;
            let (count, points) = (glances.len(), transform.sensor().points());
            if count * points > MOST_SAMPLES {
                return Err(Error::settings(format!(
                    "{count} fixations of {points} points are over {MOST_SAMPLES} samples; lower \
                     --n-fixations or --resolution"
                )));
            }
            let samples =
                transform.colour(transform.sample(image.clone(), &glances)?, self.mode)?;
            Ok(SensorView {
                config,
                sensor: transform.sensor().clone(),
                samples: LazyTensor::from(samples).values()?,
            })
        };
        let views = variants(retina, &given).into_iter().map(view);
        Ok(Sampled {
            views: views.collect::<Result<_, Error>>()?,
            picture,
            glances,
            notes,
        })
    }

    /// One number of fixations serves both modes. Without a policy, the sensor stays where it is
    /// put, and fits the image's shorter side.
    fn settle_fixations(&self, settings: &mut Settings, given: &Overrides) {
        let is_still = settings.policy.is_none() && settings.source.implied_kind().is_none();
        let usual = match is_still && !given.contains("n_fixations") {
            true => 1,
            false => settings.fixations(Mode::Train),
        };
        let count = Some(self.fixations.len()).filter(|&count| count > 0);
        settings.n_fixations = count.or(Some(usual));
        settings.n_fixations_val = settings.n_fixations;
        if is_still && !given.contains("n_fixations") {
            settings.policy = Some("centre".into());
            let shares = ["min_frac", "max_frac", "frac_val"];
            if !shares
                .iter()
                .any(|end| given.contains(&format!("fixation_size_{end}")))
            {
                let fitting = FixationSize([settings.start_res; 2]);
                settings.fixation_size.get_or_insert(fitting);
            }
        }
    }
}

/// Its path without the extension, of which a fixation table may have any tail.
fn id_of(image: &Path) -> String {
    let path = image.with_extension("");
    ids::composed(&path.to_string_lossy()).replace(std::path::MAIN_SEPARATOR, "/")
}

/// `chosen`, then the same with every other style and every other sampler, unless one is given.
fn variants(chosen: RetinaConfig, given: &Overrides) -> Vec<RetinaConfig> {
    let mut all = vec![chosen];
    let mut add = |style, sampler| {
        let mut config = chosen;
        (config.sensor.style, config.sampler) = (style, sampler);
        if config != chosen {
            all.push(config);
        }
    };
    if !given.contains("style") {
        (Style::ALL.iter()).for_each(|&style| add(style, chosen.sampler));
    }
    if !given.contains("sampler") {
        (Sampler::ALL.iter()).for_each(|&sampler| add(chosen.sensor.style, sampler));
    }
    all
}

impl Sampled {
    /// Writes `fixations.csv`, and each view's arrays in a subfolder of its name.
    pub fn write(&self, folder: &Path) -> Result<(), Error> {
        let row = |(index, Glance { fixation, size }): (usize, &Glance)| {
            let place = [
                fixation.y,
                fixation.x,
                size.height.into(),
                size.width.into(),
            ];
            [index.to_string()]
                .into_iter()
                .chain(place.map(|it| it.to_string()))
        };
        let header = ["fixation", "y_fraction", "x_fraction", "height", "width"];
        let rows = self.glances.iter().enumerate().map(row);
        table::write_csv(folder.join("fixations.csv"), header, rows)?;
        for view in &self.views {
            let (folder, sensor) = (folder.join(view.name()), &view.sensor);
            let (points, side) = (sensor.points(), sensor.ring_counts().len());
            let shape = match sensor.style().is_grid() {
                true => vec![self.glances.len(), 3, side, side],
                false => vec![self.glances.len(), 3, points],
            };
            write_npy(folder.join("samples.npy"), &shape, &view.samples)?;
            for (name, values) in [
                ("cartesian.npy", sensor.cartesian().as_flattened()),
                ("polar.npy", sensor.polar().as_flattened()),
                ("cortical.npy", sensor.cortical().as_flattened()),
            ] {
                write_npy(folder.join(name), &[points, values.len() / points], values)?;
            }
        }
        Ok(())
    }
}

impl SensorView {
    /// Its style and its sampler, as in `isotropic-grid_nn`.
    pub fn name(&self) -> String {
        format!("{}-{}", self.sensor.style(), self.config.sampler)
    }
}

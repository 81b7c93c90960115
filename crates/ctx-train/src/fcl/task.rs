//! A foveated network as a classifier: its samples, and where it looks in them.

use burn::data::dataset::{Dataset, DatasetError};
use burn::tensor::{Device, Tensor, TensorData};
use ctx_data::fcl::{Data, Sample, Set};
use ctx_gaze::saccades::{Source, Viewed};
use ctx_io::Limits;
use ctx_models::foveated::Focus;
use ctx_models::foveated::networks::{Classifier as Network, ClassifierConfig, SavedClassifier};
use ctx_models::weights::StateDict;
use ctx_models::{Mode, Random};
use rayon::prelude::*;

use super::Settings;
use crate::classify::Classifier;
use crate::{Error, Event, Observer};

/// The most values in a batch's first feature maps: 16 GB.
const MOST_VALUES: usize = 1 << 32;
/// The channels of CNN*'s first layer.
const FIRST_CHANNELS: usize = 16;

pub(super) struct Samples(pub(super) Set);

pub(super) struct Item {
    set: Set,
    index: usize,
    pub(super) sample: Sample,
    /// In training, what picks among observers or random places.
    draw: Option<u64>,
}

impl Samples {
    pub(super) fn load(&self, index: usize) -> Result<Item, ctx_data::Error> {
        let (set, sample) = (self.0.clone(), self.0.load(index)?);
        Ok(Item {
            set,
            index,
            sample,
            draw: None,
        })
    }
}

impl Dataset<Item> for Samples {
    fn get(&self, index: usize) -> Result<Item, DatasetError> {
        self.load(index).map_err(DatasetError::new)
    }

    fn get_many(&self, indexes: Vec<usize>) -> Result<Vec<Item>, DatasetError> {
        indexes
            .into_par_iter()
            .map(|index| self.get(index))
            .collect()
    }

    fn len(&self) -> usize {
        self.0.samples()
    }
}

pub(super) struct FclTask {
    pub(super) config: ClassifierConfig,
    pub(super) classes: Vec<String>,
    pub(super) batch_size: usize,
    /// What was left out or assumed.
    pub(super) notes: Vec<String>,
    learning_rate: f64,
    /// With the number of its fixations that are used.
    source: Option<(Source, usize)>,
}

impl FclTask {
    /// Checks that a batch can be held, and that every sample has its fixations.
    pub(super) fn new(
        settings: &Settings,
        config: ClassifierConfig,
        data: &Data,
        plain: &Device,
        limits: &Limits,
        observer: Observer<'_>,
    ) -> Result<Self, Error> {
        let arch = config.wrapped_arch;
        let largest = data.sets.iter().map(Set::samples).max().unwrap_or(1);
        let batch_size = settings.schedule().batch_size.min(largest);
        let channels = if arch.is_one_layer() {
            config.output_channels
        } else {
            FIRST_CHANNELS
        };
        let [_, height, width] = data.shape();
        let factors = [batch_size, settings.fixations, channels, height, width];
        if factors.into_iter().fold(1, usize::saturating_mul) > MOST_VALUES {
            return Err(Error::settings(
                "a batch's feature maps would take over 16 GB; lower --batch-dim, --fixations or \
                 --output-channels",
            ));
        }

        let (mut notes, mut source) = (data.notes.clone(), None);
        match settings.source_kind() {
            Some(kind) if arch.is_foveated() => {
                let opened =
                    settings
                        .source()
                        .open(kind, settings.seed, plain, limits, observer)?;
                let samples = data.sets.iter().flat_map(|set| {
                    (0..set.samples()).map(|index| (set.id(index), set.original_size(index)))
                });
                let samples = Vec::from_iter(samples);
                let samples = samples.iter().map(|(id, size)| (id.as_str(), *size));
                notes.extend(opened.check(samples, settings.fixations)?);
                source = Some((opened, settings.fixations));
            }
            Some(kind) => notes.push(format!(
                "{arch} is not foveated, and ignores --focus {kind}"
            )),
            None => {}
        }
        notes.iter().for_each(|note| observer(Event::Warning(note)));
        Ok(Self {
            config,
            classes: data.classes.clone(),
            batch_size,
            notes,
            learning_rate: settings.lr,
            source,
        })
    }

    /// Each `[row, column]` that is looked at. In testing, the sample's position serves as its draw.
    pub(super) fn foci(&self, item: &Item) -> Result<Vec<[f32; 2]>, Error> {
        let Item {
            set,
            index,
            sample,
            draw,
        } = item;
        let Some((source, count)) = &self.source else {
            return Ok(vec![set.focus(*index)]);
        };
        let picture = match &sample.original {
            Some(original) => original,
            None => &set.picture(sample),
        };
        let id = &set.id(*index);
        let points = source.fixations(
            Viewed { id, picture },
            *count,
            draw.unwrap_or(*index as u64),
        )?;
        Ok(Vec::from_iter(
            points
                .iter()
                .map(|point| set.focus_at(*index, [point.x, point.y])),
        ))
    }
}

impl Classifier for FclTask {
    type Model = Network;
    type Item = Item;

    fn classes(&self) -> usize {
        self.classes.len()
    }

    fn label(item: &Item) -> usize {
        item.set.label(item.index)
    }

    fn prepare(&self, batch: &mut [Item], random: &mut Random) -> Result<(), Error> {
        batch
            .iter_mut()
            .for_each(|item| item.draw = Some(random.seed()));
        Ok(())
    }

    fn logits(
        &self,
        network: &Network,
        batch: &[Item],
        device: &Device,
        _: Mode,
    ) -> Result<Tensor<2>, Error> {
        let foci = batch.iter().map(|item| self.foci(item));
        let foci: Vec<_> = foci.collect::<Result<_, _>>()?;
        let pixels = Vec::from_iter(batch.iter().map(|item| &*item.sample.pixels)).concat();
        let [channels, height, width] = self.config.input;
        let images = TensorData::new(pixels, [batch.len(), channels, height, width]);
        let images = Tensor::<4>::from_data(images, device);

        let features = |fixation: usize| {
            let focus = Focus::per_sample(foci.iter().map(|each| each[fixation]));
            network.features(images.clone(), &focus)
        };
        let fixations = self.source.as_ref().map_or(1, |&(_, count)| count);
        let mut sum = features(0)?;
        for fixation in 1..fixations {
            sum = sum + features(fixation)?;
        }
        Ok(network.classify(sum / fixations as f32))
    }

    fn learning_rate(&self, _epoch: usize) -> f64 {
        self.learning_rate
    }

    fn export(&self, network: &Network) -> Result<StateDict, Error> {
        Ok(SavedClassifier::new(network, &self.config, &self.classes).to_state_dict()?)
    }
}

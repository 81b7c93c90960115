//! What a feature is computed from.

use std::cell::OnceCell;

use burn::tensor::Device;
use ctx_io::Map;

use super::{Statistic, tensor};
use crate::Error;
use crate::images::{ImageInfo, ImageSet, Raster};
use crate::regions::{Layout, RegionSet};

/// An image with its regions. Its pixels are read once, when a feature first asks for them.
#[derive(Debug)]
pub struct Scene<'a> {
    images: &'a ImageSet,
    image: &'a ImageInfo,
    layout: &'a Layout,
    device: Option<&'a Device>,
    raster: OnceCell<Raster>,
    grey: OnceCell<Map>,
}

impl<'a> Scene<'a> {
    /// The image of this id. It is an error if it is not in the set, or has no regions.
    pub fn new(images: &'a ImageSet, regions: &'a RegionSet, imageid: &str) -> Result<Self, Error> {
        let (image, layout) = (images.require(imageid)?, regions.layout(imageid)?);
        if image.size != layout.size() {
            let reason = format!("its regions were made for {} pixels", layout.size());
            return Err(Error::unusable(&image.path, reason));
        }
        Ok(Self {
            images,
            image,
            layout,
            device: None,
            raster: OnceCell::new(),
            grey: OnceCell::new(),
        })
    }

    /// The same regions over this image's counterpart in another set.
    pub(super) fn in_set<'b>(&'b self, images: &'b ImageSet) -> Result<Scene<'b>, Error> {
        let image = match images.companion_of(self.image) {
            Some(image) => image,
            None => images.require(&self.image.id)?,
        };
        if image.size != self.layout.size() && !images.stretches() {
            let reason = format!(
                "the map is {} pixels, but image `{}` is {}; stretch it with --resize-maps",
                image.size, self.image.id, self.image.size
            );
            return Err(Error::unusable(&image.path, reason));
        }
        Ok(Scene {
            images,
            image,
            raster: OnceCell::new(),
            grey: OnceCell::new(),
            ..*self
        })
    }

    /// With a device, features run on its tensors, in single precision.
    #[must_use]
    pub fn on(self, device: Option<&'a Device>) -> Self {
        Self { device, ..self }
    }

    /// The device for tensors, if one was chosen.
    pub fn device(&self) -> Option<&'a Device> {
        self.device
    }

    /// The image's id, file and size.
    pub fn image(&self) -> &'a ImageInfo {
        self.image
    }

    /// Its regions.
    pub fn layout(&self) -> &'a Layout {
        self.layout
    }

    /// Its pixels.
    pub fn raster(&self) -> Result<&Raster, Error> {
        if let Some(raster) = self.raster.get() {
            return Ok(raster);
        }
        let raster = self
            .images
            .read(&self.image.id)?
            .stretched(self.layout.size());
        Ok(self.raster.get_or_init(|| raster))
    }

    /// Its pixels in grey.
    pub fn grey(&self) -> Result<&Map, Error> {
        let raster = self.raster()?;
        Ok(self.grey.get_or_init(|| raster.grey()))
    }

    /// A statistic of each region, over all these channels together. NaN for an empty region.
    pub fn reduce(&self, channels: &[Map], statistic: Statistic) -> Result<Vec<f64>, Error> {
        self.check(channels)?;
        let regions = self.layout.regions();
        Ok(match self.device {
            Some(device) => tensor::reduce(tensor::upload(channels, device), regions, statistic),
            None => (regions.iter().map(|r| statistic.of(channels, &r.shape))).collect(),
        })
    }

    /// Refuses channels that do not cover the regions pixel for pixel.
    pub(super) fn check(&self, channels: &[Map]) -> Result<(), Error> {
        let size = self.layout.size();
        let reason = match channels.iter().find(|channel| channel.size() != size) {
            Some(map) => format!("its map is {} pixels, but the image is {size}", map.size()),
            None if channels.is_empty() => "its map has no channel".into(),
            None => return Ok(()),
        };
        Err(Error::Regions(reason))
    }
}

//! The map of similarity to a target.

use burn::tensor::ops::ConvOptions;
use burn::tensor::{Device, Tensor, TensorData};
use ctx_compute::conv2d;
use ctx_data::objects::to_tensor;
use ctx_io::Map;
use ctx_io::image::{Rgb, RgbImage, Size, Window, crop, resize_bilinear};
use ctx_models::backbone::{Pooling, Vgg16};
use ctx_models::weights::StateDict;

use super::encoder::{Network, last_of, mean_feature, unit};
use super::{Encoded, Encoder};
use crate::Error;
use crate::predict::levels::to_map;

const TILE: u32 = 224;
const CAFFE_MEANS: [f32; 3] = [103.939, 116.779, 123.68];

/// The longer side at which a scene is searched, without a fitted model to say otherwise.
const SCENE_SIDE: u32 = 560;
/// The most places of a feature map that a target spans, to either side of its middle.
const TEMPLATE_REACH: u32 = 3;

/// VGG16 with the weights that its authors trained in Caffe, as IVSN (Zhang et al., 2018) uses it.
#[derive(Debug)]
pub struct CaffeVgg16 {
    network: Vgg16,
    device: Device,
}

impl CaffeVgg16 {
    /// From Caffe's weights under torchvision's names.
    pub fn load(weights: &StateDict, device: &Device) -> Result<Self, Error> {
        Ok(Self {
            network: Vgg16::load(weights, device)?,
            device: device.clone(),
        })
    }

    /// IVSN's map, at the scene's size.
    pub fn similarity(&self, scene: &RgbImage, target: &RgbImage) -> Result<Map, Error> {
        let input = |grey: &RgbImage| {
            // IVSN scales by 256, not 255.
            let plane = |mean: f32| {
                grey.pixels()
                    .map(move |pixel| f32::from(pixel[0]) / 255.0 * 256.0 - mean)
            };
            let values: Vec<f32> = CAFFE_MEANS.into_iter().flat_map(plane).collect();
            let shape = [1, 3, grey.height() as usize, grey.width() as usize];
            Tensor::from_data(TensorData::new(values, shape), &self.device)
        };
        ivsn(&self.network, Pooling::RoundUp, input, scene, target)
    }
}

impl Encoder {
    /// How much each place resembles `target`, at the scene's size.
    ///
    /// VGG16 follows IVSN. The other networks slide the target's features over the scene's, which
    /// supposes that the target is shown at about its size in the scene.
    pub fn similarity(&self, scene: &RgbImage, target: &RgbImage) -> Result<Map, Error> {
        self.similarity_with(|| self.encode(scene, SCENE_SIDE), scene, target)
    }

    /// As [`similarity`](Self::similarity), for a scene that may have been encoded already.
    pub(in crate::predict) fn similarity_with(
        &self,
        encoded: impl FnOnce() -> Encoded,
        scene: &RgbImage,
        target: &RgbImage,
    ) -> Result<Map, Error> {
        if let Network::Vgg { features, .. } = &self.network {
            let input = |grey: &RgbImage| to_tensor([grey], &self.device);
            return ivsn(features, Pooling::RoundDown, input, scene, target);
        }
        let places = encoded().texture;
        let ([.., rows, columns], [stride, _]) = (places.dims(), self.strides());
        let reach = |target: u32, scene: u32, places: usize| {
            let spanned = f64::from(target) / f64::from(scene) * places as f64;
            ((spanned / 2.0) as u32).min(TEMPLATE_REACH)
        };
        let across = reach(target.width(), scene.width(), columns);
        let down = reach(target.height(), scene.height(), rows);
        let size = Size::new((2 * across + 1) * stride, (2 * down + 1) * stride);
        let template = self.texture(&resize_bilinear(target, size));

        let mean = mean_feature(places.clone());
        let [places, template] = [places, template].map(|map| unit(map - mean.clone(), 1));
        let options = ConvOptions::new([1; 2], [down as usize, across as usize], [1; 2], 1);
        let cosines = to_map(conv2d(places, template, None, options))?;
        Ok(cosines.resized_bicubic(Size::of(scene)).rescaled())
    }
}

/// The product of the target's `pool5` with `relu5_3` of each tile of the scene, both in grey.
fn ivsn(
    network: &Vgg16,
    pooling: Pooling,
    input: impl Fn(&RgbImage) -> Tensor<4>,
    scene: &RgbImage,
    target: &RgbImage,
) -> Result<Map, Error> {
    let relu5_3 = |image: &RgbImage, side: u32| {
        let image = resize_bilinear(&grey(image), Size::square(side));
        let [map] = last_of(network.forward(input(&image), 5, pooling));
        map
    };
    let target_side = match pooling {
        Pooling::RoundUp => 28,
        Pooling::RoundDown => 32,
    };
    let wanted = pooling.forward(relu5_3(target, target_side));
    let mut map = Map::zeros(Size::of(scene));
    for tile in tiles(Size::of(scene)) {
        let products = (relu5_3(&crop(scene, tile), TILE) * wanted.clone()).sum_dim(1);
        let products = to_map(products)?.resized_bicubic(tile.size);
        for y in 0..tile.size.height {
            for x in 0..tile.size.width {
                map[(tile.left as u32 + x, tile.top as u32 + y)] = products[(x, y)];
            }
        }
    }
    Ok(map.rescaled())
}

/// Tiles that cover an image. Those at its right and bottom edges are smaller.
fn tiles(size: Size) -> impl Iterator<Item = Window> {
    let starts = |side: u32| (0..side).step_by(TILE as usize);
    starts(size.height).flat_map(move |top| {
        starts(size.width).map(move |left| Window {
            left: left as i32,
            top: top as i32,
            size: Size::new(TILE.min(size.width - left), TILE.min(size.height - top)),
        })
    })
}

/// The luma of Rec. 601, in all three channels.
fn grey(image: &RgbImage) -> RgbImage {
    RgbImage::from_fn(image.width(), image.height(), |x, y| {
        let [red, green, blue] = image[(x, y)].0.map(f32::from);
        Rgb([(0.299 * red + 0.587 * green + 0.114 * blue).round() as u8; 3])
    })
}

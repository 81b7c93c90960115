//! The recognition map: whether what lies at each place is taken for the target.

use ctx_io::Map;
use ctx_io::image::{RgbImage, Size, Window, crop, resize_bilinear, resize_nearest};

use super::encoder::{Network, unit};
use super::{Encoder, blend};
use crate::Error;
use crate::predict::ObjectArray;
use crate::predict::array::OBJECTS;
use crate::predict::levels::read;

const SCENE_SIDE: u32 = 1024;
const PATCH_SIDES: [u32; 3] = [32, 64, 128];

/// Pixels that go through the network at once.
const BATCH_PIXELS: u32 = 4 * 224 * 224;

impl Encoder {
    /// The reference's recognition, at the scene's size: the mean of three scales of
    /// [`patch_cosines`](Self::patch_cosines).
    pub fn recognition(&self, scene: &RgbImage, target: &RgbImage) -> Result<Map, Error> {
        let scales = PATCH_SIDES
            .iter()
            .map(|&side| self.patch_cosines(scene, target, side));
        let scales: Vec<Map> = scales.collect::<Result<_, _>>()?;
        Ok(blend(&scales, Size::of(scene)))
    }

    /// The cosine between what the network takes the target for, and each patch of `side` pixels
    /// in the scene at 1024 pixels square.
    pub fn patch_cosines(
        &self,
        scene: &RgbImage,
        target: &RgbImage,
        side: u32,
    ) -> Result<Map, Error> {
        let scene = resize_nearest(scene, Size::square(SCENE_SIDE));
        let side = side.clamp(1, SCENE_SIDE);
        let count = SCENE_SIDE / side;
        let patch = |index: u32| Window {
            left: (index % count * side) as i32,
            top: (index / count * side) as i32,
            size: Size::square(side),
        };
        let patches: Vec<Window> = (0..count * count).map(patch).collect();
        let cosines = self.cosines(&scene, &patches, target)?;
        Ok(Map::new(Size::square(count), cosines))
    }

    /// Recognition in an array, at the scene's size: one value on each object.
    pub(in crate::predict) fn object_recognition(
        &self,
        scene: &RgbImage,
        array: &ObjectArray,
        target: &RgbImage,
    ) -> Result<Map, Error> {
        let array = array.resized(Size::of(scene));
        let windows: Option<Vec<Window>> =
            (0..OBJECTS).map(|object| array.window(object)).collect();
        let too_small = || Error::Input("an object of the array is smaller than a pixel".into());
        let cosines = self.cosines(scene, &windows.ok_or_else(too_small)?, target)?;
        Ok(array.painted(|object| cosines[object]).rescaled())
    }

    fn cosines(
        &self,
        scene: &RgbImage,
        patches: &[Window],
        target: &RgbImage,
    ) -> Result<Vec<f64>, Error> {
        // Only VGG16's classifier needs patches enlarged to 224, which costs twelve times as much.
        let side = match self.network {
            Network::Vgg { .. } => 224,
            Network::ResNet(_) => 64,
            Network::Dinov2(_) => 56,
        };
        let size = Size::square(side);
        let wanted = unit(self.identify(&[resize_nearest(target, size)])?, 1);
        let mut cosines = Vec::with_capacity(patches.len());
        for batch in patches.chunks((BATCH_PIXELS / (side * side)) as usize) {
            let enlarged = |&patch: &Window| resize_bilinear(&crop(scene, patch), size);
            let found = self.identify(&Vec::from_iter(batch.iter().map(enlarged)))?;
            cosines.extend(read((unit(found, 1) * wanted.clone()).sum_dim(1))?);
        }
        Ok(cosines)
    }
}

//! A picture as a layer sees it.

use burn::tensor::{Device, Tensor, TensorData};
use ctx_io::image::RgbImage;

use super::{Banks, ContinuousConfig, Focus, KernelType, PiecewiseConfig};
use crate::weights::{StateDict, parameters};
use crate::{Error, Random};

const COLOURS: usize = 3;

/// The share of values at each end that is lost when a picture's contrast is stretched.
const CLIPPED_SHARE: f64 = 0.01;
/// The most operations for one picture.
const MOST_FLOPS: f64 = 5e11;

choice! {
    /// The kernel through which a piecewise layer is shown. It keeps the colours apart.
    pub enum Probe: "probe" {
        /// One tap, which shows the detail that resampling keeps.
        Centre = "centre",
        /// All taps alike, which shows what one output is made from.
        Mean = "mean",
    }
}

impl Probe {
    /// `[3, 3, side, side]`.
    fn kernel(self, side: usize) -> TensorData {
        let taps = side * side;
        let weight = |index: usize| match (index / taps % (COLOURS + 1), self) {
            (0, Self::Centre) => f32::from(index % taps == side / 2 * (side + 1)),
            (0, Self::Mean) => 1.0 / taps as f32,
            _ => 0.0,
        };
        let weights = (0..COLOURS * COLOURS * taps).map(weight).collect();
        TensorData::new::<f32, _>(weights, [COLOURS, COLOURS, side, side])
    }
}

/// A picture and a focus, to be shown through layers. A layer's channels are taken to be three.
#[derive(Debug, Clone)]
pub struct Preview {
    /// `[1, 3, height, width]`, from 0 to 255.
    image: Tensor<4>,
    focus: Focus,
}

impl Preview {
    /// The layers will run on `device`.
    pub fn new(picture: &RgbImage, focus: Focus, device: &Device) -> Self {
        let levels: Vec<f32> = picture.iter().map(|&level| level.into()).collect();
        let shape = [
            1,
            picture.height() as usize,
            picture.width() as usize,
            COLOURS,
        ];
        let image = Tensor::<4>::from_data(TensorData::new(levels, shape), device);
        let image = image.permute([0, 3, 1, 2]);
        Self { image, focus }
    }

    /// The output of a piecewise layer whose every region has the `probe` as its kernel, and each
    /// pixel's region in row-major order, -1 for none.
    pub fn piecewise(
        &self,
        config: &PiecewiseConfig,
        probe: Probe,
    ) -> Result<(RgbImage, Vec<i32>), Error> {
        let config = PiecewiseConfig {
            in_channels: COLOURS,
            out_channels: COLOURS,
            banks: Banks::Independent,
            bias: false,
            ..config.clone()
        };
        check_work(config.flops(1, self.size(), &self.focus)?.computed)?;
        let layer = config.init(&mut Random::new(0), &self.image.device())?;
        let mut kernels = StateDict::default();
        for bank in parameters(&layer) {
            kernels.insert(bank.name, probe.kernel(bank.shape[2]));
        }
        let layer = kernels.load_into(layer)?.module;
        let (output, regions) = layer.forward(self.image.clone(), &self.focus)?;
        Ok((picture(output, false)?, regions.to_vec()))
    }

    /// What a modulated layer hands to its convolution, or a net-generated layer's output.
    ///
    /// A net is untrained, drawn from `random`. Its values have no set range, so their contrast is
    /// stretched to fill that of a picture.
    pub fn continuous(
        &self,
        config: &ContinuousConfig,
        random: &mut Random,
    ) -> Result<RgbImage, Error> {
        let config = ContinuousConfig {
            in_channels: COLOURS,
            out_channels: COLOURS,
            ..config.clone()
        };
        check_work(config.flops(self.size())?.computed)?;
        let layer = config.init(random, &self.image.device())?;
        let output = layer.vary(self.image.clone(), &self.focus)?;
        picture(output, config.kernel_type != KernelType::GaussianModulated)
    }

    fn size(&self) -> [usize; 2] {
        let [_, _, height, width] = self.image.dims();
        [height, width]
    }
}

fn check_work(flops: f64) -> Result<(), Error> {
    if flops > MOST_FLOPS {
        return Err(Error::Config(format!(
            "one picture would take {:.0} GFLOPs; lower --kernel-size, --hidden or --max-side",
            flops / 1e9
        )));
    }
    Ok(())
}

/// From `[1, 3, height, width]`.
fn picture(output: Tensor<4>, stretches: bool) -> Result<RgbImage, Error> {
    let [_, _, height, width] = output.dims();
    let values: Vec<f32> = (output.permute([0, 2, 3, 1]).try_into_vec_as())
        .map_err(|cause| Error::Device(cause.to_string()))?;
    let [black, white] = if stretches {
        let (mut ranked, clipped) = (values.clone(), values.len() as f64 * CLIPPED_SHARE);
        [clipped as usize, values.len() - 1 - clipped as usize]
            .map(|rank| *ranked.select_nth_unstable_by(rank, f32::total_cmp).1)
    } else {
        [0.0, 255.0]
    };
    let gain = 255.0 / (white - black).max(f32::EPSILON);
    let levels = values
        .iter()
        .map(|value| ((value - black) * gain).round() as u8);
    let picture = RgbImage::from_raw(width as u32, height as u32, levels.collect());
    Ok(picture.expect("there are three values per pixel"))
}

//! A different convolution in each region of an image.

use std::convert::Infallible;

use burn::tensor::ops::ConvOptions;
use burn::tensor::{Tensor, module};

use super::conv::Bias;
use super::region_pool::{pooled, region_max};
use super::resample;
use crate::cpu::map::{Map, contiguous, values};
use crate::cpu::parallel::in_pool;
use crate::cpu::piecewise::{self as kernel, Filter, Job, Peaks, Region};
use crate::cpu::region_pool::channels_of;
use crate::cpu::view::{Dims, View};
use crate::tape::{Slot, Tape, has_kernels, is_tracked};
use crate::{Piece, RegionMap, Sampling};

/// The convolution of one region.
#[derive(Debug, Clone)]
pub struct RegionConv {
    weight: Tensor<4>,
    bias: Option<Tensor<1>>,
    pieces: Vec<Piece>,
    stride: usize,
    dilation: usize,
}

impl RegionConv {
    /// `weight` is `[outputs, inputs, side, side]` and `bias` `[outputs]`, with a piece per image.
    pub fn new(weight: Tensor<4>, bias: Option<Tensor<1>>, pieces: Vec<Piece>) -> Self {
        Self {
            weight,
            bias,
            pieces,
            stride: 1,
            dilation: 1,
        }
    }

    /// With a stride and a dilation other than 1.
    pub fn with_steps(self, stride: usize, dilation: usize) -> Self {
        Self {
            stride,
            dilation,
            ..self
        }
    }
}

/// `[batch, inputs, height, width]` to `[batch, outputs, height, width]`, with a convolution for
/// each region: its [`Piece`] of each image is resampled, convolved without padding, and resampled
/// back to the pixels that the region owns. Pixels in no region are zero.
///
/// On a CPU only the responses that those pixels need are computed.
///
/// # Panics
/// If the shapes do not fit each other.
pub fn piecewise_conv2d(
    images: Tensor<4>,
    regions: &RegionMap,
    convs: Vec<RegionConv>,
) -> Tensor<4> {
    assert_fit(images.dims(), regions, &convs);
    if !has_kernels(&images) {
        return stock(images, regions, convs);
    }
    let (mut tape, regions) = (Tape::default(), regions.clone());
    let (images, slot) = tape.take(images);
    let taken = Taken::all(&mut tape, convs);
    let (is_recording, mut kept) = (tape.is_recording(), Vec::new());
    let jobs: Vec<_> = taken.iter().map(Taken::job).collect();
    let (dims, output) = in_pool(|| {
        let images = Map::from_images(images);
        let keep = |windowed| kept.extend(is_recording.then_some(windowed));
        let output = kernel::convolve(&images, &regions, &jobs, !slot.is_wanted(), keep);
        (images.dims(), output)
    });
    tape.finish(output.into_images(), move |gradient, handout| {
        let gradient = Map::from_images(gradient);
        let mut total = slot.is_wanted().then(|| Map::zeros(dims));
        for (index, (conv, windowed)) in taken.iter().zip(kept).enumerate() {
            let region = Region::everywhere(&regions, index, &conv.pieces);
            let folded = windowed.fold(region, gradient.view());
            conv.bias.backward(folded.rows(), handout);
            handout.give(conv.slot, || folded.weight_gradient(&conv.filter));
            if let Some(total) = &mut total {
                folded.add_input_gradient(region, &conv.filter, total);
            }
        }
        if let Some(total) = total {
            handout.give(slot, || total.into_images());
        }
    })
}

/// [`region_max`] of [`piecewise_conv2d`], `[batch, outputs, regions]`.
///
/// On a CPU, unless the images need a gradient, the maps are never stored and the backward pass
/// visits only the maxima.
pub fn piecewise_max(images: Tensor<4>, regions: &RegionMap, convs: Vec<RegionConv>) -> Tensor<3> {
    if !has_kernels(&images) || is_tracked(&images) {
        return region_max(piecewise_conv2d(images, regions, convs), regions);
    }
    assert_fit(images.dims(), regions, &convs);
    let (mut tape, regions) = (Tape::default(), regions.clone());
    let (images, _) = tape.take(images);
    let taken = Taken::all(&mut tape, convs);
    let jobs: Vec<_> = taken.iter().map(Taken::job).collect();
    let peaks = in_pool(|| kernel::peaks(&Map::from_images(images), &regions, &jobs));
    let maxima: Vec<_> = peaks.iter().map(|peaks| peaks.values.clone()).collect();
    tape.finish(pooled(&maxima, &regions), move |gradient, handout| {
        let gradient = contiguous(gradient);
        for (index, conv) in taken.iter().enumerate() {
            let of_region = peaks.iter().skip(index).step_by(taken.len()).enumerate();
            let (peaks, rows): (Vec<&Peaks>, Vec<_>) = of_region
                .filter(|(_, peaks)| !peaks.is_empty())
                .map(|(image, peaks)| {
                    (
                        peaks,
                        channels_of(values(&gradient), &regions, image, index),
                    )
                })
                .unzip();
            let rows = rows.concat();
            let rows = View::new(&rows, Dims::matrix(peaks.len(), maxima[0].len()));
            conv.bias.backward(rows, handout);
            handout.give(conv.slot, || {
                kernel::peaks_gradient(&peaks, rows, &conv.filter)
            });
        }
    })
}

/// As [`piecewise_conv2d`], with `respond(region, windows)` in place of the convolutions and with
/// the `pieces` of each region. Windows that differ in size are handed over one at a time.
///
/// # Panics
/// If the shapes do not fit each other.
pub fn piecewise_with<E>(
    images: Tensor<4>,
    regions: &RegionMap,
    pieces: &[Vec<Piece>],
    mut respond: impl FnMut(usize, Tensor<4>) -> Result<Tensor<4>, E>,
) -> Result<Tensor<4>, E> {
    regions.assert_fits(images.dims());
    assert_eq!(pieces.len(), regions.regions(), "each region needs pieces");
    let indices = regions.indices(&images.device()).unsqueeze_dim::<4>(1);
    let mut output: Option<Tensor<4>> = None;
    for (region, pieces) in pieces.iter().enumerate() {
        let maps = through_windows(&images, pieces, &mut |windows| respond(region, windows))?;
        let others = (indices.clone().not_equal_scalar(region as i32)).expand(maps.dims());
        output = Some(match output {
            Some(inner) => maps.mask_where(others, inner),
            None => maps.mask_fill(others, 0.0),
        });
    }
    Ok(output.expect("there is a region"))
}

/// One region's responses, resampled to the size of the images.
fn through_windows<E>(
    images: &Tensor<4>,
    pieces: &[Piece],
    respond: &mut dyn FnMut(Tensor<4>) -> Result<Tensor<4>, E>,
) -> Result<Tensor<4>, E> {
    let mut through = |images: Tensor<4>, pieces: &[Piece]| {
        let (inward, outward): (Vec<_>, Vec<_>) = (pieces.iter().cloned())
            .map(|piece| (piece.inward, piece.outward))
            .unzip();
        let [rows, columns] = pieces[0].response_size();
        let responses = respond(resample(images, &inward))?;
        Ok(resample(
            responses.narrow(2, 0, rows).narrow(3, 0, columns),
            &outward,
        ))
    };
    let sizes = |piece: &Piece| (piece.window_size(), piece.response_size());
    if pieces.iter().all(|piece| sizes(piece) == sizes(&pieces[0])) {
        return through(images.clone(), pieces);
    }
    let each = (pieces.chunks(1).enumerate())
        .map(|(image, piece)| through(images.clone().narrow(0, image, 1), piece));
    Ok(Tensor::cat(each.collect::<Result<_, E>>()?, 0))
}

/// [`piecewise_conv2d`] over whole windows, with Burn's own convolution.
pub(super) fn stock(images: Tensor<4>, regions: &RegionMap, convs: Vec<RegionConv>) -> Tensor<4> {
    let pieces: Vec<_> = convs.iter().map(|conv| conv.pieces.clone()).collect();
    let Ok(maps) = piecewise_with(images, regions, &pieces, |region, windows| {
        let conv = &convs[region];
        let options = ConvOptions::new([conv.stride; 2], [0; 2], [conv.dilation; 2], 1);
        let maps = module::conv2d(windows, conv.weight.clone(), conv.bias.clone(), options);
        Ok::<_, Infallible>(maps)
    });
    maps
}

/// The kernels rely on these checks to stay inside their buffers.
fn assert_fit(images: [usize; 4], regions: &RegionMap, convs: &[RegionConv]) {
    regions.assert_fits(images);
    assert_eq!(
        convs.len(),
        regions.regions(),
        "each region needs a convolution"
    );
    let ([batch, inputs, size @ ..], outputs) = (images, convs[0].weight.dims()[0]);
    for conv in convs {
        let side = conv.weight.dims()[2];
        assert_eq!(
            conv.weight.dims(),
            [outputs, inputs, side, side],
            "the weights' shape"
        );
        assert!(
            outputs.min(side).min(conv.stride).min(conv.dilation) > 0,
            "a size is zero"
        );
        assert_eq!(conv.pieces.len(), batch, "each image needs a piece");
        let reach = (side - 1).strict_mul(conv.dilation);
        for piece in &conv.pieces {
            assert_eq!(piece.inward.each_ref().map(Sampling::source_len), size);
            assert_eq!(piece.outward.each_ref().map(Sampling::positions), size);
            for (places, len) in piece.response_size().into_iter().zip(piece.window_size()) {
                let last = places.saturating_sub(1).strict_mul(conv.stride);
                assert!(last.strict_add(reach) < len, "the kernel leaves its window");
            }
        }
    }
}

/// A [`RegionConv`] as the kernels take it.
struct Taken {
    filter: Filter,
    slot: Slot,
    bias: Bias,
    pieces: Vec<Piece>,
}

impl Taken {
    fn all(tape: &mut Tape, convs: Vec<RegionConv>) -> Vec<Self> {
        let take = |conv: RegionConv| {
            let bias = Bias::take(tape, conv.bias, conv.weight.dims()[0]);
            let (weight, slot) = tape.take(conv.weight);
            Self {
                filter: Filter::new(weight, conv.stride, conv.dilation, !slot.is_wanted()),
                slot,
                bias,
                pieces: conv.pieces,
            }
        };
        convs.into_iter().map(take).collect()
    }

    fn job(&self) -> Job<'_> {
        Job {
            pieces: &self.pieces,
            filter: &self.filter,
            finish: self.bias.finish(),
        }
    }
}

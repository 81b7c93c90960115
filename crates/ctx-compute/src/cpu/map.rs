//! Owned channels-last images, and their passage to and from Flex tensors.
//!
//! A tensor keeps its `[batch, channels, height, width]` shape and only has its strides permuted,
//! so one kernel's output reaches the next without a copy.

use burn::backend::flex::{FlexTensor, Layout};
use burn::tensor::{Bytes, DType, Shape};

use super::parallel;
use super::scratch::LINE;
use super::view::{Dims, Target, View};

/// A batch of images. Clones share their values until one is written to.
#[derive(Clone)]
pub struct Map {
    tensor: FlexTensor,
    dims: Dims,
}

/// Room for a [`Map`], not initialised: clearing it would cost a pass over memory per layer.
pub struct Blank {
    room: Vec<f32>,
    dims: Dims,
}

impl Blank {
    pub fn new(dims: Dims) -> Self {
        Self {
            room: Vec::with_capacity(dims.values()),
            dims,
        }
    }

    pub fn target(&mut self) -> Target<'_> {
        // SAFETY: the capacity is `dims.values()`, and `self` stays borrowed.
        unsafe { Target::from_raw(self.room.as_mut_ptr(), self.dims) }
    }

    /// # Safety
    /// Every value must have been written.
    pub unsafe fn filled(mut self) -> Map {
        // SAFETY: the caller's promise.
        unsafe { self.room.set_len(self.dims.values()) };
        Map {
            tensor: vector(self.room),
            dims: self.dims,
        }
    }
}

impl Map {
    pub fn new(values: Vec<f32>, dims: Dims) -> Self {
        assert_eq!(values.len(), dims.values());
        Self {
            tensor: vector(values),
            dims,
        }
    }

    pub fn zeros(dims: Dims) -> Self {
        // SAFETY: the tasks have their own pixels, and together all of them.
        unsafe {
            Self::written(dims, |out| {
                parallel::over(dims.pixels(), dims.channels, &|pixels| {
                    if !pixels.is_empty() {
                        (out.address(pixels.start)).write_bytes(0, pixels.len() * dims.channels);
                    }
                });
            })
        }
    }

    /// # Safety
    /// `write` must write every value.
    pub unsafe fn written(dims: Dims, write: impl FnOnce(Target<'_>)) -> Self {
        let mut blank = Blank::new(dims);
        write(blank.target());
        // SAFETY: the caller's promise.
        unsafe { blank.filled() }
    }

    /// From a `[batch, channels, height, width]` tensor with any strides.
    pub fn from_images(tensor: FlexTensor) -> Self {
        let layout = tensor.layout().permute(&[0, 2, 3, 1]);
        let [batch, height, width, channels] = layout.shape().dims();
        Self::from_strided(
            tensor.with_layout(layout),
            Dims {
                batch,
                size: [height, width],
                channels,
            },
        )
    }

    /// From a tensor of any rank, as a matrix whose rows are its last dimension.
    pub fn from_rows(tensor: FlexTensor) -> Self {
        let shape = tensor.layout().shape();
        let columns = shape[shape.num_dims() - 1];
        let dims = Dims::matrix(shape.num_elements() / columns, columns);
        Self {
            tensor: contiguous(tensor),
            dims,
        }
    }

    /// Rows become columns.
    pub fn transposed(&self) -> Self {
        let Dims { channels, .. } = self.dims;
        let dims = Dims::matrix(channels, self.dims.pixels());
        let layout = Layout::new(
            Shape::new([1, 1, channels, dims.channels]),
            vec![0, 0, 1, channels as isize],
            self.tensor.layout().start_offset(),
        );
        Self::from_strided(self.tensor.clone().with_layout(layout), dims)
    }

    fn from_strided(tensor: FlexTensor, dims: Dims) -> Self {
        if tensor.is_contiguous() {
            return Self { tensor, dims };
        }
        let (source, layout) = (tensor.storage::<f32>(), tensor.layout());
        let &[image_step, row_step, column_step, channel_step] = layout.strides() else {
            unreachable!("images have four dimensions")
        };
        let [height, width] = dims.size;
        let steps = [image_step, row_step, column_step, channel_step];
        let is_large = dims.channels >= LINE && dims.batch * height > 1 && width >= 4 * LINE;
        if is_large && channel_step != 1 && steps.iter().all(|&step| step >= 0) {
            let source = &source[layout.start_offset()..];
            return super::planes::interleave(source, steps.map(|step| step as usize), dims);
        }
        // A cache line of columns at a time, so that neither side strides through memory.
        let strips = width.div_ceil(LINE);
        let copy_strip = |target: &Target<'_>, strip: usize| {
            let (line, first) = (strip / strips, strip % strips * LINE);
            let start = layout.start_offset() as isize
                + (line / height) as isize * image_step
                + (line % height) as isize * row_step
                + first as isize * column_step;
            let to = target.address(line * width + first);
            for channel in 0..dims.channels {
                let start = start + channel as isize * channel_step;
                for column in 0..LINE.min(width - first) {
                    let value = source[(start + column as isize * column_step) as usize];
                    // SAFETY: the pixel is in this strip, which is this task's alone.
                    unsafe { to.add(column * dims.channels + channel).write(value) };
                }
            }
        };
        // SAFETY: the strips cover every pixel.
        unsafe {
            Self::written(dims, |target| {
                parallel::over(
                    dims.batch * height * strips,
                    LINE * dims.channels,
                    &|strips| {
                        strips.for_each(|strip| copy_strip(&target, strip));
                    },
                );
            })
        }
    }

    /// `source` with zeros around it: `(before, after)` for rows and for columns.
    pub fn padded(source: View<'_>, padding: [(usize, usize); 2]) -> Self {
        let inner = source.dims();
        let size = [0, 1].map(|axis| padding[axis].0 + inner.size[axis] + padding[axis].1);
        let dims = Dims { size, ..inner };
        let line_len = size[1] * dims.channels;
        let write_line = |target: &Target<'_>, line: usize| {
            let to = target.address(line * size[1]);
            let row = (line % size[0]).wrapping_sub(padding[0].0);
            // SAFETY: all of this stays within one line, which is this task's alone.
            unsafe {
                if row >= inner.size[0] {
                    return to.write_bytes(0, line_len);
                }
                let (before, after) = (padding[1].0 * dims.channels, padding[1].1 * dims.channels);
                to.write_bytes(0, before);
                to.add(line_len - after).write_bytes(0, after);
                copy_pixels(
                    source,
                    inner.pixel(line / size[0], [row, 0]),
                    inner.size[1],
                    to.add(before),
                );
            }
        };
        // SAFETY: every line is written.
        unsafe {
            Self::written(dims, |target| {
                parallel::over(dims.batch * size[0], line_len, &|lines| {
                    lines.for_each(|line| write_line(&target, line));
                });
            })
        }
    }

    pub fn dims(&self) -> Dims {
        self.dims
    }

    pub fn values(&self) -> &[f32] {
        values(&self.tensor)
    }

    pub fn values_mut(&mut self) -> &mut [f32] {
        values_mut(&mut self.tensor)
    }

    pub fn view(&self) -> View<'_> {
        View::new(self.values(), self.dims)
    }

    pub fn target(&mut self) -> Target<'_> {
        Target::new(values_mut(&mut self.tensor), self.dims)
    }

    /// As `[batch, channels, height, width]`.
    pub fn into_images(self) -> FlexTensor {
        let Dims {
            batch,
            size: [height, width],
            channels,
        } = self.dims;
        let tensor = self.into_shape(Shape::new([batch, height, width, channels]));
        let layout = tensor.layout().permute(&[0, 3, 1, 2]);
        tensor.with_layout(layout)
    }

    /// The values in their own order, under any shape of as many.
    pub fn into_shape(self, shape: Shape) -> FlexTensor {
        assert_eq!(shape.num_elements(), self.dims.values());
        let strides = Layout::contiguous(shape.clone()).strides().to_vec();
        let layout = Layout::new(shape, strides, self.tensor.layout().start_offset());
        self.tensor.with_layout(layout)
    }
}

/// # Safety
/// `to` must have room for `count` pixels, and `source` must have as many from `first` on.
unsafe fn copy_pixels(source: View<'_>, first: usize, count: usize, to: *mut f32) {
    let channels = source.dims().channels;
    // SAFETY: the caller's promise.
    unsafe {
        if source.stride() == channels {
            return to.copy_from_nonoverlapping(source.address(first), count * channels);
        }
        for pixel in 0..count {
            to.add(pixel * channels)
                .copy_from_nonoverlapping(source.address(first + pixel), channels);
        }
    }
}

/// A tensor of one dimension.
pub fn vector(values: Vec<f32>) -> FlexTensor {
    let layout = Layout::contiguous(Shape::new([values.len()]));
    FlexTensor::new(Bytes::from_elems(values), layout, DType::F32)
}

/// The tensor in row-major order, copied only if it is not.
pub fn contiguous(tensor: FlexTensor) -> FlexTensor {
    if tensor.is_contiguous() {
        tensor
    } else {
        tensor.to_contiguous()
    }
}

/// The values of a [`contiguous`] tensor.
pub fn values(tensor: &FlexTensor) -> &[f32] {
    tensor.as_slice().expect("a contiguous f32 tensor")
}

/// The values of a [`contiguous`] tensor, copied first if another tensor shares them.
pub fn values_mut(tensor: &mut FlexTensor) -> &mut [f32] {
    let (start, end) = tensor
        .layout()
        .contiguous_offsets()
        .expect("a contiguous tensor");
    &mut tensor.storage_mut()[start..end]
}

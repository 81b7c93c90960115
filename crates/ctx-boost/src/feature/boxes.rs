//! Features of freely placed boxes.

use ctx_io::image::Size;

use super::{Bounds, FeatureType, Normalisation, Pattern, WeightedBox};

const PER_BOX: usize = 5;
const SHARED: usize = 4;

/// Boxes anywhere in the window, each added or subtracted.
///
/// The parameters are the sign, centre x, centre y, width and height of each box, and then the
/// left-right symmetry, the top-bottom symmetry and the two flags of the normalisation.
#[derive(Debug, Clone, Copy)]
pub struct BoxFeature {
    boxes: usize,
}

impl BoxFeature {
    /// The type whose random features have so many boxes. The default is two.
    pub fn with_boxes(boxes: usize) -> Self {
        Self { boxes }
    }
}

impl Default for BoxFeature {
    fn default() -> Self {
        Self::with_boxes(2)
    }
}

impl FeatureType for BoxFeature {
    fn name(&self) -> &str {
        "BoxFeature"
    }

    fn usual_parameters(&self) -> usize {
        PER_BOX * self.boxes + SHARED
    }

    fn bounds(&self, base: Size, count: usize) -> Option<Vec<Bounds>> {
        let of_boxes = count.checked_sub(SHARED).filter(|it| it % PER_BOX == 0)?;
        let [x, y] = [base.width, base.height].map(|length| Bounds::new(1.0, length.into()));
        let mut bounds = [Bounds::new(-5.0, 5.0), x, y, x, y].repeat(of_boxes / PER_BOX);
        let (symmetry, flag) = (Bounds::new(-1.0, 1.0), Bounds::new(0.0, 1.0));
        bounds.extend([symmetry, symmetry, flag, flag]);
        Some(bounds)
    }

    fn decode(&self, base: Size, parameters: &[f64]) -> Pattern {
        let (boxes, shared) = parameters.as_chunks::<PER_BOX>();
        let [across, down, mean, brightness] = [0, 1, 2, 3].map(|at| shared[at].round());
        let boxes = boxes.iter().map(|&[sign, x, y, width, height]| {
            let weight = if sign < 0.0 { -1.0 } else { 1.0 };
            WeightedBox::new(ends(x, width), ends(y, height), weight)
        });
        let normalisation = Normalisation::of_flags(mean != 0.0, brightness != 0.0);
        Pattern::new(boxes.collect(), normalisation).mirrored(base, across, down)
    }
}

/// The first and last pixel, counted from 0, around a centre that is counted from 1.
fn ends(centre: f64, length: f64) -> [i32; 2] {
    let (centre, reach) = (centre.ceil() - 1.0, (length - 1.0) / 2.0);
    [centre - reach.ceil(), centre + reach.floor()].map(|at| at as i32)
}

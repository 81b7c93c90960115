//! Arrays of six objects on a ring.

use ctx_io::Map;
use ctx_io::image::{Size, Window};

use super::Levels;
use super::levels::mapped;
use crate::Error;

/// Objects in an array.
pub(super) const OBJECTS: usize = 6;

/// How often people move by 0, 1, 2 and 3 places round the ring.
const MOVES: [f64; 4] = [0.0, 0.778, 0.129, 0.04778];

/// Which object, if any, lies at each pixel.
#[derive(Debug, Clone, PartialEq)]
pub struct ObjectArray {
    /// 0 for the background, and 1 to 6 round the ring.
    labels: Map,
}

impl ObjectArray {
    /// From a map that is 0 on the background, and has six other values that rise round the ring.
    pub fn new(map: Map) -> Result<Self, Error> {
        let mut values = vec![0.0];
        for value in map.values() {
            if !values.contains(value) && values.len() <= OBJECTS + 1 {
                values.push(*value);
            }
        }
        if values.len() != OBJECTS + 1 || map.range().0 != 0.0 {
            return Err(Error::Input(format!(
                "a map of objects needs 0 on the background and exactly {OBJECTS} greater values; \
                 save it without loss, as PNG or .npy"
            )));
        }
        let rank = |value: f64| values.iter().filter(|&&other| other < value).count() as f64;
        let labels = mapped(map, rank);
        Ok(Self { labels })
    }

    pub(super) fn labels(&self) -> &Map {
        &self.labels
    }

    /// The array on an image of this size.
    pub(super) fn resized(&self, size: Size) -> Self {
        let labels = self.labels.resized_nearest(size);
        Self { labels }
    }

    /// A map that is 0 on the background and `value(k)` on object `k`, which counts from 0.
    pub(super) fn painted(&self, value: impl Fn(usize) -> f64) -> Map {
        let paint = |label: f64| (label as usize).checked_sub(1).map_or(0.0, &value);
        mapped(self.labels.clone(), paint)
    }

    /// The smallest window around object `k`, unless it has no pixel.
    pub(super) fn window(&self, object: usize) -> Option<Window> {
        let width = self.labels.size().width as usize;
        let pixels = self.labels.values().iter().enumerate();
        let own = pixels.filter(|&(_, &label)| label as usize == object + 1);
        let corners = own
            .map(|(at, _)| [at % width, at / width])
            .map(|at| (at, at));
        let ([left, top], [right, bottom]) = corners.reduce(|(low, high), (at, _)| {
            (
                [low[0].min(at[0]), low[1].min(at[1])],
                [high[0].max(at[0]), high[1].max(at[1])],
            )
        })?;
        Some(Window {
            left: left as i32,
            top: top as i32,
            size: Size::new((right - left + 1) as u32, (bottom - top + 1) as u32),
        })
    }

    /// The saccade-size map from the background, then from each object.
    pub fn priors(&self) -> [Levels; OBJECTS + 1] {
        std::array::from_fn(|label| {
            Levels::stretched(match label.checked_sub(1) {
                None => self.painted(|_| 1.0),
                Some(from) => self.painted(|to| {
                    let places = from.abs_diff(to);
                    MOVES[places.min(OBJECTS - places)]
                }),
            })
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn line(values: &[f64]) -> Map {
        Map::new(Size::new(values.len() as u32, 1), values.to_vec())
    }

    #[test]
    fn neighbours_on_the_ring_are_likeliest() {
        let array = ObjectArray::new(line(&[0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.9])).unwrap();
        let [from_background, from_first, ..] = array.priors();
        assert_eq!(from_background.map().values()[..2], [0.0, 255.0]);
        assert_eq!(
            from_first.map().values(),
            [0.0, 0.0, 255.0, 42.0, 16.0, 42.0, 255.0]
        );
        assert_eq!(array.window(5).unwrap().left, 6);
    }

    #[test]
    fn another_number_of_objects_is_refused() {
        assert!(ObjectArray::new(line(&[0.0, 1.0, 2.0])).is_err());
        assert!(ObjectArray::new(line(&[0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0])).is_err());
    }
}

//! The masses that a frame gives rise to.

use ctx_io::image::Window;
use ctx_io::{Border, Map};

/// The squared length of the gradient of brightness, by a 5×5 Sobel filter.
pub fn detail_mass(grey: &Map) -> Map {
    const SLOPE: [f64; 5] = [-1.0, -2.0, 0.0, 2.0, 1.0];
    const SMOOTH: [f64; 5] = [1.0, 4.0, 6.0, 4.0, 1.0];
    let mut mass = grey.filtered(&SLOPE, &SMOOTH, Border::Replicate);
    let down = grey.filtered(&SMOOTH, &SLOPE, Border::Replicate);
    for (across, down) in mass.values_mut().iter_mut().zip(down.values()) {
        let square = (*across * *across + down * down) / (48.0 * 48.0);
        // A flat frame leaves rounding errors, which division by their maximum would blow up.
        *across = if square > 1e-24 { square } else { 0.0 };
    }
    mass
}

/// How far each pixel's speed is from the frame's mean, which discounts the camera's own motion.
///
/// # Panics
/// If the two maps differ in size.
pub fn motion_mass(right: &Map, down: &Map) -> Map {
    assert_eq!(right.size(), down.size(), "the two parts of a flow");
    let parts = right.values().iter().zip(down.values());
    let mut speeds = Vec::from_iter(parts.map(|(x, y)| (x * x + y * y).sqrt()));
    // Summing differences from one pixel gives a uniform flow no mass at all.
    let first = speeds.first().copied().unwrap_or_default();
    let excess: f64 = speeds.iter().map(|speed| speed - first).sum();
    let mean = first + excess / speeds.len() as f64;
    (speeds.iter_mut()).for_each(|speed| *speed = (*speed - mean).abs());
    Map::new(right.size(), speeds)
}

/// Moves the running mean of the faces' mask towards this frame's.
pub(super) fn remember_faces(memory: &mut Map, faces: &[Window]) {
    let size = memory.size();
    let mut mask = Map::zeros(size);
    for face in faces.iter().filter_map(|face| face.inside(size)) {
        let rows = mask.values_mut().chunks_mut(size.width as usize);
        for row in rows.skip(face.top as usize).take(face.size.height as usize) {
            row[face.left as usize..][..face.size.width as usize].fill(1.0);
        }
    }
    for (remembered, now) in memory.values_mut().iter_mut().zip(mask.values()) {
        *remembered = 0.7 * *remembered + 0.3 * now;
    }
}

#[cfg(test)]
mod tests {
    use ctx_io::image::Size;

    use super::*;

    #[test]
    fn flat_frames_and_uniform_flow_have_no_mass() {
        let flat = Map::from_fn(Size::new(31, 17), |_, _| 0.7);
        assert_eq!(detail_mass(&flat).range(), (0.0, 0.0));
        assert_eq!(motion_mass(&flat, &flat).range(), (0.0, 0.0));
    }

    #[test]
    fn faces_fade_in_and_out_and_overlaps_count_once() {
        let face = |left, top| Window {
            left,
            top,
            size: Size::new(4, 3),
        };
        let mut memory = Map::zeros(Size::new(12, 12));
        remember_faces(&mut memory, &[face(-1, 2), face(1, 2), face(50, 0)]);
        assert_eq!(memory.row(4)[..6], [0.3, 0.3, 0.3, 0.3, 0.3, 0.0]);
        assert_eq!((memory[(0, 1)], memory[(0, 5)]), (0.0, 0.0));
        remember_faces(&mut memory, &[]);
        assert_eq!(memory[(2, 2)], 0.7 * 0.3);
    }
}

//! Twenty glyphs that fall into a grid, and out again.

use std::ops::RangeInclusive;

use ctx_io::image::Size;
use rand::SeedableRng;
use rand::rngs::ChaCha8Rng;
use rand::seq::SliceRandom;

use super::{CLASSES, Frame, GLYPH};

const HALF: i32 = GLYPH as i32 / 2;
const COLUMNS: usize = 5;

/// The size of the frames and the speed of the fall, which fix where and when each glyph moves.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Layout {
    side: i32,
    speed: i32,
}

/// One glyph's way in or out, by the rows of its centre.
#[derive(Debug, Clone, Copy)]
struct Fall {
    place: usize,
    is_entry: bool,
    from: i32,
    to: i32,
    frames: usize,
}

impl Layout {
    /// The sides that a frame may have. In a smaller one the glyphs would overlap.
    pub const SIDES: RangeInclusive<u32> = 140..=2000;
    /// The pixels that a glyph may fall in a frame.
    pub const SPEEDS: RangeInclusive<u32> = 1..=100;

    /// Square frames, in which a glyph falls by default a hundredth of the side per frame.
    /// `None` if either is out of its range.
    pub fn new(side: u32, speed: Option<u32>) -> Option<Self> {
        let speed = speed.unwrap_or((f64::from(side) / 100.0).round_ties_even() as u32);
        let is_valid = Self::SIDES.contains(&side) && Self::SPEEDS.contains(&speed);
        let (side, speed) = (side as i32, speed as i32);
        is_valid.then_some(Self { side, speed })
    }

    /// The size of a frame.
    pub fn size(self) -> Size {
        Size::square(self.side as u32)
    }

    /// The length of a stimulus.
    pub fn frames(self) -> usize {
        self.falls().map(|fall| fall.frames).sum()
    }

    /// The `[x, y]` at which the glyph of this turn comes to rest. The bottom row fills first.
    fn centre(self, place: usize) -> [i32; 2] {
        let (row, column) = ((place / COLUMNS) as i32, (place % COLUMNS) as i32);
        let (across, down) = (self.side / 10, self.side / 8);
        [across * (1 + 2 * column), down * (7 - 2 * row)]
    }

    fn falls(self) -> impl Iterator<Item = Fall> {
        (0..2 * CLASSES).map(move |turn| {
            let (place, is_entry) = (turn % CLASSES, turn < CLASSES);
            let rest = self.centre(place)[1];
            let (from, to) = if is_entry {
                (-HALF, rest)
            } else {
                (rest, self.side + HALF)
            };
            let frames = ((to - from) / self.speed).max(1) as usize;
            Fall {
                place,
                is_entry,
                from,
                to,
                frames,
            }
        })
    }
}

/// One video of falling glyphs.
#[derive(Debug, Clone)]
pub struct Stimulus {
    layout: Layout,
    /// Each glyph's class and pixels, in the order in which they fall.
    glyphs: Vec<(u8, Vec<u8>)>,
}

impl Stimulus {
    /// `glyphs` has one of each class.
    pub(super) fn new(glyphs: Vec<Vec<u8>>, layout: Layout, seed: u64) -> Self {
        let mut glyphs = Vec::from_iter((0..).zip(glyphs));
        glyphs.shuffle(&mut ChaCha8Rng::seed_from_u64(seed));
        Self { layout, glyphs }
    }

    /// Its length.
    pub fn frames(&self) -> usize {
        self.layout.frames()
    }

    /// A frame, counted from 0. Those after the last are empty.
    pub fn frame(&self, index: usize) -> Frame {
        let mut frame = Frame::empty(self.layout.size());
        let mut step = index;
        for fall in self.layout.falls() {
            if step >= fall.frames {
                step -= fall.frames;
                continue;
            }
            let resting = if fall.is_entry {
                0..fall.place
            } else {
                fall.place + 1..CLASSES
            };
            resting.for_each(|place| self.rest(&mut frame, place));
            // As in the reference, the last frame jumps to the end, and its flow does not show that.
            let row = if step + 1 == fall.frames {
                fall.to
            } else {
                fall.from + step as i32 * self.layout.speed
            };
            let ((class, pixels), [x, _]) =
                (&self.glyphs[fall.place], self.layout.centre(fall.place));
            let ink = frame.paint(pixels, *class, [x - HALF, row - HALF]);
            frame.set_moving(ink, self.layout.speed.into());
            break;
        }
        frame
    }

    /// The picture of the middle frame, with all twenty glyphs in place, held still.
    pub fn still(&self) -> Frame {
        let mut frame = Frame::empty(self.layout.size());
        (0..CLASSES).for_each(|place| self.rest(&mut frame, place));
        frame
    }

    /// The class of the glyph of [`still`](Self::still) whose centre is nearest to `[x, y]`.
    pub fn nearest_class(&self, [x, y]: [u32; 2]) -> u8 {
        let distance = |&place: &usize| {
            let [across, down] = self.layout.centre(place).map(|at| at as u32);
            u64::from(across.abs_diff(x)).pow(2) + u64::from(down.abs_diff(y)).pow(2)
        };
        self.glyphs[(0..CLASSES).min_by_key(distance).unwrap_or(0)].0
    }

    fn rest(&self, frame: &mut Frame, place: usize) {
        let ((class, pixels), centre) = (&self.glyphs[place], self.layout.centre(place));
        frame.paint(pixels, *class, centre.map(|at| at - HALF));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stream::{BACKGROUND, Classes};

    fn squares(side: u32, speed: Option<u32>) -> Stimulus {
        let glyphs = vec![vec![255; GLYPH * GLYPH]; CLASSES];
        Stimulus::new(glyphs, Layout::new(side, speed).unwrap(), 3)
    }

    fn ink(frame: &Frame) -> usize {
        let labels = frame.labels().values().iter();
        labels.filter(|&&label| label != BACKGROUND).count()
    }

    #[test]
    fn the_published_sizes_have_their_lengths_and_a_full_middle_frame() {
        for (side, frames) in [(200, 2260), (1000, 2020)] {
            let stimulus = squares(side, None);
            assert_eq!(stimulus.frames(), frames);
            let middle = stimulus.frame(frames / 2);
            assert_eq!(middle.labels(), stimulus.still().labels());
            assert_eq!([0, frames - 1].map(|at| ink(&stimulus.frame(at))), [0, 0]);
        }
        let stimulus = squares(200, None);
        let (class, still) = (stimulus.glyphs[7].0, stimulus.still());
        let corners = [[86, 111], [113, 138], [85, 111], [113, 139]];
        let labels = corners.map(|at| still.labels().at(at));
        assert_eq!(labels, [class, class, BACKGROUND, BACKGROUND]);
        assert_eq!(stimulus.nearest_class([115, 105]), class);
    }

    #[test]
    fn glyphs_never_overlap_in_the_smallest_frames_at_any_speed() {
        for speed in [1, 7, 100] {
            let stimulus = squares(*Layout::SIDES.start(), Some(speed));
            let entries = stimulus.layout.falls().filter(|fall| fall.is_entry);
            let landed = stimulus.frame(entries.map(|fall| fall.frames).sum::<usize>() - 1);
            assert_eq!(ink(&landed), CLASSES * GLYPH * GLYPH);
        }
    }

    #[test]
    fn flow_carries_a_frame_to_the_next_and_a_glyph_at_the_border_has_no_flow_or_mass() {
        let stimulus = squares(200, None);
        let [now, next] = [130, 131].map(|index| stimulus.frame(index));
        let flow = now.flow_down().unwrap();
        let mut carried = vec![BACKGROUND; 200 * 200];
        for (at, &label) in now.labels().values().iter().enumerate() {
            if label != BACKGROUND {
                carried[at + 200 * flow.values()[at] as usize] = label;
            }
        }
        assert!(carried == next.labels().values() && now.labels() != next.labels());

        let (entering, all) = (stimulus.frame(94 + 5), Classes::of(0..20));
        let mass: f64 = entering.mass(all).values().iter().sum();
        assert_eq!((ink(&entering), mass), (784 + 280, 784.0));
        assert_eq!(entering.flow_down(), None);
    }
}

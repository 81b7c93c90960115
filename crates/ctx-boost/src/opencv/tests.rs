//! The vector scan against the plain one, on random cascades and with every set of instructions.

use ctx_io::image::Luma;
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

use super::cascade::{Child, Corner, Node, Rectangle, Stage, Test};
use super::*;

#[derive(Debug, Clone, Copy, PartialEq)]
enum Features {
    Upright,
    Tilted,
    Lbp,
}

struct Maker {
    rng: ChaCha8Rng,
    window: Size,
    features: Features,
}

impl Maker {
    fn cascade(&mut self, largest_tree: usize) -> Cascade {
        // Long enough stages that survivors are packed more than once.
        let sizes = [2, 3, 4, 5, 6, 9, 100, 160, 40, 30];
        let stages = sizes.map(|trees| Stage {
            // Votes are tenths, so sums often land on this, where fixed point cannot decide.
            threshold: 0.0,
            trees: (0..trees).map(|_| self.tree(largest_tree)).collect(),
        });
        Cascade {
            window: self.window,
            normalises: self.features != Features::Lbp,
            stages: stages.into(),
        }
    }

    fn tree(&mut self, most_nodes: usize) -> Vec<Node> {
        let count = self.rng.random_range(1..=most_nodes);
        let node = |index: usize| {
            let vote = self.rng.random_range(1..4) as f32 / 10.0;
            let mut children = [(1, vote), (2, -vote)].map(|(side, vote)| match 2 * index + side {
                child if child < count => Child::Node(child),
                _ => Child::Leaf(vote),
            });
            children.rotate_left(self.rng.random_range(0..2));
            let ([left, right], test) = (children, self.test());
            Node { test, left, right }
        };
        (0..count).map(node).collect()
    }

    /// The top left of so many equal cells across and down.
    fn cell(&mut self, columns: usize, rows: usize) -> Rectangle {
        let (across, down) = (self.window.width as usize, self.window.height as usize);
        let width = self.rng.random_range(1..=across / columns);
        let height = self.rng.random_range(1..=down / rows);
        Rectangle {
            x: self.rng.random_range(0..=across - columns * width),
            y: self.rng.random_range(0..=down - rows * height),
            width,
            height,
            is_tilted: false,
        }
    }

    fn tilted(&mut self) -> [Rectangle; 2] {
        let (across, down) = (self.window.width as usize, self.window.height as usize);
        let [width, height] = [(); 2].map(|()| self.rng.random_range(1..=across.min(down) / 3));
        let half = Rectangle {
            x: self.rng.random_range(height..=across - 2 * width),
            y: self.rng.random_range(0..=down - 2 * width - height),
            width,
            height,
            is_tilted: true,
        };
        [times(half, 2, 1), half]
    }

    fn test(&mut self) -> Test {
        if self.features == Features::Lbp {
            let (cell, set) = (self.cell(3, 3), self.rng.random());
            return Test::Lbp { cell, set };
        }
        let (cell, side) = (self.cell(2, 2), self.rng.random_range(0..2));
        let shapes = if self.features == Features::Tilted {
            7
        } else {
            5
        };
        let rectangles = match self.rng.random_range(0..shapes) {
            0 => vec![(times(cell, 2, 1), -1.0), (cell.moved(side, 0), 2.0)],
            1 => vec![(times(cell, 1, 2), -1.0), (cell.moved(0, side), 2.0)],
            2 => vec![(cell, -0.7), (cell.moved(1, 1), 0.7)],
            3 => vec![
                (times(cell, 2, 2), -1.0),
                (cell.moved(side, 0), 2.0),
                (cell.moved(1 - side, 1), 2.0),
            ],
            4 => vec![
                (cell, -0.6),
                (cell.moved(1, 0), 0.3),
                (cell.moved(0, 1), 0.3),
            ],
            _ => self.tilted().into_iter().zip([-1.0, 2.0]).collect(),
        };
        let threshold = self.rng.random_range(-0.01..0.01);
        Test::Haar {
            rectangles,
            threshold,
        }
    }

    /// Waves under noise, with a flat patch.
    fn scene(&mut self, size: Size) -> GrayImage {
        GrayImage::from_fn(size.width, size.height, |x, y| {
            let wave = 90.0 * (x as f32 / 9.0).sin() * (y as f32 / 13.0).cos();
            let is_flat = (30..70).contains(&x) && y < 40;
            let level = 128.0 + wave + self.rng.random_range(-40.0..40.0);
            Luma([if is_flat { 255 } else { level as u8 }])
        })
    }
}

fn times(cell: Rectangle, columns: usize, rows: usize) -> Rectangle {
    Rectangle {
        width: cell.width * columns,
        height: cell.height * rows,
        ..cell
    }
}

fn ungrouped(cascade: Cascade) -> CascadeDetector {
    let options = ScanOptions {
        scale_factor: 1.45,
        min_neighbors: 0,
        ..ScanOptions::default()
    };
    CascadeDetector::new(cascade, options).unwrap()
}

fn relax_until_some_pass(detector: &mut CascadeDetector, scene: &GrayImage) -> Vec<Detection> {
    loop {
        let found = detector.detect(scene);
        if found.len() >= 20 {
            return found;
        }
        for stage in &mut detector.cascade.stages {
            stage.threshold -= stage.trees.len().div_ceil(4) as f32 / 10.0;
        }
    }
}

#[test]
fn every_set_of_instructions_gives_the_plain_scans_boxes() {
    // Several tiles across and bands down; then a window too large for a pack.
    let sizes = [
        ((12, 9), (281, 290)),
        ((33, 16), (163, 99)),
        ((70, 66), (200, 150)),
    ];
    let kinds = [Features::Upright, Features::Tilted, Features::Lbp];
    for (seed, (window, image)) in (0..).zip(sizes) {
        for (features, largest_tree) in kinds.into_iter().flat_map(|it| [(it, 1), (it, 4)]) {
            let mut maker = Maker {
                rng: ChaCha8Rng::seed_from_u64(seed),
                window: Size::new(window.0, window.1),
                features,
            };
            let scene = maker.scene(Size::new(image.0, image.1));
            let mut detector = ungrouped(maker.cascade(largest_tree));
            detector.scanner = None;
            let want = relax_until_some_pass(&mut detector, &scene);
            let case = format!("{features:?}, trees of {largest_tree}, window {window:?}");
            for instructions in Instructions::available() {
                detector.scanner = Some(Scanner::new(&detector.cascade, instructions).unwrap());
                assert!(detector.detect(&scene) == want, "{case}, {instructions:?}");
            }
        }
    }
}

#[test]
fn a_tilted_rectangle_sums_the_pixels_in_its_diamond() {
    let mut maker = Maker {
        rng: ChaCha8Rng::seed_from_u64(0),
        window: Size::new(13, 11),
        features: Features::Tilted,
    };
    let scene = maker.scene(maker.window);
    let band = pyramid::bands(maker.window, maker.window, &ScanOptions::default())[0];
    let ours = band.tilted_integral(&scene);
    let by_definition = |at: Corner| {
        let pixels = scene.enumerate_pixels().filter(|&(x, y, _)| {
            let (x, y) = (x as usize, y as usize);
            y < at.y && (x + 1).abs_diff(at.x) < at.y - y
        });
        pixels.map(|(.., level)| u32::from(level.0[0])).sum()
    };
    for rectangle in (0..200).flat_map(|_| maker.tilted()) {
        let sum = rectangle.sum(&|at| ours[at.y * 14 + at.x]);
        assert_eq!(sum, rectangle.sum(&by_definition), "{rectangle:?}");
    }
}

//! The four places.

use rand::{Rng, RngExt};

use super::canvas::{Canvas, Point, mix, vary};

#[derive(Clone, Copy)]
pub(super) enum Place {
    Night,
    Sea,
    Kitchen,
    Meadow,
}

impl Place {
    const ALL: [Self; 4] = [Self::Night, Self::Sea, Self::Kitchen, Self::Meadow];

    pub fn any_other(self, rng: &mut impl Rng) -> Self {
        let count = Self::ALL.len();
        Self::ALL[(self as usize + rng.random_range(1..count)) % count]
    }

    pub fn draw(self, canvas: &mut Canvas, rng: &mut impl Rng) {
        match self {
            Self::Night => night(canvas, rng),
            Self::Sea => sea(canvas, rng),
            Self::Kitchen => kitchen(canvas, rng),
            Self::Meadow => meadow(canvas, rng),
        }
    }
}

/// A point anywhere across, between two heights.
fn spot(top: f32, bottom: f32, rng: &mut impl Rng) -> Point {
    [rng.random(), rng.random_range(top..bottom)]
}

fn night(canvas: &mut Canvas, rng: &mut impl Rng) {
    canvas.gradient(vary([16, 20, 58], rng), vary([92, 62, 128], rng));
    for _ in 0..28 {
        canvas.disc(
            spot(0.0, 0.7, rng),
            rng.random_range(0.003..0.009),
            [240, 240, 255],
        );
    }
    let mut left = rng.random_range(-0.1..0.0);
    while left < 1.0 {
        let (width, roof) = (rng.random_range(0.11..0.2), rng.random_range(0.62..0.86));
        canvas.rectangle([left, roof], [left + width, 1.1], vary([24, 24, 44], rng));
        for floor in 0..5 {
            let x = left + width * rng.random_range(0.15..0.65);
            let y = roof + 0.04 + 0.07 * floor as f32;
            canvas.rectangle([x, y], [x + 0.025, y + 0.03], [250, 214, 120]);
        }
        left += width;
    }
}

fn sea(canvas: &mut Canvas, rng: &mut impl Rng) {
    let shallow = vary([44, 178, 204], rng);
    canvas.gradient(shallow, vary([14, 84, 150], rng));
    canvas.ground(
        rng.random_range(0.8..0.9),
        0.025,
        vary([226, 202, 146], rng),
        rng,
    );
    for _ in 0..5 {
        let ([x, tip], colour) = (spot(0.5, 0.75, rng), vary([30, 140, 100], rng));
        let sway = rng.random_range(0.0..6.3);
        let stalk = |[across, down]: Point| {
            let off_stalk = (across - x - 0.02 * (24.0 * down + sway).sin()).abs() - 0.014;
            off_stalk.max(tip - down).max(down - 0.95)
        };
        canvas.shape([x, tip.midpoint(0.95)], 0.25, colour, stalk);
    }
    for _ in 0..9 {
        let radius = rng.random_range(0.012..0.032);
        canvas.ring(
            spot(0.0, 0.65, rng),
            radius,
            0.008,
            mix(shallow, [255; 3], 0.7),
        );
    }
}

fn kitchen(canvas: &mut Canvas, rng: &mut impl Rng) {
    let wall = vary([240, 206, 178], rng);
    canvas.gradient(wall, wall);
    let (tile, shift) = (rng.random_range(0.12..0.17), rng.random::<f32>());
    let from_joint = |along: f32| (((along + shift) / tile).fract() - 0.5).abs() * tile;
    let joints = |[x, y]: Point| from_joint(x).min(from_joint(y)) - 0.005;
    canvas.shape([0.5; 2], 0.5, mix(wall, [255; 3], 0.65), joints);

    let shelf = rng.random_range(0.22..0.36);
    for _ in 0..4 {
        let [x, lid] = spot(shelf - 0.16, shelf - 0.08, rng);
        canvas.rectangle([x, lid], [x + 0.08, shelf], vary([120, 156, 140], rng));
        canvas.rectangle([x, lid], [x + 0.08, lid + 0.02], [96, 72, 60]);
    }
    let (counter, wood) = (rng.random_range(0.64..0.76), vary([150, 96, 58], rng));
    canvas.rectangle([-0.1, shelf], [1.1, shelf + 0.03], wood);
    canvas.rectangle([-0.1, counter], [1.1, 1.1], wood);
    let doors = vary([188, 72, 62], rng);
    for door in 0..5 {
        let left = (door as f32 - shift) * 0.3;
        canvas.rectangle([left, counter + 0.06], [left + 0.28, 1.1], doors);
        canvas.disc([left + 0.23, counter + 0.13], 0.014, [246, 232, 200]);
    }
}

fn meadow(canvas: &mut Canvas, rng: &mut impl Rng) {
    canvas.gradient(vary([136, 194, 240], rng), [240, 248, 240]);
    for _ in 0..3 {
        let [x, y] = spot(0.06, 0.3, rng);
        for (offset, radius) in [(-0.06, 0.04), (0.0, 0.06), (0.07, 0.045)] {
            canvas.disc([x + offset, y - radius + 0.05], radius, [252; 3]);
        }
    }
    let horizon = rng.random_range(0.36..0.5);
    canvas.ground(horizon, 0.045, vary([150, 200, 104], rng), rng);
    canvas.ground(horizon + 0.17, 0.04, vary([92, 168, 72], rng), rng);
    for flower in 0..16 {
        let petals = [[255, 255, 255], [250, 220, 80], [240, 140, 170]][flower % 3];
        canvas.disc(spot(horizon + 0.2, 1.0, rng), 0.012, petals);
    }
}

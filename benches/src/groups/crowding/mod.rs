//! The crowding experiment against Pillow and PyTorch, whose side is `benches/peers/crowding.py`.
//!
//! Our time depends on how much of the canvas is inked, so the digits are real ones.

mod crops;
mod step;

use anyhow::Result;
use ctx_data::Split;
use ctx_data::crowding::{Digits, Field, Parity, Scales};
use ctx_io::Limits;

use crate::Options;
use crate::row::{Row, real_data};

const FIELD_SIZE: u32 = 1920;
const DIGIT_HEIGHT: u32 = 120;

pub fn rows(_: &Options) -> Vec<Row> {
    vec![crops::row(), step::on_black(), step::on_scenes()]
}

fn published_scales() -> Result<Scales> {
    let mut field = Field::default();
    field.num_scales = 11;
    Ok(field.scales()?)
}

fn test_digits() -> Result<Digits> {
    let (folder, limits) = (real_data("mnist")?, Limits::default());
    Ok(Digits::open(
        &folder,
        Split::Test,
        Parity::Even,
        None,
        &limits,
    )?)
}

/// The middle of part `index` of `count`, when the offsets up to `reach` each way are shared out.
fn spread(index: usize, count: usize, reach: f64) -> f64 {
    reach * ((2 * index + 1) as f64 / count as f64 - 1.0)
}

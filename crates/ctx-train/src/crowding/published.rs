//! The accuracies that Volokitin, Roig and Poggio show in the notebook of their code.
//!
//! They are approximate, to about 0.01: a model read them off the plots. Each is one training run.

use ctx_data::crowding::Condition::{self, A, Ax, Xa, Xax};
use ctx_data::crowding::{Cell, Contrast};

/// The side of the published canvas.
pub(super) const FIELD_SIZE: f64 = 1920.0;
/// The published digit, which is also the step between the places that were read.
pub(super) const STEP: f64 = 120.0;

/// A condition, a spacing, and the percentage correct for targets at 0, 120, … 720. Zero stands
/// for a point that is absent or hidden.
type Row = (Condition, u16, [u8; 7]);

const WITHOUT_NORMALISATION: &[Row] = &[
    (A, 0, [89, 98, 98, 97, 95, 92, 90]),
    (Ax, 120, [80, 0, 0, 94, 91, 80, 88]),
    (Ax, 240, [83, 0, 0, 96, 94, 91, 0]),
    (Ax, 360, [84, 0, 0, 0, 0, 0, 0]),
    (Ax, 480, [86, 0, 0, 0, 0, 0, 0]),
    (Ax, 600, [88, 0, 0, 0, 0, 0, 0]),
    (Ax, 720, [89, 0, 0, 0, 0, 0, 0]),
    (Ax, 840, [89, 0, 0, 0, 0, 0, 0]),
    (Xa, 120, [0, 0, 0, 37, 39, 33, 34]),
    (Xa, 240, [0, 0, 0, 0, 0, 23, 25]),
    (Xa, 360, [0, 0, 0, 0, 0, 0, 22]),
    (Xa, 480, [0, 0, 0, 0, 0, 0, 21]),
    (Xa, 600, [0, 0, 0, 0, 0, 0, 20]),
    (Xa, 720, [0, 0, 0, 0, 0, 0, 31]),
    (Xax, 120, [73, 43, 24, 37, 37, 33, 33]),
    (Xax, 240, [79, 82, 50, 20, 23, 23, 0]),
    (Xax, 360, [83, 0, 0, 0, 0, 0, 0]),
    (Xax, 480, [85, 0, 0, 0, 0, 0, 0]),
    (Xax, 600, [87, 0, 0, 0, 0, 0, 0]),
    (Xax, 720, [89, 0, 0, 0, 0, 0, 0]),
    (Xax, 840, [89, 0, 0, 0, 0, 0, 0]),
];

const WITH_AREA_FACTOR: &[Row] = &[
    (A, 0, [92, 93, 92, 92, 92, 91, 90]),
    (Ax, 120, [60, 63, 67, 66, 64, 70, 81]),
    (Ax, 240, [65, 68, 72, 75, 82, 89, 0]),
    (Ax, 360, [63, 0, 0, 0, 0, 0, 0]),
    (Ax, 480, [63, 0, 0, 0, 0, 0, 0]),
    (Ax, 600, [65, 0, 0, 0, 0, 0, 0]),
    (Ax, 720, [76, 0, 0, 0, 0, 0, 0]),
    (Ax, 840, [88, 0, 0, 0, 0, 0, 0]),
    (Xa, 120, [0, 64, 62, 60, 59, 60, 50]),
    (Xa, 240, [0, 0, 0, 67, 62, 58, 46]),
    (Xa, 360, [0, 0, 0, 0, 0, 0, 44]),
    (Xa, 480, [0, 0, 0, 0, 0, 0, 46]),
    (Xa, 600, [0, 0, 0, 0, 0, 0, 51]),
    (Xa, 720, [0, 0, 0, 0, 0, 0, 51]),
    (Xax, 120, [54, 57, 58, 55, 53, 55, 47]),
    (Xax, 240, [63, 65, 69, 68, 62, 59, 0]),
    (Xax, 360, [62, 0, 0, 0, 0, 0, 0]),
    (Xax, 480, [62, 0, 0, 0, 0, 0, 0]),
    (Xax, 600, [62, 0, 0, 0, 0, 0, 0]),
    (Xax, 720, [73, 0, 0, 0, 0, 0, 0]),
    (Xax, 840, [87, 0, 0, 0, 0, 0, 0]),
];

/// The published cells of a contrast mode, each with its approximate accuracy, as a model read it
/// off the authors' plots.
pub fn published(contrast: Contrast) -> Vec<(Cell, f64)> {
    let rows = match contrast {
        Contrast::None => WITHOUT_NORMALISATION,
        Contrast::AreaFactor => WITH_AREA_FACTOR,
        _ => &[],
    };
    let mut cells = Vec::new();
    for &(condition, spacing, percentages) in rows {
        for (steps, percentage) in (0_u8..).zip(percentages).filter(|it| it.1 > 0) {
            let cell = Cell::new(condition, f64::from(steps) * STEP, spacing.into());
            cells.push((cell, f64::from(percentage) / 100.0));
        }
    }
    cells
}

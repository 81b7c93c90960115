//! NMPT's open-loop policies.

use ctx_gaze::open_loop::{Grid, OpenLoop};
use ctx_testkit::{cases, read_json};
use serde_json::{Value, json};

#[test]
fn open_loop() {
    for case in cases("boost", "open_loop") {
        for expected in read_json(&case.file(".json")).as_array().unwrap() {
            let side = |axis: usize| expected["grid"][axis].as_u64().unwrap() as u32;
            let grid = Grid::new(side(0), side(1)).unwrap();
            let orders = [
                (OpenLoop::Ordered, &expected["ordered_xy"]),
                (OpenLoop::Spiral, &expected["spiral_xy_from_fixation_1"]),
            ];
            // The reference has no spiral on a grid that is not square.
            for (policy, order) in orders.into_iter().filter(|(_, order)| !order.is_null()) {
                let cells = (policy.fixations(grid, 0, 0)).take(order.as_array().unwrap().len());
                let got: Value = cells.map(|cell| json!([cell.column, cell.row])).collect();
                assert_eq!(&got, order, "{policy:?} on {grid}");
            }
        }
    }
}

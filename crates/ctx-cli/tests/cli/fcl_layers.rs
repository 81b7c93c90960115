//! `ctx fcl flops` and `ctx fcl show`.

use std::fs;

use ctx_io::Limits;
use ctx_io::image::{self, Frame, Rgb, RgbImage};
use serde_json::json;

use crate::bench::Bench;

#[test]
fn flops_are_counted_for_a_layer_and_for_a_network() {
    let bench = Bench::of("fcl");
    let layer = "flops --in_channels 1 --out_channels 1 --kernel_size 3 --size 20x10 \
                 --method stride --region_type box --region_sizes 5 -1 --reduction_factor 0.25";
    let (counts, _) = bench.run(layer);
    // The fovea's window is 7 by 7, and the rest has a stride of 2.
    assert_eq!(counts["computed"], 18.0 * (49.0 + 50.0));
    assert_eq!(counts["ideal"], 18.0 * (25.0 + 175.0 / 4.0));
    assert_eq!(counts["plain"], 18.0 * 200.0);
    assert_eq!(counts["regions"][1]["stride"], 2);
    let (cornered, _) = bench.run(&format!("{layer} --focus 0,19"));
    assert_eq!(cornered["ideal"], 18.0 * (9.0 + 191.0 / 4.0));

    let (network, _) = bench.run("flops --net fov_reg_all");
    assert!((network["gflops"].as_f64().unwrap() - 1.161).abs() < 5e-4);
    let (classifier, _) = bench.run("flops --wrapped_arch last_FL_gaussian");
    assert_eq!(classifier["layers"][3]["kind"], "gaussian_modulated");
    assert_eq!(classifier["layers"][3]["size"], json!([28, 28]));

    bench.fails("flops --net fov_reg_all_2", 2, &["fov_reg_all", "fnn_reg"]);
    bench.fails("flops --net cnn --kernel 3", 2, &["--kernel-size", "cnn"]);
    bench.fails("flops --size 100", 2, &["201"]);
    bench.fails("flops --kernel-type net_generated --kernel 4", 2, &["odd"]);
}

/// A folder with a chessboard of single pixels, 61 wide and 41 high.
fn bench() -> Bench {
    let bench = Bench::of("fcl");
    let board = RgbImage::from_fn(61, 41, |x, y| Rgb([((x + y) % 2 * 200) as u8, 100, 0]));
    image::write_png(bench.path("board.png"), &board).unwrap();
    bench
}

#[test]
fn detail_is_shown_to_survive_at_the_focus_alone() {
    let bench = bench();
    bench.run(
        "show board.png --focus 10,45 --region-sizes 9,-1 --reduction-factors 1,0.1 --outdir d",
    );
    let read = |name: &str| image::read(bench.path(name), Frame::Upright, &Limits::default());
    let board = read("board.png").unwrap();
    assert_eq!(read("d/vanilla-centre.png").unwrap(), board);
    for name in ["downscaling-centre", "stride-centre", "gaussian_modulated"] {
        let seen = read(&format!("d/{name}.png")).unwrap();
        assert_eq!(seen[(45, 10)], board[(45, 10)], "{name}");
        let contrast = seen[(12, 30)][0].abs_diff(seen[(13, 30)][0]);
        assert!(contrast < 100 && seen[(12, 30)][1] == 100, "{name}");
    }
    let regions = ctx_io::array::read(bench.path("d/regions.npy"), None, &Limits::default());
    let regions = regions.unwrap().into_values();
    assert_eq!([regions[10 * 61 + 49], regions[10 * 61 + 50]], [0.0, 1.0]);
    assert!(bench.path("d/report.html").is_file());

    bench.fails("show board.png --outdir d", 1, &["exists"]);
    bench.fails("show board.png --focus 45,10 --outdir e", 2, &["41 rows"]);
    bench.fails("show board.png --regions 99 --outdir e", 2, &["rise"]);
    assert!(!bench.path("e").exists());
}

#[test]
fn the_focus_comes_from_any_source_of_fixations() {
    let bench = bench();
    let table = "subject,imageid,fixid,x,y\nann,board,1,30,20\nann,board,2,50,8\n";
    fs::write(bench.path("f.csv"), table).unwrap();
    let place = |flags: &str, outdir: &str| {
        let (result, _) = bench.run(&format!("show board.png {flags} --outdir {outdir}"));
        ["row", "column"].map(|key| result["focus"][key].as_f64().unwrap())
    };
    assert_eq!(
        place("--fixations f.csv --fixation 1 --max-side 50", "a"),
        [8.0, 50.0]
    );
    assert_eq!(
        place("--focus ordered --open-loop-grid 2x1", "b"),
        [20.5, 15.25]
    );
    let both = "show board.png --focus 1,1 --fixations f.csv --outdir c";
    bench.fails(both, 2, &["--fixations"]);
    bench.fails(
        "show board.png --focus 1,1 --fixation 2 --outdir c",
        2,
        &["--fixation"],
    );
}

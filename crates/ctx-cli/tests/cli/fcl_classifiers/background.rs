//! The background challenge, on a few plain pictures.

use ctx_io::array::write_npy;
use ctx_io::image::{Rgb, RgbImage, write_png};

use super::{copy_config, text};
use crate::bench::Bench;

#[test]
fn each_config_trains_on_the_first_classes_and_tests_every_set() {
    let bench = Bench::of("fcl");
    for class in 0..4 {
        let picture = RgbImage::from_pixel(30, 20, Rgb([60 * class; 3]));
        for name in [
            "original/train/C/a",
            "original/train/C/b",
            "original/val/C/c",
            "mixed_next/val/C/fg_c_bg_d",
        ] {
            let path = bench
                .path("in9")
                .join(name.replace('C', &class.to_string()));
            write_png(path.with_extension("JPEG"), &picture).unwrap();
            write_npy(path.with_extension("npy"), &[2], &[10, 200]).unwrap();
        }
    }
    for name in [
        "background",
        "background-cnn",
        "background-laptop",
        "background-laptop-cnn",
    ] {
        copy_config(&bench, name);
        let (trained, _) = bench.run(&format!(
            "train --config config.toml --dataset in9 --validation 0.5 --epochs 1 --outdir {name}"
        ));
        assert_eq!(
            (&trained["classes"], &trained["training_samples"]),
            (&3.into(), &3.into())
        );
        assert_eq!(trained["sets"]["mixed_next"]["samples"], 3);
    }
    bench.cut_in_half("in9/original/val/1/c.JPEG");
    bench.fails("test background", 1, &["c.JPEG", "--skip-bad"]);
    let (tested, _) = bench.run("test background --skip-bad --outdir tested");
    assert_eq!(
        (&tested["samples"], &tested["skipped"]),
        (&2.into(), &1.into())
    );
    assert!(text(&bench, "tested/report.html").contains("left out 1 images"));
}

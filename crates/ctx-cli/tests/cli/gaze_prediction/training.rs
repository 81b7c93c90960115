//! Fitted models.

use std::fs;

use ctx_gaze::metrics::nss;
use ctx_testkit::{from_workspace, real_data};

use super::{VGG, map, square, squares};
use crate::bench::{Bench, contents};

fn train(flags: &str) -> String {
    let quick = "--input-size 160 --hidden 8 --saccades-per-image 4 --steps 3 --learning-rate 0.02";
    format!("train --fixations people.csv --px-per-degree 8 {VGG} {quick} {flags}")
}

#[test]
fn a_run_learns_where_people_look_and_resumes_exactly() {
    let bench = squares();
    let (trained, _) = bench.run(&train("--images images --epochs 6 --outdir whole"));
    assert!(
        trained["validation_nss"].as_f64().unwrap() > 1.0,
        "{trained}"
    );
    bench.run(&train("--images images --epochs 2 --outdir parts"));
    bench.fails(
        "train --outdir parts --resume --dropout 0",
        1,
        &["--dropout"],
    );
    bench.run("train --outdir parts --resume --epochs 6");
    assert!(contents(&bench.path("whole")) == contents(&bench.path("parts")));

    let predict = "predict --images images/2.png --px-per-degree 8 --run whole --outdir out";
    assert_eq!(bench.run(predict).0["observers"], 15);
    let density = map(&bench, "out/maps/2.npy");
    assert!((density.values().iter().sum::<f64>() - 1.0).abs() < 1e-5);
    assert!(nss(&density, &[square(2)]).unwrap() > 2.0);

    let other = format!("{predict} --encoder resnet18 --encoder-weights random");
    bench.fails(&other, 1, &["fitted on other features"]);
    let people = fs::read_to_string(bench.path("people.csv")).unwrap();
    fs::write(
        bench.path("people.csv"),
        people + "s9,0,0,5,5\ns9,1,0,5,5\n",
    )
    .unwrap();
    bench.fails("train --outdir parts --resume", 1, &["training data"]);
}

#[test]
fn a_list_with_targets_is_fitted_as_a_search() {
    let bench = squares();
    let (trained, _) = bench.run(&train("--images search.csv --epochs 1 --outdir run"));
    assert_eq!(trained["task"], "search");
    assert_eq!(trained["calibration"]["people"]["finds_per_saccade"], 1.0);
    let predict = "predict --px-per-degree 8 --run run --outdir out --pictures 1 --images";
    assert_eq!(
        bench.run(&format!("{predict} search.csv")).0["stop"],
        "target"
    );
    bench.fails(&format!("{predict} images"), 1, &["target_file"]);
}

#[test]
fn data_that_cannot_be_learned_from_is_refused() {
    let bench = squares();
    bench.fails("train --images images --outdir run", 2, &["--fixations"]);
    bench.fails(
        &train("--images images --validation 1 --outdir run"),
        2,
        &["--validation"],
    );
    bench.fails(
        &train("--images images --batch-size 99 --outdir run"),
        1,
        &["--batch-size"],
    );
    for (row, word) in [("s,0.png,0,5,5", "extension"), ("s,0,0,900,900", "lies on")] {
        fs::write(
            bench.path("people.csv"),
            format!("subject,imageid,fixid,x,y\n{row}\n"),
        )
        .unwrap();
        bench.fails(
            &train("--images images --outdir run"),
            1,
            &["people.csv", word],
        );
    }
    assert!(!bench.path("run").exists());
}

#[test]
#[ignore = "needs CTX_DATA and pretrained weights"]
fn the_laptop_settings_beat_the_centre_bias_on_osie() {
    let bench = Bench::of("gaze");
    let mut command =
        bench.command("train --split train --px-per-degree 24 --epochs 3 --outdir run --json");
    command
        .arg("--config")
        .arg(from_workspace("configs/gaze-laptop.toml"));
    command
        .arg("--images")
        .arg(real_data("gaze/osie/images.csv"));
    command
        .arg("--fixations")
        .arg(real_data("gaze/osie/fixations.csv"));
    let trained: serde_json::Value =
        serde_json::from_slice(&command.output().unwrap().stdout).unwrap();
    assert!(
        trained["validation_nss"].as_f64().unwrap() > 2.0,
        "{trained}"
    );
    let returns = trained["calibration"]["simulated"]["return_proportion"].as_f64();
    assert!((0.1..0.2).contains(&returns.unwrap()), "{trained}");
}

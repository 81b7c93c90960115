use std::fs;

use ctx_io::Limits;
use ctx_io::table::Table;
use ctx_testkit::{Serving, from_workspace, real_data, serve_files};

use crate::bench::Bench;

fn with_real_data() -> Bench {
    let bench = Bench::of("nooch");
    bench
        .link(&real_data("coco"), "coco")
        .link(&real_data("nooch"), "official");
    bench.link(&from_workspace("configs"), "configs");
    bench
}

#[test]
#[ignore = "needs CTX_DATA"]
fn the_figures_are_the_references() {
    let bench = with_real_data();
    let mut rows = Vec::new();
    for files in [
        "car_test.csv",
        "kite_test.csv",
        "car_valid.csv --phase valid",
    ] {
        let (result, warnings) = bench.run(&format!(
            "evaluate official/predictions/{files} --lists official"
        ));
        assert_eq!(warnings, "");
        rows.extend_from_slice(result["rows"].as_array().unwrap());
    }
    let expected =
        Table::read(real_data("nooch/expected/metrics.csv"), &Limits::default()).unwrap();
    assert_eq!((rows.len(), expected.len()), (78, 78));
    for (got, want) in rows.iter().zip(expected.rows()) {
        for (column, name) in expected.header().names()[..7].iter().enumerate() {
            assert_eq!(got[name].to_string().trim_matches('"'), want.text(column));
        }
        let tolerance = if got["metric"] == "nll" { 1e-6 } else { 1e-9 };
        assert!(
            (got["value"].as_f64().unwrap() - want.number(7).unwrap().unwrap()).abs() <= tolerance,
            "{got}"
        );
    }
}

#[test]
#[ignore = "needs CTX_DATA and pretrained weights"]
fn every_method_trains_on_photographs() {
    let bench = with_real_data();
    let methods = [
        "--method erm",
        "--reweighted_erm --reweight_exponent=1",
        "--reweighted_erm --reweight_exponent=1 --reweight_type=envs",
        "--weighted_sampler=1",
        "--method focal",
        "--method gdro",
        "--method irm --irm_penalty_coefficient=1",
        "--method cvar --cvar_risk=0.5",
    ];
    for (run, method) in methods.into_iter().enumerate() {
        let data = "--config configs/nooch-laptop.toml --datadir coco --lists official --labels car --make-environments";
        let (result, warnings) = bench.run(&format!(
            "train {data} --input-dim 64 --max-epochs 4 {method} --outdir {run}"
        ));
        assert!(
            result["train"]["found"] == 348
                && result["test"]["found"] == 107
                && warnings.contains("not annotated")
        );
        let metrics = Table::read(
            bench.path(&format!("{run}/metrics.csv")),
            &Limits::default(),
        )
        .unwrap();
        let losses = metrics
            .numbers(metrics.header().find("validation_loss").unwrap())
            .unwrap();
        assert!(losses[3] < losses[0], "{method}: {losses:?}");
    }
}

#[test]
#[ignore = "needs CTX_DATA and the sentence model"]
fn gist_is_mined_from_captions() {
    let bench = with_real_data();
    let (result, _) = bench
        .run("mine --datadir coco --lists official --task car,dog --cues person --outdir mined");
    let lists = result["lists"].as_array().unwrap();
    let gist = lists.iter().filter(|list| list["criterion"] == "gist");
    assert_eq!(
        gist.filter(|list| list["hard_negatives"].as_u64() > Some(0))
            .count(),
        4
    );
    assert_eq!(fs::read_dir(bench.path("mined/nooch")).unwrap().count(), 16);
}

#[test]
#[ignore = "needs CTX_DATA"]
fn the_official_lists_are_fetched_through_cut_connections() {
    let published = real_data("nooch");
    let find = move |name: &str| {
        ["", "nooch", "data"]
            .iter()
            .find_map(|it| fs::read(published.join(it).join(name)).ok())
    };
    let server = serve_files(
        find,
        Serving {
            cut_after: Some(20_000),
            ..Serving::default()
        },
    );
    let bench = Bench::of("data");
    let (result, _) = bench.run(&format!("fetch nooch --mirror {}", server.address));
    assert!(result["files"].as_array().unwrap().len() == 98 && server.starts().contains(&20_000));
    bench.link(&real_data("nooch/predictions"), "predictions");
    let (scored, _) = bench
        .switch_to("nooch")
        .run("evaluate predictions/kite_test.csv");
    assert!(
        scored["coverage"][0]["official"] == true && scored["coverage"][0]["expected"] == 24_657
    );
}

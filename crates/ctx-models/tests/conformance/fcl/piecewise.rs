use burn::tensor::Device;
use ctx_models::Random;
use ctx_models::foveated::{Border, PiecewiseConfig, Pooling};
use ctx_testkit::{Case, Tolerance, cases};
use serde::Deserialize;
use serde_json::json;

use super::Golden;

const EXACT: Tolerance = Tolerance {
    atol: 1e-12,
    rtol: 0.0,
};

pub fn check(case: &Case, device: &Device) {
    let mut config = PiecewiseConfig::deserialize(&case.entry["params"]).unwrap();
    let borders = match case.entry["border"].as_str().unwrap() {
        "either" => Border::ALL.to_vec(),
        named => vec![named.parse().unwrap()],
    };
    for border in borders {
        config.border = border;
        check_layer(&Golden::open(case), &config, device);
    }
    EXACT.check_json(
        &case.name,
        &json!(config.plans().unwrap()),
        &case.entry["plan"],
    );

    let golden = Golden::open(case);
    let [batch, _, height, width] = golden.tensor("input", device).dims();
    // The count was taken under the rule that the authors' code has for this batch size.
    config.border = if batch > 1 {
        Border::ZeroFill
    } else {
        Border::Clip
    };
    let flops = config.flops(batch, [height, width], &golden.focus());
    let wanted = case.entry["conv_flops"].as_f64();
    assert_eq!(Some(flops.unwrap().computed), wanted, "{}", case.name);
}

fn check_layer(golden: &Golden<'_>, config: &PiecewiseConfig, device: &Device) {
    let (entry, focus) = (&golden.case.entry, golden.focus());
    let has_gradients = entry["gradients"] == true;
    let device = &match has_gradients {
        true => device.clone().autodiff(),
        false => device.clone(),
    };
    let layer = config.init(&mut Random::new(0), device).unwrap();
    let layer = golden.file.load_into(layer).unwrap().module;
    let input = (golden.tensor("input", device)).set_require_grad(has_gradients);

    let (output, regions) = layer.forward(input.clone(), &focus).unwrap();
    let expect = entry["expect"].as_str().unwrap();
    golden.check_output(expect, output.clone());
    let indices = crate::support::values(regions.indices(device).float());
    golden.check("region_index", &indices, 0.0);

    for &pooling in Pooling::ALL {
        let key = format!("pooled_{pooling}");
        if golden.file.contains(&key) {
            // They were pooled from the authors' output, even where that is not the one expected.
            golden.check_output(
                &key,
                pooling.forward(golden.tensor("output", device), &regions),
            );
            if expect == "output" {
                let fused = layer.forward_pooled(golden.tensor("input", device), &focus, pooling);
                golden.check_output(&key, fused.unwrap());
            }
        }
    }
    if has_gradients {
        golden.check_gradients(&layer, &input, output);
    }
}

#[test]
fn plans() {
    // The table belongs to no case, so another set of cases may come without it.
    let chosen = cases("fcl", "piecewise");
    let beside = chosen.first().map(|case| case.folder.join("plan.csv"));
    let path = (beside.filter(|path| path.exists()))
        .unwrap_or_else(|| ctx_testkit::from_workspace("data/golden/fcl/plan.csv"));
    let table = std::fs::read_to_string(path).unwrap();
    let mut lines = table
        .lines()
        .map(|line| line.split(',').collect::<Vec<_>>());
    let header = lines.next().unwrap();
    assert!(lines.clone().count() > 0, "plan.csv has no rows");
    for cells in lines {
        let cell = |name: &str| cells[header.iter().position(|&column| column == name).unwrap()];
        let number = |name: &str| cell(name).parse::<f64>().unwrap();
        let mut config = PiecewiseConfig::new([1, 1], number("kernel_size") as usize)
            .with_regions(&[3, -1], &[1.0, number("factor")]);
        config.method = cell("method").parse().unwrap();
        config.dilation = number("base_dilation") as usize;
        let plan = json!(config.plans().unwrap()[1]);
        for name in ["kernel", "dilation", "stride", "scale", "padding", "margin"] {
            let got = plan[name].as_f64().unwrap();
            EXACT.check_f64(&format!("{cells:?}: {name}"), &[got], &[number(name)]);
        }
    }
}

//! What ctx writes opens in the programs that users work in.

use std::ffi::OsStr;
use std::process::Command;

use assert_cmd::assert::OutputAssertExt;
use ctx_testkit::Tolerance;
use serde_json::{Value, json};

use crate::bench::Bench;
use crate::{nooch, ocd};

fn printed(bench: &Bench, program: impl AsRef<OsStr>, arguments: [&str; 2]) -> String {
    let done = Command::new(program)
        .args(arguments)
        .current_dir(bench.path(""))
        .assert()
        .success();
    String::from_utf8_lossy(&done.get_output().stdout).into_owned()
}

fn python(bench: &Bench, script: &str) -> Value {
    let output = printed(
        bench,
        std::env::var_os("CTX_PYTHON").expect("set CTX_PYTHON"),
        ["-c", script],
    );
    serde_json::from_str(output.lines().last().unwrap()).unwrap()
}

#[test]
#[ignore = "needs R, and torchvision and pandas in CTX_PYTHON"]
fn torchvision_numpy_pandas_and_r_give_the_logits_of_a_network_that_we_trained() {
    const SCRIPT: &str = "import json, numpy, pandas, torch, torchvision
from safetensors.torch import load_file
from torchvision.transforms.functional import resize
model = torchvision.models.resnet18(num_classes=1).eval()
model.load_state_dict(load_file('run/model.safetensors'))
table = pandas.read_csv('run/test_predictions.csv')
images = json.load(open('data/annotations-json/instances_train2017.json'))['images']
names = {image['id']: image['file_name'] for image in images}
pictures = [torchvision.io.decode_image('data/images/' + names[id]) / 255 for id in table.image_id]
logits = model(resize(torch.stack(pictures), [64, 64], antialias=False))
print(json.dumps([table.logit.tolist(), numpy.load('run/test_logits.npy')[:, 0].tolist(), logits[:, 0].tolist()]))";
    let bench = nooch::planted();
    bench.run("train --datadir data --labels fish --model resnet18 --train-from-scratch --input-dim 64 --lr 0.01 --epochs 1 --outdir run");
    let [table, array, torch]: [Vec<f64>; 3] =
        serde_json::from_value(python(&bench, SCRIPT)).unwrap();
    let r = printed(
        &bench,
        "Rscript",
        ["-e", "cat(read.csv('run/test_predictions.csv')$logit)"],
    );
    let r = Vec::from_iter(r.split(' ').map(|it| it.parse().unwrap()));
    assert!(table.len() == 20 && table.iter().any(|logit| (logit - table[0]).abs() > 0.01));
    for (reader, logits) in [("NumPy", array), ("torchvision", torch), ("R", r)] {
        Tolerance {
            atol: 1e-4,
            rtol: 1e-4,
        }
        .check_f64(reader, &logits, &table);
    }
}

#[test]
#[ignore = "needs pycocotools in CTX_PYTHON"]
fn pycocotools_finds_each_composited_object_in_its_box() {
    const SCRIPT: &str = "import json
from pycocotools import coco, mask
file = coco.COCO('set/annotations.json')
print(json.dumps([mask.toBbox(file.annToRLE(it)).tolist() == it['bbox'] for it in file.anns.values()]))";
    let bench = ocd::photographs("ocd");
    bench.run("generate --annotations photos.json --imagedir photos --outdir set");
    assert_eq!(python(&bench, SCRIPT), json!([true; 6].to_vec()));
}

#[test]
#[cfg(unix)]
fn bash_completes_commands() {
    let bench = Bench::of("completions");
    std::fs::write(
        bench.path("ctx.bash"),
        bench.command("bash").output().unwrap().stdout,
    )
    .unwrap();
    let script =
        ". ./ctx.bash; COMP_WORDS=(ctx nooch ev); COMP_CWORD=2; _ctx ctx ev nooch; echo $COMPREPLY";
    assert_eq!(printed(&bench, "bash", ["-c", script]), "evaluate\n");
}

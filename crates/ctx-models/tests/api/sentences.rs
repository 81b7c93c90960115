use std::process::Command;

use burn::tensor::Device;
use ctx_models::sentences::{DEFAULT_MODEL, SentenceEncoder};
use ctx_testkit::Tolerance;

const PEER: &str = "import json, sys
from sentence_transformers import SentenceTransformer
print(json.dumps(SentenceTransformer(sys.argv[1], device='cpu').encode(sys.argv[2:]).tolist()))";

#[test]
#[ignore = "needs the pretrained model, and sentence-transformers in CTX_PYTHON"]
fn embeddings_are_those_of_the_python_package() {
    let long = "a kite over the sea ".repeat(70);
    let sentences = [
        "A cow on a beach.",
        "Two dogs near a car.",
        "",
        "  Crème BRÛLÉE,\n寿司 & 🍕!",
        "unsurfboardable",
        &long,
    ];
    let python = std::env::var_os("CTX_PYTHON").expect("set CTX_PYTHON");
    let output = Command::new(python)
        .args(["-c", PEER, DEFAULT_MODEL])
        .args(sentences)
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    let want: Vec<Vec<f32>> = serde_json::from_slice(&output.stdout).unwrap();

    let encoder = SentenceEncoder::open(
        DEFAULT_MODEL,
        &Device::flex(),
        &Default::default(),
        &mut |_, _| {},
    )
    .unwrap();
    let tolerance = Tolerance {
        atol: 1e-5,
        rtol: 0.0,
    };
    tolerance.check(
        "sentences",
        &encoder.embed(&sentences).unwrap().concat(),
        &want.concat(),
    );
    let means = encoder
        .embed_groups(
            &[vec![sentences[0].into(), sentences[1].into()]],
            &|_, _| {},
        )
        .unwrap();
    tolerance.check(
        "mean",
        &means[0],
        &Vec::from_iter(want[0].iter().zip(&want[1]).map(|(a, b)| a.midpoint(*b))),
    );
}

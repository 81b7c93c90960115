//! The golden cases of scoring typed answers.

mod crtnet {
    use ctx_study::naming::{Rule, Vocabulary};
    use ctx_testkit::{cases, read_json};

    #[test]
    fn answer_scoring() {
        for case in cases("crtnet", "answer_scoring") {
            for entry in read_json(&case.path("file")).as_array().unwrap() {
                let accepted = entry["accepted"].as_array().unwrap().iter();
                let words = Vocabulary::of(accepted.map(|word| ("class", word.as_str().unwrap())));
                let verdict = words.judge(
                    Rule::Reference,
                    "class",
                    entry["response"].as_str().unwrap(),
                );
                assert_eq!(
                    verdict.map(u64::from),
                    entry["reference_rule"].as_u64(),
                    "{entry}"
                );
            }
        }
    }
}

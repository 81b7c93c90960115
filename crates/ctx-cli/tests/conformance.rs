//! The goldens that run through the command line.

mod crtnet {
    use std::path::Path;

    use assert_cmd::cargo::cargo_bin_cmd;
    use ctx_io::Limits;
    use ctx_testkit::{Case, cases, read_json};
    use ctx_train::Overrides;
    use ctx_train::crtnet::Settings;
    use serde_json::{Value, from_value};

    /// Runs `ctx crtnet COMMAND FLAGS` in the case's folder, but writing to `outdir`.
    fn run(case: &Case, command: &str, flags: &Value, outdir: &Path) -> Vec<String> {
        let listed: Vec<String> = from_value(flags.clone()).unwrap();
        let mut flags = listed.clone();
        if let Some(at) = flags.iter().position(|flag| flag == "--outdir") {
            flags.drain(at..at + 2);
        }
        let mut ctx = cargo_bin_cmd!("ctx");
        ctx.current_dir(case.path("dir")).args(["crtnet", command]);
        ctx.args(flags)
            .arg("--outdir")
            .arg(outdir)
            .assert()
            .success();
        listed
    }

    /// Those of a `config.yaml`'s settings that the reference has.
    fn shared_settings(folder: &Path) -> Settings {
        let read = Overrides::read::<Settings>(&folder.join("config.yaml"), &Limits::default());
        let mut settings: Settings = read.unwrap().resolve().unwrap();
        let usual = Settings::default();
        (settings.encoder, settings.feed_forward) = (usual.encoder, usual.feed_forward);
        settings
    }

    #[test]
    fn testing_a_checkpoint_writes_the_references_files() {
        for case in cases("crtnet", "checkpoint") {
            for (name, flags) in case.entry["test_flags"].as_object().unwrap() {
                let ours = tempfile::tempdir().unwrap();
                let flags = run(&case, "test", flags, ours.path());
                let outdir = flags.iter().skip_while(|flag| *flag != "--outdir").nth(1);
                let theirs = case.path("dir").join(outdir.unwrap_or(name));

                let mut compared = 0;
                for entry in std::fs::read_dir(&theirs).unwrap() {
                    let file = entry.unwrap().file_name().into_string().unwrap();
                    if file.ends_with(".json") {
                        let [got, want] =
                            [ours.path(), &theirs].map(|at| read_json(&at.join(&file)));
                        (case.tolerance()).check_json(&format!("{name}/{file}"), &got, &want);
                        compared += 1;
                    } else if file == "config.yaml" {
                        assert_eq!(shared_settings(ours.path()), shared_settings(&theirs));
                    }
                }
                assert!(compared > 0, "{} has no results", theirs.display());
            }
        }
    }

    #[test]
    fn the_references_training_flags_are_accepted_and_give_its_files() {
        for case in cases("crtnet", "checkpoint") {
            let mut flags = case.entry["train_flags"].clone();
            // Its encoder exists only in its checkpoint, so the run starts from there.
            let list = flags.as_array_mut().unwrap();
            list.extend(["--checkpoint", case.path("file").to_str().unwrap()].map(Value::from));
            let at = list.iter().position(|flag| flag == "--epochs").unwrap();
            let epochs = list[at + 1].as_str().unwrap().parse::<usize>().unwrap() + 1;
            list[at + 1] = epochs.to_string().into();
            let ours = tempfile::tempdir().unwrap();
            run(&case, "train", &flags, ours.path());

            for branch in ["", "_uncertainty_branch"] {
                let name = format!("train_accuracies{branch}_epoch_{epochs}.json");
                let tally = read_json(&ours.path().join(name));
                let classes = tally["confusionmatrix"].as_array().unwrap().len();
                assert_eq!(classes, case.entry["params"]["classes"]);
            }
            let theirs = shared_settings(case.path("config").parent().unwrap());
            let ours = shared_settings(ours.path());
            assert_eq!(ours.learning_rate, theirs.learning_rate);
            assert_eq!(ours.num_decoder_heads, theirs.num_decoder_heads);
        }
    }
}

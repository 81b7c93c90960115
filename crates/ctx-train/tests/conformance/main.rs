//! The goldens that ctx-train answers for.

mod nooch;

mod crtnet {
    use std::collections::BTreeMap;

    use ctx_compute::DeviceSpec;
    use ctx_models::weights::StateDict;
    use ctx_testkit::{Case, cases, read_json};
    use ctx_train::crtnet::{Confusion, ModelFiles, TrainJob};
    use ctx_train::{Overrides, RunFolder};
    use serde_json::{from_value, json};

    #[test]
    fn metrics() {
        for case in cases("crtnet", "metrics") {
            let input = read_json(&case.path("input"));
            let names: Vec<String> = from_value(input["names"].clone()).unwrap();
            let [truth, predicted] = ["truth", "predicted"]
                .map(|key| from_value::<Vec<usize>>(input[key].clone()).unwrap());
            let confusion = Confusion::new(names.len(), truth.into_iter().zip(predicted));
            let want = read_json(&case.path("expected"));
            (case.tolerance()).check_json(&case.name, &confusion.to_json(&names), &want);
        }
    }

    /// The rows of the case's `keys.csv` that have a state in Adam: each key's index there.
    fn optimised_keys(case: &Case) -> BTreeMap<String, String> {
        let table = std::fs::read_to_string(case.path("dir").join("keys.csv")).unwrap();
        let entry = |line: &str| match line.split(',').collect::<Vec<_>>()[..] {
            [key, .., index, "1"] => Some((key.to_owned(), index.to_owned())),
            _ => None,
        };
        table.lines().filter_map(entry).collect()
    }

    #[test]
    fn a_run_goes_on_from_the_references_checkpoint_with_its_adam() {
        for case in cases("crtnet", "checkpoint") {
            let mut files = ModelFiles::default();
            (files.checkpoint, files.config) = (Some(case.path("file")), Some(case.path("config")));
            let theirs = files.open(DeviceSpec::Cpu, &|_| {}).unwrap().settings;
            let name = case.path("file").file_stem().unwrap().to_owned();
            let epoch = name.to_str().unwrap().rsplit('_').next().unwrap();
            let epoch: usize = epoch.parse().unwrap();

            // Without the config file, so that the learning rate can only be the checkpoint's.
            let folder = tempfile::tempdir().unwrap();
            let mut job = TrainJob::new(folder.path());
            let settings = json!({
                "annotations": case.path("dir").join(theirs.annotations.unwrap()),
                "imagedir": case.path("dir").join(theirs.imagedir.unwrap()),
                "checkpoint": case.path("file"),
                "num_decoder_heads": theirs.num_decoder_heads,
                "uncertainty_gate_type": theirs.uncertainty_gate_type,
                "batch_size": theirs.batch_size,
                "epochs": epoch,
            });
            job.settings = Overrides::of(&settings).unwrap();
            job.run(DeviceSpec::Cpu, &|_| {}).unwrap();

            let tar = StateDict::open(case.path("file")).unwrap();
            let ours = StateDict::open(folder.path().join(RunFolder::CHECKPOINT)).unwrap();
            let values = |file: &StateDict, key: &str| file.get(key).unwrap().values().unwrap();
            let mut keys = optimised_keys(&case);
            // These are split in three here, and the models' own tests cover that.
            keys.retain(|key, _| !key.contains("in_proj_"));
            assert!(!keys.is_empty());
            for (key, index) in keys {
                for (their_name, our_name) in [("exp_avg", "moment_1"), ("exp_avg_sq", "moment_2")]
                {
                    let want = format!("optimizer_state_dict.state.{index}.{their_name}");
                    let got = format!("optimizer.{key}.momentum.{our_name}");
                    assert_eq!(values(&ours, &got), values(&tar, &want), "{got}");
                }
            }

            job.resume = true;
            job.settings = Overrides::of(&json!({ "epochs": epoch + 1 })).unwrap();
            let history = job.run(DeviceSpec::Cpu, &|_| {}).unwrap().tested.history;
            let rates = history.unwrap().series("learning_rate");
            assert_eq!(rates, [(epoch + 1, theirs.learning_rate)]);
        }
    }
}

mod eccentricity {
    use ctx_data::crowding::Contrast;
    use ctx_testkit::real_data;
    use ctx_train::crowding::published;

    #[test]
    #[ignore = "needs CTX_DATA"]
    fn the_published_values_are_those_read_off_the_notebook() {
        let path = real_data("mnist/expected/notebook_readoff.csv");
        let table = std::fs::read_to_string(path).unwrap();
        let without_view = |line: &str| {
            let cells = Vec::from_iter(line.split(','));
            [&cells[..1], &cells[3..]].concat().join(",")
        };
        let mut want = Vec::from_iter(table.lines().skip(1).map(without_view));
        let mut got = Vec::new();
        for contrast in [Contrast::None, Contrast::AreaFactor] {
            got.extend(published(contrast).into_iter().map(|(cell, accuracy)| {
                let (mode, condition) = (contrast.name(), cell.condition.name());
                let spacing = cell.spacing.map(|it| it.to_string()).unwrap_or_default();
                format!(
                    "{mode},{condition},{},{spacing},{accuracy}",
                    cell.target_ecc
                )
            }));
        }
        got.sort();
        want.sort();
        want.dedup();
        assert_eq!(got, want);
    }
}

//! The reference's loader, on generated annotations and on real ones, and the official lists.

use std::collections::{BTreeSet, HashMap};

use ctx_data::coco::Id;
use ctx_data::nooch::mine::Search;
use ctx_data::nooch::{Criterion, Examples, Grouping, Labels, Lists, Phase, Sources, Split, TASKS};
use ctx_io::Limits;
use ctx_testkit::{Tolerance, cases, read_json, real_data};
use serde_json::{from_value, json};

use crate::{read_csv, read_tensors};

fn labels_in(folder: &std::path::Path) -> Labels {
    Labels::read(
        &Sources::in_folder(folder).unwrap().annotations,
        &Limits::default(),
    )
    .unwrap()
}

#[test]
fn loader() {
    for case in cases("nooch", "loader") {
        let listing = read_json(&case.folder.join("cases.json"));
        let tensors = read_tensors(&case.folder.join(listing["tensors"].as_str().unwrap()));
        let (folder, flags) = (case.folder.join("mini"), &case.entry["flags"]);
        let labels = labels_in(&folder);
        let split = Split::read(&Split::find(&folder).unwrap(), &Limits::default()).unwrap();
        let columns = |key: &str| labels.columns(flags[key].as_str().unwrap()).unwrap();
        let select = |phase, asked: &[usize]| {
            Examples::select(&labels, &split, phase, asked, &columns("environments")).unwrap()
        };
        let check =
            |name: &str, got: Vec<f64>| case.tolerance().check_f64(name, &got, &tensors[name]);

        for phase in Phase::ALL {
            // The stored labels are those of `car`, whatever the case asks for.
            let examples = select(phase, &[labels.column("car").unwrap()]);
            let images = || examples.images.iter().map(|&at| &labels.images()[at]);
            let ids = Vec::from_iter(images().map(|it| it.id.number().unwrap() as f64));
            assert_eq!(ids, tensors[&format!("mini.{phase}.ids")]);
            check(
                &format!("mini.{phase}.labels"),
                examples
                    .targets
                    .labels
                    .iter()
                    .map(|&it| it.into())
                    .collect(),
            );
            let areas = images()
                .flat_map(|image| (0..labels.names().len()).map(|column| image.area(column)));
            check(&format!("mini.{phase}.areas"), areas.collect());
        }
        let targets = select(Phase::Train, &columns("labels")).targets;
        check(
            case.entry["train_envs"].as_str().unwrap(),
            targets.environments.iter().map(|&it| it as f64).collect(),
        );
        let grouping = from_value(flags["reweight_type"].clone()).unwrap();
        let weights =
            targets.sampling_weights(grouping, flags["weighted_sampler"].as_f64().unwrap());
        check(case.entry["sampler_weights"].as_str().unwrap(), weights);
        let counts = targets.counts();
        let shares =
            |grouping, groups| Vec::from_iter((0..groups).map(|it| counts.share(grouping, it)));
        let got = json!({
            "class_probs": shares(Grouping::Class, 2),
            "env_probs": shares(Grouping::Environment, counts.environments.len()),
            "draws_per_epoch": targets.rows(),
        });
        case.tolerance()
            .check_json(&case.name, &got, &case.entry["expected"]);
    }
}

#[test]
#[ignore = "needs CTX_DATA"]
fn real_annotations_give_the_references_labels_and_areas() {
    let labels = labels_in(&real_data("coco"));
    let want = read_tensors(&real_data("nooch/expected/coco_subset_areas.safetensors"));
    let ids = want["image_ids"]
        .iter()
        .map(|&id| labels.position(&(id as i64).into()).unwrap());
    let cells = Vec::from_iter(ids.flat_map(|at| (0..171).map(move |column| (at, column))));
    let present = cells
        .iter()
        .map(|&(at, column)| f64::from(labels.images()[at].has(column)));
    assert_eq!(
        (labels.names().len(), &Vec::from_iter(present)),
        (171, &want["labels"])
    );
    let areas = Vec::from_iter(
        cells
            .iter()
            .map(|&(at, column)| labels.images()[at].area(column)),
    );
    Tolerance {
        atol: 1e-6,
        rtol: 0.0,
    }
    .check_f64("areas", &areas, &want["areas"]);

    let road = labels.column("road").unwrap();
    assert_eq!(
        labels
            .images()
            .iter()
            .filter(|it| labels.is_known(it, road))
            .count(),
        174
    );
    assert_eq!(labels.columns("person").unwrap(), [0]);
    assert_eq!(labels.columns("vehicle").unwrap(), Vec::from_iter(1..=8));
    assert_eq!(labels.columns("fire hydrant,car").unwrap(), [10, 2]);
}

#[test]
#[ignore = "needs CTX_DATA"]
fn the_official_lists_are_read_whole_and_known_as_such() {
    let lists = Lists::open(&real_data("nooch"), &Limits::default()).unwrap();
    assert_eq!(
        Phase::ALL.map(|it| lists.split().unwrap().ids(it).len()),
        [86_302, 12_328, 24_657]
    );
    let rows = read_csv(&real_data("nooch/expected/list_sizes.csv"));
    assert_eq!((rows.len(), lists.tasks().len()), (96, 12));
    for row in rows {
        let hard = lists
            .hard(&row["task"], row["phase"].parse().unwrap())
            .unwrap();
        let list = &hard[row["criterion"].parse::<Criterion>().unwrap() as usize];
        let ids = if row["kind"] == "positive" {
            &list.positives
        } else {
            &list.negatives
        };
        let sum: i64 = ids.iter().filter_map(Id::number).sum();
        assert_eq!(
            (ids.len().to_string(), sum.to_string()),
            (row["n"].clone(), row["sum_of_ids"].clone())
        );
        assert!(list.is_official);
    }
}

#[test]
#[ignore = "needs CTX_DATA"]
fn the_cooccurrence_rule_agrees_with_the_official_lists() {
    let labels = labels_in(&real_data("coco"));
    let lists = Lists::open(&real_data("nooch"), &Limits::default()).unwrap();
    let (split, road) = (lists.split().unwrap(), labels.column("road").unwrap());
    let has_stuff = |id: &&Id| {
        labels
            .position(id)
            .is_some_and(|at| labels.is_known(&labels.images()[at], road))
    };
    let mut tally = HashMap::<_, usize>::new();
    for (task, _) in TASKS {
        let mut search = Search::new(&labels, split, task).unwrap();
        search.by_cooccurrence().unwrap();
        for found in &search.found {
            let official = &lists.hard(task, found.phase).unwrap()[0];
            let pairs = [
                ("+", &found.list.positives, &official.positives),
                ("-", &found.list.negatives, &official.negatives),
            ];
            for (kind, ours, theirs) in pairs {
                let [mined, listed] =
                    [ours, theirs].map(|ids| BTreeSet::from_iter(ids.iter().filter(has_stuff)));
                assert_eq!(mined, listed, "{task} {kind} {}", found.phase);
                // Without stuff, a case is called hard only where that is certain.
                assert!(ours.iter().all(|id| theirs.contains(id)), "{task} {kind}");
                *tally.entry(kind).or_default() += mined.len();
            }
            *tally.entry("decisions").or_default() +=
                split.ids(found.phase).iter().filter(has_stuff).count();
        }
    }
    println!("{tally:?}");
    assert!(tally["+"] > 0 && tally["-"] > 0);
}

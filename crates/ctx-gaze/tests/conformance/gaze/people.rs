//! Real eye movements, against the figures in `gaze/expected/human.json`.

use ctx_gaze::returns::{self, Analysis, Comparison};
use ctx_gaze::score::{self, Metric, Prediction, Scores, Source, Trials};
use ctx_gaze::{PxPerDegree, Scanpath, Stimuli};
use ctx_io::Limits;
use ctx_io::image::{ExifPolicy, ImageList, ListOptions, Size};
use ctx_testkit::{read_json, real_data};
use serde_json::{Value, json};

use super::{absolute, number, read_scanpaths};

/// The expected figures have ten digits.
pub const EXACT: f64 = 1e-7;

pub struct Dataset {
    pub scanpaths: Vec<Scanpath>,
    pub stimuli: Stimuli,
    pub scale: PxPerDegree,
    want: Value,
}

impl Dataset {
    /// `list` is the images and their split; without one they are the paper's.
    fn open(name: &str, table: &str, list: Option<(&str, Option<&str>)>) -> Self {
        let want = read_json(&real_data("gaze/expected/human.json"))[name].take();
        let mut scanpaths = read_scanpaths(&real_data(table));
        let mut stimuli = Stimuli::default();
        if let Some((list, split)) = list {
            let mut options = ListOptions::default();
            options.split = split.map(str::to_owned);
            let list = ImageList::open(real_data(list), &options).unwrap();
            stimuli
                .add_images(&list, ExifPolicy::Auto, &Limits::default())
                .unwrap();
            scanpaths.retain(|scanpath| list.get(&scanpath.image).is_some());
        } else {
            stimuli.set_size(Size::new(1280, 1024));
        }
        let scale = PxPerDegree::new(number(&want["px_per_deg"])).unwrap();
        Self {
            scanpaths,
            stimuli,
            scale,
            want,
        }
    }

    pub fn osie(name: &str, split: Option<&str>) -> Self {
        Self::open(
            name,
            "gaze/osie/fixations.csv",
            Some(("gaze/osie/images.csv", split)),
        )
    }

    /// The scores of one person's scanpaths, which bring those of the floors and the ceiling.
    fn scores(&self, trials: Trials) -> Scores {
        let viewings = self.stimuli.viewings(&self.scanpaths);
        let mut prediction = Prediction::default();
        prediction.scanpaths = viewings
            .iter()
            .map(|seen| seen.scanpaths[0].clone())
            .collect();
        let mut options = score::Options::new(self.scale);
        options.trials = trials;
        score::score(
            &prediction,
            &self.scanpaths,
            &self.stimuli,
            &options,
            &|_, _| {},
        )
        .unwrap()
    }

    /// Checks all that every dataset has, and gives the scores.
    fn check(&self, trials: Trials) -> Scores {
        let options = returns::Options::new(self.scale);
        let analysis =
            returns::analyse(&self.scanpaths, &self.stimuli, &options, &|_, _| {}).unwrap();
        let chance = analysis.chance.unwrap();
        assert_eq!(chance.saccades, self.want["chance"]["saccades_per_walk"]);
        // The expected level is itself a simulation, good to about this much.
        let want = &self.want["chance"]["proportion"];
        absolute(0.003).check_json("chance", &json!(chance.proportion), want);

        let scores = self.scores(trials);
        let scanmatch = |source| json!(scores.mean(source, Metric::ScanMatch).unwrap().value);
        let mut got = as_expected(&analysis);
        got["scanmatch_same_image"] = scanmatch(Source::People);
        got["scanmatch_next_image"] = scanmatch(Source::OtherImage);
        for (key, got) in got.as_object().unwrap() {
            absolute(EXACT).check_json(key, got, &self.want[key]);
        }
        scores
    }
}

fn as_expected(analysis: &Analysis) -> Value {
    let means = |measure: &Comparison| {
        let means = measure
            .classes
            .map(|class| class.as_ref().map(|class| class.summary.mean));
        means.returns.map(|_| means)
    };
    json!({
        "scanpaths": analysis.scanpaths,
        "fixations": analysis.fixations,
        "returns": analysis.all.count.returns,
        "denominator": analysis.all.count.denominator,
        "proportion": analysis.all.proportion,
        "mean_of_subject_proportions": analysis.all.mean_of_subjects,
        "twice_returns": analysis.twice.count.returns,
        "first6": analysis.first_six,
        "offset_counts_2_to_12": analysis.offsets.counts[..11],
        "mean_offset": analysis.offsets.summary.unwrap().mean,
        "saccade_deg": means(&analysis.saccade_deg),
        "duration_ms": means(&analysis.duration_ms),
    })
}

#[test]
#[ignore = "needs CTX_DATA"]
fn osie_has_the_expected_returns_and_agreement() {
    Dataset::osie("osie_all", None).check(Trials::default());
    Dataset::osie("osie_test", Some("test")).check(Trials::default());
}

#[test]
#[ignore = "needs CTX_DATA"]
fn the_papers_own_scanpaths_have_the_expected_returns_and_agreement() {
    for name in ["naturaldesign", "naturalsaliency"] {
        let table = format!("gaze/kreiman/{name}.csv");
        Dataset::open(&format!("kreiman_{name}"), &table, None).check(Trials::default());
    }
}

#[test]
#[ignore = "needs CTX_DATA"]
fn interiors_has_the_expected_returns_and_search_performance() {
    let list = Some(("gaze/interiors/images.csv", None));
    let interiors = Dataset::open("interiors", "gaze/interiors/fixations.csv", list);
    let trials = Trials::read(&real_data("gaze/interiors/trials.csv"), &Limits::default());
    let search = interiors.check(trials.unwrap().0).search.unwrap();
    let found =
        (search.by_limit.iter()).map(|at| (at.max_saccades.to_string(), at.found[&Source::People]));
    for (key, got) in [
        ("found_by_max_saccades", Value::from_iter(found)),
        (
            "in_box_by_fixid_0_to_12",
            json!(search.curves[&Source::People]),
        ),
    ] {
        absolute(EXACT).check_json(key, &got, &interiors.want[key]);
    }
}

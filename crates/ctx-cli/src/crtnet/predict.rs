//! `ctx crtnet predict`.

use std::path::{Path, PathBuf};

use clap::Args;
use ctx_data::coco::BBox;
use ctx_data::objects::Query;
use ctx_io::image::{ExifPolicy, Size};
use serde::Serialize;
use serde_json::json;

use super::flags::Source;
use super::report;
use crate::console::Console;
use crate::options::{Global, as_switch};
use crate::outputs::protect_inputs_from_all;
use crate::rows::percent;
use crate::runs::Watcher;

#[derive(Args)]
#[command(allow_missing_positional = true, mut_args(as_switch))]
pub struct Predict {
    #[command(flatten)]
    source: Source,
    /// The picture that the object is in
    image: PathBuf,
    /// The object's box: left, top, width and height, in pixels
    #[arg(long = "box", value_name = "X,Y,W,H", allow_hyphen_values = true)]
    bbox: BBox,
    /// How many classes to list
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    top: u32,
    /// The attention picture to write [default: IMAGE's name with _attention.png, in this folder]
    #[arg(long, value_name = "PNG")]
    out: Option<PathBuf>,
    /// Also write the attention, averaged over layers, as a map of the image's size
    #[arg(long, value_name = "NPY")]
    map: Option<PathBuf>,
    /// EXIF orientation: apply (as auto does), or ignore if the box is in the stored frame
    #[arg(long, value_name = "RULE", default_value_t)]
    exif: ExifPolicy,
}

#[derive(Serialize)]
struct Guess<'a> {
    class: &'a str,
    probability: f32,
}

impl Predict {
    pub fn run(self, global: &Global, console: &Console) -> anyhow::Result<()> {
        let out = self.out.unwrap_or_else(|| picture_name(&self.image));
        let outputs = self.map.iter().chain([&out]);
        let files = self.source.files(&json!({ "exif": self.exif }), global)?;
        let named = [&files.checkpoint, &files.config, &files.train_annotations];
        let inputs = named.into_iter().flatten().chain([&self.image]);
        protect_inputs_from_all("--out or --map", outputs, inputs)?;
        let watcher = Watcher::new(console, false);
        let opened = files.open(global.device(), &|event| watcher.show(event))?;
        let (model, threshold) = (&opened.model, opened.settings.threshold());
        let options = opened.settings.object_options(global.limits());
        let query = Query::open(&self.image, self.bbox, model.side(), &options)?;
        let answer = model.predict(&query)?;
        report::attention_picture(&out, &query.image, self.bbox, &answer.attention)?;
        if let Some(path) = &self.map {
            answer
                .attention_map(Size::of(&query.image))
                .write_npy(path)?;
        }

        let best = |probabilities| ranked(model.classes(), probabilities, self.top as usize);
        let top = best(answer.probabilities(threshold));
        let target_top = best(&answer.target_probabilities);
        let (uncertainty, out) = (answer.uncertainty, out.display().to_string());
        let early_exit = answer.exits_early(threshold);
        let data = json!({
            "top": top, "target_top": target_top, "uncertainty": uncertainty,
            "early_exit": early_exit, "attention": out,
            "map": self.map.as_ref().map(|path| path.display().to_string()),
        });
        let route = if early_exit {
            "from the crop alone"
        } else {
            "with context"
        };
        let lines: Vec<_> = top
            .iter()
            .map(|guess| format!("{:>6}  {}", guess.percent(), guess.class))
            .collect();
        let text = format!(
            "{}\n\nuncertainty  {uncertainty:.3}, against a threshold of {threshold}: named {route}\n\
             crop alone   {} ({})\nattention    {out}",
            lines.join("\n"),
            target_top[0].class,
            target_top[0].percent(),
        );
        console.result(&data, text)
    }
}

impl Guess<'_> {
    fn percent(&self) -> String {
        percent(Some(self.probability.into()))
    }
}

fn ranked<'a>(classes: &'a [String], probabilities: &[f32], count: usize) -> Vec<Guess<'a>> {
    let guess = |(class, &probability): (&'a String, &f32)| Guess { class, probability };
    let mut guesses: Vec<_> = classes.iter().zip(probabilities).map(guess).collect();
    guesses.sort_by(|one, other| other.probability.total_cmp(&one.probability));
    guesses.truncate(count);
    guesses
}

fn picture_name(image: &Path) -> PathBuf {
    let mut name = image.file_stem().unwrap_or_default().to_owned();
    name.push("_attention.png");
    name.into()
}

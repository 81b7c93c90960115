//! `ctx study build similarity`.

use std::collections::HashMap;
use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use ctx_data::fixations::Displayed;
use ctx_gaze::predict::Stimulus;
use ctx_gaze::returns::{Rule, patch_pairs};
use ctx_gaze::{Point, PxPerDegree, Selection};
use ctx_io::image::ExifPolicy;
use ctx_study::similarity::{Kind, Options, Pair, Scene, build};

use super::{SiteFlags, announce};
use crate::console::Console;
use crate::inputs::{FixationFlags, ImageFlags, open_images};
use crate::options::{Global, positive};

#[derive(Args)]
#[command(mut_arg("images", |arg| arg.help(
    "A list of the scenes with their targets, as `target_file` or `box_x,box_y,box_w,box_h`. \
     For the category control, add `exemplar_file` or `category`"
)))]
pub struct Similarity {
    #[command(flatten)]
    images: ImageFlags,
    /// The fixations of searches in them
    #[arg(long, value_name = "TABLE")]
    fixations: PathBuf,
    /// Pixels in one degree of visual angle
    #[arg(long, value_name = "N")]
    px_per_degree: PxPerDegree,
    /// How near an earlier fixation a return lands
    #[arg(long, value_name = "DEGREES", default_value_t = 1.0, value_parser = positive)]
    threshold: f64,
    /// The side of a patch [default: the longer side of its scene's target]
    #[arg(long, value_name = "DEGREES", value_parser = positive)]
    patch_size: Option<f64>,
    /// Trials in a list, with the controls
    #[arg(long, value_name = "N", default_value_t = Options::default().trials)]
    trials: usize,
    /// What takes the return patch's place in the controls
    #[arg(long, value_name = "KIND,…", value_delimiter = ',', default_value = "target,category,random", value_parser = ["target", "category", "random"])]
    controls: Vec<String>,
    /// Trials of each control in a list
    #[arg(long, value_name = "N", default_value_t = Options::default().controls_each)]
    controls_each: usize,
    /// Pictures for the random control [default: other scenes' targets]
    #[arg(long, value_name = "FOLDER|LIST")]
    random_images: Option<PathBuf>,
    /// The number of lists
    #[arg(long, value_name = "N", default_value_t = Options::default().lists as u16, value_parser = clap::value_parser!(u16).range(1..))]
    lists: u16,
    /// EXIF orientation: apply or ignore; auto goes by the list's width and height
    #[arg(long, value_name = "RULE", default_value_t)]
    exif: ExifPolicy,
    /// Leave out, and count, scenes that are missing or damaged instead of failing
    #[arg(long)]
    skip_bad: bool,
    #[command(flatten)]
    site: SiteFlags,
    #[command(flatten)]
    columns: FixationFlags,
}

impl Similarity {
    pub fn run(self, global: &Global, console: &Console) -> Result<()> {
        let mut options = Options::default();
        (options.trials, options.controls_each, options.lists) =
            (self.trials, self.controls_each, self.lists.into());
        options
            .controls
            .retain(|kind: &Kind| self.controls.iter().any(|name| name == kind.name()));
        options.patch_side = self
            .patch_size
            .map(|degrees| self.px_per_degree.pixels(degrees).round() as u32);
        options.seed = global.seed.unwrap_or(0);
        if let Some(source) = &self.random_images {
            let list = open_images(source, None, global, console)?;
            options.random_pictures = list
                .entries()
                .iter()
                .map(|entry| entry.path.clone())
                .collect();
        }
        let (scenes, site) = (self.scenes(global, console)?, self.site.options(global)?);
        let bar = console.progress("cutting patches");
        let built = build(
            &scenes,
            &self.site.outdir,
            (&options, &site),
            &|done, total| bar.set(done, total),
        )?;
        drop(bar);
        announce(&built, console)
    }

    fn scenes(&self, global: &Global, console: &Console) -> Result<Vec<Scene>> {
        let list = self.images.open(self.skip_bad, global, console)?;
        let table = self.columns.read(&self.fixations, global, console)?;
        let unmatched = table.check_image_ids(list.ids())?;
        console.warn_all(unmatched.filter(|_| self.images.split.is_none()));
        let (scanpaths, warnings) = Selection::default().apply(&table)?;
        console.warn_all(warnings);
        let mut by_image = HashMap::<_, Vec<_>>::new();
        for scanpath in &scanpaths {
            by_image.entry(&*scanpath.image).or_default().push(scanpath);
        }

        let rule = Rule::new(self.px_per_degree.pixels(self.threshold));
        let (mut scenes, mut sizes, mut skipped) = (Vec::new(), HashMap::new(), Vec::new());
        let mut doubtful = Vec::new();
        for entry in list.entries() {
            let open = || {
                let stimulus = Stimulus::new(entry, self.exif, global.limits())?;
                let target = stimulus.target_picture(&stimulus.picture()?)?;
                anyhow::Ok((stimulus, target, entry.file("exemplar_file")?))
            };
            let (stimulus, target, exemplar) = match open() {
                Err(error) if self.skip_bad => {
                    skipped.push(error);
                    continue;
                }
                opened => opened?,
            };
            let own = by_image.get(&*entry.id).into_iter().flatten();
            let pairs =
                own.flat_map(|it| patch_pairs(&it.points, rule, stimulus.size, stimulus.target));
            let pair = |points: [Point; 2]| {
                let [returned, other] = points.map(|point| [point.x, point.y]);
                Pair { returned, other }
            };
            let pairs = pairs.map(pair).collect();
            doubtful.extend(stimulus.is_doubtful.then_some(entry.id.as_str()));
            let frame = stimulus.frame();
            let mut scene = Scene::new(stimulus.id, stimulus.path, target, pairs);
            scene.frame = frame;
            (scene.category, scene.exemplar) =
                (entry.value("category").map(str::to_owned), exemplar);
            sizes.insert(&*entry.id, stimulus.size);
            scenes.push(scene);
        }
        console.warn_all(Displayed::doubt(doubtful));
        console.warn_all(&skipped);
        let count = skipped.len() + list.missing();
        console.warn_all((count > 0).then(|| format!("--skip-bad left out {count} scenes")));
        console.warn_all(table.check_positions(|image| sizes.get(image).copied()));
        Ok(scenes)
    }
}

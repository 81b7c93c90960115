//! The true boxes, from a list, a table or a COCO file.

use std::collections::BTreeSet;
use std::path::PathBuf;

use anyhow::{bail, ensure};
use clap::Args;
use ctx_boost::scoring::{Bounds, Truth};
use ctx_data::coco::{Annotation, Coco};
use ctx_io::image::Size;
use ctx_io::text::is_json;

use crate::console::Console;
use crate::options::{Global, WrongCall};

#[derive(Args)]
pub struct TruthFlags {
    /// Lines of `image x1 y1 x2 y2` (1-based, inclusive), a table of image,x,y,w,h, or a COCO file
    #[arg(long, value_name = "FILE")]
    pub truth: PathBuf,
    /// The category to find, where the COCO file has several
    #[arg(long, value_name = "NAME", requires = "truth")]
    category: Option<String>,
}

impl TruthFlags {
    /// Reads the file, and prints its warnings.
    pub fn read(&self, global: &Global, console: &Console) -> anyhow::Result<Truth> {
        let limits = global.limits();
        if is_json(&self.truth, &limits) {
            let coco = Coco::read(&self.truth, &limits)?;
            console.warn_all(coco.warnings());
            return self.truth_in(&coco, console);
        }
        let truth = Truth::read(&self.truth, &limits)?;
        if self.category.is_some() {
            bail!(WrongCall("--category needs a COCO file as --truth".into()));
        }
        console.warn_all(truth.warnings());
        Ok(truth)
    }

    fn truth_in(&self, coco: &Coco, console: &Console) -> anyhow::Result<Truth> {
        let (wanted, mut truth) = (self.wanted_category(coco)?, Truth::default());
        let is_wanted = |object: &&Annotation| {
            (coco.category(&object.category_id)).is_some_and(|it| it.name == wanted)
        };
        let (path, mut faults) = (self.truth.display(), Vec::new());
        for image in coco.images() {
            truth.add_image(&image.file_name);
            for object in coco.annotations_of(&image.id).filter(is_wanted) {
                let [x, y, width, height] = object.bbox.into();
                let bounds = Bounds::new(x, y, width, height);
                let is_off = |size: Size| {
                    bounds.iou(Bounds::new(0.0, 0.0, size.width.into(), size.height.into())) == 0.0
                };
                if width <= 0.0 || height <= 0.0 || image.size.is_some_and(is_off) {
                    faults.push(format!(
                        "{path}: annotation {} has no area in its image, and is left out",
                        object.id
                    ));
                } else if object.is_crowd {
                    truth.add_crowd(&image.file_name, bounds);
                } else {
                    truth.add_object(&image.file_name, bounds);
                }
            }
        }
        console.warn_all(faults);
        ensure!(
            truth.objects() > 0,
            "{path}: every `{wanted}` in it is a crowd, or has no area"
        );
        Ok(truth)
    }

    fn wanted_category<'a>(&self, coco: &'a Coco) -> anyhow::Result<&'a str> {
        let used = (coco.annotations().iter()).filter_map(|it| coco.category(&it.category_id));
        let names = Vec::from_iter(BTreeSet::from_iter(used.map(|it| it.name.as_str())));
        let path = self.truth.display();
        let wanted = match (self.category.as_deref(), &names[..]) {
            (_, []) => bail!("{path}: there are no true boxes in it"),
            (None, [only]) => Some(only),
            (given, _) => names.iter().find(|name| Some(**name) == given),
        };
        let choice = || {
            WrongCall(format!(
                "{path}: --category must be one of {}",
                names.join(", ")
            ))
        };
        Ok(*wanted.ok_or_else(choice)?)
    }
}

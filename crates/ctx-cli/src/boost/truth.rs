//! The true boxes, from a list, a table or a COCO file.

use std::collections::BTreeSet;
use std::path::PathBuf;

use anyhow::{bail, ensure};
use clap::Args;
use ctx_boost::scoring::{Bounds, Truth};
use ctx_data::coco::Coco;
use ctx_io::text;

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
        let is_json = |content: String| content.trim_start().starts_with(['{', '[']);
        if text::read(&self.truth, &limits).is_ok_and(is_json) {
            let coco = Coco::read(&self.truth, &limits)?;
            console.warn_all(coco.warnings());
            return self.truth_in(&coco);
        }
        let truth = Truth::read(&self.truth, &limits)?;
        if self.category.is_some() {
            bail!(WrongCall("--category needs a COCO file as --truth".into()));
        }
        console.warn_all(truth.warnings());
        Ok(truth)
    }

    fn truth_in(&self, coco: &Coco) -> anyhow::Result<Truth> {
        let (wanted, mut truth) = (self.wanted_category(coco)?, Truth::default());
        for image in coco.images() {
            truth.add_image(&image.file_name);
            for object in coco.annotations_of(&image.id) {
                if coco
                    .category(&object.category_id)
                    .is_some_and(|it| it.name == wanted)
                {
                    let [x, y, width, height] = object.bbox.into();
                    let add = if object.is_crowd {
                        Truth::add_crowd
                    } else {
                        Truth::add_object
                    };
                    add(
                        &mut truth,
                        &image.file_name,
                        Bounds::new(x, y, width, height),
                    );
                }
            }
        }
        let path = self.truth.display();
        ensure!(
            truth.objects() > 0,
            "{path}: every `{wanted}` in it is a crowd"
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

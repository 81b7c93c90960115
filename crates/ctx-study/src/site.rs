//! The static folder that participants' browsers load.

use std::path::{Path, PathBuf};

use ctx_io::image::{self, RgbImage};
use ctx_io::{Limits, atomic};
use rand::RngExt;
use serde_json::{Value, json};

use crate::study::{FORMAT_VERSION, PUBLIC};
use crate::{Error, Study, Task, jspsych};

const JPEG_QUALITY: u8 = 95;
const OWN_FILES: [(&str, &str); 9] = [
    ("index.html", include_str!("../web/index.html")),
    ("study.css", include_str!("../web/study.css")),
    ("api.js", include_str!("../web/api.js")),
    ("calibration.js", include_str!("../web/calibration.js")),
    ("main.js", include_str!("../web/main.js")),
    ("naming.js", include_str!("../web/naming.js")),
    ("platform.js", include_str!("../web/platform.js")),
    ("screens.js", include_str!("../web/screens.js")),
    ("similarity.js", include_str!("../web/similarity.js")),
];

/// What every study has around its trials.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct SiteOptions {
    /// The consent form. Each of the three pages is text, or markup if its name ends in `.html`.
    pub consent: PathBuf,
    /// The instructions; without them, a few lines on the task.
    pub instructions: Option<PathBuf>,
    /// The debriefing; without it, a word of thanks.
    pub debriefing: Option<PathBuf>,
    /// The completion code; without it, one is drawn.
    pub completion_code: Option<String>,
    /// Where Prolific's participants are sent with that code.
    pub prolific_url: String,
    /// A `node_modules` folder with [jsPsych's files](jspsych::FILES).
    pub jspsych: PathBuf,
    /// For each file.
    pub limits: Limits,
}

impl SiteOptions {
    /// Where Prolific takes completions.
    pub const PROLIFIC_URL: &str = "https://app.prolific.com/submissions/complete";

    /// With the usual pages, and a code that is drawn.
    pub fn new(consent: impl Into<PathBuf>, jspsych: impl Into<PathBuf>) -> Self {
        Self {
            consent: consent.into(),
            instructions: None,
            debriefing: None,
            completion_code: None,
            prolific_url: Self::PROLIFIC_URL.into(),
            jspsych: jspsych.into(),
            limits: Limits::default(),
        }
    }
}

/// What a task's `build` made.
#[derive(Debug)]
#[non_exhaustive]
pub struct Built {
    /// The study.
    pub study: Study,
    /// What was left out or assumed.
    pub warnings: Vec<String>,
}

/// A name that no seed leads to, and so tells nothing.
fn secret(length: usize) -> String {
    format!("{:032x}", rand::rng().random::<u128>())[..length].to_owned()
}

/// A study under construction.
pub(crate) struct Site<'a> {
    folder: &'a Path,
    options: &'a SiteOptions,
    pages: Value,
    libraries: Vec<(&'static str, Vec<u8>)>,
    warnings: Vec<String>,
}

/// Half a study would stand in the way of the next try. Nothing but ours is in `public`.
impl Drop for Site<'_> {
    fn drop(&mut self) {
        if !Study::is_in(self.folder) {
            let _ = std::fs::remove_dir_all(self.folder.join(PUBLIC));
        }
    }
}

/// One of the user's pages, as the browser gets it.
fn read_page(path: &Path, limits: &Limits, warnings: &mut Vec<String>) -> Result<Value, Error> {
    let text = ctx_io::text::read_with_encoding(path, limits)?;
    warnings.extend(text.guessed_encoding.map(|name| {
        format!(
            "{}: not UTF-8, so it was read as {name}; check its accents",
            path.display()
        )
    }));
    let content = text.content.replace("\r\n", "\n");
    if content.trim().is_empty() {
        return Err(Error::unusable(path, "it is empty"));
    }
    if content.starts_with("{\\rtf") || content.starts_with("%PDF") {
        return Err(Error::unusable(
            path,
            "it is RTF or PDF; save it as plain text or HTML",
        ));
    }
    let is_markup = (path.extension())
        .is_some_and(|it| it.eq_ignore_ascii_case("html") || it.eq_ignore_ascii_case("htm"));
    Ok(json!({ "content": content.trim_end(), "isMarkup": is_markup }))
}

impl<'a> Site<'a> {
    /// Reads all that it needs, and writes nothing.
    pub fn prepare(folder: &'a Path, options: &'a SiteOptions) -> Result<Self, Error> {
        if Study::is_in(folder) || folder.join(PUBLIC).exists() {
            return Err(Error::unusable(
                folder,
                "it already holds a study, or part of one; choose another --outdir",
            ));
        }
        if !["https://", "http://"]
            .iter()
            .any(|scheme| options.prolific_url.starts_with(scheme))
        {
            return Err(Error::Design(
                "--prolific-url must begin with https://".into(),
            ));
        }
        if options
            .completion_code
            .as_ref()
            .is_some_and(|code| code.trim().is_empty())
        {
            return Err(Error::Design("--completion-code is empty".into()));
        }
        let mut warnings = Vec::new();
        let mut page = |path: &PathBuf| read_page(path, &options.limits, &mut warnings);
        let pages = json!({
            "consent": page(&options.consent)?,
            "instructions": options.instructions.as_ref().map(&mut page).transpose()?,
            "debriefing": options.debriefing.as_ref().map(&mut page).transpose()?,
        });
        let library = |(path, name): (&str, &'static str)| {
            Ok::<_, Error>((
                name,
                ctx_io::bytes::read_decompressed(&options.jspsych.join(path), &options.limits)?,
            ))
        };
        let libraries = jspsych::FILES
            .into_iter()
            .map(library)
            .collect::<Result<_, _>>()?;
        Ok(Self {
            folder,
            options,
            pages,
            libraries,
            warnings,
        })
    }

    /// Adds a picture, and gives its address. It is encoded anew, so no metadata comes along.
    pub fn add_picture(&self, picture: &RgbImage) -> Result<String, Error> {
        let name = format!("images/{}.jpg", secret(24));
        image::write_jpeg(self.folder.join(PUBLIC).join(&name), picture, JPEG_QUALITY)?;
        Ok(name)
    }

    /// Writes the rest. `settings` are those of the task that the browser needs.
    pub fn finish(mut self, task: Task, mut settings: Value) -> Result<Built, Error> {
        let (public, id) = (self.folder.join(PUBLIC), secret(16));
        for (name, content) in OWN_FILES {
            atomic::write(public.join(name), content)?;
        }
        for (name, content) in &self.libraries {
            atomic::write(public.join("jspsych").join(name), content)?;
        }
        atomic::write(
            public.join("jspsych/credit.txt"),
            "jsPsych, by Joshua de Leeuw and its contributors, under the MIT licence.\n",
        )?;
        (settings["id"], settings["pages"]) = (json!(id), self.pages.take());
        atomic::write(public.join("settings.json"), settings.to_string())?;
        let study = Study {
            folder: self.folder.to_owned(),
            format_version: FORMAT_VERSION,
            id,
            completion_code: self
                .options
                .completion_code
                .clone()
                .unwrap_or_else(|| secret(8).to_uppercase()),
            prolific_url: self.options.prolific_url.clone(),
            task,
        };
        Ok(Built {
            study: study.write()?,
            warnings: std::mem::take(&mut self.warnings),
        })
    }
}

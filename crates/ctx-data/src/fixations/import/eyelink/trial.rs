//! One trial, which is complete only once the messages after its `END` have been read.

use std::sync::Arc;

use ctx_io::ids;

use super::message::{Image, Screen};
use crate::Error;
use crate::fixations::Fixation;
use crate::fixations::import::dialect::IMAGE_NAMES;
use crate::fixations::import::draft::Draft;
use crate::fixations::import::placement::Shown;

#[derive(Default)]
pub(super) struct Trial {
    /// What follows `TRIALID`.
    pub id: Option<String>,
    /// The time of `TRIAL_RESULT`.
    pub closed: Option<f64>,
    pub screen: Option<Screen>,
    pub variables: Vec<(String, String)>,
    pub images: Vec<Image>,
    /// They have no subject or image yet, and the pupil as their one other cell.
    pub fixations: Vec<Fixation>,
}

impl Trial {
    /// `id` is the trial's own name, and `label` one that no other trial has.
    pub fn move_into(mut self, draft: &mut Draft<'_>, id: &str, label: &str) -> Result<(), Error> {
        if self.fixations.is_empty() {
            return Ok(());
        }
        let names = &draft.options.read.columns;
        // A trial that was cut short never sent its variables.
        let needs_variables = names.subject.is_some() || names.imageid.is_some();
        if needs_variables && self.variables.is_empty() {
            for line in self.fixations.iter().filter_map(|row| row.line) {
                draft.removed.count("of fixations in a trial without the TRIAL_VAR that --imageid or --subject names", line);
            }
            return Ok(());
        }
        let subject = self.required(names.subject.as_deref(), "--subject", id, draft)?;
        let subject = match subject {
            Some(name) => draft.texts.get(name),
            None => draft.unnamed_subject(),
        };
        let named = match self.required(names.imageid.as_deref(), "--imageid", id, draft)? {
            None if self.images.is_empty() => {
                IMAGE_NAMES.iter().find_map(|name| self.variable(name))
            }
            named => named,
        };
        let named = named.map(|file| draft.image_of_file(file));
        if named.is_none()
            && self
                .images
                .iter()
                .any(|image| image.file != self.images[0].file)
        {
            draft.warn_once(
                "a trial has several IMGLOAD images, and each fixation was given the last one loaded \
                 before it ended; to keep trials whole, name a trial variable with --imageid",
            );
        }
        let (label, cells) = (Arc::<str>::from(label), self.cells(draft));
        let screen_centre = self.screen.map(Screen::centre);
        for mut row in std::mem::take(&mut self.fixations) {
            let image = self.image_of(&row, named.as_deref());
            row.imageid = match (&named, image) {
                (Some(id), _) => id.clone(),
                (None, Some(image)) => draft.image_of_file(&image.file),
                (None, None) => draft.unnamed_image(Some(id)),
            };
            (row.subject, row.trial) = (subject.clone(), Some(label.clone()));
            row.other.resize_with(1, Arc::default);
            row.other.extend_from_slice(&cells[1..]);
            let shown = image
                .map(|image| image.shown(self.screen))
                .filter(|&shown| shown != Shown::UNKNOWN);
            draft.push(
                row,
                shown.unwrap_or(Shown::Somewhere { screen_centre }),
                None,
            );
        }
        Ok(())
    }

    /// The last value that the variable was given, unless that is missing.
    fn variable(&self, name: &str) -> Option<&str> {
        let (_, value) = self
            .variables
            .iter()
            .rfind(|(own, _)| own.eq_ignore_ascii_case(name))?;
        (!ctx_io::table::is_missing(value)).then_some(value)
    }

    fn required(
        &self,
        name: Option<&str>,
        flag: &str,
        id: &str,
        draft: &Draft<'_>,
    ) -> Result<Option<&str>, Error> {
        let Some(name) = name else {
            return Ok(None);
        };
        self.variable(name).map(Some).ok_or_else(|| {
            let known: Vec<_> = self.variables.iter().map(|(name, _)| name.as_str()).collect();
            let known = known.join(", ");
            draft.error(format!("trial `{id}` has no value for the TRIAL_VAR `{name}`, which {flag} names; it has: {known}"))
        })
    }

    /// A cell for each of the draft's other columns, which gain this trial's variables.
    fn cells(&self, draft: &mut Draft<'_>) -> Vec<Arc<str>> {
        draft.table.other_column("pupil");
        let mut cells = vec![Arc::default(); draft.table.other_columns.len()];
        for (name, value) in &self.variables {
            let index =
                draft
                    .table
                    .other_column(if name == "pupil" { "other_pupil" } else { name });
            cells.resize_with(draft.table.other_columns.len(), Arc::default);
            cells[index] = draft.texts.get(value);
        }
        cells
    }

    /// The image of that id or else the only one, if a variable names it. Otherwise the last one loaded.
    fn image_of(&self, row: &Fixation, named: Option<&str>) -> Option<&Image> {
        let mut images = self.images.iter();
        let first = self.images.first();
        match named {
            Some(id) => images
                .rfind(|image| ids::of_file_name(&image.file) == id)
                .or(first.filter(|_| self.images.len() == 1)),
            None => images
                .rfind(|image| row.end.is_some_and(|end| image.time <= end))
                .or(first),
        }
    }
}

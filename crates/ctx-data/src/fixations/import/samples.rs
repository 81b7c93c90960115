//! Tables that have a raw sample on each row.

use std::collections::HashMap;
use std::sync::Arc;

use ctx_io::table::{Header, Reader, Row};

use super::dialect::{self, Aliases};
use super::draft::Draft;
use super::placement::{Mapping, Shown};
use super::{Format, Options, TimeUnit};
use crate::Error;
use crate::fixations::detect::{Detector, Settings};
use crate::fixations::read::{self, Places, ROWS_PER_REPORT};
use crate::fixations::{Column, Eye, Fixation};

/// Without spaces or a unit.
const TIME_NAMES: [&str; 6] = [
    "time",
    "timestamp",
    "t",
    "time_ms",
    "gaze_timestamp",
    "recordingtimestamp",
];

/// Plain names, then Neon's and Tobii's.
const ALIASES: Aliases = &[
    (
        Column::Subject,
        &["subject", "recording id", "Participant name"],
    ),
    (
        Column::ImageId,
        &["imageid", "Presented Stimulus name", "Presented Media name"],
    ),
    (
        Column::X,
        &[
            "x",
            "gaze_x",
            "gaze x [px]",
            "Gaze point X",
            "Gaze point X [DACS px]",
        ],
    ),
    (
        Column::Y,
        &[
            "y",
            "gaze_y",
            "gaze y [px]",
            "Gaze point Y",
            "Gaze point Y [DACS px]",
        ],
    ),
];

pub(super) const NONE_FOUND: &str = "no fixation was found in the samples; \
    check --px-per-degree and --time-unit, and that --max-gap is above the time between samples";

pub(super) fn has_time(header: &Header, options: &Options) -> bool {
    time_column(header, options).is_ok()
}

fn time_column(header: &Header, options: &Options) -> Result<usize, ctx_io::Error> {
    let is_time = |heading: &String| TIME_NAMES.contains(&&*dialect::name_and_unit(heading).0);
    match (
        &options.time_column,
        header.names().iter().position(is_time),
    ) {
        (None, Some(column)) => Ok(column),
        (name, _) => header.require(name.as_deref().unwrap_or("time"), Some("--time")),
    }
}

pub(super) fn read(
    mut reader: Reader,
    settings: Settings,
    draft: &mut Draft<'_>,
) -> Result<Format, Error> {
    let header = reader.header().clone();
    let names = dialect::complete(&header, &draft.options.read.columns, ALIASES);
    let places = Places::find(&header, &names, &[Column::X, Column::Y])?;
    let time = time_column(&header, draft.options)?;
    let unit = draft
        .options
        .time_unit
        .or(dialect::time_unit(&header, time));
    let needed = [Column::Subject, Column::ImageId, Column::X, Column::Y];
    let needed: Vec<_> = needed
        .into_iter()
        .filter_map(|column| places.of(column))
        .chain([time])
        .collect();

    let mut recordings = Recordings {
        places,
        settings,
        indices: HashMap::new(),
        all: Vec::new(),
        at_origin: 0,
    };
    while let Some(row) = reader.next_row()? {
        let line = row.line();
        match needed.iter().find(|&&column| row.value(column).is_none()) {
            Some(&column) => draft.removed.missing(&header.names()[column], line),
            None => recordings.add(&row, time, unit.unwrap_or(TimeUnit::Milliseconds), draft)?,
        }
        if line.is_multiple_of(ROWS_PER_REPORT) {
            (draft.progress)(reader.progress());
        }
    }
    draft.table.warnings.extend(reader.warnings());
    recordings.finish(draft)?;
    Ok(Format::Samples)
}

/// Subject, image, trial and eye.
type Key = (Arc<str>, Arc<str>, Option<Arc<str>>, Option<Eye>);

/// The samples of one scanpath.
struct Recording {
    key: Key,
    mapping: Mapping,
    detector: Detector,
}

struct Recordings {
    places: Places,
    settings: Settings,
    indices: HashMap<Key, usize>,
    all: Vec<Recording>,
    /// Samples at exactly 0,0.
    at_origin: usize,
}

impl Recordings {
    fn add(
        &mut self,
        row: &Row<'_>,
        time: usize,
        unit: TimeUnit,
        draft: &mut Draft<'_>,
    ) -> Result<(), Error> {
        let number = |column: Option<usize>| {
            column.map_or(Ok(None), |column| read::measurement(row, column))
        };
        let (x, y) = (
            number(self.places.of(Column::X))?,
            number(self.places.of(Column::Y))?,
        );
        let (Some(x), Some(y), Some(moment)) = (x, y, number(Some(time))?) else {
            return Ok(());
        };
        self.at_origin += usize::from(x == 0.0 && y == 0.0);
        let key = self.key(row, draft)?;
        let index = *self.indices.entry(key).or_insert_with_key(|key| {
            self.all.push(Recording {
                key: key.clone(),
                mapping: draft.mapping(&key.1, Shown::UNKNOWN, None),
                detector: Detector::new(self.settings),
            });
            self.all.len() - 1
        });
        let Recording {
            mapping, detector, ..
        } = &mut self.all[index];
        let advice =
            "if another trial or person begins here, name its column with --trial or --subject";
        detector
            .push(unit.to_milliseconds(moment), mapping.apply([x, y]))
            .map_err(|fault| row.error(time, format_args!("{fault}; {advice}")).into())
    }

    fn key(&self, row: &Row<'_>, draft: &mut Draft<'_>) -> Result<Key, Error> {
        let text = |column| row.value(self.places.of(column)?);
        let trial = text(Column::Trial);
        let subject = match text(Column::Subject) {
            Some(name) => draft.texts.get(name),
            None => draft.unnamed_subject(),
        };
        let imageid = match text(Column::ImageId) {
            Some(name) => draft.texts.get(name),
            None => draft.unnamed_image(trial),
        };
        let eye = self
            .places
            .of(Column::Eye)
            .map_or(Ok(None), |column| read::eye(row, column))?;
        Ok((
            subject,
            imageid,
            trial.map(|trial| draft.texts.get(trial)),
            eye,
        ))
    }

    fn finish(self, draft: &mut Draft<'_>) -> Result<(), Error> {
        let (total, mut barren) = (self.all.len(), 0);
        for Recording { key, detector, .. } in self.all {
            let (subject, imageid, trial, eye) = key;
            let found = detector.finish();
            barren += usize::from(found.is_empty());
            for (fixid, found) in (0..).zip(&found) {
                let mut row = Fixation::new(subject.clone(), imageid.clone(), fixid, 0.0, 0.0);
                (row.trial, row.eye) = (trial.clone(), eye);
                row.set_detected(found);
                draft.table.rows.push(row);
            }
        }
        if barren == total && total > 0 {
            return Err(draft.error(NONE_FOUND));
        }
        draft.count_empty_trials(barren, total);
        if self.at_origin > 0 {
            draft.warn(format_args!(
                "{} samples are at exactly 0,0, and count as gaze; \
        if the tracker writes that when it loses the eye, empty those cells",
                self.at_origin
            ));
        }
        Ok(())
    }
}

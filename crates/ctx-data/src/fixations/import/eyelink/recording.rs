//! Following an ASC file from line to line.

use std::collections::HashMap;
use std::sync::Arc;

use super::fields::{self, Fields};
use super::message::{Image, Message, Screen};
use super::trial::Trial;
use crate::Error;
use crate::fixations::detect::{Detector, Settings};
use crate::fixations::import::Events;
use crate::fixations::import::draft::Draft;
use crate::fixations::{Eye, Fixation};

/// The numbers of an `EFIX` line, without and with the two resolutions.
const EFIX_NUMBERS: [usize; 2] = [6, 8];

/// What `START`, and the lines under it, say of a block.
#[derive(Default)]
struct Block {
    /// In the order of a sample's columns.
    eyes: Vec<Eye>,
    /// The coordinates of the events and of the samples, if they are not `GAZE`.
    foreign_events: Option<String>,
    foreign_samples: Option<String>,
    /// What positions were multiplied by.
    prescaler: Option<f64>,
}

#[derive(Default)]
pub(super) struct Recording {
    pub events: Events,
    /// From the last `END` that gave it.
    pub px_per_degree: Option<f64>,
    detection: Option<Settings>,
    /// For the left eye and the right.
    detectors: [Option<Detector>; 2],
    block: Block,
    in_block: bool,
    gaze_frame: Option<Screen>,
    display: Option<Screen>,
    has_trial_ids: bool,
    trials: Vec<Trial>,
    /// Images that were named ahead of their block, in a file without `TRIALID`.
    next_images: Vec<Image>,
    /// The lines of fixations that have no position, and of those that belong to no trial.
    unplaced: Vec<usize>,
    strays: Vec<usize>,
    line: usize,
}

impl Recording {
    pub fn new(detection: Option<Settings>) -> Self {
        Self {
            detection,
            ..Self::default()
        }
    }

    /// Takes one line. Those that it does not know are passed over.
    pub fn line(&mut self, line: &[u8], number: usize) -> Result<(), String> {
        self.line = number;
        let mut fields = Fields::new(line);
        if line.first().is_some_and(u8::is_ascii_digit) {
            self.events.samples += 1;
            return self.sample(fields);
        }
        match fields.word() {
            b"EFIX" => self.fixation(fields)?,
            b"ESACC" => self.events.saccades += 1,
            b"EBLINK" => self.events.blinks += 1,
            b"MSG" => Message::parse(fields)
                .into_iter()
                .for_each(|message| self.message(message)),
            b"START" => self.start(fields),
            b"END" => self.end(fields),
            b"EVENTS" => self.block.foreign_events = foreign_coordinates(fields),
            b"SAMPLES" => self.block.foreign_samples = foreign_coordinates(fields),
            b"PRESCALER" => {
                self.block.prescaler = fields::number(fields.word()).filter(|&factor| factor > 1.0)
            }
            _ => {}
        }
        Ok(())
    }

    /// Moves every trial's fixations into the draft.
    pub fn finish(mut self, draft: &mut Draft<'_>) -> Result<Events, Error> {
        self.end_detection();
        if self.in_block {
            draft.warn("the last block has no END, so the file may be cut off");
        }
        if self.has_trial_ids {
            let unnamed = self.trials.extract_if(.., |trial| trial.id.is_none());
            self.strays.extend(
                unnamed
                    .flat_map(|trial| trial.fixations)
                    .filter_map(|row| row.line),
            );
            self.strays.sort_unstable();
        }
        for (lines, reason) in [
            (self.unplaced, "of fixations without a position"),
            (self.strays, "of fixations outside any trial"),
        ] {
            lines
                .into_iter()
                .for_each(|line| draft.removed.count(reason, line));
        }
        self.events.trials = self.trials.len();
        let empty = self
            .trials
            .iter()
            .filter(|trial| trial.fixations.is_empty())
            .count();
        draft.count_empty_trials(empty, self.trials.len());
        draft
            .table
            .rows
            .reserve_exact(self.trials.iter().map(|trial| trial.fixations.len()).sum());
        let mut uses = HashMap::new();
        for (index, mut trial) in self.trials.into_iter().enumerate() {
            let id = trial
                .id
                .take()
                .filter(|id| !id.is_empty())
                .unwrap_or_else(|| index.to_string());
            // A trial that was run again keeps its `TRIALID`.
            let label = match *uses
                .entry(id.clone())
                .and_modify(|count| *count += 1)
                .or_insert(1)
            {
                1 => id.clone(),
                count => format!("{id}#{count}"),
            };
            trial.screen = trial.screen.or(self.gaze_frame).or(self.display);
            trial.move_into(draft, &id, &label)?;
        }
        draft.number_fixations();
        Ok(self.events)
    }

    fn start(&mut self, fields: Fields<'_>) {
        self.end_detection();
        let named = [(Eye::Left, &b"LEFT"[..]), (Eye::Right, b"RIGHT")].into_iter();
        let eyes = named.filter(|(_, name)| fields.words().any(|word| word == *name));
        self.block = Block {
            eyes: eyes.map(|(eye, _)| eye).collect(),
            ..Block::default()
        };
        self.in_block = true;
        if !self.has_trial_ids {
            self.begin_trial(None);
        }
    }

    fn end(&mut self, fields: Fields<'_>) {
        self.end_detection();
        self.in_block = false;
        let resolution = fields.words().skip_while(|&word| word != b"RES").nth(1);
        self.px_per_degree = resolution.and_then(fields::number).or(self.px_per_degree);
    }

    fn begin_trial(&mut self, id: Option<String>) {
        self.trials.push(Trial {
            id,
            images: std::mem::take(&mut self.next_images),
            ..Trial::default()
        });
    }

    fn message(&mut self, message: Message) {
        // An image between blocks is the last one's only if that still lacks one.
        let expects_block = !self.has_trial_ids && !self.in_block;
        match (message, self.trials.last_mut()) {
            (Message::TrialId(id), _) => {
                self.end_detection();
                self.has_trial_ids = true;
                self.begin_trial(Some(id));
            }
            (Message::TrialResult(time), Some(trial)) if self.has_trial_ids => {
                trial.closed = Some(time)
            }
            (Message::Variable(name, value), Some(trial)) => trial.variables.push((name, value)),
            (Message::Image(image), Some(trial)) if !expects_block || trial.images.is_empty() => {
                trial.images.push(image)
            }
            (Message::Image(image), _) => self.next_images.push(image),
            (Message::GazeFrame(screen), _) => self.gaze_frame = Some(screen),
            (Message::Display(screen), _) => self.display = Some(screen),
            (Message::TrialResult(_) | Message::Variable(..), _) => {}
        }
    }

    fn fixation(&mut self, mut fields: Fields<'_>) -> Result<(), String> {
        if self.detection.is_some() {
            self.events.fixations += 1;
            return Ok(());
        }
        refuse_foreign("events", self.block.foreign_events.as_deref())?;
        let eye = fields.eye()?;
        let count = fields.words().count();
        if !EFIX_NUMBERS.contains(&count) {
            return Err(format!(
                "EFIX has {count} numbers, but that of a GAZE event has 6 or 8; HREF events have more, and cannot be read"
            ));
        }
        let mut row = blank_fixation();
        (row.start, row.end) = (fields.number("the start")?, fields.number("the end")?);
        row.duration = fields.number("the duration")?;
        if row.duration.is_some_and(|duration| duration < 0.0) {
            return Err("the duration is negative".into());
        }
        self.events.fixations += 1;
        let Some(position) = self.position(&mut fields)? else {
            self.unplaced.push(self.line);
            return Ok(());
        };
        [row.x, row.y] = position;
        row.other = vec![fields::text(fields.word()).into()];
        self.add(row, eye);
        Ok(())
    }

    fn position(&self, fields: &mut Fields<'_>) -> Result<Option<[f64; 2]>, String> {
        let position = fields.number("x")?.zip(fields.number("y")?);
        Ok(position.map(|(x, y)| [x, y].map(|value| value / self.block.prescaler.unwrap_or(1.0))))
    }

    fn add(&mut self, mut row: Fixation, eye: Eye) {
        (row.eye, row.line) = (Some(eye), Some(self.line));
        if self.trials.is_empty() {
            self.begin_trial(None);
        }
        let screen = self.gaze_frame.or(self.display);
        match self.trials.last_mut() {
            Some(trial)
                if trial
                    .closed
                    .zip(row.start)
                    .is_none_or(|(closed, start)| start <= closed) =>
            {
                trial.screen = screen;
                trial.fixations.push(row);
            }
            _ => self.strays.push(self.line),
        }
    }

    fn sample(&mut self, mut fields: Fields<'_>) -> Result<(), String> {
        let Some(settings) = self.detection else {
            return Ok(());
        };
        refuse_foreign("samples", self.block.foreign_samples.as_deref())?;
        if self.block.eyes.is_empty() {
            return Err("no START line above this sample says which eyes it has".into());
        }
        let time = fields.number("the time")?.unwrap_or_default();
        for &eye in &self.block.eyes {
            let position = self.position(&mut fields)?;
            fields.number("the pupil")?;
            if let Some(position) = position {
                let detector =
                    self.detectors[eye as usize].get_or_insert_with(|| Detector::new(settings));
                detector
                    .push(time, position)
                    .map_err(|fault| fault.to_string())?;
            }
        }
        Ok(())
    }

    /// A detected fixation does not reach beyond its block or its trial.
    fn end_detection(&mut self) {
        for eye in [Eye::Left, Eye::Right] {
            for found in self.detectors[eye as usize]
                .take()
                .into_iter()
                .flat_map(Detector::finish)
            {
                let mut row = blank_fixation();
                row.set_detected(&found);
                self.add(row, eye);
            }
        }
    }
}

fn foreign_coordinates(mut fields: Fields<'_>) -> Option<String> {
    let kind = fields.word();
    matches!(kind, b"HREF" | b"PUPIL" | b"RAW").then(|| fields::text(kind))
}

fn refuse_foreign(what: &str, coordinates: Option<&str>) -> Result<(), String> {
    coordinates.map_or(Ok(()), |kind| {
        Err(format!("the {what} are in {kind} coordinates, not the screen's; convert the .edf again with GAZE {what}"))
    })
}

/// Its trial names the subject and the image later.
fn blank_fixation() -> Fixation {
    Fixation::new(Arc::<str>::default(), Arc::<str>::default(), 0, 0.0, 0.0)
}

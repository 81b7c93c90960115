//! A naming study's results, beside a model's.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use clap::Args;
use ctx_data::ocd::{Condition, Scores, TrialOptions, Trials};
use ctx_data::stats::Bootstrap;
use ctx_io::paths::is_same_file;
use ctx_report::{Page, Table};
use ctx_study::Participant;
use ctx_study::naming::{self, Design, Rule, ScoreOptions, Scored, Vocabulary};
use serde_json::json;

use super::{Results, TRIALS};
use crate::console::Console;
use crate::ocd::answers::ModelFlags;
use crate::ocd::figures::Comparison;
use crate::options::{Global, non_negative};
use crate::outputs::protect_inputs;
use crate::rows::Rows;

const WORDS_SHOWN: usize = 200;

#[derive(Args)]
pub struct Flags {
    /// edit forgives slips and plurals; reference counts shared letters, as published
    #[arg(long, default_value = "edit")]
    rule: Rule,
    /// A table of `class` and `word`, as scoring an untimed study writes [default: the classes' names]
    #[arg(long, value_name = "TABLE")]
    accepted: Option<PathBuf>,
    /// The trials that a participant must have answered [default: 28 or 20, as published]
    #[arg(long, value_name = "N")]
    min_trials: Option<usize>,
    /// The catch trials that they must have got right [default: more than half; 0 under the reference's rule]
    #[arg(long, value_name = "N")]
    min_catch: Option<usize>,
    /// A trial is missing if its image lasted longer or shorter by more than this share
    #[arg(long, value_name = "SHARE", default_value_t = ScoreOptions::default().max_timing_error, value_parser = non_negative)]
    max_timing_error: f64,
    /// A model to set beside them: its scores, as `ctx ocd score` takes them, or a CRTNet's run folder
    #[arg(long, value_name = "SCORES|RUN")]
    model: Option<PathBuf>,
    /// The study's COCO file, if it has moved
    #[arg(long, value_name = "FILE", requires = "model")]
    annotations: Option<PathBuf>,
    #[command(flatten)]
    testing: ModelFlags,
}

impl Flags {
    pub fn inputs(&self) -> impl Iterator<Item = &PathBuf> {
        [&self.accepted, &self.model, &self.annotations]
            .into_iter()
            .flatten()
    }

    pub fn score(
        &self,
        design: &Design,
        participants: &[Participant],
        (outdir, page): (&Path, &mut Page),
        bootstrap: Bootstrap,
        global: &Global,
        console: &Console,
    ) -> Result<Results> {
        let mut options = ScoreOptions::default();
        (options.rule, options.min_trials, options.min_catch) =
            (self.rule, self.min_trials, self.min_catch);
        options.max_timing_error = self.max_timing_error;
        if let Some(path) = &self.accepted {
            let warnings;
            (options.accepted, warnings) = Vocabulary::read(path, &global.limits())?;
            console.warn_all(warnings);
        }
        let mut scored = naming::score(design, participants, &options);
        let table = outdir.join(TRIALS);
        scored.write_trials(&table)?;

        let (mut data, mut text) = (
            json!({ "conditions": [], "cells": [] }),
            "No answer counts yet.".to_owned(),
        );
        if scored.trials.iter().any(|trial| trial.correct[0].is_some()) {
            // From the table, so that `ctx ocd score` gives the same figures.
            let mut reading = TrialOptions::default();
            reading.limits = global.limits();
            let people = Scores::of(&Trials::read(&table, None, &reading)?, bootstrap)?;
            let model = self
                .model
                .as_ref()
                .map(|path| self.answers(path, design, &mut scored, global, console))
                .transpose()?;
            let model = model
                .map(|trials| Scores::of(&trials, bootstrap))
                .transpose()?;
            let comparison = Comparison {
                model: model.as_ref(),
                people: Some(&people),
            };
            comparison.add_to(page.notices(&scored.warnings))?;
            (data, text) = (json!(people), comparison.to_text());
            if let Some(model) = &model {
                (data["model"], data["r"]) = (json!(model), json!(model.likeness(&people).r));
            }
        }
        console.warn_all(&scored.warnings);
        let missing = scored
            .trials
            .iter()
            .filter(|trial| trial.correct[0].is_none())
            .count();
        (data["trials"], data["missing"]) = (json!(scored.trials.len()), json!(missing));
        text += &format!(
            "\n{missing} of their {} answers are missing: too short, a refusal, or mistimed.",
            scored.trials.len()
        );
        if design.is_untimed {
            let path = self.write_words(&scored, outdir, console)?;
            data["accepted_words"] = json!(path.display().to_string());
            text += &format!(
                "\nRead the words in {} before you use them as --accepted.",
                path.display()
            );
        }
        wrong_words(page, &scored);

        let mut rows = Rows::new(["subject", "list", "trials", "catches", "kept", "reason"]);
        for verdict in &scored.verdicts {
            let (who, is_kept) = (verdict.participant, verdict.dropped.is_none());
            let counts = [
                who.list + 1,
                who.responses.len(),
                verdict.catches,
                is_kept.into(),
            ]
            .map(|it| it.to_string());
            rows.add(
                who.name(),
                counts
                    .into_iter()
                    .chain([verdict.dropped.clone().unwrap_or_default()]),
            );
        }
        let kept = scored
            .verdicts
            .iter()
            .filter(|verdict| verdict.dropped.is_none())
            .count();
        Ok(Results {
            participants: rows,
            kept,
            data,
            text,
        })
    }

    /// Writes the words that were given, and a copy for the user to edit, whose path it gives.
    fn write_words(&self, scored: &Scored, outdir: &Path, console: &Console) -> Result<PathBuf> {
        let [given, accepted] = ["given_words.csv", "accepted_words.csv"].map(|it| outdir.join(it));
        protect_inputs("--outdir", &given, self.inputs())?;
        let is_edited = fs::read(&accepted).is_ok_and(|own| fs::read(&given).ok() != Some(own));
        scored.write_words(&given)?;
        if is_edited || self.inputs().any(|input| is_same_file(input, &accepted)) {
            let (accepted, given) = (accepted.display(), given.display());
            console.warn(format_args!(
                "{accepted} is yours, and is kept; all words so far are in {given}"
            ));
        } else {
            scored.write_words(&accepted)?;
        }
        Ok(accepted)
    }

    /// The model's answers to the objects that the kept participants saw.
    fn answers(
        &self,
        path: &Path,
        design: &Design,
        scored: &mut Scored,
        global: &Global,
        console: &Console,
    ) -> Result<Trials> {
        let mut options = TrialOptions::default();
        (options.px_per_degree, options.limits) = (Some(design.px_per_degree), global.limits());
        options.condition = Some(Condition::Normal.name().into());
        let annotations = self.annotations.as_ref().unwrap_or(&design.annotations);
        let imagedir = self.annotations.is_none().then_some(&*design.imagedir);
        let mut answers = self.testing.read(
            path,
            Some((annotations, imagedir)),
            &options,
            global,
            console,
        )?;
        let seen = BTreeSet::from_iter(scored.trials.iter().map(|it| &it.trial.annotation));
        answers
            .trials
            .retain(|trial| trial.annotation.as_ref().is_none_or(|id| seen.contains(id)));
        ensure!(
            !answers.trials.is_empty(),
            "{} has no answer for an object that people saw",
            path.display()
        );
        scored.warnings.append(&mut answers.warnings);
        Ok(answers)
    }
}

fn wrong_words(page: &mut Page, scored: &Scored) {
    let mut words = scored.words(|trial| trial.correct[0] == Some(false));
    words.sort_by_key(|&(.., count)| Reverse(count));
    let rows = words
        .into_iter()
        .take(WORDS_SHOWN)
        .map(|(class, word, count)| [class.to_owned(), word, count.to_string()]);
    page.heading("Answers that count as wrong")
        .paragraph("The commonest first. One that is a fair name for its class belongs in the table of --accepted.")
        .table(Table::new(["class", "answer", "times"]).label_columns(2).rows(rows));
}

//! Screening participants, judging their words, and the tables of both.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use ctx_io::table::{free_text, write_csv};

use super::words::{is_missing, is_refusal, plain};
use super::{Design, Rule, Trial, Vocabulary, screening};
use crate::{Error, Participant, Response};

/// How many must agree on a word for a catch trial before it counts as right, however unforeseen.
const LEAST_AGREEING: usize = 3;

/// How answers are screened and judged.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ScoreOptions {
    /// The rule of the column `correct`.
    pub rule: Rule,
    /// The accepted words. A class that has none goes by its name.
    pub accepted: Vocabulary,
    /// The main trials that a participant must have answered, in place of the reference's 28 or 20.
    pub min_trials: Option<usize>,
    /// The catch trials that they must have got right. Unset, that is more than half; but none for
    /// a timed study under the reference's rule, which has no such check.
    pub min_catch: Option<usize>,
    /// A trial whose image was shown longer or shorter by more than this share counts as missing.
    pub max_timing_error: f64,
}

impl Default for ScoreOptions {
    fn default() -> Self {
        Self {
            rule: Rule::default(),
            accepted: Vocabulary::default(),
            min_trials: None,
            min_catch: None,
            max_timing_error: 0.5,
        }
    }
}

/// What became of a participant.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Verdict<'a> {
    /// Who.
    pub participant: &'a Participant,
    /// Their right answers to catch trials.
    pub catches: usize,
    /// Why they are left out, if they are.
    pub dropped: Option<String>,
}

/// A main trial of a participant who is kept.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Judged<'a> {
    /// Who.
    pub participant: &'a Participant,
    /// Its place in their list, from 0.
    pub position: usize,
    /// What was shown.
    pub trial: &'a Trial,
    /// What they did.
    pub response: &'a Response,
    /// By the chosen rule, by edit distance, and by the reference's rule; `None` if it is missing.
    pub correct: [Option<bool>; 3],
}

/// A naming study's results.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Scored<'a> {
    /// Everyone who consented.
    pub verdicts: Vec<Verdict<'a>>,
    /// The trials that count.
    pub trials: Vec<Judged<'a>>,
    /// What a reader of the figures must know.
    pub warnings: Vec<String>,
}

/// Screens the participants, and judges the answers of those who are kept.
pub fn score<'a>(
    design: &'a Design,
    participants: &'a [Participant],
    options: &ScoreOptions,
) -> Scored<'a> {
    let classes = BTreeSet::from_iter(design.lists.iter().flatten().map(|trial| &*trial.class));
    let unlisted = Vec::from_iter(
        classes
            .iter()
            .copied()
            .filter(|it| !options.accepted.has(it)),
    );
    let near = ctx_io::ids::near_match(unlisted.iter().copied(), options.accepted.classes());
    let only_names = format!(
        "classes have no accepted words, so only their names count; {}",
        near.as_deref().unwrap_or("--accepted gives more")
    );
    let (mut generous, mut listed) = (options.accepted.clone(), options.accepted.clone());
    for class in &classes {
        generous.add_name(class);
        if !listed.has(class) {
            listed.add_name(class);
        }
    }
    let answered = |participant: &'a Participant| {
        let list = &design.lists[participant.list];
        participant
            .responses
            .iter()
            .map(move |(&position, response)| (position, &list[position], response))
    };
    let for_catches = with_consensus(
        generous.clone(),
        participants
            .iter()
            .flat_map(answered)
            .map(|(_, trial, it)| (trial, it)),
    );

    let mut scored = Scored {
        verdicts: Vec::new(),
        trials: Vec::new(),
        warnings: Vec::new(),
    };
    let (mut mistimed, mut shrunk) = (0, 0);
    for participant in participants {
        let (catches, main): (Vec<_>, Vec<_>) =
            answered(participant).partition(|(_, trial, _)| trial.is_catch);
        let is_right = |it: &&(_, &Trial, &Response)| {
            for_catches.judge(Rule::Edit, &it.1.class, &it.2.answer) == Some(true)
        };
        let (list, catches) = (
            &design.lists[participant.list],
            catches.iter().filter(is_right).count(),
        );
        let asked = list.iter().filter(|trial| trial.is_catch).count();
        let usual = if options.rule == Rule::Reference && !design.is_untimed {
            0
        } else {
            asked / 2 + 1
        };
        let is_inattentive = catches < options.min_catch.unwrap_or(usual).min(asked);
        let words = Vec::from_iter(main.iter().map(|(.., response)| plain(&response.answer)));
        let dropped = screening::fault(list, &words, options.min_trials);
        let dropped = dropped
            .or_else(|| is_inattentive.then(|| format!("{catches} of {asked} catch trials")));
        for (position, trial, response) in main.into_iter().filter(|_| dropped.is_none()) {
            let durations = trial
                .display
                .ms
                .zip(response.shown.and_then(|shown| shown.ms));
            let is_mistimed = durations.is_some_and(|(meant, shown)| {
                (shown[2] / f64::from(meant[2]) - 1.0).abs() > options.max_timing_error
            });
            mistimed += usize::from(is_mistimed);
            shrunk += usize::from(response.shown.is_some_and(|shown| shown.scale < 1.0));
            let correct = [options.rule, Rule::Edit, Rule::Reference].map(|rule| {
                let words = if rule == Rule::Edit {
                    &generous
                } else {
                    &listed
                };
                words
                    .judge(rule, &trial.class, &response.answer)
                    .filter(|_| !is_mistimed)
            });
            scored.trials.push(Judged {
                participant,
                position,
                trial,
                response,
                correct,
            });
        }
        scored.verdicts.push(Verdict {
            participant,
            catches,
            dropped,
        });
    }
    let cautions = [
        (
            if design.is_untimed { 0 } else { unlisted.len() },
            &*only_names,
        ),
        (
            mistimed,
            "trials were not shown for their time, and count as missing; see --max-timing-error",
        ),
        (
            shrunk,
            "trials were shrunk to fit the window; `shown_degrees` has their true size",
        ),
    ];
    let cautions = cautions.into_iter().filter(|(count, _)| *count > 0);
    scored
        .warnings
        .extend(cautions.map(|(count, what)| format!("{count} {what}")));
    scored
}

/// Adds each word that most participants gave for a catch trial, as they give "man" for a person.
fn with_consensus<'a>(
    mut words: Vocabulary,
    answers: impl Iterator<Item = (&'a Trial, &'a Response)>,
) -> Vocabulary {
    let mut given = BTreeMap::<_, BTreeMap<String, usize>>::new();
    for (trial, response) in answers.filter(|(trial, _)| trial.is_catch) {
        *given
            .entry(&trial.class)
            .or_default()
            .entry(plain(&response.answer))
            .or_default() += 1;
    }
    for (class, counts) in given {
        let all: usize = counts.values().sum();
        let agreed = counts.iter().find(|&(word, &count)| {
            count >= LEAST_AGREEING && 2 * count > all && !is_refusal(word)
        });
        agreed
            .into_iter()
            .for_each(|(word, _)| words.add(class, word));
    }
    words
}

impl Scored<'_> {
    /// How often each word was given for each class, among the trials that `keep` lets through.
    pub fn words(&self, keep: impl Fn(&Judged) -> bool) -> Vec<(&str, String, usize)> {
        let mut counts = BTreeMap::<_, usize>::new();
        for judged in self.trials.iter().filter(|it| keep(it)) {
            *counts
                .entry((&*judged.trial.class, plain(&judged.response.answer)))
                .or_default() += 1;
        }
        counts
            .into_iter()
            .map(|((class, word), count)| (class, word, count))
            .collect()
    }

    /// Writes every word that was given for each class, as [`Vocabulary::read`] takes them.
    pub fn write_words(&self, path: &Path) -> Result<(), Error> {
        let is_word = |it: &Judged| {
            Some(plain(&it.response.answer)).is_some_and(|it| !is_missing(&it) && !is_refusal(&it))
        };
        let row = |(class, word, count): (&str, String, usize)| {
            [
                free_text(class).into(),
                free_text(&word).into(),
                count.to_string(),
            ]
        };
        Ok(write_csv(
            path,
            ["class", "word", "count"],
            self.words(is_word).into_iter().map(row),
        )?)
    }

    /// Writes a row for each trial that counts.
    pub fn write_trials(&self, path: &Path) -> Result<(), Error> {
        let header = "subject,list,trial,annotation_id,item,condition,class,answer,correct,correct_edit,correct_reference,\
                      degrees,shown_degrees,rt_ms,cross_frames,cue_frames,image_frames,cross_ms,cue_ms,image_ms";
        let rows = self.trials.iter().map(
            |Judged {
                 participant,
                 position,
                 trial,
                 response,
                 correct,
             }| {
                let places = [
                    participant.name(),
                    (participant.list + 1).to_string(),
                    (position + 1).to_string(),
                ];
                let texts = [
                    &trial.annotation.to_string(),
                    &trial.item.to_string(),
                    &trial.condition,
                    &trial.class,
                    &response.answer,
                ];
                let texts = texts.map(|text| free_text(text).into_owned());
                let sizes = [
                    Some(trial.degrees),
                    response.shown.map(|it| it.scale * trial.degrees),
                    Some(response.rt_ms),
                ];
                let frames = [0, 1, 2].map(|phase| Some(f64::from(response.shown?.frames?[phase])));
                let times = [0, 1, 2].map(|phase| Some(response.shown?.ms?[phase]));
                let numbers = correct
                    .map(|it| it.map(f64::from))
                    .into_iter()
                    .chain(sizes)
                    .chain(frames)
                    .chain(times);
                places
                    .into_iter()
                    .chain(texts)
                    .chain(numbers.map(|it| it.map_or(String::new(), |it| it.to_string())))
            },
        );
        Ok(write_csv(path, header.split(','), rows)?)
    }
}

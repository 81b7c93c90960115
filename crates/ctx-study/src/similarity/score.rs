//! How often each kind of picture was preferred to the non-return patch.

use std::path::Path;

use ctx_data::stats::{Bootstrap, Resampler, Summary, TTest, mean};
use ctx_io::table::{free_text, write_csv};
use serde::Serialize;

use super::{Design, Kind, Trial};
use crate::{Error, Participant, Response};

/// One kind of trial, over participants.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Share {
    /// The kind.
    pub kind: Kind,
    /// The mean of the participants' shares.
    #[serde(flatten)]
    pub summary: Summary,
    /// Against one half. There is none unless their shares differ.
    pub test: Option<TTest>,
}

/// A similarity study's results.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Scored<'a> {
    /// Those who answered every trial, each with their share of each of [`Kind::ALL`].
    pub complete: Vec<(&'a Participant, [Option<f64>; 4])>,
    /// Each kind that the study has.
    pub shares: Vec<Share>,
    design: &'a Design,
}

fn is_preferred(trial: &Trial, response: &Response) -> bool {
    (response.answer == "left") == trial.is_left
}

/// Scores the participants who finished.
pub fn score<'a>(
    design: &'a Design,
    participants: &'a [Participant],
    bootstrap: Bootstrap,
) -> Scored<'a> {
    let finished = participants
        .iter()
        .filter(|it| it.responses.len() == design.lists[it.list].len());
    let complete = Vec::from_iter(finished.map(|participant| {
        let answered = || {
            design.lists[participant.list]
                .iter()
                .zip(participant.responses.values())
        };
        let share = |kind| {
            mean(
                answered()
                    .filter(|it| it.0.kind == kind)
                    .map(|(trial, it)| f64::from(is_preferred(trial, it))),
            )
        };
        (participant, Kind::ALL.map(share))
    }));
    let over_participants = |kind: Kind| {
        let shares = Vec::from_iter(
            complete
                .iter()
                .filter_map(|(_, shares)| shares[kind as usize]),
        );
        let resampler = Resampler::new((0..shares.len()).collect(), bootstrap);
        let summary = resampler.summary(&Vec::from_iter(shares.iter().copied().enumerate()))?;
        Some(Share {
            kind,
            summary,
            test: TTest::against(&shares, 0.5),
        })
    };
    let shares = Kind::ALL
        .into_iter()
        .filter_map(over_participants)
        .collect();
    Scored {
        complete,
        shares,
        design,
    }
}

impl Scored<'_> {
    /// Writes a row for each trial of those who finished. `chosen` is 1 if they took the return
    /// patch or what stood in for it.
    pub fn write_trials(&self, path: &Path) -> Result<(), Error> {
        let header = "subject,list,trial,imageid,kind,side,answer,chosen,rt_ms,return_x,return_y,other_x,other_y";
        let rows = self.complete.iter().flat_map(|(participant, _)| {
            participant.responses.iter().map(|(&position, response)| {
                let trial = &self.design.lists[participant.list][position];
                let places = [
                    participant.name(),
                    (participant.list + 1).to_string(),
                    (position + 1).to_string(),
                ];
                let side = if trial.is_left { "left" } else { "right" };
                let texts = [&trial.imageid, trial.kind.name(), side, &response.answer]
                    .map(|it| free_text(it).into_owned());
                let numbers = [
                    [f64::from(is_preferred(trial, response)), response.rt_ms],
                    trial.pair.returned,
                    trial.pair.other,
                ];
                places
                    .into_iter()
                    .chain(texts)
                    .chain(numbers.concat().into_iter().map(|it| it.to_string()))
            })
        });
        Ok(write_csv(path, header.split(','), rows)?)
    }
}

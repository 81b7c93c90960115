//! `/api/session` and `/api/trial`. Either may be sent again and again, to the same effect.

use std::sync::{Arc, PoisonError};

use axum::Json;
use axum::extract::State;
use axum::http::StatusCode;
use serde::Deserialize;
use serde_json::{Value, json};

use super::Server;
use crate::store::Seat;
use crate::{Error, Identity, Response, Store, Task};

/// The browser draws its token, so that a request whose reply was lost seats no second participant.
const TOKEN_LENGTHS: std::ops::RangeInclusive<usize> = 32..=64;
const LONGEST_ANSWER: usize = 100;
/// Mechanical Turk's limit.
const LONGEST_ID: usize = 255;

type Refusal = (StatusCode, &'static str);
type Reply = Result<Json<Value>, Refusal>;

#[derive(Deserialize)]
pub(super) struct Arrival {
    token: String,
    identity: Option<Identity>,
    /// Until then nothing of a newcomer is stored.
    #[serde(default)]
    consented: bool,
}

#[derive(Deserialize)]
pub(super) struct Answered {
    token: String,
    position: u32,
    #[serde(flatten)]
    response: Response,
}

fn require(holds: bool, reason: &'static str) -> Result<(), Refusal> {
    holds
        .then_some(())
        .ok_or((StatusCode::UNPROCESSABLE_ENTITY, reason))
}

/// Works on the store away from the threads that take requests.
async fn with_store(
    server: Arc<Server>,
    work: impl FnOnce(&Server, &mut Store) -> Result<Reply, Error> + Send + 'static,
) -> Reply {
    let unavailable = (
        StatusCode::SERVICE_UNAVAILABLE,
        "it could not be stored; send it again",
    );
    let task = tokio::task::spawn_blocking(move || {
        let outcome = work(
            &server,
            &mut server.store.lock().unwrap_or_else(PoisonError::into_inner),
        );
        outcome
            .inspect_err(|error| (server.warn)(error))
            .unwrap_or(Err(unavailable))
    });
    task.await.unwrap_or(Err(unavailable))
}

/// Which trials are stored and, once all are, how to hand back.
fn progress(server: &Server, store: &Store, seat: Seat) -> Result<Value, Error> {
    let (study, answered) = (&server.study, store.answered(seat)?);
    let is_done = answered.len() == study.list_length(seat.list as usize);
    let completion = is_done
        .then(|| json!({ "code": study.completion_code, "prolificUrl": study.prolific_url }));
    Ok(json!({ "answered": answered, "completion": completion }))
}

/// Gives a participant's list and progress, or `null` for a newcomer who has yet to consent.
pub(super) async fn session(
    State(server): State<Arc<Server>>,
    Json(arrival): Json<Arrival>,
) -> Reply {
    require(
        TOKEN_LENGTHS.contains(&arrival.token.len()),
        "a token has 32 to 64 characters",
    )?;
    if let Some(Identity {
        platform,
        id,
        study,
        session,
    }) = &arrival.identity
    {
        require(
            ["prolific", "mturk", "lab"].contains(&&**platform),
            "the platform is unknown",
        )?;
        let mut ids = [id].into_iter().chain(study).chain(session);
        require(
            !id.is_empty() && ids.all(|id| id.len() <= LONGEST_ID),
            "an id is empty or too long",
        )?;
    }
    with_store(server, move |server, store| {
        let capacity = arrival.consented.then_some(server.options.max_participants);
        Ok(
            match store.seat(&arrival.token, arrival.identity.as_ref(), capacity)? {
                Some(seat) => {
                    let mut reply = progress(server, store, seat)?;
                    reply["trials"] = server.study.displays(seat.list as usize);
                    Ok(Json(reply))
                }
                None if arrival.consented => Err((StatusCode::FORBIDDEN, "This study is full.")),
                None => Ok(Json(Value::Null)),
            },
        )
    })
    .await
}

/// Stores a trial, and only then replies.
pub(super) async fn trial(State(server): State<Arc<Server>>, Json(trial): Json<Answered>) -> Reply {
    let Response {
        answer,
        rt_ms,
        shown,
    } = &trial.response;
    require(
        (1..=LONGEST_ANSWER).contains(&answer.chars().count()),
        "an answer has 1 to 100 characters",
    )?;
    let is_side = ["left", "right"].contains(&&**answer);
    require(
        is_side || !matches!(server.study.task, Task::Similarity(_)),
        "the answer is left or right",
    )?;
    let measures = shown.iter().flat_map(|it| {
        it.ms
            .into_iter()
            .flatten()
            .chain([it.px_per_degree, it.scale])
    });
    require(
        measures.chain([*rt_ms]).all(|it| (0.0..1e10).contains(&it)),
        "a measure is out of range",
    )?;
    with_store(server, move |server, store| {
        let Some(seat) = store.seat(&trial.token, None, None)? else {
            return Ok(Err((
                StatusCode::FORBIDDEN,
                "This session has ended, or was continued in another window.",
            )));
        };
        if let Err(refusal) = require(
            (trial.position as usize) < server.study.list_length(seat.list as usize),
            "the list has no such trial",
        ) {
            return Ok(Err(refusal));
        }
        store.add(seat, trial.position, &trial.response)?;
        Ok(Ok(Json(progress(server, store, seat)?)))
    })
    .await
}

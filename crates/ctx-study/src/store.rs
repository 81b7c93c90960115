//! The answers, in one SQLite file, and who gave them, in another.
//!
//! Both keep SQLite's rollback journal, under which a commit to the two is atomic and each file is
//! whole by itself.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

use rusqlite::{Connection, OptionalExtension, TransactionBehavior, params};
use serde::{Deserialize, Serialize};

use crate::study::FORMAT_VERSION;
use crate::{Error, Study};

pub(crate) const ANSWERS: &str = "results.sqlite";
pub(crate) const IDENTITIES: &str = "identities.sqlite";

const ANSWER_TABLES: &str = "
    CREATE TABLE IF NOT EXISTS study (id TEXT NOT NULL, format_version INTEGER NOT NULL);
    CREATE TABLE IF NOT EXISTS participants (number INTEGER PRIMARY KEY, list INTEGER NOT NULL);
    CREATE TABLE IF NOT EXISTS trials (
        participant INTEGER NOT NULL REFERENCES participants, position INTEGER NOT NULL,
        answer TEXT NOT NULL, rt_ms REAL NOT NULL, shown TEXT,
        PRIMARY KEY (participant, position));";
/// Times of day are here too, since a platform's records could be matched by them.
const IDENTITY_TABLES: &str = "
    PRAGMA who.synchronous = EXTRA;
    CREATE TABLE IF NOT EXISTS who.tokens (token TEXT PRIMARY KEY, participant INTEGER NOT NULL);
    CREATE TABLE IF NOT EXISTS who.identities (
        platform TEXT NOT NULL, id TEXT NOT NULL, study TEXT, session TEXT, participant INTEGER NOT NULL,
        started TEXT NOT NULL DEFAULT CURRENT_TIMESTAMP, PRIMARY KEY (platform, id));";

/// Who a participant is to the platform that sent them.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Identity {
    /// `prolific`, `mturk` or `lab`.
    pub platform: String,
    /// Their id there.
    pub id: String,
    /// The platform's id of the study or HIT.
    pub study: Option<String>,
    /// That of the session or assignment.
    pub session: Option<String>,
}

/// How a naming trial appeared on the participant's screen.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Shown {
    /// The frames of the cross, the cue and the image; none in the untimed variant.
    pub frames: Option<[u32; 3]>,
    /// How long those took, by the browser's clock.
    pub ms: Option<[f64; 3]>,
    /// The screen's pixels in a degree, as calibrated.
    pub px_per_degree: f64,
    /// Under 1 if the picture had to be shrunk to fit the window.
    pub scale: f64,
}

/// One stored trial.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Response {
    /// As typed, or `left` or `right`.
    pub answer: String,
    /// From the start of the trial.
    pub rt_ms: f64,
    /// For a naming trial.
    pub shown: Option<Shown>,
}

/// Someone who consented.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Participant {
    /// In order of arrival, from 1.
    pub number: usize,
    /// Their list, from 0.
    pub list: usize,
    /// By place in that list.
    pub responses: BTreeMap<usize, Response>,
}

impl Participant {
    /// What tables call them.
    pub fn name(&self) -> String {
        format!("p{:04}", self.number)
    }
}

/// A participant as the server knows them.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Seat {
    pub number: u32,
    pub list: u32,
}

/// A study's two databases.
#[derive(Debug)]
pub struct Store {
    connection: Connection,
    path: PathBuf,
    list_lengths: Vec<usize>,
}

impl Store {
    /// Opens a study's answers to read them. The identities are not needed.
    pub fn open(study: &Study) -> Result<Self, Error> {
        if !study.folder.join(ANSWERS).is_file() {
            return Err(Error::unusable(
                &study.folder,
                "it has no results yet; `ctx study serve` collects them",
            ));
        }
        Self::connect(study)
    }

    /// Opens both, and makes them if need be.
    pub(crate) fn for_serving(study: &Study) -> Result<Self, Error> {
        let store = Self::connect(study)?;
        let has_answers: bool = store.checked(store.connection.query_row(
            "SELECT count(*) > 0 FROM participants",
            [],
            |row| row.get(0),
        ))?;
        store.attach_identities()?;
        let count = "SELECT count(*) > 0 FROM who.tokens";
        // Its participants' numbers would be given out again.
        if !has_answers && store.checked(store.connection.query_row(count, [], |row| row.get(0)))? {
            return Err(Error::unusable(
                &study.folder.join(IDENTITIES),
                format!("it belongs to a {ANSWERS} that is gone; move it away too"),
            ));
        }
        Ok(store)
    }

    fn connect(study: &Study) -> Result<Self, Error> {
        let path = study.folder.join(ANSWERS);
        let open = || {
            let connection = Connection::open(&path)?;
            connection.busy_timeout(Duration::from_secs(30))?;
            connection.pragma_update(None, "synchronous", "EXTRA")?;
            connection.execute_batch(ANSWER_TABLES)?;
            let stamp = connection.query_row("SELECT id, format_version FROM study", [], |row| {
                Ok((row.get(0)?, row.get(1)?))
            });
            let stamp: Option<(String, u32)> = stamp.optional()?;
            if stamp.is_none() {
                connection.execute(
                    "INSERT INTO study VALUES (?, ?)",
                    params![study.id, FORMAT_VERSION],
                )?;
            }
            Ok::<_, rusqlite::Error>((connection, stamp))
        };
        let (connection, stamp) = open().map_err(|cause| Error::unusable(&path, cause))?;
        if let Some((id, version)) = stamp {
            ctx_io::check_version(version.into(), FORMAT_VERSION)
                .map_err(|cause| Error::unusable(&path, cause))?;
            if id != study.id {
                return Err(Error::unusable(
                    &path,
                    "it holds the results of another study",
                ));
            }
        }
        Ok(Self {
            connection,
            path,
            list_lengths: study.list_lengths(),
        })
    }

    fn attach_identities(&self) -> Result<(), Error> {
        let path = self.path.with_file_name(IDENTITIES);
        let attached = self
            .connection
            .execute("ATTACH ? AS who", [path.to_string_lossy()]);
        attached
            .and_then(|_| self.connection.execute_batch(IDENTITY_TABLES))
            .map_err(|cause| Error::unusable(&path, cause))
    }

    fn checked<T>(&self, outcome: rusqlite::Result<T>) -> Result<T, Error> {
        outcome.map_err(|cause| Error::unusable(&self.path, cause))
    }

    /// Everyone who consented, in order, with their answers.
    pub fn participants(&self) -> Result<Vec<Participant>, Error> {
        let read = || {
            let mut all = BTreeMap::new();
            let columns = "number, list, position, answer, rt_ms, shown";
            let mut query = self.connection.prepare(&format!(
                "SELECT {columns} FROM participants LEFT JOIN trials ON number = participant"
            ))?;
            let mut rows = query.query([])?;
            while let Some(row) = rows.next()? {
                let [number, list] = [row.get::<_, u32>(0)?, row.get(1)?].map(|it| it as usize);
                let own = all.entry(number).or_insert(Participant {
                    number,
                    list,
                    responses: BTreeMap::new(),
                });
                if let Some(position) = row.get::<_, Option<u32>>(2)? {
                    let shown = row
                        .get::<_, Option<String>>(5)?
                        .and_then(|text| serde_json::from_str(&text).ok());
                    own.responses.insert(
                        position as usize,
                        Response {
                            answer: row.get(3)?,
                            rt_ms: row.get(4)?,
                            shown,
                        },
                    );
                }
            }
            Ok(Vec::from_iter(all.into_values()))
        };
        let all: Vec<Participant> = self.checked(read())?;
        let fits = |it: &Participant| {
            self.list_lengths
                .get(it.list)
                .is_some_and(|length| it.responses.keys().all(|at| at < length))
        };
        match all.iter().find(|it| !fits(it)) {
            Some(stray) => Err(Error::unusable(
                &self.path,
                format!(
                    "the trials of {} are not in the study's lists",
                    stray.name()
                ),
            )),
            None => Ok(all),
        }
    }

    /// The platform's ids by participant's number, for paying them.
    pub fn identities(self) -> Result<BTreeMap<usize, Identity>, Error> {
        let path = self.path.with_file_name(IDENTITIES);
        if !path.is_file() {
            return Err(Error::unusable(&path, "it is not there"));
        }
        self.attach_identities()?;
        let mut query = self.checked(
            self.connection
                .prepare("SELECT participant, platform, id, study, session FROM who.identities"),
        )?;
        let rows = query.query_map([], |row| {
            let identity = Identity {
                platform: row.get(1)?,
                id: row.get(2)?,
                study: row.get(3)?,
                session: row.get(4)?,
            };
            Ok((row.get::<_, u32>(0)? as usize, identity))
        });
        self.checked(rows.and_then(Iterator::collect))
    }

    /// The seat of a browser's token, or of a platform's id, which then gets that token too.
    /// With `capacity`, a newcomer is seated if fewer than that many are. Lists go in turn.
    pub(crate) fn seat(
        &mut self,
        token: &str,
        identity: Option<&Identity>,
        capacity: Option<u32>,
    ) -> Result<Option<Seat>, Error> {
        let lists = self.list_lengths.len() as u32;
        let seat = |row: &rusqlite::Row| {
            Ok(Seat {
                number: row.get(0)?,
                list: row.get(1)?,
            })
        };
        let mut find = || {
            let by_token = "SELECT number, list FROM participants JOIN who.tokens ON number = participant WHERE token = ?";
            if let Some(known) = self
                .connection
                .prepare(by_token)?
                .query_row([token], seat)
                .optional()?
            {
                return Ok(Some(known));
            }
            let change = self
                .connection
                .transaction_with_behavior(TransactionBehavior::Immediate)?;
            let by_id = "SELECT number, list FROM participants JOIN who.identities ON number = participant WHERE platform = ? AND id = ?";
            let mut found = identity
                .map(|it| {
                    change
                        .query_row(by_id, [&it.platform, &it.id], seat)
                        .optional()
                })
                .transpose()?
                .flatten();
            let seated: u32 = change.query_row(
                "SELECT coalesce(max(number), 0) FROM participants",
                [],
                |row| row.get(0),
            )?;
            if found.is_none() && capacity.is_some_and(|most| seated < most) {
                let Seat { number, list } = *found.insert(Seat {
                    number: seated + 1,
                    list: seated % lists,
                });
                change.execute("INSERT INTO participants VALUES (?, ?)", [number, list])?;
                if let Some(Identity {
                    platform,
                    id,
                    study,
                    session,
                }) = identity
                {
                    let insert = "INSERT INTO who.identities (platform, id, study, session, participant) VALUES (?, ?, ?, ?, ?)";
                    change.execute(insert, params![platform, id, study, session, number])?;
                }
            }
            if let Some(Seat { number, .. }) = found {
                // One browser at a time, so that a participant's tokens cannot pile up.
                change.execute("DELETE FROM who.tokens WHERE participant = ?", [number])?;
                change.execute(
                    "INSERT INTO who.tokens VALUES (?, ?)",
                    params![token, number],
                )?;
            }
            change.commit().map(|()| found)
        };
        let found = find();
        self.checked(found)
    }

    /// Stores a trial on disk, unless it is there: the first answer stands.
    pub(crate) fn add(&self, seat: Seat, position: u32, response: &Response) -> Result<(), Error> {
        let shown = response
            .shown
            .map(|shown| serde_json::json!(shown).to_string());
        let values = params![
            seat.number,
            position,
            response.answer,
            response.rt_ms,
            shown
        ];
        self.checked(
            self.connection
                .execute(
                    "INSERT INTO trials VALUES (?, ?, ?, ?, ?) ON CONFLICT DO NOTHING",
                    values,
                )
                .map(drop),
        )
    }

    /// The places in their list that a participant has answered.
    pub(crate) fn answered(&self, seat: Seat) -> Result<Vec<u32>, Error> {
        let mut query = self.checked(
            self.connection
                .prepare("SELECT position FROM trials WHERE participant = ? ORDER BY position"),
        )?;
        self.checked(
            query
                .query_map([seat.number], |row| row.get(0))
                .and_then(Iterator::collect),
        )
    }
}

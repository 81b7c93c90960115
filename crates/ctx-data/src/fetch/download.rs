//! Getting the rest of a file over HTTP.

use std::fs::{File, TryLockError};
use std::io::{Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::time::Duration;

use super::{FetchOptions, Report, writing};
use crate::Error;

/// How long a server may stay silent.
const PATIENCE: Duration = Duration::from_secs(60);

enum Failure {
    /// Another attempt may get further.
    Passing(String),
    Final(Error),
}

/// Adds to `partial` until it has all of `url`, and gives it locked.
pub(super) fn complete(
    url: &str,
    partial: &Path,
    options: &FetchOptions,
    report: Report<'_>,
) -> Result<File, Error> {
    let opened = File::options()
        .create(true)
        .write(true)
        .truncate(false)
        .open(partial);
    let mut file = opened.map_err(writing(partial))?;
    if let Err(TryLockError::WouldBlock) = file.try_lock() {
        return Err(Error::unusable(
            partial,
            "another process is downloading it",
        ));
    }
    let agent = ureq::builder()
        .try_proxy_from_env(options.use_system_proxy)
        .timeout_connect(PATIENCE)
        .timeout_read(PATIENCE)
        .build();
    let length = |file: &mut File| file.seek(SeekFrom::End(0)).map_err(writing(partial));
    let (mut furthest, mut fruitless) = (length(&mut file)?, 0);
    loop {
        let start = length(&mut file)?;
        let reason = match attempt(&agent, url, (&mut file, partial), start, report) {
            Ok(()) => return file.sync_all().map(|()| file).map_err(writing(partial)),
            Err(Failure::Final(error)) => return Err(error),
            Err(Failure::Passing(reason)) => reason,
        };
        let reached = length(&mut file)?;
        fruitless = if reached > furthest { 0 } else { fruitless + 1 };
        furthest = furthest.max(reached);
        if fruitless >= options.attempts {
            let reason =
                format!("{reason}. {reached} bytes are kept; run the command again to go on");
            let url = url.to_owned();
            return Err(Error::Download { url, reason });
        }
        std::thread::sleep(options.pause * fruitless);
    }
}

fn attempt(
    agent: &ureq::Agent,
    url: &str,
    (file, partial): (&mut File, &Path),
    start: u64,
    report: Report<'_>,
) -> Result<(), Failure> {
    let unwritable = |cause| Failure::Final(writing(partial)(cause));
    let mut request = agent.get(url).set("Accept-Encoding", "identity");
    if start > 0 {
        request = request.set("Range", &format!("bytes={start}-"));
    }
    let response = match request.call() {
        Ok(response) => response,
        // Nothing lies beyond what is here, which is then verified.
        Err(ureq::Error::Status(416, _)) if start > 0 => return Ok(()),
        Err(ureq::Error::Status(status @ (408 | 429 | 500..), _)) => {
            return Err(Failure::Passing(format!("the server answers {status}")));
        }
        Err(ureq::Error::Status(status, _)) => {
            let reason = format!("the server answers {status}; --mirror takes another address");
            let url = url.to_owned();
            return Err(Failure::Final(Error::Download { url, reason }));
        }
        Err(cause) => return Err(Failure::Passing(cause.to_string())),
    };
    // `bytes FIRST-LAST/TOTAL`. A server that knows no ranges sends it all again.
    let range = response
        .header("content-range")
        .filter(|_| response.status() == 206);
    let number = |text: Option<&str>| text?.trim().parse::<u64>().ok();
    let first = range.and_then(|it| number(it.trim_start_matches("bytes").split('-').next()));
    let mut done = first.unwrap_or(0);
    if done > start {
        return Err(Failure::Passing(
            "the server sends another part than was asked for".into(),
        ));
    }
    let total = match range {
        Some(range) => number(range.rsplit('/').next()),
        None => number(response.header("content-length")),
    };
    file.set_len(done)
        .and_then(|()| file.seek(SeekFrom::Start(done)))
        .map_err(unwritable)?;
    let (mut body, mut buffer) = (response.into_reader(), vec![0; 1 << 16]);
    loop {
        let cut = |cause: &dyn std::fmt::Display| {
            Failure::Passing(format!("the connection broke ({cause})"))
        };
        match body.read(&mut buffer).map_err(|cause| cut(&cause))? {
            0 if total.is_some_and(|total| done < total) => return Err(cut(&"it ended early")),
            0 => return Ok(()),
            count => {
                file.write_all(&buffer[..count]).map_err(unwritable)?;
                done += count as u64;
                report("downloading", done, total.unwrap_or(0));
            }
        }
    }
}

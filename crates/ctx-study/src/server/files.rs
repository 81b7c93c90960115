//! The public files. They are listed at the start, and a request's path is only ever looked up in
//! that list: it never reaches the file system.

use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use axum::extract::State;
use axum::http::{StatusCode, Uri, header};
use axum::response::{IntoResponse, Response};

use super::Server;
use crate::study::PUBLIC;
use crate::{Error, Study};

/// A file of any other kind, such as a database that was copied there, is not served.
const KINDS: [(&str, &str); 8] = [
    ("html", "text/html; charset=utf-8"),
    ("css", "text/css; charset=utf-8"),
    ("js", "text/javascript; charset=utf-8"),
    ("json", "application/json"),
    ("txt", "text/plain; charset=utf-8"),
    ("jpg", "image/jpeg"),
    ("png", "image/png"),
    ("pdf", "application/pdf"),
];

#[derive(Default)]
pub(super) struct Files(HashMap<String, (PathBuf, &'static str)>);

impl Files {
    pub fn of(study: &Study) -> Result<Self, Error> {
        let (mut files, folder) = (Self::default(), study.folder.join(PUBLIC));
        files
            .add(&folder, "")
            .map_err(|cause| Error::unusable(&folder, cause))?;
        Ok(files)
    }

    /// Passes over hidden files, and links, which could lead anywhere.
    fn add(&mut self, folder: &Path, address: &str) -> std::io::Result<()> {
        for entry in fs::read_dir(folder)? {
            let entry = entry?;
            let (name, kind) = (
                entry.file_name().to_string_lossy().into_owned(),
                entry.file_type()?,
            );
            let known = KINDS
                .iter()
                .find(|(ending, _)| name.rsplit('.').next() == Some(ending));
            match known {
                _ if name.starts_with('.') => {}
                _ if kind.is_dir() => self.add(&entry.path(), &format!("{address}/{name}"))?,
                Some((_, media)) if kind.is_file() => {
                    _ = self
                        .0
                        .insert(format!("{address}/{name}"), (entry.path(), media))
                }
                _ => {}
            }
        }
        Ok(())
    }
}

pub(super) async fn serve(State(server): State<Arc<Server>>, uri: Uri) -> Response {
    let address = if uri.path() == "/" {
        "/index.html"
    } else {
        uri.path()
    };
    let Some((path, media)) = server.files.0.get(address).cloned() else {
        return StatusCode::NOT_FOUND.into_response();
    };
    // A picture's name is never used again, but another study may come to this address.
    let caching = if address.starts_with("/images/") {
        "private, max-age=86400"
    } else {
        "no-cache"
    };
    match tokio::task::spawn_blocking(|| fs::read(path)).await {
        Ok(Ok(content)) => (
            [
                (header::CONTENT_TYPE, media),
                (header::CACHE_CONTROL, caching),
            ],
            content,
        )
            .into_response(),
        _ => StatusCode::NOT_FOUND.into_response(),
    }
}

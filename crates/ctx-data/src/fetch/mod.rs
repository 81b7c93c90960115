//! Downloading public data sets into the layout that the commands expect.
//!
//! A download that is cut off goes on from where it stopped, in this call or a later one, and
//! nothing is put in its place before it is verified.

mod catalogue;
mod download;

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::time::Duration;

use ctx_io::{Limits, atomic};
use zip::ZipArchive;

pub use catalogue::{DataSet, NAMES};

use crate::Error;
use crate::checksum::md5_of;

/// The folder, inside the output folder, for what is unfinished.
const WORK: &str = ".downloads";

/// One file to download.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Resource {
    /// Where it is published.
    pub url: String,
    /// Whether its publisher's documents, or a well-known package's source, give that address.
    pub is_address_confirmed: bool,
    /// Its checksum, if a confirmed one is known.
    pub md5: Option<String>,
    /// What becomes of it.
    pub placement: Placement,
}

/// Where a download goes, within the output folder.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub enum Placement {
    /// It is kept as this file.
    File(PathBuf),
    /// It is a zip archive, some of whose files are unpacked.
    Unpacked {
        /// The folder that they go to, whichever they had in the archive.
        folder: PathBuf,
        /// The endings of their names.
        endings: Vec<String>,
    },
}

/// How to download.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct FetchOptions {
    /// An address under which all the files lie, by their names alone, in place of the publisher's.
    pub mirror: Option<String>,
    /// How many attempts in a row may bring nothing new.
    pub attempts: u32,
    /// The wait after the first of them. It grows with each.
    pub pause: Duration,
    /// Goes through the proxy that `HTTPS_PROXY` or its like names.
    pub use_system_proxy: bool,
    /// For each file in an archive.
    pub limits: Limits,
}

impl Default for FetchOptions {
    fn default() -> Self {
        Self {
            mirror: None,
            attempts: 4,
            pause: Duration::from_millis(500),
            use_system_proxy: false,
            limits: Limits::default(),
        }
    }
}

/// Told what is being done, how many units of it are finished, and how many there are (0 if unknown).
pub type Report<'a> = &'a dyn Fn(&str, u64, u64);

impl Resource {
    /// A file at an address that is known to be right.
    pub fn new(url: impl Into<String>, md5: Option<&str>, placement: Placement) -> Self {
        Self {
            url: url.into(),
            is_address_confirmed: true,
            md5: md5.map(str::to_owned),
            placement,
        }
    }

    /// The last part of its address.
    pub fn name(&self) -> &str {
        self.url.rsplit('/').next().unwrap_or_default()
    }

    /// Puts it in its place under `outdir`. Gives `false` if it was there already.
    pub fn fetch(
        &self,
        outdir: &Path,
        options: &FetchOptions,
        report: Report<'_>,
    ) -> Result<bool, Error> {
        let (work, name) = (outdir.join(WORK), self.name());
        let (partial, receipt) = (
            work.join(format!("{name}.part")),
            work.join(format!("{name}.done")),
        );
        if self.is_in_place(outdir, &receipt)? {
            return Ok(false);
        }
        let url = match &options.mirror {
            Some(mirror) => format!("{}/{name}", mirror.trim_end_matches('/')),
            None => self.url.clone(),
        };
        fs::create_dir_all(&work).map_err(writing(&work))?;
        // Held until the file is in its place.
        let _lock = download::complete(&url, &partial, options, report)?;
        let discard = |reason: String| {
            let _ = fs::remove_file(&partial);
            let reason = format!("{reason}. It was deleted; run the command again to start afresh");
            Error::Download {
                url: url.clone(),
                reason,
            }
        };
        if let Some(expected) = &self.md5 {
            let found = md5_of(&partial)?;
            if found != *expected {
                return Err(discard(format!(
                    "what arrived has the MD5 {found}, not {expected}"
                )));
            }
        }
        match &self.placement {
            Placement::File(file) => {
                let path = outdir.join(file);
                fs::create_dir_all(path.parent().unwrap_or(outdir)).map_err(writing(&path))?;
                fs::rename(&partial, &path).map_err(writing(&path))?;
            }
            Placement::Unpacked { folder, endings } => {
                let names = unpack(
                    &partial,
                    &outdir.join(folder),
                    endings,
                    &options.limits,
                    report,
                )?
                .map_err(discard)?;
                atomic::write(&receipt, names.join("\n"))?;
                fs::remove_file(&partial).map_err(writing(&partial))?;
            }
        }
        Ok(true)
    }

    fn is_in_place(&self, outdir: &Path, receipt: &Path) -> Result<bool, Error> {
        match &self.placement {
            Placement::Unpacked { folder, .. } => {
                let all_exist = |names: String| {
                    names
                        .lines()
                        .all(|it| outdir.join(folder).join(it).is_file())
                };
                Ok(fs::read_to_string(receipt).is_ok_and(all_exist))
            }
            Placement::File(file) => {
                let path = outdir.join(file);
                match &self.md5 {
                    Some(md5) if path.exists() && md5_of(&path)? != *md5 => {
                        let reason = "it is not the published file, and is left as it is; move it \
                                      away, or choose another --outdir";
                        Err(Error::unusable(&path, reason))
                    }
                    _ => Ok(path.exists()),
                }
            }
        }
    }
}

fn writing(path: &Path) -> impl Fn(io::Error) -> Error {
    move |cause| {
        let path = path.to_owned();
        Error::Io(ctx_io::Error::Write { path, cause })
    }
}

/// Gives the names that were unpacked, or else what is wrong with the archive.
fn unpack(
    archive: &Path,
    folder: &Path,
    endings: &[String],
    limits: &Limits,
    report: Report<'_>,
) -> Result<Result<Vec<String>, String>, Error> {
    let damaged =
        |cause: &dyn std::fmt::Display| Ok(Err(format!("the archive is damaged ({cause})")));
    let file = File::open(archive).map_err(Error::reading(archive))?;
    let mut archive = match ZipArchive::new(io::BufReader::new(file)) {
        Ok(archive) => archive,
        Err(cause) => return damaged(&cause),
    };
    let (mut names, total) = (Vec::new(), archive.len());
    for index in 0..total {
        report("unpacking", index as u64 + 1, total as u64);
        let mut entry = match archive.by_index(index) {
            Ok(entry) => entry,
            Err(cause) => return damaged(&cause),
        };
        // Only the last part of its name is used, so no entry can lead out of the folder.
        let path = String::from_utf8_lossy(entry.name_raw()).into_owned();
        let name = path.rsplit(['/', '\\', ':']).next().unwrap_or_default();
        if name.starts_with('.') || !endings.iter().any(|ending| name.ends_with(ending)) {
            continue;
        }
        let (target, size) = (folder.join(name), entry.size());
        (limits.check_bytes(size)).map_err(|over| over.in_file(&target))?;
        // Reading to its end checks the entry's CRC.
        let copy = |file: &mut dyn io::Write| match io::copy(
            &mut entry.by_ref().take(size.saturating_add(1)),
            file,
        )? {
            copied if copied > size => Err(io::Error::other("a file is longer than is listed")),
            _ => Ok(()),
        };
        match atomic::write_with(&target, copy) {
            Err(ctx_io::Error::Write { cause, .. }) if is_damage(&cause) => return damaged(&cause),
            outcome => outcome?,
        }
        names.push(name.to_owned());
    }
    Ok(match names.is_empty() {
        true => Err(format!(
            "the archive has no file that ends in {}",
            endings.join(" or ")
        )),
        false => Ok(names),
    })
}

/// As opposed to a full disk, after which the download is worth keeping.
fn is_damage(cause: &io::Error) -> bool {
    cause.raw_os_error().is_none()
}

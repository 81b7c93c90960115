//! The versions of the formats in which results are stored.

/// Refuses a stored file whose format is not one of the versions from 1 to `newest`.
///
/// ```
/// assert!(ctx_io::check_version(1, 2).is_ok());
/// assert!(ctx_io::check_version(3, 2).unwrap_err().to_string().contains("update ctx"));
/// ```
pub fn check_version(found: u64, newest: u32) -> Result<(), UnknownVersion> {
    if (1..=newest.into()).contains(&found) {
        return Ok(());
    }
    Err(UnknownVersion { found, newest })
}

/// Why [`check_version`] refused. The caller adds the file's name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("its format is version {found}, and this ctx reads up to version {newest}; update ctx")]
pub struct UnknownVersion {
    found: u64,
    newest: u32,
}

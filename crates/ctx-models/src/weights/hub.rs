//! Weights from Hugging Face.

use std::path::PathBuf;

use crate::Error;

/// The weight file of a repository, downloaded unless it is in the cache.
pub(crate) fn fetch(name: &str, progress: &mut dyn FnMut(u64, u64)) -> Result<PathBuf, Error> {
    download(name, progress).map_err(|cause| Error::Download {
        name: name.to_owned(),
        cause,
    })
}

#[cfg(not(feature = "hub"))]
fn download(_: &str, _: &mut dyn FnMut(u64, u64)) -> Result<PathBuf, String> {
    Err("this build lacks the cargo feature `hub`".into())
}

#[cfg(feature = "hub")]
fn download(name: &str, report: &mut dyn FnMut(u64, u64)) -> Result<PathBuf, String> {
    use hf_hub::Cache;
    use hf_hub::api::Progress;
    use hf_hub::api::sync::ApiBuilder;

    const FILE: &str = "model.safetensors";

    struct Bytes<'a> {
        done: u64,
        total: u64,
        report: &'a mut dyn FnMut(u64, u64),
    }

    impl Progress for Bytes<'_> {
        fn init(&mut self, size: usize, _: &str) {
            (self.done, self.total) = (0, size as u64);
        }

        fn update(&mut self, size: usize) {
            self.done += size as u64;
            (self.report)(self.done, self.total);
        }

        fn finish(&mut self) {}
    }

    if let Some(cached) = Cache::from_env().model(name.to_owned()).get(FILE) {
        return Ok(cached);
    }
    let bytes = Bytes {
        done: 0,
        total: 0,
        report,
    };
    let api = ApiBuilder::from_env().with_progress(false).build();
    api.and_then(|api| {
        api.model(name.to_owned())
            .download_with_progress(FILE, bytes)
    })
    .map_err(|cause| cause.to_string())
}

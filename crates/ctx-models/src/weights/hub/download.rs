//! Downloading into Hugging Face's cache.

use std::path::PathBuf;
use std::time::Duration;

use hf_hub::api::Progress;
use hf_hub::api::sync::{ApiBuilder, ApiError, ApiRepo};
use hf_hub::{Cache, Repo};

/// How long a server may stay silent. A mirror may first have to fetch the file itself.
const PATIENCE: Duration = Duration::from_secs(300);

type Outcome = Result<PathBuf, Box<dyn std::error::Error>>;

pub(crate) fn fetch_file(name: &str, file: &str, report: &mut dyn FnMut(u64, u64)) -> Outcome {
    let cache = Cache::from_env();
    if let Some(cached) = cache.model(name.to_owned()).get(file) {
        return Ok(cached);
    }
    let api = ApiBuilder::from_env().with_progress(false).build()?;
    download_from(&api.model(name.to_owned()), name, file, &cache, report)
}

fn download_from(
    repository: &ApiRepo,
    name: &str,
    file: &str,
    cache: &Cache,
    report: &mut dyn FnMut(u64, u64),
) -> Outcome {
    match repository.download_with_progress(file, Bytes::new(report)) {
        Err(ApiError::MissingHeader(_)) => {
            from_mirror(&repository.url(file), name, file, cache, report)
        }
        outcome => Ok(outcome?),
    }
}

/// hf-hub asks for a file's revision along with its first byte. Caching mirrors may tell it only
/// in answer to HEAD, which is how the Python client asks, so this does the same.
fn from_mirror(
    url: &str,
    name: &str,
    file: &str,
    cache: &Cache,
    report: &mut dyn FnMut(u64, u64),
) -> Outcome {
    let agent = ureq::builder()
        .try_proxy_from_env(true)
        .timeout_read(PATIENCE)
        .build();
    let head = agent.head(url).call()?;
    // It becomes the name of a folder.
    let is_hash = |text: &&str| !text.is_empty() && text.bytes().all(|c| c.is_ascii_hexdigit());
    let commit = head.header("x-repo-commit").filter(is_hash);
    let commit = commit.ok_or("the server does not answer as Hugging Face does")?;
    let size = head
        .header("content-length")
        .and_then(|size| size.parse().ok());

    let folder = cache
        .path()
        .join(Repo::model(name.to_owned()).folder_name());
    let path = folder.join("snapshots").join(commit).join(file);
    let (mut body, mut bytes) = (agent.get(url).call()?.into_reader(), Bytes::new(report));
    bytes.init(size.unwrap_or(0), file);
    ctx_io::atomic::write_with(&path, |file| {
        let mut buffer = vec![0; 1 << 16];
        loop {
            match body.read(&mut buffer)? {
                0 if bytes.done < bytes.total => {
                    return Err(std::io::ErrorKind::UnexpectedEof.into());
                }
                0 => return Ok(()),
                count => file
                    .write_all(&buffer[..count])
                    .map(|()| bytes.update(count))?,
            }
        }
    })?;
    cache.model(name.to_owned()).create_ref(commit)?;
    Ok(path)
}

/// Adds up the bytes that have arrived.
struct Bytes<'a> {
    done: u64,
    total: u64,
    report: &'a mut dyn FnMut(u64, u64),
}

impl<'a> Bytes<'a> {
    fn new(report: &'a mut dyn FnMut(u64, u64)) -> Self {
        Self {
            done: 0,
            total: 0,
            report,
        }
    }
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

#[cfg(test)]
mod tests {
    use std::io::{BufRead, BufReader, Write};
    use std::net::TcpListener;

    use super::*;

    const FILE: &str = "model.safetensors";
    const NAME: &str = "lab/model";

    /// Downloads a file of seven bytes from a server on this machine, which sends `body` for it
    /// and names the revision only if the request starts with `telling`.
    fn download_mock(
        telling: &'static str,
        commit: &'static str,
        body: &'static str,
    ) -> Option<Vec<u8>> {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let endpoint = format!("http://{}", listener.local_addr().unwrap());
        std::thread::spawn(move || {
            for mut stream in listener.incoming().flatten() {
                let lines = BufReader::new(&stream).lines().map_while(Result::ok);
                let request: String = lines.take_while(|line| !line.is_empty()).collect();
                let mut reply = "HTTP/1.1 200 OK\r\nconnection: close\r\n".to_owned();
                if request.starts_with(telling) {
                    reply += &format!("etag: e\r\nx-repo-commit: {commit}\r\n");
                }
                reply += "content-length: 7\r\ncontent-range: bytes 0-6/7\r\n\r\n";
                // The client may hang up once it has the headers.
                let _ = stream.write_all((reply + body).as_bytes());
            }
        });

        let folder = tempfile::tempdir().unwrap();
        let cache = Cache::new(folder.path().join("hub"));
        let api = ApiBuilder::from_cache(cache.clone()).with_endpoint(endpoint);
        let (repository, mut last) = (api.build().unwrap().model(NAME.into()), (0, 0));
        let path = download_from(&repository, NAME, FILE, &cache, &mut |done, total| {
            last = (done, total)
        });
        let cached = cache.model(NAME.into()).get(FILE);
        assert_eq!(path.ok(), cached);
        assert!(cached.is_none() || last == (7, 7));
        cached.map(|path| std::fs::read(path).unwrap())
    }

    #[test]
    fn the_hub_and_its_mirrors_both_fill_the_cache() {
        assert_eq!(
            download_mock("GET", "c0ffee", "weights").unwrap(),
            b"weights"
        );
        assert_eq!(
            download_mock("HEAD", "c0ffee", "weights").unwrap(),
            b"weights"
        );
    }

    #[test]
    fn a_broken_download_is_not_cached() {
        assert_eq!(download_mock("HEAD", "c0ffee", "wei"), None);
        assert_eq!(download_mock("HEAD", "../up", "weights"), None);
    }
}

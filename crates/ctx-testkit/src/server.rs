//! A file server on loopback that can misbehave.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};

/// How a [`FileServer`] answers.
#[derive(Debug, Clone, Copy, Default)]
pub struct Serving {
    /// Hangs up after this many bytes of each body.
    pub cut_after: Option<usize>,
    /// Sends the whole file, whatever part is asked for.
    pub ignores_ranges: bool,
}

/// A server that lasts as long as the test's process.
#[derive(Debug)]
pub struct FileServer {
    /// `http://127.0.0.1:PORT`.
    pub address: String,
    starts: Arc<Mutex<Vec<usize>>>,
}

impl FileServer {
    /// The byte from which each request so far asked for its file.
    pub fn starts(&self) -> Vec<usize> {
        self.starts.lock().unwrap().clone()
    }
}

/// Serves what `content` gives for the last part of each path, or else 404.
pub fn serve_files(
    content: impl Fn(&str) -> Option<Vec<u8>> + Send + 'static,
    manner: Serving,
) -> FileServer {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let (address, starts) = (
        format!("http://{}", listener.local_addr().unwrap()),
        Arc::<Mutex<Vec<_>>>::default(),
    );
    let server = FileServer {
        address,
        starts: starts.clone(),
    };
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let lines = BufReader::new(&stream).lines().map_while(Result::ok);
            let request = Vec::from_iter(lines.take_while(|line| !line.is_empty()));
            let name = request[0]
                .split(' ')
                .nth(1)
                .and_then(|path| path.rsplit('/').next());
            let range = |line: &String| {
                line.to_lowercase()
                    .strip_prefix("range: bytes=")?
                    .strip_suffix('-')?
                    .parse()
                    .ok()
            };
            let asked = request.iter().find_map(range).unwrap_or(0);
            starts.lock().unwrap().push(asked);
            let (start, file) = (
                if manner.ignores_ranges { 0 } else { asked },
                content(name.unwrap()),
            );
            let (status, body) = match &file {
                None => ("404 Not Found".to_owned(), &[][..]),
                Some(file) if start == 0 => ("200 OK".to_owned(), &file[..]),
                Some(file) if start >= file.len() => {
                    ("416 Range Not Satisfiable".to_owned(), &[][..])
                }
                Some(file) => {
                    let range = format!(
                        "content-range: bytes {start}-{}/{}",
                        file.len() - 1,
                        file.len()
                    );
                    (format!("206 Partial Content\r\n{range}"), &file[start..])
                }
            };
            let head = format!(
                "HTTP/1.1 {status}\r\nconnection: close\r\ncontent-length: {}\r\n\r\n",
                body.len()
            );
            let sent = manner
                .cut_after
                .map_or(body.len(), |most| most.min(body.len()));
            // The client may have hung up.
            let _ = stream.write_all(&[head.as_bytes(), &body[..sent]].concat());
        }
    });
    server
}

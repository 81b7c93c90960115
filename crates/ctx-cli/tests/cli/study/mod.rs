//! `ctx study`.

mod browser;
mod building;
mod scoring;
mod serving;

use std::fs;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};

use ctx_io::image::{self, Rgb, RgbImage};
use ctx_io::table::Table;
use ctx_io::{Limits, atomic};
use ctx_testkit::read_json;
use serde_json::{Value, json};

use crate::bench::Bench;

const CLASSES: [&str; 7] = [
    "apple",
    "bottle",
    "clock",
    "knife",
    "laptop",
    "mouse",
    "wine glass",
];
pub const SITE: &str = "--consent consent.txt --jspsych modules --completion-code C0DE";
/// Two lists: six objects, each in one of two conditions, and a wine glass as the catch trial.
pub const NAMING: &str =
    "build naming --annotations set.json --imagedir set --trials 6 --catch-trials 1";
pub const SIMILARITY: &str =
    "build similarity --images scenes.csv --fixations looks.csv --px-per-degree 8 --lists 2";

/// What both kinds of study are built from, with stand-ins for jsPsych's files.
pub fn material() -> Bench {
    let bench = Bench::of("study");
    fs::write(
        bench.path("consent.txt"),
        "Taking part is <voluntary>.\n\nYou may stop at any time.",
    )
    .unwrap();
    for (path, _) in ctx_study::jspsych::FILES {
        atomic::write(bench.path("modules").join(path), "").unwrap();
    }
    let (mut images, mut annotations) = (Vec::new(), Vec::new());
    for (item, class) in (0_u32..).zip(CLASSES) {
        for (condition, top) in [("normal", 130), ("gravity", 20)] {
            let (id, side, name) = (
                images.len(),
                30 + 5 * item,
                format!("{class}-{condition}.png"),
            );
            let is_object = |x, y| (100..100 + side).contains(&x) && (top..top + side).contains(&y);
            let shade = |x, y| {
                Rgb(if is_object(x, y) {
                    [30 * item as u8, 40, 90]
                } else {
                    [200, 220, (x / 2) as u8]
                })
            };
            image::write_png(
                bench.path("set").join(&name),
                &RgbImage::from_fn(320, 240, shade),
            )
            .unwrap();
            images.push(json!({ "id": id, "file_name": name, "width": 320, "height": 240, "condition": condition, "item": item }));
            annotations.push(json!({ "id": id, "image_id": id, "category_id": item, "bbox": [100, top, side, side] }));
        }
    }
    let categories = Vec::from_iter(
        (0..)
            .zip(CLASSES)
            .map(|(id, name)| json!({ "id": id, "name": name })),
    );
    fs::write(
        bench.path("set.json"),
        json!({ "images": images, "annotations": annotations, "categories": categories })
            .to_string(),
    )
    .unwrap();

    let mut scenes = "imageid,filename,box_x,box_y,box_w,box_h,category\n".to_owned();
    let mut looks = "subject,imageid,fixid,x,y\n".to_owned();
    for (at, class) in CLASSES.iter().enumerate() {
        scenes += &format!("s{at},set/{class}-normal.png,90,120,60,60,kind{}\n", at % 2);
        for subject in 0..14 {
            for (order, [x, y]) in (1..).zip([[160, 20], [40, 40], [280, 60], [41, 41], [250, 200]])
            {
                looks += &format!("{subject},s{at},{order},{},{y}\n", x + subject);
            }
        }
    }
    fs::write(bench.path("scenes.csv"), scenes).unwrap();
    fs::write(bench.path("looks.csv"), looks).unwrap();
    bench
}

/// The material, and a study of it in the folder `study`.
pub fn built(line: &str) -> Bench {
    let bench = material();
    bench.run(&format!("{line} {SITE} --outdir study"));
    bench
}

/// The study's lists, with their right answers.
pub fn lists(bench: &Bench) -> Vec<Vec<Value>> {
    serde_json::from_value(read_json(&bench.path("study/study.json"))["task"]["lists"].take())
        .unwrap()
}

/// The name of a trial's class, as one word.
pub fn word(trial: &Value) -> String {
    trial["class"].as_str().unwrap().replace(' ', "")
}

fn column(bench: &Bench, file: &str, name: &str) -> Vec<String> {
    let table = Table::read(bench.path(file), &Limits::default()).unwrap();
    let at = table.header().require(name, None).unwrap();
    table.rows().map(|row| row.text(at).to_owned()).collect()
}

/// `ctx study serve` on a free port. Dropping it kills it outright.
pub struct Server {
    process: Child,
    address: String,
}

impl Server {
    pub fn start(bench: &Bench, flags: &str) -> Self {
        let mut command = bench.command(format!("serve study --listen 127.0.0.1:0 {flags}").trim());
        let mut process = command.stdout(Stdio::piped()).spawn().unwrap();
        let line = BufReader::new(process.stdout.take().unwrap())
            .lines()
            .next()
            .unwrap()
            .unwrap();
        Self {
            process,
            address: line.split('/').nth(2).unwrap().to_owned(),
        }
    }

    fn get(&self, path: &str) -> (u16, String) {
        request(&self.address, &format!("GET {path}"), "").unwrap()
    }

    fn post(&self, call: &str, body: &Value) -> (u16, Value) {
        post(&self.address, call, body).unwrap()
    }

    /// Seats participant `who`, and sends `answer` of each trial in their list until it gives none.
    pub fn take(
        &self,
        who: usize,
        lists: &[Vec<Value>],
        answer: impl Fn(usize, &Value) -> Option<String>,
    ) {
        assert_eq!(self.post("session", &arrival(who)).0, 200);
        let list = lists[who % lists.len()].iter().enumerate();
        for (position, answer) in list.map_while(|(at, trial)| Some((at, answer(at, trial)?))) {
            assert_eq!(self.post("trial", &answered(who, position, &answer)).0, 200);
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

/// Over a bare socket, since a client library would tidy the path.
fn request(address: &str, start: &str, body: &str) -> io::Result<(u16, String)> {
    let (mut socket, length, mut reply) = (TcpStream::connect(address)?, body.len(), Vec::new());
    let headers = format!(
        "Host: {address}\r\nConnection: close\r\nContent-Type: application/json\r\nContent-Length: {length}"
    );
    socket.write_all(format!("{start} HTTP/1.1\r\n{headers}\r\n\r\n{body}").as_bytes())?;
    socket.read_to_end(&mut reply)?;
    let reply = String::from_utf8_lossy(&reply);
    let parts = reply
        .split_once("\r\n\r\n")
        .and_then(|(head, body)| Some((head.split(' ').nth(1)?.parse().ok()?, body.to_owned())));
    parts.ok_or(io::ErrorKind::UnexpectedEof.into())
}

fn post(address: &str, call: &str, body: &Value) -> io::Result<(u16, Value)> {
    let (status, reply) = request(address, &format!("POST /api/{call}"), &body.to_string())?;
    Ok((
        status,
        if status == 200 {
            serde_json::from_str(&reply)?
        } else {
            reply.into()
        },
    ))
}

fn arrival(who: usize) -> Value {
    json!({ "token": format!("{who:032}"), "consented": true, "identity": { "platform": "prolific", "id": format!("PERSON{who}") } })
}

fn answered(who: usize, position: usize, answer: &str) -> Value {
    json!({ "token": format!("{who:032}"), "position": position, "answer": answer, "rt_ms": 900 })
}

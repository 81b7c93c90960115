//! `ctx study serve`.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::Duration;

use ctx_study::{Store, Study};

use super::*;

fn stored(bench: &Bench) -> Vec<ctx_study::Participant> {
    Store::open(&Study::open(&bench.path("study"), &Limits::default()).unwrap())
        .unwrap()
        .participants()
        .unwrap()
}

#[test]
fn lists_go_in_turn_and_a_return_goes_on_where_it_stopped() {
    let bench = built(NAMING);
    let (server, lists) = (Server::start(&bench, "--max-participants 3"), lists(&bench));
    let mut undecided = arrival(9);
    undecided["consented"] = json!(false);
    assert_eq!(server.post("session", &undecided), (200, Value::Null));
    for who in 0..3 {
        let displays =
            Value::from_iter(lists[who % 2].iter().map(|trial| trial["display"].clone()));
        assert_eq!(
            server.post("session", &arrival(who)).1,
            json!({ "answered": [], "completion": null, "trials": displays })
        );
    }
    assert_eq!(server.post("session", &arrival(3)).0, 403);
    for answer in ["first", "second"] {
        assert_eq!(
            server.post("trial", &answered(1, 0, answer)).1["answered"],
            json!([0])
        );
    }
    // The same person, in another browser.
    let mut elsewhere = arrival(1);
    elsewhere["token"] = arrival(7)["token"].take();
    assert_eq!(server.post("session", &elsewhere).1["answered"], json!([0]));
    for position in 1..7 {
        let code =
            server.post("trial", &answered(7, position, "cup")).1["completion"]["code"].take();
        assert_eq!(code, json!((position == 6).then_some("C0DE")));
    }
    let all = stored(&bench);
    assert_eq!((all.len(), &*all[1].responses[&0].answer), (3, "first"));
    let holds_ids =
        |name| String::from_utf8_lossy(&fs::read(bench.path(name)).unwrap()).contains("PERSON1");
    assert_eq!(
        ["study/results.sqlite", "study/identities.sqlite"].map(holds_ids),
        [false, true]
    );
}

#[test]
fn only_the_public_files_are_served() {
    let bench = built(NAMING);
    #[cfg(unix)]
    bench.link(&bench.path("study/study.json"), "study/public/link.json");
    fs::write(bench.path("study/public/copy.sqlite"), "answers").unwrap();
    let server = Server::start(&bench, "");
    assert!(server.get("/?PROLIFIC_PID=1").1.contains("main.js"));
    assert_eq!(
        server
            .get(&format!(
                "/{}",
                lists(&bench)[0][0]["display"]["image"].as_str().unwrap()
            ))
            .0,
        200
    );
    let outside = [
        "/study.json",
        "/../study.json",
        "/%2e%2e/results.sqlite",
        "/images/../../identities.sqlite",
        "/..\\study.json",
    ];
    for path in outside
        .into_iter()
        .chain(["/images/", "/link.json", "/copy.sqlite"])
    {
        assert_eq!(server.get(path), (404, String::new()), "{path}");
    }
    assert_eq!(server.get("/api/trial").0, 405);
    bench.fails(
        "score study --outdir study/public/scores",
        1,
        &["served to anyone"],
    );
    bench.fails(
        "score study --payments study/new/../public/ids.txt",
        1,
        &["served to anyone"],
    );
}

#[test]
fn requests_are_limited_in_size_content_and_rate() {
    let bench = built(NAMING);
    let server = Server::start(&bench, "");
    server.post("session", &arrival(0));
    let bad = [
        (answered(0, 0, &"a".repeat(5000)), 413),
        (answered(0, 0, &"a".repeat(101)), 422),
        (answered(0, 7, "cup"), 422),
        (answered(1, 0, "cup"), 403),
        (json!([]), 422),
    ];
    for (body, status) in bad {
        assert_eq!(server.post("trial", &body).0, status);
    }
    assert!(stored(&bench)[0].responses.is_empty());
    let server = Server::start(&bench, "--max-rate 1");
    let mut statuses = (0..500).map(|_| server.get("/").0).enumerate();
    let (admitted, refusal) = statuses.find(|&(_, status)| status != 200).unwrap();
    assert!(
        admitted >= 10 && refusal == 429,
        "{refusal} after {admitted}"
    );
}

#[test]
fn no_acknowledged_trial_of_200_participants_is_lost_or_doubled_by_a_kill() {
    let bench = built(NAMING);
    let start = || Some(Server::start(&bench, "--max-rate 1000000"));
    let (server, acknowledged) = (Mutex::new(start()), AtomicUsize::new(0));
    let (failures, total) = (AtomicUsize::new(0), 200 * 7);
    // As the page does: again and again until it is acknowledged, and never after.
    let send = |call, body: Value| {
        for _ in 0..1000 {
            let address = server.lock().unwrap().as_ref().unwrap().address.clone();
            match post(&address, call, &body) {
                Ok((200, _)) => return,
                Ok(refusal) => panic!("{refusal:?}"),
                Err(_) => _ = failures.fetch_add(1, Ordering::Relaxed),
            }
        }
        panic!("the server stays away");
    };
    thread::scope(|scope| {
        let (send, acknowledged) = (&send, &acknowledged);
        let people = Vec::from_iter((0..200).map(|who| {
            scope.spawn(move || {
                send("session", arrival(who));
                for position in 0..7 {
                    send(
                        "trial",
                        answered(who, position, &format!("{who} {position}")),
                    );
                    acknowledged.fetch_add(1, Ordering::Relaxed);
                }
            })
        }));
        for moment in [1, total / 3, total / 2] {
            while acknowledged.load(Ordering::Relaxed) < moment
                && !people.iter().all(|it| it.is_finished())
            {
                thread::sleep(Duration::from_millis(1));
            }
            let mut running = server.lock().unwrap();
            drop(running.take());
            *running = start();
        }
    });
    drop(server);
    assert!(failures.into_inner() > 0, "no request was cut off");
    let all = stored(&bench);
    let mut answers = Vec::from_iter(
        all.iter()
            .map(|it| Vec::from_iter(it.responses.values().map(|it| it.answer.clone()))),
    );
    let mut sent = Vec::from_iter(
        (0..200).map(|who| Vec::from_iter((0..7).map(|position| format!("{who} {position}")))),
    );
    answers.sort();
    sent.sort();
    assert_eq!(answers, sent);
    assert_eq!(all.iter().filter(|it| it.list == 0).count(), 100);
}

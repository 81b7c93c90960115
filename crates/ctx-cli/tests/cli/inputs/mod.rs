//! The promises of `docs/inputs.md` and `docs/limits.md`, command by command.

mod context;
mod foveation;
mod gaze;
mod regions_and_detectors;

use std::fmt::Debug;
use std::fs;
use std::process::Command;

use assert_cmd::assert::OutputAssertExt;
use ctx_testkit::saved::{self, Form};

use crate::bench::Bench;

/// The header of a BMP file of 60,000 by 60,000 pixels, and none of them.
const HUGE_IMAGE: &[u8] = b"BM\x36\0\0\0\0\0\0\0\x36\0\0\0\x28\0\0\0\x60\xEA\0\0\x60\xEA\0\0\
    \x01\0\x18\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0\0";

/// What a refusal may cost: kilobytes of address space, and seconds of processor time.
const CAPS: &str = "ulimit -v 1000000 && ulimit -t 20";

impl Bench {
    /// Checks that `result` is the same however the table `name` is saved.
    /// The folder `out` is removed before each run, for commands that never overwrite.
    #[track_caller]
    pub fn reads_every_table<T: PartialEq + Debug>(&self, name: &str, result: impl Fn() -> T) {
        self.reads_every(saved::table_forms, name, result);
    }

    /// The same for a list, a settings file, JSON or any other text.
    #[track_caller]
    pub fn reads_every_text<T: PartialEq + Debug>(&self, name: &str, result: impl Fn() -> T) {
        self.reads_every(saved::text_forms, name, result);
    }

    /// Checks that the command refuses the file `name` when it unpacks to gigabytes.
    #[track_caller]
    pub fn limits_bytes(&self, name: &str, line: &str) {
        let bomb = saved::gzip_bomb(&fs::read(self.path(name)).unwrap(), b'\n');
        let line = format!("{line} --max-bytes 20000000");
        self.refuses_cheaply(name, &bomb, &line, "--max-bytes");
    }

    /// Checks that the command refuses the image `name` when it claims billions of pixels.
    #[track_caller]
    pub fn limits_pixels(&self, name: &str, line: &str) {
        self.refuses_cheaply(name, HUGE_IMAGE, line, "--max-pixels");
    }

    /// Checks that, with `content` as the file `name`, the command fails within [`CAPS`],
    /// and that its message has the file's name and `words`.
    #[track_caller]
    pub fn refuses_cheaply(&self, name: &str, content: &[u8], line: &str, words: &str) {
        let mut command = self.command(line);
        // Each thread takes address space. A sweep leaves them to its cells.
        if command.get_args().next() != Some("sweep".as_ref()) {
            command.args(["--threads", "2"]);
        }
        if cfg!(target_os = "linux") {
            command = capped(&command);
        }
        let done = self.with_content(name, content, || command.assert());
        let done = done.code(1);
        let stderr = String::from_utf8_lossy(&done.get_output().stderr);
        let file = name.rsplit('/').next().unwrap();
        let is_clear = stderr.contains(file) && stderr.contains(words);
        assert!(is_clear, "`{line}` lacks `{file}` or `{words}`: {stderr}");
    }

    /// Runs `work` while the file `name` holds `content`, and there is no folder `out`.
    pub fn with_content<T>(&self, name: &str, content: &[u8], work: impl FnOnce() -> T) -> T {
        let before = fs::read(self.path(name)).unwrap();
        fs::write(self.path(name), content).unwrap();
        if self.path("out").exists() {
            fs::remove_dir_all(self.path("out")).unwrap();
        }
        let outcome = work();
        fs::write(self.path(name), before).unwrap();
        outcome
    }

    #[track_caller]
    fn reads_every<T: PartialEq + Debug>(
        &self,
        forms: fn(&str) -> Vec<Form>,
        name: &str,
        result: impl Fn() -> T,
    ) {
        let clean = fs::read_to_string(self.path(name)).unwrap();
        let want = self.with_content(name, clean.as_bytes(), &result);
        for (form, content) in forms(&clean) {
            eprintln!("{name} with {form}");
            let got = self.with_content(name, &content, &result);
            assert_eq!(got, want, "{name} with {form}");
        }
    }
}

fn capped(command: &Command) -> Command {
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("{CAPS} && exec \"$@\""), "sh"]);
    shell.arg(command.get_program()).args(command.get_args());
    shell.current_dir(command.get_current_dir().unwrap());
    shell.envs(
        command
            .get_envs()
            .filter_map(|(name, it)| Some((name, it?))),
    );
    shell
}

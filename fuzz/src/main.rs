//! Runs the target that `CTX_FUZZ` names under libFuzzer. `cargo xtask fuzz` builds and starts it.

#![no_main]

use std::path::PathBuf;
use std::sync::LazyLock;
use std::{env, fs, process};

static TARGET: LazyLock<ctx_fuzz::Target> = LazyLock::new(|| {
    let name = env::var("CTX_FUZZ").expect("set CTX_FUZZ to a target's name");
    ctx_fuzz::target(&name).expect("there is no such target")
});

/// The readers take paths, so each input is written here, in memory if the system allows.
static FILE: LazyLock<PathBuf> = LazyLock::new(|| {
    let memory = Some(PathBuf::from("/dev/shm")).filter(|folder| folder.is_dir());
    (memory.unwrap_or_else(env::temp_dir)).join(format!("ctx-fuzz-{}", process::id()))
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    fs::write(&*FILE, bytes).unwrap();
    TARGET(bytes, &FILE);
    fs::remove_file(&*FILE).unwrap();
});

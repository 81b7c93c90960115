//! `cargo xtask train`.

use std::ffi::OsString;

use crate::process::{Failure, cargo, run};

pub fn train(arguments: &[OsString]) -> Result<(), Failure> {
    run(cargo("run").args(cargo_arguments(arguments)))
}

fn cargo_arguments(arguments: &[OsString]) -> Vec<OsString> {
    let (system, flags) = match arguments {
        [system, flags @ ..] if !system.to_string_lossy().starts_with('-') => {
            (system.clone(), flags)
        }
        flags => ("crtnet".into(), flags),
    };
    let mut all = ["--release", "--package", "ctx-cli"]
        .map(OsString::from)
        .to_vec();
    for feature in device_features(flags) {
        all.extend(["--features".into(), feature.into()]);
    }
    all.extend(["--".into(), system, "train".into()]);
    all.extend_from_slice(flags);
    all
}

/// The cargo features that `--device` needs. A wrong device is left for `ctx` to refuse.
fn device_features(flags: &[OsString]) -> Vec<&'static str> {
    let words = flags.iter().filter_map(|flag| flag.to_str());
    let words = words.flat_map(|flag| flag.splitn(2, '='));
    let list = words
        .skip_while(|&word| word != "--device")
        .nth(1)
        .unwrap_or_default()
        .to_lowercase();
    let is_listed = |kind: &str| {
        list.split(',')
            .any(|device| device.split(':').next() == Some(kind))
    };
    let kinds = [("wgpu", "wgpu"), ("cuda", "cuda"), ("ws", "remote")].into_iter();
    kinds
        .filter(|(kind, _)| is_listed(kind))
        .map(|(_, feature)| feature)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_device_chooses_the_feature_and_the_system_has_a_default() {
        for (given, want) in [
            ("", "-- crtnet train"),
            ("fcl --device cpu", "-- fcl train --device cpu"),
            (
                "--device wgpu",
                "--features wgpu -- crtnet train --device wgpu",
            ),
            (
                "--device=cuda:1",
                "--features cuda -- crtnet train --device=cuda:1",
            ),
            (
                "--device cuda:0,ws://node:7700",
                "--features cuda --features remote -- crtnet train --device cuda:0,ws://node:7700",
            ),
            (
                "--outdir cuda --device",
                "-- crtnet train --outdir cuda --device",
            ),
        ] {
            let given: Vec<_> = given.split_whitespace().map(OsString::from).collect();
            assert_eq!(
                cargo_arguments(&given)[3..],
                want.split(' ').collect::<Vec<_>>()
            );
        }
    }
}

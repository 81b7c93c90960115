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
    if let Some(feature) = device_feature(flags) {
        all.extend(["--features".into(), feature.into()]);
    }
    all.extend(["--".into(), system, "train".into()]);
    all.extend_from_slice(flags);
    all
}

/// The cargo feature that `--device` needs. A wrong device is left for `ctx` to refuse.
fn device_feature(flags: &[OsString]) -> Option<&'static str> {
    let words = flags.iter().filter_map(|flag| flag.to_str());
    let mut words = words.flat_map(|flag| flag.splitn(2, '='));
    words.find(|&word| word == "--device")?;
    let kind = words.next()?.split(':').next()?;
    ["wgpu", "cuda"]
        .into_iter()
        .find(|feature| feature.eq_ignore_ascii_case(kind))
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

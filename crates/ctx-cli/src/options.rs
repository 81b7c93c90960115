//! The flags that every command takes.

use std::fmt;

use clap::{Arg, Args};
use ctx_compute::{DeviceList, DeviceSpec};
use ctx_data::stats::Bootstrap;
use ctx_io::Limits;
use serde::Serialize;
use serde_json::{Value, json};

#[derive(Args)]
#[command(next_help_heading = "Options for every command")]
pub struct Global {
    /// Where to compute: cpu, wgpu[:N] or cuda[:N]. Training takes several, and workers as ws://HOST:PORT
    #[arg(
        id = "device",
        long = "device",
        global = true,
        value_name = "DEVICE",
        default_value_t
    )]
    pub devices: DeviceList,
    /// Threads for computing and decoding [default: one per core]
    #[arg(long, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Seed of everything random [default: 0]
    #[arg(long, global = true, value_name = "N")]
    pub seed: Option<u64>,
    /// Show no progress; results, warnings and errors are still printed
    #[arg(long, short, global = true)]
    pub quiet: bool,
    /// Print the result as one JSON object, and nothing else on stdout
    #[arg(long, global = true)]
    pub json: bool,
    /// Refuse an image, crop or mask of more pixels
    #[arg(long, global = true, value_name = "N", default_value_t = Limits::default().max_pixels)]
    max_pixels: u64,
    /// Refuse an annotation, settings or image file of more bytes, after decompression
    #[arg(long, global = true, value_name = "N", default_value_t = Limits::default().max_bytes)]
    max_bytes: u64,
    /// Refuse a file that nests lists and objects more deeply
    #[arg(long, global = true, value_name = "N", default_value_t = Limits::default().max_depth)]
    max_depth: usize,
}

impl Global {
    /// The one device of a command, or that which holds the weights in training.
    pub fn device(&self) -> DeviceSpec {
        self.devices.home()
    }

    pub fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        limits.max_pixels = self.max_pixels;
        limits.max_bytes = self.max_bytes;
        limits.max_depth = self.max_depth;
        limits
    }
}

#[derive(Args)]
pub struct Resampling {
    /// Bootstrap resamples behind each interval; 0 gives none
    #[arg(long, value_name = "N", default_value_t = Bootstrap::default().resamples, value_parser = resamples)]
    resamples: usize,
}

impl Resampling {
    pub fn bootstrap(&self, global: &Global) -> Bootstrap {
        let mut bootstrap = Bootstrap::default();
        (bootstrap.resamples, bootstrap.seed) = (self.resamples, global.seed.unwrap_or(0));
        bootstrap
    }
}

fn resamples(text: &str) -> Result<usize, String> {
    let count = text
        .parse()
        .ok()
        .filter(|&count| count <= Bootstrap::MOST_RESAMPLES);
    count.ok_or_else(|| {
        format!(
            "expected a whole number up to {}",
            Bootstrap::MOST_RESAMPLES
        )
    })
}

/// A flag's value for each of `count` inputs, when it may be given for none, for all, or for each.
pub fn one_each<'a, T>(
    flag: &str,
    values: &'a [T],
    count: usize,
) -> Result<Vec<Option<&'a T>>, WrongCall> {
    match values.len() {
        0 | 1 => Ok(vec![values.first(); count]),
        given if given == count => Ok(values.iter().map(Some).collect()),
        given => Err(WrongCall(format!(
            "{flag} has {given} values for {count} inputs; give one, or one for each"
        ))),
    }
}

/// Makes an `Option<bool>` a switch, which `--flag=false` turns off against a config file.
pub fn as_switch(arg: Arg) -> Arg {
    let is_bool = arg.get_value_parser().type_id() == clap::value_parser!(bool).type_id();
    if !is_bool || !arg.get_action().takes_values() {
        return arg;
    }
    arg.num_args(0..=1)
        .require_equals(true)
        .default_missing_value("true")
        .value_name("BOOL")
        .hide_possible_values(true)
}

/// Shows a setting's default without giving it to clap, where it would beat the config file.
pub fn with_default<S: Default + Serialize>(arg: Arg) -> Arg {
    let default = match &json!(S::default())[arg.get_id().as_str()] {
        Value::String(text) => text.clone(),
        Value::Number(number) => number.to_string(),
        _ => return arg,
    };
    let help = arg.get_help().cloned().unwrap_or_default();
    arg.help(format!("{help} [default: {default}]"))
}

pub fn finite(text: &str) -> Result<f64, &'static str> {
    let number = text.parse().ok().filter(|number: &f64| number.is_finite());
    number.ok_or("it must be a finite number")
}

/// Parses a flag's value that must be a finite number above zero.
pub fn positive(text: &str) -> Result<f64, String> {
    let number = non_negative(text).ok().filter(|&number| number > 0.0);
    number.ok_or_else(|| "expected a number above 0".into())
}

/// Parses a flag's value that must be a finite number, and not below zero.
pub fn non_negative(text: &str) -> Result<f64, String> {
    let number = text
        .parse()
        .ok()
        .filter(|number| (0.0..f64::INFINITY).contains(number));
    number.ok_or_else(|| "expected a number that is 0 or more".into())
}

/// Parses a flag's value that must be a fraction.
pub fn share(text: &str) -> Result<f64, String> {
    let number = non_negative(text).ok().filter(|&number| number <= 1.0);
    number.ok_or_else(|| "expected a number from 0 to 1".into())
}

/// A mistake in the call that shows only after parsing. It exits with 2, as those of parsing do.
#[derive(Debug)]
pub struct WrongCall(pub String);

impl fmt::Display for WrongCall {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for WrongCall {}

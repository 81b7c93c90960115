//! The flags that every command takes.

use std::fmt;

use clap::{Arg, Args};
use ctx_compute::DeviceSpec;
use ctx_io::Limits;
use serde::Serialize;
use serde_json::{Value, json};

#[derive(Args)]
#[command(next_help_heading = "Options for every command")]
pub struct Global {
    /// Where to compute: cpu, wgpu[:N] or cuda[:N]
    #[arg(long, global = true, default_value_t)]
    pub device: DeviceSpec,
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
    pub fn limits(&self) -> Limits {
        let mut limits = Limits::default();
        limits.max_pixels = self.max_pixels;
        limits.max_bytes = self.max_bytes;
        limits.max_depth = self.max_depth;
        limits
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

/// A mistake in the call that shows only after parsing. It exits with 2, as those of parsing do.
#[derive(Debug)]
pub struct WrongCall(pub String);

impl fmt::Display for WrongCall {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for WrongCall {}

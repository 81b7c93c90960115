//! The `ctx` command line: parse, call the libraries, print. Each command group has its own module.

mod boost;
mod classifiers;
mod coco;
mod completions;
mod console;
mod crowding;
mod crtnet;
mod data;
mod devices;
mod fcl;
mod gaze;
mod glmm;
mod inputs;
mod nooch;
mod ocd;
mod options;
mod outputs;
mod regions;
mod retina;
mod rows;
mod runs;
mod signals;
mod sources;
mod study;
mod sweep;
mod worker;

use std::ffi::OsString;
use std::process::ExitCode;

use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand};

use crate::console::Console;
use crate::options::{Global, WrongCall};

#[global_allocator]
static ALLOCATOR: ctx_compute::Allocator = ctx_compute::Allocator;

/// A toolkit for research on how context and foveation shape seeing
#[derive(Parser)]
#[command(
    name = "ctx",
    version,
    after_help = "Example:\n  ctx coco check instances_val.json --imagedir images\n\n\
                  Exit status is 0 for success, 1 for a failed job and 2 for a wrong call."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    global: Global,
}

#[derive(Subcommand)]
enum Command {
    /// Check COCO annotation files and turn them into tables
    #[command(subcommand)]
    Coco(coco::Command),
    /// Fit and compare mixed models, as lme4 does
    #[command(subcommand)]
    Glmm(glmm::Command),
    /// List the devices that --device accepts here
    #[command(after_help = "Example:\n  ctx devices")]
    Devices,
    /// Name objects from their crop and their scene: train, test and predict
    #[command(subcommand)]
    Crtnet(crtnet::Command),
    /// See images through a foveated sensor that makes saccades: sample, train and test
    #[command(subcommand)]
    Retina(retina::Command),
    /// Foveated convolutional layers: train and test networks, count their FLOPs, see what they see
    #[command(subcommand)]
    Fcl(fcl::Command),
    /// Test how flankers hinder a network whose resolution falls with eccentricity
    #[command(subcommand)]
    Crowding(crowding::Command),
    /// Test what draws fixations to the regions of images, beyond central bias
    #[command(subcommand)]
    Regions(regions::Command),
    /// Predict where people look, and analyse where they did
    #[command(subcommand)]
    Gaze(gaze::Command),
    /// Find objects with boosted sliding-window detectors: train, detect and score
    #[command(subcommand)]
    Boost(boost::Command),
    /// Measure how much a classifier leans on context, on natural hard cases
    #[command(subcommand)]
    Nooch(nooch::Command),
    /// Test object naming when the context is wrong: six conditions, beside people
    #[command(subcommand)]
    Ocd(ocd::Command),
    /// Run experiments on people in the browser, and set their answers beside a model's
    #[command(subcommand)]
    Study(study::Command),
    /// Download public data sets
    #[command(subcommand)]
    Data(data::Command),
    /// Run a grid of commands in stages, here or on a Slurm cluster
    #[command(
        after_help = "Running it again repeats only what failed or is missing.\n\n\
        Examples:\n  ctx sweep configs/sweep-planted.toml --jobs 2\n  \
        ctx sweep configs/sweep-nooch.toml --slurm --dry-run"
    )]
    Sweep(sweep::Command),
    /// Lend this machine's devices to training on another
    #[command(
        after_help = "Examples:\n  ctx worker\n  CTX_WORKER_TOKEN=SECRET ctx worker --device cuda:0,cuda:1 --listen 0.0.0.0:7700"
    )]
    Worker(worker::Worker),
    /// Print a script that completes commands and flags in your shell
    #[command(after_help = "Example:\n  source <(ctx completions bash)")]
    Completions(completions::Completions),
}

fn main() -> ExitCode {
    let matches = Cli::command().get_matches_from(with_hyphens(std::env::args_os()));
    let console = Console::new(matches.get_flag("quiet"), matches.get_flag("json"));
    // The training loop reports a device's failure in its own words.
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !std::thread::current()
            .name()
            .is_some_and(|name| name.starts_with(ctx_train::DEVICE_THREAD))
        {
            usual(panic);
        }
    }));
    match execute(&matches, &console) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            console.error(&error);
            ExitCode::from(if error.is::<WrongCall>() { 2 } else { 1 })
        }
    }
}

/// Runs a command line, be it the user's or that of a sweep's cell.
fn execute(matches: &ArgMatches, console: &Console) -> anyhow::Result<()> {
    let Cli { command, global } = Cli::from_arg_matches(matches)?;
    let global = &global;
    let names = matches
        .subcommand()
        .map(|(group, inner)| (group, inner.subcommand_name()));
    let can_share = matches!(
        names,
        Some(("worker", _) | (_, Some("train" | "stream" | "experiment")))
    );
    if global.devices.is_shared() && !can_share {
        return Err(WrongCall(
            "only training can use several devices or a worker; give one --device".into(),
        )
        .into());
    }
    if let Some(threads) = global.threads {
        ctx_compute::set_threads(threads.into())?;
    }
    match command {
        Command::Sweep(command) => command.run(global, console),
        Command::Study(command) => command.run(global, console),
        Command::Coco(command) => command.run(global, console),
        Command::Gaze(command) => command.run(global, console),
        Command::Glmm(command) => command.run(global, console),
        Command::Retina(command) => command.run(global, console),
        Command::Devices => devices::run(console),
        Command::Crtnet(command) => command.run(global, console),
        Command::Fcl(command) => command.run(global, console),
        Command::Crowding(command) => command.run(global, console),
        Command::Regions(command) => command.run(global, console),
        Command::Boost(command) => command.run(global, console),
        Command::Nooch(command) => command.run(global, console),
        Command::Ocd(command) => command.run(global, console),
        Command::Data(command) => command.run(global, console),
        Command::Completions(shell) => shell.run(Cli::command(), console),
        Command::Worker(worker) => worker.run(global, console),
    }
}

/// Reads `--num_decoder_layers`, as Python scripts spell it, as `--num-decoder-layers`.
fn with_hyphens(arguments: impl Iterator<Item = OsString>) -> impl Iterator<Item = OsString> {
    let mut flags_ended = false;
    arguments.map(move |argument| {
        flags_ended |= argument == "--";
        match argument.to_str() {
            Some(flag) if flag.starts_with("--") && !flags_ended => {
                let (name, value) = flag.split_at(flag.find('=').unwrap_or(flag.len()));
                (name.replace('_', "-") + value).into()
            }
            _ => argument,
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_names_of_flags_lose_their_underscores() {
        let given = ["--max_depth", "a_b", "--test_imagedir=c_d", "--", "--e_f"];
        let read: Vec<_> = with_hyphens(given.into_iter().map(OsString::from)).collect();
        assert_eq!(
            read,
            ["--max-depth", "a_b", "--test-imagedir=c_d", "--", "--e_f"]
        );
    }

    #[test]
    fn every_command_has_an_example_in_its_help() {
        fn check(command: &clap::Command) {
            let help = command
                .get_after_help()
                .map(ToString::to_string)
                .unwrap_or_default();
            let has_example = help.contains("Example") || command.has_subcommands();
            assert!(has_example, "`{}` has no example", command.get_name());
            command.get_subcommands().for_each(check);
        }
        Cli::command().debug_assert();
        check(&Cli::command());
    }

    #[test]
    fn one_idea_has_one_flag_in_every_command() {
        // A command that has the first of these has the others, perhaps beside its reference's names.
        const FAMILIES: [&[&str]; 8] = [
            &["resume", "outdir", "config"],
            &["lr", "learning-rate"],
            &["batch-dim", "batch-size"],
            &["max-epochs", "epochs"],
            &["num-epochs", "epochs"],
            &["total-epochs", "epochs"],
            &["images", "exif"],
            &["imageid", "subject", "fixid", "x", "y", "duration", "eye"],
        ];
        fn check(command: &clap::Command, path: &str) {
            let names = command.get_arguments();
            let names = names.filter_map(|flag| flag.get_long_and_visible_aliases());
            let names = Vec::from_iter(names.flatten());
            for family in FAMILIES.iter().filter(|it| names.contains(&it[0])) {
                let missing = family.iter().find(|name| !names.contains(name));
                assert_eq!(missing, None, "`{path}` has --{}", family[0]);
            }
            for inner in command.get_subcommands() {
                check(inner, &format!("{path} {}", inner.get_name()));
            }
        }
        check(&Cli::command(), "ctx");
    }
}

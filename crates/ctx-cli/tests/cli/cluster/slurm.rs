//! A Slurm cluster of one node, from Debian's `slurmctld`, `slurmd` and `slurm-client`.

use std::fs;
use std::net::{TcpListener, ToSocketAddrs};
use std::path::PathBuf;
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

use super::sweeps::{AWKWARD, states, with_file};
use super::{Running, eventually};
use crate::bench::Bench;

struct Cluster {
    _daemons: [Running; 2],
    config: PathBuf,
    _folder: TempDir,
}

fn output_of(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(
        output.status.success(),
        "{command:?}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8_lossy(&output.stdout).trim().to_owned()
}

impl Cluster {
    /// It takes arrays of at most three tasks.
    fn start() -> Self {
        // The daemons trust anyone, and listen where this machine's name leads.
        let mut addresses = (output_of(&mut Command::new("hostname")), 0)
            .to_socket_addrs()
            .unwrap();
        assert!(
            addresses.all(|it| it.ip().is_loopback()),
            "this machine's name must resolve to loopback"
        );
        let folder = tempfile::tempdir().unwrap();
        let (config, at) = (folder.path().join("slurm.conf"), folder.path().display());
        let [controller, node] = [(); 2]
            .map(|()| TcpListener::bind("127.0.0.1:0").unwrap())
            .map(|it| it.local_addr().unwrap().port());
        let user = output_of(Command::new("id").arg("-un"));
        let settings = format!(
            "ClusterName=test SlurmctldHost=localhost(127.0.0.1) SlurmctldPort={controller} SlurmdPort={node} \
             CommunicationParameters=NoCtldInAddrAny,NoInAddrAny SlurmUser={user} SlurmdUser={user} \
             AuthType=auth/none CredType=cred/none ProctrackType=proctrack/pgid TaskPlugin=task/none \
             SlurmdParameters=config_overrides MpiDefault=none MailProg=/bin/true MaxArraySize=3 \
             SelectType=select/cons_tres SelectTypeParameters=CR_CPU ReturnToService=2 \
             SchedulerParameters=batch_sched_delay=0,sched_interval=1,requeue_delay=1 \
             StateSaveLocation={at} SlurmdSpoolDir={at}/spool SlurmctldPidFile={at}/c.pid SlurmdPidFile={at}/d.pid"
        );
        let machines = "NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=2000\nPartitionName=main Nodes=ALL State=UP\n";
        fs::write(
            &config,
            format!("{}\n{machines}", settings.replace(' ', "\n")),
        )
        .unwrap();
        let daemons = ["slurmctld", "slurmd"].map(|name| {
            let mut command = Command::new(format!("/usr/sbin/{name}"));
            command
                .arg("-D")
                .env("SLURM_CONF", &config)
                .stdout(Stdio::null())
                .stderr(Stdio::null());
            Running(
                command
                    .spawn()
                    .unwrap_or_else(|cause| panic!("install {name}: {cause}")),
            )
        });
        let cluster = Self {
            _daemons: daemons,
            config,
            _folder: folder,
        };
        let is_idle = || cluster.command("sinfo -h -o %t").output().unwrap().stdout == b"idle\n";
        eventually("the node is idle", is_idle);
        cluster
    }

    fn command(&self, line: &str) -> Command {
        let mut words = line.split(' ');
        let mut command = Command::new(words.next().unwrap());
        command.args(words).env("SLURM_CONF", &self.config);
        command
    }

    fn sweep(&self, bench: &Bench, line: &str) -> Value {
        let mut command = bench.command(line);
        serde_json::from_str(&output_of(
            command
                .args(["--json", "--outdir", "on the 'cluster'"])
                .env("SLURM_CONF", &self.config),
        ))
        .unwrap()
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        let _ = self.command("scancel --partition main").output();
    }
}

#[test]
#[ignore = "needs Slurm's daemons"]
fn a_sweep_on_slurm_with_a_cancelled_and_a_requeued_task_gives_the_local_table() {
    let (cluster, bench) = (Cluster::start(), with_file("max_epochs = 100"));
    let submitted = cluster.sweep(&bench, "s.toml --slurm");
    assert_eq!(cluster.sweep(&bench, "s.toml --slurm")["started"], 0);
    let first_job = submitted["cells"][2]["detail"]
        .as_str()
        .unwrap()
        .trim_end_matches("_2")
        .to_owned();
    assert!(
        submitted["cells"][3]["detail"]
            .as_str()
            .unwrap()
            .ends_with("_0"),
        "{submitted}"
    );

    let folder = bench.path("on the 'cluster'");
    let has_begun = |cell: usize| {
        folder
            .join("cells")
            .join(submitted["cells"][cell]["cell"].as_str().unwrap())
            .join("out/model.safetensors")
            .exists()
    };
    // The second is told that its time is up. The third is of the rate that will be chosen.
    for (cell, flags) in [(1, "--batch --signal USR1 "), (2, "")] {
        eventually("the task trains", || has_begun(cell));
        output_of(&mut cluster.command(&format!("scancel {flags}{first_job}_{cell}")));
    }
    eventually("the queue is empty", || {
        // A requeued job would otherwise rest for two minutes.
        let _ = cluster
            .command(&format!(
                "scontrol update JobId={first_job}_1 StartTime=now"
            ))
            .output();
        output_of(&mut cluster.command("squeue -h")).is_empty()
    });
    let status = cluster.sweep(&bench, "status s.toml");
    assert_eq!(
        states(&status),
        ["done", "done", "interrupted", "done", "blocked", "blocked"]
    );
    let log =
        |task| fs::read_to_string(folder.join(format!("slurm/{first_job}_{task}.log"))).unwrap();
    assert!(
        log(1).contains("stopped after") && log(1).contains("starting from"),
        "{}",
        log(1)
    );
    assert!(log(2).contains("stopped after"), "{}", log(2));
    assert_eq!(cluster.sweep(&bench, "s.toml --slurm --wait")["started"], 3);

    bench.run("s.toml --jobs 2");
    for stage in ["train", "test"] {
        let rows = cluster.sweep(&bench, &format!("collect s.toml --stage {stage}"))["rows"].take();
        assert_eq!(
            rows,
            bench.run(&format!("collect s.toml --stage {stage}")).0["rows"]
        );
        assert!(stage == "train" || rows[0]["model"] == AWKWARD);
    }
    assert_eq!(
        fs::read(folder.join("results.csv")).unwrap(),
        fs::read(bench.path("sweeps/s/results.csv")).unwrap()
    );
    assert!(!bench.path("hacked").exists() && !folder.join("slurm/hacked").exists());
}

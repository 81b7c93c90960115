"""How each command's time and memory grow when its input is ten times as large.

`cargo xtask scale [TEXT...]` runs this. It needs Linux and GNU time.
"""

import argparse
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import context
import foveation
import gaze
import regions_and_detectors
from case import Case, program

CASES = context.CASES + gaze.CASES + regions_and_detectors.CASES + foveation.CASES
FACTOR = 10


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float


def measure(case: Case, size: int) -> Cost:
    """Processor time, which other work on the machine disturbs little, and peak memory."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # A sweep takes its threads from its file.
        threads = "" if case.command.startswith("sweep") else "--threads 2"
        line = f"{case.command} {case.prepare(folder, size)} {threads} --quiet"
        # Through GNU time, since a child of this process would inherit its peak memory.
        timed = ["time", "--format", "%U %S %M", program(), *line.split()]
        settings = os.environ | {"XDG_CACHE_HOME": str(folder / "cache")}
        done = subprocess.run(
            timed, cwd=folder, env=settings, capture_output=True, text=True, check=False
        )
    if done.returncode != 0:
        sys.exit(f"`ctx {line}` failed:\n{done.stderr}")
    user, system, kilobytes = map(float, done.stderr.splitlines()[-1].split())
    return Cost(user + system, kilobytes / 1000)


def main() -> None:
    parser = argparse.ArgumentParser(prog="cargo xtask scale", description=__doc__)
    parser.add_argument("only", nargs="*", metavar="TEXT", help="commands that contain this")
    only = parser.parse_args().only or [""]
    print(f"| command | size | seconds | at {FACTOR} times | MB | at {FACTOR} times |")
    print("|---|---|---|---|---|---|")
    for case in CASES:
        if any(text in case.command for text in only):
            usual, large = measure(case, case.size), measure(case, FACTOR * case.size)
            print(
                f"| `{case.command}` | {case.size:,} {case.unit} "
                f"| {usual.seconds:.2f} | {large.seconds:.2f} "
                f"| {usual.megabytes:.0f} | {large.megabytes:.0f} |",
                flush=True,
            )


if __name__ == "__main__":
    main()

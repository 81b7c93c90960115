"""One command, on generated input of a chosen size."""

import os
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Case:
    command: str
    """Such as `coco check`."""
    unit: str
    """What `size` counts, such as `annotations`."""
    size: int
    prepare: Callable[[Path, int], str]
    """Writes the inputs of a size into a folder, and gives the arguments after `command`."""


def program() -> str:
    return os.environ["CTX"]


def ctx(folder: Path, line: str) -> None:
    """Runs a command whose result is the input of the one being measured."""
    subprocess.run([program(), *line.split()], cwd=folder, check=True, capture_output=True)

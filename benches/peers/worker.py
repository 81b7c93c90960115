"""The peer's end of the protocol that benches/src/worker.rs describes."""

import json
import sys
import time
from collections.abc import Callable
from typing import Protocol

Results = dict[str, list[float]]


class Work(Protocol):
    """The peer's side of one row."""

    def sample(self) -> Results:
        """Does the work, or a short part of it, and returns numbers to check ours against."""

    def run(self) -> Results:
        """Does the work that is timed. Any numbers that it returns are checked too."""


def serve(start: Callable[[], Work]) -> None:
    """Answers requests until the input closes."""
    # Libraries print as they please, and standard output belongs to the protocol.
    replies, sys.stdout = sys.stdout, sys.stderr
    work = start()
    requests = {"sample": work.sample, "run": work.run}
    for line in sys.stdin:
        request = requests[line.strip()]
        began = time.perf_counter()
        results = request()
        seconds = time.perf_counter() - began
        print(json.dumps({"seconds": seconds, "results": results}), file=replies, flush=True)

"""The peer's side of MultiMatch in the group `gaze`."""

import argparse
import json
from pathlib import Path

import numpy as np
from multimatch_gaze import docomparison
from worker import Results, Work, serve

FIELDS = [("start_x", float), ("start_y", float), ("duration", float)]


class Pairs:
    def __init__(self, path: Path) -> None:
        content = json.loads(path.read_text())
        self.settings = content["settings"]
        self.scanpaths = [
            np.array([tuple(row) for row in rows], dtype=FIELDS) for rows in content["scanpaths"]
        ]

    def sample(self) -> Results:
        return self.run()

    def run(self) -> Results:
        pairs = zip(self.scanpaths[::2], self.scanpaths[1::2], strict=True)
        values = [value for a, b in pairs for value in docomparison(a, b, **self.settings)]
        return {"similarities": values}


def start() -> Work:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    arguments, _ = parser.parse_known_args()
    return Pairs(arguments.folder / "scanpaths.json")


if __name__ == "__main__":
    serve(start)

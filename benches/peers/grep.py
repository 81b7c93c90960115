"""The peer of importing an EyeLink file: counting the lines that hold a word."""

import argparse
import subprocess
from pathlib import Path

from worker import Results, Work, serve


class Counting:
    def __init__(self, path: Path, word: str) -> None:
        self.command = ["grep", "-c", word, str(path)]

    def sample(self) -> Results:
        return self.run()

    def run(self) -> Results:
        printed = subprocess.run(self.command, capture_output=True, check=True).stdout
        return {"count": [int(printed)]}


def start() -> Work:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("file")
    parser.add_argument("word")
    arguments, _ = parser.parse_known_args()
    return Counting(arguments.folder / arguments.file, arguments.word)


if __name__ == "__main__":
    serve(start)

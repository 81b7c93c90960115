"""OpenCV's side of the group `boost`: a cascade over images that are decoded already."""

import argparse
from pathlib import Path

import cv2
from worker import Results, Work, serve

MIN_NEIGHBORS = 3


class Scanning:
    def __init__(self, folder: Path, scale_factor: float, sample_size: int) -> None:
        self.cascade = cv2.CascadeClassifier(str(folder / "cascade.xml.gz"))
        files = sorted((folder / "scenes").iterdir())
        self.scenes = [cv2.imread(str(file), cv2.IMREAD_GRAYSCALE) for file in files]
        self.scale_factor = scale_factor
        self.sample_size = sample_size

    def scan(self, images: int) -> Results:
        boxes: list[list[int]] = []
        for index, scene in enumerate(self.scenes[:images]):
            assert scene is not None
            found = self.cascade.detectMultiScale2(scene, self.scale_factor, MIN_NEIGHBORS)
            boxes += ([index, *box, count] for box, count in zip(*found, strict=True))
        return {"boxes": [float(number) for box in sorted(boxes) for number in box]}

    def sample(self) -> Results:
        return self.scan(self.sample_size)

    def run(self) -> Results:
        return self.scan(len(self.scenes))


def start() -> Work:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("scale_factor", type=float)
    parser.add_argument("sample_size", type=int)
    parser.add_argument("row_threads", type=int, help="in place of --threads")
    arguments, _ = parser.parse_known_args()
    cv2.setNumThreads(arguments.row_threads)
    return Scanning(arguments.folder, arguments.scale_factor, arguments.sample_size)


if __name__ == "__main__":
    serve(start)

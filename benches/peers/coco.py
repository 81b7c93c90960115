"""The peers' side of the group `coco`: loading and indexing an annotation file."""

import argparse
import contextlib
import importlib
import io
from pathlib import Path

from worker import Results, Work, serve

MODULES = {"pycocotools": "pycocotools.coco", "hotcoco": "hotcoco"}


class Loading:
    def __init__(self, peer: str, path: Path, images_checked: int) -> None:
        self.reader = importlib.import_module(MODULES[peer]).COCO
        self.path = path
        self.images_checked = images_checked

    def sample(self) -> Results:
        with contextlib.redirect_stdout(io.StringIO()):
            coco = self.reader(str(self.path))
        annotations = [
            annotation
            for image in range(self.images_checked)
            for annotation in coco.loadAnns(coco.getAnnIds([image]))
        ]
        return {
            "counts": [len(coco.getImgIds()), len(coco.getCatIds()), len(coco.getAnnIds())],
            "boxes": [number for annotation in annotations for number in annotation["bbox"]],
            "mask_areas": [int(coco.annToMask(annotation).sum()) for annotation in annotations],
        }

    def run(self) -> Results:
        with contextlib.redirect_stdout(io.StringIO()):
            self.reader(str(self.path))
        return {}


def start() -> Work:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("peer", choices=MODULES)
    parser.add_argument("images_checked", type=int)
    # pycocotools has one thread, and hotcoco takes its count from RAYON_NUM_THREADS.
    arguments, _ = parser.parse_known_args()
    return Loading(arguments.peer, arguments.folder / "instances.json", arguments.images_checked)


if __name__ == "__main__":
    serve(start)

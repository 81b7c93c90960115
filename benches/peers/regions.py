"""GridFix's side of the group `regions`: the tutorial's table, from files to a file."""

import argparse
import csv
import gzip
import warnings
from pathlib import Path

import gridfix
from worker import Results, Work, serve


class Tabulating:
    def __init__(self, folder: Path, images: Path, preload: bool) -> None:
        self.folder = folder
        self.images = images
        self.preload = preload

    def sample(self) -> Results:
        self.run()
        with gzip.open(self.folder / "theirs.csv.gz", "rt") as table:
            header, *rows = csv.reader(table, delimiter="\t")
        return {name: [float(row[index]) for row in rows] for index, name in enumerate(header)}

    def run(self) -> Results:
        images = gridfix.ImageSet(str(self.images), preload=self.preload)
        fixations = gridfix.Fixations(
            str(self.folder / "fixations.tsv"),
            imageset=images,
            imageid="image_id",
            fixid="CURRENT_FIX_INDEX",
            x="CURRENT_FIX_X",
            y="CURRENT_FIX_Y",
        )
        grid = gridfix.GridRegionSet(size=images.size, gridsize=(8, 6))
        features = [
            gridfix.LuminanceFeature(grid, images),
            gridfix.CentralBiasFeature(grid, images),
        ]
        model = gridfix.FixationModel(
            fixations, grid, chunks=["subject_number", "image_id"], features=features
        )
        model.save(str(self.folder / "theirs"), src=False)
        return {}


def start() -> Work:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("images", type=Path)
    parser.add_argument("--variant", choices=["default", "preload"], required=True)
    # GridFix has one thread.
    arguments, _ = parser.parse_known_args()
    # It would spend time printing that the pandas it needs is old.
    warnings.simplefilter("ignore")
    return Tabulating(arguments.folder, arguments.images, arguments.variant == "preload")


if __name__ == "__main__":
    serve(start)

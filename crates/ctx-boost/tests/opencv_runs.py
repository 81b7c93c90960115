"""Tints an image, and records what each cascade that comes with OpenCV finds in it."""

import argparse
import json
from pathlib import Path

import cv2
import cv2.data
import numpy as np

# The smallest and the largest window: none, a range, and one size that no scale has.
LIMITS = [((0, 0), (9999, 9999)), ((30, 35), (90, 80)), ((47, 47), (47, 47))]
SCALE_FACTOR = 1.15
MIN_NEIGHBORS = 2


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("image", type=Path)
    parser.add_argument("folder", type=Path, help="gets colour.png and runs.json")
    arguments = parser.parse_args()

    plain = cv2.imread(str(arguments.image))
    assert plain is not None
    tint = np.random.default_rng(0).integers(-12, 13, plain.shape)
    colour = (plain + tint).clip(0, 255).astype(np.uint8)
    cv2.imwrite(str(arguments.folder / "colour.png"), colour)

    runs = []
    for model in sorted(Path(cv2.data.haarcascades).glob("*.xml")):
        if "opencv-haar-classifier" in model.read_text():
            continue
        cascade = cv2.CascadeClassifier(str(model))
        for least, most in LIMITS:
            raw = cascade.detectMultiScale(colour, SCALE_FACTOR, 0, 0, least, most)
            groups = cascade.detectMultiScale2(colour, SCALE_FACTOR, MIN_NEIGHBORS, 0, least, most)
            runs.append(
                {
                    "model": str(model),
                    "scale_factor": SCALE_FACTOR,
                    "min_neighbors": MIN_NEIGHBORS,
                    "min_size": least,
                    "max_size": most,
                    "raw_x_y_w_h": [list(map(int, box)) for box in raw],
                    "grouped_x_y_w_h_neighbors": [
                        [*map(int, box), int(count)] for box, count in zip(*groups, strict=True)
                    ],
                }
            )
    (arguments.folder / "runs.json").write_text(json.dumps(runs))


if __name__ == "__main__":
    main()

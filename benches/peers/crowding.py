"""The peers' side of the group `crowding`. Ours is benches/src/groups/crowding."""

import argparse
import json
from pathlib import Path
from typing import Any

from PIL import Image, ImageChops
from worker import Results, Work, serve

FIELD, CROP, SCALES, DIGIT = 1920, 60, 11, 120
BILINEAR = Image.Resampling.BILINEAR


def box(side: float, ecc: float) -> tuple[int, int, int, int]:
    near, far = FIELD / 2 - side / 2, FIELD / 2 + side / 2
    return int(near + ecc), int(near), int(far + ecc), int(far)


def enlarged(pixels: list[int]) -> Image.Image:
    return Image.frombytes("L", (28, 28), bytes(pixels)).resize((DIGIT, DIGIT), BILINEAR)


class Cropping:
    """Draws the whole canvas and shrinks each window of it, as the reference does."""

    def __init__(self, folder: Path) -> None:
        self.stimuli: list[dict[str, Any]] = json.loads((folder / "stimuli.json").read_text())
        growth = (FIELD / CROP) ** (1 / (SCALES - 1))
        self.windows = [box(CROP * growth**scale, 0) for scale in range(SCALES)]

    def crops(self, stimulus: dict[str, Any]) -> bytes:
        canvas = Image.new("L", (FIELD, FIELD))
        canvas.paste(enlarged(stimulus["target"]), box(DIGIT, stimulus["target_ecc"]))
        flanker = enlarged(stimulus["flanker"])
        for ecc in stimulus["flanker_eccs"]:
            square = box(DIGIT, ecc)
            canvas.paste(ImageChops.lighter(canvas.crop(square), flanker), square)
        crops = (canvas.crop(window).resize((CROP, CROP), BILINEAR) for window in self.windows)
        return b"".join(crop.tobytes() for crop in crops)

    def sample(self) -> Results:
        return {"pixels": [value for stimulus in self.stimuli for value in self.crops(stimulus)]}

    def run(self) -> Results:
        for stimulus in self.stimuli:
            self.crops(stimulus)
        return {}


def start() -> Work:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("work", choices=["crops", "step"])
    parser.add_argument("--variant", choices=["contiguous", "channels-last"], required=True)
    parser.add_argument("--threads", type=int, required=True)
    arguments = parser.parse_args()
    if arguments.work == "crops":
        return Cropping(arguments.folder)

    # Only here, so that PyTorch's memory does not count against Pillow.
    from crowding_step import TrainingStep

    return TrainingStep(arguments.folder, arguments.variant == "channels-last", arguments.threads)


if __name__ == "__main__":
    serve(start)

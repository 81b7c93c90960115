"""Draws the README's picture from a run on generated scenes: `python docs/picture.py RUN`."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image, ImageDraw, ImageFont

PAIRS, ZOOM, GAP, CAPTION = 4, 2, 10, 26


def answer(run: Path, scene: Path, box: list[float]) -> str:
    with tempfile.TemporaryDirectory() as folder:
        flags = ["--box", ",".join(map(str, box)), "--out", f"{folder}/attention.png", "--json"]
        result = subprocess.check_output(["ctx", "crtnet", "predict", run, scene, *flags])
    best = json.loads(result)["top"][0]
    return f"{best['class']}, {best['probability']:.0%}"


def main() -> None:
    run = Path(sys.argv[1])
    coco = json.loads((run / "scenes/normal.json").read_text())
    side = ZOOM * coco["images"][0]["width"]
    sheet = Image.new("RGB", (PAIRS * (side + GAP) + GAP, 2 * (side + CAPTION) + GAP), "white")
    pen, font = ImageDraw.Draw(sheet), ImageFont.load_default(15)
    # The first objects come in pairs that have the same card.
    for index in range(2 * PAIRS):
        scene = run / "scenes/images" / coco["images"][index]["file_name"]
        left, top = GAP + index // 2 * (side + GAP), GAP + index % 2 * (side + CAPTION)
        sheet.paste(Image.open(scene).resize((side, side), Image.Resampling.LANCZOS), (left, top))
        text = answer(run, scene, coco["annotations"][index]["bbox"])
        pen.text((left + side / 2, top + side + 3), text, "black", font, anchor="ma")
    sheet.save(Path(__file__).with_suffix(".png"), optimize=True)


if __name__ == "__main__":
    main()

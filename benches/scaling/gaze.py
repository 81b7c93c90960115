"""`ctx gaze`."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from case import Case
from PIL import Image

WIDTH, HEIGHT = 320, 240
SCALE = "--px-per-degree 10"
GOLDEN = Path(__file__).resolve().parents[2] / "data/golden"
VGG = "--encoder vgg16 --encoder-weights vgg.safetensors"


def images(folder: Path, count: int) -> None:
    """`images/` of smooth noise, and a box on each in `truth.txt`."""
    random = np.random.default_rng(0)
    (folder / "images").mkdir()
    for image in range(count):
        coarse = Image.fromarray(random.integers(0, 256, (12, 16, 3), dtype=np.uint8))
        coarse.resize((WIDTH, HEIGHT)).save(folder / f"images/{image}.jpg")
    (folder / "truth.txt").write_text("".join(f"{it}.jpg 40 40 99 99\n" for it in range(count)))


def maps(folder: Path, count: int) -> None:
    random = np.random.default_rng(1)
    (folder / "maps").mkdir()
    for image in range(count):
        np.save(folder / f"maps/{image}.npy", random.random((24, 32), dtype=np.float32))


def people(path: Path, count: int, subjects: int = 15, length: int = 10) -> None:
    """A fixation table on `count` images."""
    random = np.random.default_rng(subjects)
    with path.open("w") as table:
        table.write("subject,imageid,fixid,x,y,duration\n")
        for image, subject in np.ndindex(count, subjects):
            rows = random.uniform((0, 0, 100), (WIDTH - 1, HEIGHT - 1, 400), (length, 3))
            for fixid, (x, y, duration) in enumerate(rows):
                table.write(f"s{subject},{image},{fixid},{x:.1f},{y:.1f},{duration:.0f}\n")


def recording(folder: Path, trials: int) -> str:
    """An EyeLink file of trials of three seconds, at 1000 Hz."""
    with (folder / "s1.asc").open("w") as file:
        for trial in range(trials):
            start = 4000 * trial
            file.write(f"MSG {start} TRIALID {trial}\nSTART {start} LEFT SAMPLES EVENTS\n")
            for first in range(start, start + 3000, 250):
                place = f"{100 + first % 700}.0\t300.0\t900.0"
                file.writelines(f"{time}\t{place}\t...\n" for time in range(first, first + 250))
                file.write(f"EFIX L {first} {first + 249} 250 {place}\n")
            file.write(f"END {start + 3000}\nMSG {start + 3001} !V TRIAL_VAR image {trial}.jpg\n")
    return "s1.asc --out fixations.csv"


def samples(folder: Path, trials: int) -> str:
    return f"{recording(folder, trials)} --detect dispersion {SCALE}"


def table(folder: Path, count: int) -> str:
    people(folder / "people.csv", count)
    return "people.csv --out fixations.csv"


def returns(folder: Path, count: int) -> str:
    people(folder / "people.csv", count)
    return f"people.csv {SCALE} --size {WIDTH}x{HEIGHT} --report report.html --outdir tables"


def score(folder: Path, count: int) -> str:
    maps(folder, count)
    people(folder / "people.csv", count)
    people(folder / "fixations.csv", count, subjects=5)
    return f". --fixations people.csv {SCALE} --size {WIDTH}x{HEIGHT}"


def train(folder: Path, count: int) -> str:
    images(folder, count)
    people(folder / "people.csv", count)
    (folder / "vgg.safetensors").symlink_to(GOLDEN / "gaze/vgg_weights.safetensors")
    quick = "--input-size 160 --epochs 2 --steps 3"
    return f"--images images --fixations people.csv {SCALE} {VGG} {quick} --outdir run"


def predict(folder: Path, count: int) -> str:
    images(folder, count)
    maps(folder, count)
    return f"--images images --saliency-maps maps {SCALE} --observers 15 --outdir out"


def follow(folder: Path, length: int) -> str:
    people(folder / "people.csv", 1, length=length)
    return f"{predict(folder, 1)} --fixations people.csv"


def on_images(arguments: str) -> Callable[[Path, int], str]:
    def prepare(folder: Path, count: int) -> str:
        images(folder, count)
        (folder / "cascade.xml").symlink_to(GOLDEN / "boost/opencv_stump.xml")
        return f"--images images {arguments}"

    return prepare


DETECTOR = "cascade.xml --truth truth.txt"
CASES = [
    Case("gaze import", "trials of EyeLink events", 200, recording),
    Case("gaze import", "trials of samples, with --detect", 100, samples),
    Case("gaze import", "images in a table, 150 fixations each", 700, table),
    Case("gaze returns", "images", 200, returns),
    Case("gaze score", "images", 30, score),
    Case("gaze train", "images", 10, train),
    Case("gaze predict", "images", 20, predict),
    Case("gaze predict", "fixations in each of people's trials", 100, follow),
    Case("gaze open-loop", "images", 200, on_images("--policy random --observers 15 --out f.csv")),
    Case("gaze salience", "images", 20, on_images("--outdir out")),
    Case("gaze mipomdp train", "images", 2, on_images(f"{DETECTOR} --out hits.json")),
    Case("gaze mipomdp search", "images", 10, on_images(f"{DETECTOR} --outdir out")),
]

"""`ctx regions`, `glmm` and `boost`."""

import json
import shutil
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
from case import Case, ctx
from numpy.typing import NDArray
from PIL import Image

CASCADE = Path(__file__).parents[2] / "data/golden/boost/opencv_stump.xml"
WIDTH, HEIGHT = 640, 480
LOOKS = "--images images --fixations fixations.csv"
TRAINING = "--positives rings.npy --negatives others.npy --patience 2"
Prepare = Callable[[Path, int], str]


def write_table(path: Path, header: str, rows: Iterable[Iterable[object]]) -> None:
    lines = (",".join(map(str, row)) for row in rows)
    path.write_text("\n".join([header, *lines, ""]))


def write_scenes(folder: Path, count: int, width: int = WIDTH, height: int = HEIGHT) -> None:
    """Blobs of some eight pixels."""
    random = np.random.default_rng(0)
    (folder / "images").mkdir()
    for index in range(count):
        coarse = random.integers(0, 256, (height // 8, width // 8, 3), dtype=np.uint8)
        scene = Image.fromarray(coarse).resize((width, height), Image.Resampling.BILINEAR)
        scene.save(folder / f"images/{index}.jpg")


def write_study(folder: Path, images: int, subjects: int) -> None:
    """Each subject makes twelve fixations on each image, mostly near its middle."""
    write_scenes(folder, images)
    trials = np.indices((subjects, images, 12)).reshape(3, -1).T
    places = np.random.default_rng(1).normal([320, 240, 250], [120, 90, 40], (len(trials), 3))
    rows = np.hstack([trials, places.astype(int)]).tolist()
    write_table(folder / "fixations.csv", "subject,imageid,fixid,x,y,duration", rows)


def by_images(arguments: str) -> Prepare:
    def prepare(folder: Path, images: int) -> str:
        write_study(folder, images, 20)
        return arguments

    return prepare


def by_subjects(arguments: str) -> Prepare:
    def prepare(folder: Path, subjects: int) -> str:
        write_study(folder, 100, subjects)
        return arguments

    return prepare


def objects(folder: Path, count: int) -> str:
    """Triangles, twenty to an image."""
    images = count // 20
    write_scenes(folder, images)
    corners = np.random.default_rng(2).integers(0, 380, (count, 2)).tolist()
    coco = {
        "images": [{"id": at, "file_name": f"{at}.jpg"} for at in range(images)],
        "categories": [{"id": 1, "name": "sail"}],
        "annotations": [
            {
                "id": at,
                "image_id": at % images,
                "category_id": 1,
                "bbox": [x, y, 100, 100],
                "segmentation": [[x, y, x + 100, y, x, y + 100]],
            }
            for at, (x, y) in enumerate(corners)
        ],
    }
    (folder / "coco.json").write_text(json.dumps(coco))
    return "--images images --annotations coco.json --out regions.csv"


def models(*fixed: str) -> Prepare:
    """Subjects crossed with 50 images of 40 regions."""

    def prepare(folder: Path, rows: int) -> str:
        random = np.random.default_rng(3)
        subject, image = np.arange(rows) // 2000, np.arange(rows) // 40 % 50
        x, z = random.normal(size=(2, rows)).round(4)
        by_subject, by_image = random.normal(0, 0.4, (2, rows))
        odds = np.exp(x + 0.3 * z - 1 + by_subject[subject] + by_image[image])
        hit = (random.random(rows) < odds / (1 + odds)).astype(int)
        write_table(
            folder / "t.csv", "hit,x,z,subject,image", zip(hit, x, z, subject, image, strict=True)
        )
        formulas = (f"--formula hit~{terms}+(1|subject)+(1|image)" for terms in fixed)
        return f"t.csv --family binomial {' '.join(formulas)}"

    return prepare


def write_patches(folder: Path, count: int) -> None:
    """Noise, with a faint ring in the positives."""
    random = np.random.default_rng(4)
    ring = abs(np.hypot(*(np.indices((24, 24)) - 11.5)) - 7) < 2

    def patches(strength: int) -> NDArray[np.uint8]:
        return np.asarray(random.integers(60, 180, (count, 24, 24)) + strength * ring, np.uint8)

    np.save(folder / "rings.npy", patches(8))
    np.save(folder / "others.npy", patches(0))


def train(folder: Path, patches: int) -> str:
    write_patches(folder, patches // 2)
    return f"{TRAINING} --rounds 30 --outdir run"


def detect_in_many(folder: Path, images: int) -> str:
    write_scenes(folder, images)
    shutil.copy(CASCADE, folder / "cascade.xml")
    return "cascade.xml images --scale-factor 1.3 --out found.csv"


def detect_in_one(folder: Path, pixels: int) -> str:
    """A weak model, so that the many windows that fire have to be merged."""
    write_patches(folder, 200)
    ctx(folder, f"boost train {TRAINING} --rounds 10 --outdir run")
    write_scenes(folder, 1, pixels // 500, 500)
    return "run images --max-size 48 --radius 0 --threshold 2 --overlap 0.3 --out found.csv"


def score(folder: Path, detections: int) -> str:
    """Fifty detections and five objects to an image."""
    random = np.random.default_rng(5)
    places = random.integers(0, 400, (detections, 2)).tolist()
    boxes = [[f"{at // 50}.jpg", x, y, 40, 40] for at, (x, y) in enumerate(places)]
    write_table(folder / "truth.csv", "image,x,y,w,h", boxes[::10])
    scored = ([*box, random.random()] for box in boxes)
    write_table(folder / "found.csv", "image,x,y,w,h,score", scored)
    return "found.csv --truth truth.csv"


FEATURES = "--grid 8x6 --features central,luminance,contrast"
CASES = [
    Case("regions table", "images", 40, by_images(f"{LOOKS} {FEATURES} --out t.csv.gz")),
    Case("regions analyse", "images", 15, by_images(f"{LOOKS} {FEATURES} --outdir out")),
    Case("regions assign", "subjects", 100, by_subjects(f"{LOOKS} --grid 8x6 --out a.csv")),
    Case("regions maps", "images", 20, by_images(f"{LOOKS} --outdir out")),
    Case("regions patches", "images", 10, by_images("--images images --grid 4x3 --outdir out")),
    Case("regions info", "objects", 2000, objects),
    Case("glmm fit", "rows", 100_000, models("x+z")),
    Case("glmm compare", "rows", 100_000, models("x", "x+z")),
    Case("boost train", "patches", 2000, train),
    Case("boost detect", "images", 10, detect_in_many),
    Case("boost detect", "pixels", 300_000, detect_in_one),
    Case("boost score", "detections", 100_000, score),
]

"""`ctx coco`, `crtnet`, `nooch`, `ocd`, `study` and `sweep`."""

import json
import pickle
import random
import sqlite3
from contextlib import closing
from pathlib import Path

import numpy as np
from case import Case, ctx
from PIL import Image

CLASSES = 40
CONDITIONS = ["normal", "gravity", "cooccurrence", "cooccurrence_gravity", "size", "no_context"]
SMALL_CRTNET = "--encoder small --num-decoder-layers 1 --feed-forward 16"
OBJECTS = "--annotations set.json --imagedir ."
SITE = "--consent consent.txt --jspsych modules --outdir study"
JSPSYCH = [
    "jspsych/dist/index.browser.min.js",
    "jspsych/css/jspsych.css",
    "@jspsych/plugin-html-button-response/dist/index.browser.min.js",
    "@jspsych/plugin-virtual-chinrest/dist/index.browser.min.js",
]


def write(path: Path, content: str | bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content.encode() if isinstance(content, str) else content)


def table(path: Path, header: str, rows: list[str]) -> None:
    write(path, "\n".join([header, *rows, ""]))


def picture(path: Path, width: int = 160, height: int = 120) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    coarse = np.random.default_rng(0).integers(0, 256, (6, 8, 3), dtype=np.uint8)
    Image.fromarray(coarse).resize((width, height)).save(path)


def objects(folder: Path, count: int, per_image: int = 1) -> None:
    """Writes `set.json`, whose images are all one file."""
    picture(folder / "a.jpg")
    draw = random.Random(0)
    images = [
        {"id": at, "file_name": "a.jpg", "width": 160, "height": 120}
        for at in range(count // per_image)
    ]
    annotations = []
    for at in range(count):
        x, y = draw.randrange(5, 120), draw.randrange(40, 85)
        outline = [x, y, x + 30, y, x + 30, y + 30, x + 15, y + 22, x, y + 30]
        annotations.append(
            {
                "id": at,
                "image_id": at // per_image,
                "category_id": draw.randrange(CLASSES),
                "bbox": [x, y, 30, 30],
                "segmentation": [outline],
            }
        )
    categories = [{"id": at, "name": f"class{at}"} for at in range(CLASSES)]
    file = {"images": images, "annotations": annotations, "categories": categories}
    write(folder / "set.json", json.dumps(file))


def coco_check(folder: Path, size: int) -> str:
    objects(folder, size, per_image=8)
    return "set.json"


def coco_table(folder: Path, size: int) -> str:
    return f"{coco_check(folder, size)} --out objects.csv"


def crtnet_train(folder: Path, size: int) -> str:
    objects(folder, size, per_image=4)
    return f"{OBJECTS} {SMALL_CRTNET} --outdir run"


def crtnet_test(folder: Path, size: int) -> str:
    ctx(folder, f"crtnet train {crtnet_train(folder, 16)}")
    objects(folder, size, per_image=4)
    return f"run {OBJECTS} --outdir tested"


def crtnet_predict(folder: Path, size: int) -> str:
    ctx(folder, f"crtnet train {crtnet_train(folder, 16)}")
    side = round(1000 * size**0.5)
    picture(folder / "large.jpg", side, side)
    return "run large.jpg --box 100,100,400,400 --map attention.npy"


def nooch_generate(folder: Path, size: int) -> str:
    return f"--examples {size} --outdir data"


def nooch_train(folder: Path, size: int) -> str:
    ctx(folder, f"nooch generate {nooch_generate(folder, size)}")
    return "--datadir data --labels fish --encoder small --input-dim 48 --epochs 1 --outdir run"


def nooch_mine(folder: Path, size: int) -> str:
    objects(folder, 8 * size, per_image=8)
    return "--annotations set.json --task class0 --cues class1,class2 --outdir lists"


def nooch_evaluate(folder: Path, size: int) -> str:
    draw = random.Random(0)
    table(folder / "split.csv", "image_id,split", [f"{at},test" for at in range(size)])
    for kind, first in [("negative", 0), ("positive", 1)]:
        np.save(folder / f"nooch_ids_CE_car_hard_{kind}_test.npy", np.arange(first, size, 10))
    rows = [f"{at},{at % 2},{draw.gauss(at % 2, 1)}" for at in range(size)]
    table(folder / "car.csv", "image_id,label,logit", rows)
    return "car.csv --lists . --report report.html"


def ocd_generate(folder: Path, size: int) -> str:
    objects(folder, size, per_image=2)
    return f"{OBJECTS} --outdir ocd"


def ocd_import(folder: Path, size: int) -> str:
    picture(folder / "a.png")
    render = (folder / "a.png").read_bytes()
    for at in range(size):
        name = f"gravity/apartment_0/img_{at}_prefab_mug_gravity_modified_cam_1"
        seen = {
            (other, 0, 0): {"prefab_id": at + other, "class_name": "mug", "bbox": [9, 40, 9, 40]}
            for other in range(50)
        }
        write(folder / f"vh/stimulus_{name}.png", render)
        write(folder / f"vh/jason_{name}.pkl", pickle.dumps({"JasonData": seen}))
    return "vh --out ocd.json"


def ocd_score(folder: Path, size: int) -> str:
    draw = random.Random(0)
    rows = [
        f"{at // 6},{CONDITIONS[at % 6]},{draw.uniform(1, 3):.2f},{draw.randrange(2)}"
        for at in range(size)
    ]
    table(folder / "trials.csv", "item,condition,degrees,correct", rows)
    return "trials.csv --report report.html"


def site(folder: Path) -> None:
    write(folder / "consent.txt", "Taking part is voluntary.")
    for name in JSPSYCH:
        write(folder / "modules" / name, "")


def study_naming(folder: Path, size: int) -> str:
    site(folder)
    objects(folder, size)
    return f"{OBJECTS} {SITE}"


def study_similarity(folder: Path, size: int) -> str:
    site(folder)
    picture(folder / "a.jpg")
    scenes = [f"s{at},a.jpg,{at % 20},90,20,20" for at in range(size)]
    table(folder / "scenes.csv", "imageid,filename,box_x,box_y,box_w,box_h", scenes)
    points = ["80,10", "20,20", "140,30", "21,21", "120,100"]
    looks = [
        f"{subject},s{at},{order},{point}"
        for at in range(size)
        for subject in range(10)
        for order, point in enumerate(points, 1)
    ]
    table(folder / "looks.csv", "subject,imageid,fixid,x,y", looks)
    inputs = "--images scenes.csv --fixations looks.csv --px-per-degree 8"
    return f"{inputs} --controls target,random --lists 1 --trials 20 {SITE}"


def study_score(folder: Path, size: int) -> str:
    ctx(folder, f"study build naming {study_naming(folder, 200)}")
    lists = json.loads((folder / "study/study.json").read_text())["task"]["lists"]
    seats = [(who, who % len(lists)) for who in range(1, size + 1)]
    trials = [
        (who, position, trial["class"], 900.0, None)
        for who, seat in seats
        for position, trial in enumerate(lists[seat])
    ]
    # Scoring an empty file makes its tables.
    write(folder / "study/results.sqlite", "")
    ctx(folder, "study score study")
    with closing(sqlite3.connect(folder / "study/results.sqlite")) as store, store:
        store.executemany("INSERT INTO participants VALUES (?, ?)", seats)
        store.executemany("INSERT INTO trials VALUES (?, ?, ?, ?, ?)", trials)
    return "study"


def sweep(folder: Path, size: int) -> str:
    objects(folder, 8)
    stage = "[[stage]]\nname = 'check'\ncommand = 'coco check'\nargs = ['set.json']"
    write(folder / "s.toml", f"{stage}\ngrid.seed = {list(range(size))}\n")
    return "s.toml"


def sweep_collect(folder: Path, size: int) -> str:
    ctx(folder, f"sweep {sweep(folder, size)} --jobs 2")
    return "s.toml"


CASES = [
    Case("coco check", "annotations", 40_000, coco_check),
    Case("coco table", "annotations", 40_000, coco_table),
    Case("crtnet train", "objects", 160, crtnet_train),
    Case("crtnet test", "objects", 400, crtnet_test),
    Case("crtnet predict", "megapixels", 2, crtnet_predict),
    Case("nooch generate", "images", 400, nooch_generate),
    Case("nooch train", "images", 400, nooch_train),
    Case("nooch mine", "images", 5_000, nooch_mine),
    Case("nooch evaluate", "images", 10_000, nooch_evaluate),
    Case("ocd generate", "objects", 40, ocd_generate),
    Case("ocd import", "renders", 1_000, ocd_import),
    Case("ocd score", "trials", 10_000, ocd_score),
    Case("study build naming", "objects", 200, study_naming),
    Case("study build similarity", "scenes", 500, study_similarity),
    Case("study score", "participants", 500, study_score),
    Case("sweep", "cells", 30, sweep),
    Case("sweep collect", "cells", 30, sweep_collect),
]

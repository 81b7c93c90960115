"""`ctx fcl`, `retina` and `crowding`."""

import struct
from pathlib import Path

import numpy as np
from case import Case, ctx
from PIL import Image

ONE_LAYER = "--kernel 7 --output-channels 16 --reduction-factor 0.25 --epochs 1"
RETINA = "--start-res 64 --resolution 16 --channels 16,32 --epochs 1"
CROWDING = "--field-size 480 --crop-size 30 --num-scales 5 --digit-height 60 --pm 5-1-1-1"


def write_glyphs(folder: Path, count: int, classes: int = 10) -> None:
    """IDX files of noisy squares, `count` in each part."""
    pixels = np.zeros((count, 28, 28), np.uint8)
    pixels[:, 8:20, 8:20] = np.random.default_rng(0).integers(1, 256, (count, 12, 12))
    labels = (np.arange(count) % classes).astype(np.uint8)
    (folder / "mnist").mkdir()
    for part in ["train", "t10k"]:
        for name, values in [("images", pixels), ("labels", labels)]:
            header = struct.pack(f">{1 + values.ndim}I", 0x800 + values.ndim, *values.shape)
            (folder / "mnist" / f"{part}-{name}").write_bytes(header + values.tobytes())


def write_pictures(paths: list[Path], width: int, height: int) -> None:
    random = np.random.default_rng(0)
    for path in paths:
        path.parent.mkdir(parents=True, exist_ok=True)
        coarse = Image.fromarray(random.integers(0, 256, (12, 16, 3), np.uint8))
        coarse.resize((width, height), Image.Resampling.BICUBIC).save(path)


def photograph(folder: Path, pixels: int) -> str:
    side = round(pixels**0.5)
    write_pictures([folder / "a.jpg"], side, side)
    return "a.jpg"


def write_classes(folder: Path, images: int) -> None:
    write_pictures([folder / f"{n % 10}/{n}.jpg" for n in range(images)], 96, 72)


def fcl_generate(folder: Path, frames: int) -> str:
    write_glyphs(folder, 1000)
    return f"--mnist mnist --examples {frames} --outdir frames"


def fcl_train(folder: Path, frames: int) -> str:
    ctx(folder, f"fcl generate {fcl_generate(folder, frames)}")
    return f"--dataset frames {ONE_LAYER} --outdir run"


def fcl_test(folder: Path, frames: int) -> str:
    ctx(folder, f"fcl train {fcl_train(folder, 20)}")
    ctx(folder, f"fcl generate --mnist mnist --examples {frames * 4 // 3} --outdir more")
    return "run --dataset more --split training --outdir out"


def fcl_photographs(folder: Path, images: int) -> str:
    write_classes(folder / "in9/original/train", images)
    box = "<bndbox><xmin>9</xmin><ymin>9</ymin><xmax>60</xmax><ymax>50</ymax></bndbox>"
    for number in range(images):
        (folder / f"{number}.xml").write_text(f"<annotation><object>{box}</object></annotation>")
    network = f"--wrapped-arch fnn_reg {ONE_LAYER}"
    return f"--dataset in9 --num-classes 10 --boxes . {network} --outdir run"


def fcl_show(folder: Path, pixels: int) -> str:
    return f"{photograph(folder, pixels)} --max-side 8192 --outdir out"


def fcl_stream(folder: Path, stimuli: int) -> str:
    write_glyphs(folder, 20 * (stimuli + 1), classes=20)
    taught = ",".join(str(1 + number) for number in range(stimuli))
    short = "--w 140 --fall-speed 30 --channels 4 --learn-every 20 --hold-frames 5"
    return f"--mnist mnist --train-stimuli {taught} --test-stimuli 0 {short} --outdir run"


def fcl_video(folder: Path, frames: int) -> str:
    write_pictures([folder / f"clip/{n}.jpg" for n in range(frames)], 160, 120)
    return "--images clip --outdir out"


def retina_sample(folder: Path, pixels: int) -> str:
    return f"{photograph(folder, pixels)} --outdir out"


def retina_train(folder: Path, images: int) -> str:
    write_classes(folder / "set", images)
    return f"--dataset set {RETINA} --outdir run"


def retina_test(folder: Path, images: int) -> str:
    ctx(folder, f"retina train {retina_train(folder, 50)}")
    write_classes(folder / "more", images)
    return "run --dataset more"


def crowding_crops(folder: Path, pixels: int) -> str:
    return photograph(folder, pixels)


def crowding_train(folder: Path, digits: int) -> str:
    write_glyphs(folder, digits)
    return f"--mnist mnist {CROWDING} --random-shifts --epochs 1 --outdir run"


def crowding_test(folder: Path, digits: int) -> str:
    ctx(folder, f"crowding train {crowding_train(folder, max(digits, 200))}")
    return f"run --test-samples {digits} --outdir out"


def crowding_experiment(folder: Path, digits: int) -> str:
    one = "--learning-rates 0.1 --contrast-norms none --batch-size 16"
    return f"{crowding_train(folder, digits)} {one}"


CASES = [
    Case("fcl generate", "frames", 1000, fcl_generate),
    Case("fcl train", "frames", 500, fcl_train),
    Case("fcl train", "photographs", 100, fcl_photographs),
    Case("fcl test", "frames", 500, fcl_test),
    Case("fcl show", "pixels", 200_000, fcl_show),
    Case("fcl stream", "stimuli", 1, fcl_stream),
    Case("fcl stream", "frames", 50, fcl_video),
    Case("retina sample", "pixels", 2_000_000, retina_sample),
    Case("retina train", "images", 500, retina_train),
    Case("retina test", "images", 300, retina_test),
    Case("crowding crops", "pixels", 4_000_000, crowding_crops),
    Case("crowding train", "digits", 1000, crowding_train),
    Case("crowding test", "digits", 50, crowding_test),
    Case("crowding experiment", "digits", 100, crowding_experiment),
]

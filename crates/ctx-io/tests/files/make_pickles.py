"""Writes `pickles/`: one record with NumPy's numbers in it, in each of Python's protocols."""

import pickle
from collections import OrderedDict
from pathlib import Path

import numpy as np

shared = {"class_name": "crème brûlée"}
RECORD = {
    "table": {(np.uint8(1), 2, 3): {"bbox": [np.int64(-5), 70000, np.float32(2.5), 2**40]}},
    "array": np.array([1, 2, 3], dtype=">i4"),
    "ordered": OrderedDict(first=shared, again=shared),
    "flag": True,
    "other": [None, {1, 2}, b"\xff"],
}

folder = Path(__file__).with_name("pickles")
folder.mkdir(exist_ok=True)
for protocol in range(6):
    (folder / f"protocol_{protocol}.pkl").write_bytes(pickle.dumps(RECORD, protocol))

"""Writes made-up fixations in the MATLAB layouts that `ctx gaze import` reads."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.io import savemat

HERE = Path(__file__).parent


def cells(*values: object) -> NDArray[np.object_]:
    column = np.empty((len(values), 1), dtype=object)
    for index, value in enumerate(values):
        column[index, 0] = value
    return column


def struct_array(*records: dict[str, object]) -> NDArray[np.void]:
    fields = [(name, object) for name in records[0]]
    return np.array([[tuple(record.values()) for record in records]], dtype=fields)


def search_trial(subject: str, screen: list[int]) -> dict[str, object]:
    return {
        "subj": subject,
        "image_name": "hall.jpg",
        "trial_order": 3,
        "image_size": [768, 1024],
        "screen_size": screen,
        "nsaccades_allowed": 4,
        "target_found": 0,
        "old": {"x": [100.1, 200.0], "y": [50.0, 60.0], "dur": [900, 120]},
        "x": [1.0, 2.0],
        "y": [3.0, 4.0],
    }


FIX_DATA = {
    "Fix_posx": cells(np.array([640, 20], dtype=np.int32), [], [600.0, np.nan, 30.0]),
    "Fix_posy": cells(np.array([512, 10], dtype=np.int32), [], [500.0, 1.0, 40.0]),
    "Fix_starttime": cells([0, 300], [], [0, 200, 400]),
    "Fix_time": cells([250, 420], [], [150, 350, 700]),
}
OBSERVERS = cells(
    {"fix_x": [10.5, 20.0], "fix_y": [30.0, 40.0], "fix_duration": [200, 300]},
    {"fix_x": [50.0], "fix_y": [60.0], "fix_duration": [100]},
)
FILES = {
    "fixdata.mat": {"FixData": FIX_DATA},
    "seq.mat": {"seq": [3, 1, 2]},
    "osie.mat": {"fixations": cells({"img": "0042.jpg", "subjects": OBSERVERS})},
    "interiors.mat": {
        "info_per_img": struct_array(search_trial("a", [960, 1280]), search_trial("b", [768, 1024]))
    },
}

for name, variables in FILES.items():
    savemat(HERE / name, variables, do_compression=True)

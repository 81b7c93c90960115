"""Writes the files in this folder with NumPy and SciPy, for the array readers' tests."""

from pathlib import Path

import numpy as np
import scipy.io
import scipy.sparse

HERE = Path(__file__).parent
COUNTING = np.arange(24).reshape(2, 3, 4)


def main() -> None:
    np.save(HERE / "fortran.npy", np.asfortranarray(COUNTING.astype("<f4")))
    np.save(HERE / "big-endian.npy", COUNTING.astype(">i2"))
    np.save(HERE / "half.npy", COUNTING.astype("<f2"))
    np.save(HERE / "objects.npy", np.array([{"a": 1}], dtype=object))
    np.savez_compressed(HERE / "two.npz", z=COUNTING.astype("u1"), a=np.ones(2))

    trials = np.array([("é.jpg", [1.5, 2.5]), ("b", [])], dtype=[("img", "O"), ("x", "O")])
    variables = {
        "z": COUNTING.astype("f8"),
        "small": np.array([[1, 2], [3, 4]], dtype="u1"),
        "rows": np.array(["ab", "cd"]),
        "cells": np.array([["a", "b"], ["c", "d"]], dtype=object),
        "trials": trials,
        "sparse": scipy.sparse.eye(2).tocsc(),
    }
    scipy.io.savemat(HERE / "plain.mat", variables)
    scipy.io.savemat(HERE / "compressed.mat", variables, do_compression=True)


if __name__ == "__main__":
    main()

"""The peers' side of the group `nooch`: a bootstrapped AUC, and sentence embeddings."""

import argparse
from pathlib import Path

import numpy as np
from worker import Results, Work, serve


class Area:
    def __init__(self, path: Path, resamples: int) -> None:
        self.path = path
        self.resamples = resamples

    def run(self) -> Results:
        from sklearn.metrics import roc_auc_score

        labels, logits = np.load(self.path).T
        random = np.random.default_rng(0)
        for _ in range(self.resamples):
            rows = random.integers(len(labels), size=len(labels))
            roc_auc_score(labels[rows], logits[rows])
        return {"auc": [float(roc_auc_score(labels, logits))]}

    def sample(self) -> Results:
        return self.run()


class Gist:
    def __init__(self, path: Path, model: str, threads: int) -> None:
        import torch
        from sentence_transformers import SentenceTransformer

        torch.set_num_threads(threads)
        self.model = SentenceTransformer(model, device="cpu")
        self.captions = path.read_text().splitlines()

    def sample(self) -> Results:
        return {"vectors": self.model.encode(self.captions).ravel().tolist()}

    def run(self) -> Results:
        self.model.encode(self.captions)
        return {}


def start() -> Work:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("work", choices=["auc", "gist"])
    parser.add_argument("detail", help="the number of resamples, or the model")
    parser.add_argument("--threads", type=int, default=2)
    arguments, _ = parser.parse_known_args()
    if arguments.work == "auc":
        return Area(arguments.folder / "logits.npy", int(arguments.detail))
    return Gist(arguments.folder / "captions.txt", arguments.detail, arguments.threads)


if __name__ == "__main__":
    serve(start)

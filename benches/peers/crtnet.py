"""PyTorch's side of the group `crtnet`. Ours is benches/src/groups/crtnet."""

import argparse
import json
import timeit
from pathlib import Path
from typing import Any

import torch
import torchvision
from crtnet_model import CrtNet, Output
from PIL import Image
from safetensors.torch import load_file
from torch import Tensor, nn
from torchvision.transforms.functional import normalize, to_tensor
from worker import Results, Work, serve

LAYOUTS = {"contiguous": torch.contiguous_format, "channels-last": torch.channels_last}
LEARNING_RATE = 1e-5


def numbers(tensor: Tensor) -> list[float]:
    return tensor.detach().flatten().tolist()


class Files:
    """The weights and inputs that our side wrote, in the memory layout being tried."""

    def __init__(self, folder: Path, layout: torch.memory_format) -> None:
        self.folder, self.layout = folder, layout

    def arranged(self, tensor: Tensor) -> Tensor:
        return tensor.contiguous(memory_format=self.layout) if tensor.dim() == 4 else tensor

    def input(self, name: str) -> Tensor:
        return self.arranged(load_file(self.folder / "inputs.safetensors")[name])

    def fill(self, model: nn.Module, weights: dict[str, Tensor]) -> None:
        model.load_state_dict(weights)
        for parameter in model.parameters():
            parameter.data = self.arranged(parameter.data)

    def backbone(self, name: str) -> nn.Module:
        """From images to pooled features."""
        model: nn.Module = torchvision.models.get_model(name)
        setattr(model, "fc" if name.startswith("resnet") else "classifier", nn.Identity())
        self.fill(model, load_file(self.folder / "model.safetensors"))
        return model

    def crtnet(self) -> CrtNet:
        weights = load_file(self.folder / "model.safetensors")
        model = CrtNet(len(weights["classifier.bias"]))
        self.fill(model, weights)
        return model


class Inference:
    def __init__(self, files: Files, backbone: str) -> None:
        self.model, self.images = files.backbone(backbone).eval(), files.input("scenes")

    def sample(self) -> Results:
        with torch.inference_mode():
            return {"features": numbers(self.model(self.images))}

    def run(self) -> Results:
        with torch.inference_mode():
            self.model(self.images)
        return {}


class Gradients:
    def __init__(self, files: Files, backbone: str) -> None:
        self.model, self.images = files.backbone(backbone).train(), files.input("scenes")

    def both_ways(self) -> Tensor:
        self.model.zero_grad()
        features: Tensor = self.model(self.images)
        torch.autograd.backward(features.square().mean())
        return features

    def sample(self) -> Results:
        features = self.both_ways()
        gradients = (parameter.grad for _, parameter in sorted(self.model.named_parameters()))
        norms = [float(each.square().sum().sqrt()) for each in gradients if each is not None]
        return {"features": numbers(features), "gradient norms": norms}

    def run(self) -> Results:
        self.both_ways()
        return {}


def fastest_adam() -> dict[str, Any]:
    """The options of whichever implementation is quickest on a mix of large and small tensors."""

    def seconds(options: dict[str, Any]) -> float:
        parameters = [nn.Parameter(torch.ones(size)) for size in [3_000_000] * 2 + [10_000] * 50]
        for parameter in parameters:
            parameter.grad = torch.ones_like(parameter)
        return min(timeit.repeat(torch.optim.Adam(parameters, **options).step, number=1))

    choices: list[dict[str, Any]] = [{"fused": True}, {"foreach": True}, {"foreach": False}]
    return min(choices, key=seconds)


class TrainingStep:
    def __init__(self, files: Files) -> None:
        options = fastest_adam()
        self.model = files.crtnet().train()
        self.adam = torch.optim.Adam(self.model.parameters(), LEARNING_RATE, **options)
        self.inputs = [files.input(name) for name in ("crops", "scenes", "boxes")]
        self.labels = torch.arange(len(self.inputs[0]))

    def step(self, dropout: bool) -> Tensor:
        self.model.decoder.train(dropout)
        output: Output = self.model(*self.inputs)
        losses = output.losses(self.labels)
        torch.autograd.backward(losses.sum())
        self.adam.step()
        self.adam.zero_grad()
        return losses

    def sample(self) -> Results:
        return {"losses": numbers(self.step(dropout=False))}

    def run(self) -> Results:
        self.step(dropout=True)
        return {}


class Testing:
    """As the authors test: each object reads its image and passes through both encoders."""

    def __init__(self, files: Files) -> None:
        self.files, self.model = files, files.crtnet().eval()

    def tensor(self, image: Image.Image) -> Tensor:
        pixels = to_tensor(image.resize((224, 224), Image.Resampling.BICUBIC))
        pixels = normalize(pixels, (0.485, 0.456, 0.406), (0.229, 0.224, 0.225))
        return self.files.arranged(pixels[None])

    def test(self, annotations: str) -> Results:
        coco = json.loads((self.files.folder / annotations).read_text())
        paths = {image["id"]: image["file_name"] for image in coco["images"]}
        results: Results = {"uncertainty": [], "attention": []}
        for annotation in coco["annotations"]:
            scene = Image.open(paths[annotation["image_id"]]).convert("RGB")
            x, y, w, h = annotation["bbox"]
            crop = scene.crop((int(x), int(y), int(x + w), int(y + h)))
            box = [x / scene.width, y / scene.height, w / scene.width, h / scene.height]
            with torch.inference_mode():
                output = self.model(self.tensor(crop), self.tensor(scene), torch.tensor([box]))
            results["uncertainty"] += numbers(output.uncertainty)
            results["attention"] += numbers(output.attention[0, -1])
        return results

    def sample(self) -> Results:
        return self.test("sample.json")

    def run(self) -> Results:
        return self.test("all.json")


def start() -> Work:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("work", choices=["inference", "gradients", "step", "testing"])
    parser.add_argument("backbone", nargs="?")
    parser.add_argument("--variant", choices=LAYOUTS, required=True)
    parser.add_argument("--threads", type=int, required=True)
    arguments = parser.parse_args()

    torch.set_num_threads(arguments.threads)
    files = Files(arguments.folder, LAYOUTS[arguments.variant])
    match arguments.work:
        case "inference":
            return Inference(files, arguments.backbone)
        case "gradients":
            return Gradients(files, arguments.backbone)
        case "step":
            return TrainingStep(files)
        case _:
            return Testing(files)


if __name__ == "__main__":
    serve(start)

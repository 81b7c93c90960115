"""PyTorch's side of the group `fcl`. Ours is benches/src/groups/fcl.rs.

What is timed is a plain convolution. The piecewise layer is computed once, to check ours.
"""

import argparse
import json
import timeit
from pathlib import Path
from typing import Any

import torch
from safetensors.torch import load_file
from torch import Tensor
from torch.nn.functional import conv2d, interpolate
from worker import Results, serve

# Rows of output on which the memory layouts are tried.
STRIP_ROWS = 32


def respond(window: Tensor, weight: Tensor, bias: Tensor, plan: dict[str, Any]) -> Tensor:
    size = window.shape[2:]
    if plan["scale"] < 1:
        window = interpolate(window, [round(n * plan["scale"]) for n in size], mode="bilinear")
    maps = conv2d(window, weight, bias, plan["stride"], plan["padding"], plan["dilation"])
    if plan["kernel"] % 2 == 0:
        maps = maps[..., : -plan["dilation"], : -plan["dilation"]]
    resized: Tensor = interpolate(maps, size, mode="bilinear")
    return resized


def piecewise(tensors: dict[str, Tensor], layer: dict[str, Any], channels: int) -> Tensor:
    """The first channels of a layer of circles around the centre, whose windows fit the image."""
    images = tensors["images"]
    height, width = images.shape[2:]
    rows, columns = torch.arange(height) - height // 2, torch.arange(width) - width // 2
    squared_distance = rows[:, None] ** 2 + columns**2
    output = images.new_zeros(1, channels, height, width)
    for region, plan in reversed(list(enumerate(layer["plans"]))):
        bank = tensors[f"weight.{region}"][:channels], tensors[f"bias.{region}"][:channels]
        if layer["sizes"][region] == -1:
            output[:] = respond(images, *bank, plan)
            continue
        radius = layer["sizes"][region] // 2
        reach = radius + plan["margin"]
        down, across = (slice(n // 2 - reach, n // 2 + reach + 1) for n in (height, width))
        window = (..., down, across)
        maps = respond(images[window], *bank, plan)
        output[window] = maps.where(squared_distance[window] <= radius**2, output[window].clone())
    return output


class PlainConvolution:
    def __init__(self, folder: Path, backward: bool) -> None:
        tensors = load_file(folder / "tensors.safetensors")
        tensors["images"] = tensors["images"].permute(0, 3, 1, 2).requires_grad_(backward)
        self.backward = backward
        self.expected = self.foveated(tensors, json.loads((folder / "layer.json").read_text()))

        self.bias = tensors["bias.0"].clone().requires_grad_(backward)
        self.images, self.weight = tensors["images"], tensors["weight.0"]
        self.arrange(min([torch.contiguous_format, torch.channels_last], key=self.pace))

    def foveated(self, tensors: dict[str, Tensor], layer: dict[str, Any]) -> Results:
        channels, step = layer["channels"], layer["step"]
        maps = piecewise(tensors, layer, len(tensors["bias.0"]) if self.backward else channels)
        found = {"maps": maps.detach()}
        if self.backward:
            (found["gradient"],) = torch.autograd.grad(maps.sum(), tensors["images"])
        return {
            name: each[:, :channels, ::step, ::step].flatten().tolist()
            for name, each in found.items()
        }

    def leaf(self, tensor: Tensor, layout: torch.memory_format) -> Tensor:
        # A copy even in the same layout, since a file's tensors need not be aligned.
        return tensor.detach().clone(memory_format=layout).requires_grad_(self.backward)

    def arrange(self, layout: torch.memory_format) -> None:
        self.images, self.weight = self.leaf(self.images, layout), self.leaf(self.weight, layout)
        self.strip = self.leaf(self.images[:, :, :STRIP_ROWS], layout)

    def pace(self, layout: torch.memory_format) -> float:
        strip = self.leaf(self.images[:, :, :STRIP_ROWS], layout)
        weight = self.leaf(self.weight, layout)
        return min(timeit.repeat(lambda: self.convolve(strip, weight), number=1, repeat=2))

    def convolve(self, images: Tensor, weight: Tensor) -> None:
        with torch.inference_mode(not self.backward):
            maps = conv2d(images, weight, self.bias, padding=weight.shape[2] // 2)
        if self.backward:
            torch.autograd.grad(maps.sum(), [images, weight, self.bias])

    def sample(self) -> Results:
        self.convolve(self.strip, self.weight)
        return self.expected

    def run(self) -> Results:
        self.convolve(self.images, self.weight)
        return {}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("work", choices=["inference", "forward and backward"])
    parser.add_argument("--variant", required=True)
    parser.add_argument("--threads", type=int, required=True)
    arguments = parser.parse_args()
    torch.set_num_threads(arguments.threads)
    serve(lambda: PlainConvolution(arguments.folder, arguments.work != "inference"))


if __name__ == "__main__":
    main()

"""A training step of the published eccentricity-dependent network, in PyTorch."""

from pathlib import Path

import torch
from safetensors.torch import load_file
from torch import Tensor
from torch.nn import functional
from worker import Results

LAYERS = 4
LEARNING_RATE = 0.001


class TrainingStep:
    def __init__(self, folder: Path, channels_last: bool, threads: int) -> None:
        torch.set_num_threads(threads)
        self.layout = torch.channels_last if channels_last else torch.contiguous_format
        tensors = load_file(folder / "step.safetensors")
        self.crops, self.labels = tensors.pop("crops"), tensors.pop("labels").long()
        self.weights = {
            name: (value.to(memory_format=self.layout) if value.dim() == 4 else value).clone()
            for name, value in tensors.items()
        }
        self.adagrad = torch.optim.Adagrad(
            [value.requires_grad_() for value in self.weights.values()],
            LEARNING_RATE,
            initial_accumulator_value=0.1,
            eps=0,
        )

    def conv(self, layer: int, maps: Tensor) -> Tensor:
        weight, bias = (self.weights[f"conv.{layer}.{part}"] for part in ("weight", "bias"))
        return functional.conv2d(maps, weight, bias)

    def logits(self) -> Tensor:
        """Pools before ReLU, and over scales before places, which is the least work."""
        maps = self.conv(0, self.crops.flatten(0, 1)[:, None].to(memory_format=self.layout))
        maps = torch.unflatten(maps, 0, self.crops.shape[:2])
        if self.layout == torch.channels_last:
            maps = maps.permute(0, 1, 3, 4, 2).max(1).values.permute(0, 3, 1, 2)
        else:
            maps = maps.max(1).values
        for layer in range(1, LAYERS):
            maps = self.conv(layer, functional.max_pool2d(maps, 3, 1).relu())
        features = functional.max_pool2d(maps, maps.shape[-1]).relu().flatten(1)
        return functional.linear(features, self.weights["fc.weight"], self.weights["fc.bias"])

    def step(self) -> Tensor:
        self.adagrad.zero_grad()
        loss = functional.cross_entropy(self.logits(), self.labels)
        torch.autograd.backward(loss)
        self.adagrad.step()
        return loss

    def sample(self) -> Results:
        first = self.weights["conv.0.weight"]
        if first.grad is not None:
            return {"loss": [self.step().item()]}
        loss, gradient = self.step(), first.grad
        assert gradient is not None
        return {"loss": [loss.item()], "gradient": gradient.flatten().tolist()}

    def run(self) -> Results:
        self.step()
        return {}

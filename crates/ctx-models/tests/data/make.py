"""Writes the files beside it that record what PyTorch and transformers do.

The *_v1.safetensors are not among them: they are ctx's own formats as first released, and stay so.
"""

from pathlib import Path

import numpy as np
import torch
from safetensors.torch import save_file
from transformers import Dinov2Config, Dinov2Model

HERE = Path(__file__).parent


def picture(name: str, shape: tuple[int, int, int, int]) -> torch.Tensor:
    """The same values as `ctx_testkit::picture`."""
    start = 2166136261
    for byte in name.encode():
        start = (start ^ byte) * 16777619 % 2**32
    mixed = np.arange(np.prod(shape), dtype=np.uint32) + np.uint32(start)
    mixed = (mixed ^ (mixed >> 16)) * np.uint32(0x7FEB352D)
    mixed = (mixed ^ (mixed >> 15)) * np.uint32(0x846CA68B)
    noise = ((mixed ^ (mixed >> 16)) >> 8).reshape(shape) / 2**23 - 1
    b, c, y, x = np.indices(shape)
    phase = start % 628 / 100
    wave = np.sin(0.05 * (b + 1) * x + 0.9 * c + phase) * np.cos(0.03 * (c + 1) * y + 0.4 * b)
    return torch.from_numpy(wave + 0.5 * noise).float()


def dinov2_small() -> None:
    model = Dinov2Model.from_pretrained("facebook/dinov2-small")
    tokens = model(picture("dinov2", (2, 3, 224, 224))).last_hidden_state
    patches = tokens[:, 1:].transpose(1, 2).reshape(2, 384, 16, 16)
    grid = torch.nn.functional.adaptive_avg_pool2d(patches, 7).flatten(2).transpose(1, 2)
    outputs = {
        "class_token": tokens[:, 0],
        "map_first8": patches[:, :8],
        "tokens_last8": grid[..., -8:],
    }
    save_file(
        {key: value.contiguous() for key, value in outputs.items()},
        HERE / "dinov2_small.safetensors",
    )


def dinov2_tiny() -> None:
    """Random weights, and a picture that is neither square nor a whole number of patches."""
    config = Dinov2Config(
        hidden_size=8, num_hidden_layers=2, num_attention_heads=2, patch_size=4, image_size=20
    )
    model = Dinov2Model(config).eval()
    for parameter in model.parameters():
        parameter.uniform_(-0.5, 0.5)
    tokens = model(picture("dinov2", (2, 3, 14, 33))).last_hidden_state
    model.save_pretrained(HERE / "tiny")
    (HERE / "tiny/model.safetensors").rename(HERE / "dinov2_tiny_weights.safetensors")
    (HERE / "tiny/config.json").unlink()
    (HERE / "tiny").rmdir()
    outputs = {"class_token": tokens[:, 0], "map": tokens[:, 1:].transpose(1, 2)}
    save_file(
        {key: value.contiguous() for key, value in outputs.items()},
        HERE / "dinov2_tiny.safetensors",
    )


def precisions() -> None:
    values = torch.tensor([[1.5, -2.0, 0.25], [3.0, 0.0, -0.125]])
    types = {
        "f16": torch.float16,
        "bf16": torch.bfloat16,
        "f32": torch.float32,
        "f64": torch.float64,
    }
    tensors = {name: values.to(dtype) for name, dtype in types.items()}
    save_file(tensors, HERE / "precisions.safetensors")
    strided = {name: tensor.T.contiguous().T for name, tensor in tensors.items()}
    torch.save(strided, HERE / "precisions.pt")
    torch.save(strided, HERE / "precisions_legacy.pt", _use_new_zipfile_serialization=False)


def old_optimiser() -> None:
    """As PyTorch 1.5 wrote it: steps are integers, and parameters go by their address."""
    ids = [1000 + 8 * index for index in range(67)]
    state = {
        ids[-1]: {"step": 7, "exp_avg": torch.tensor([1.0, 2, 3]), "exp_avg_sq": torch.ones(3)}
    }
    group = {"lr": 0.002, "betas": (0.9, 0.999), "eps": 1e-8, "params": ids}
    checkpoint = {"epoch": 3, "optimizer_state_dict": {"state": state, "param_groups": [group]}}
    torch.save(checkpoint, HERE / "old_optimiser.tar", _use_new_zipfile_serialization=False)


if __name__ == "__main__":
    torch.manual_seed(0)
    with torch.no_grad():
        dinov2_small()
        dinov2_tiny()
    precisions()
    old_optimiser()

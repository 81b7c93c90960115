"""The default CRTNet as one would write it in PyTorch, with the names that ctx saves.

It leaves out the 42% of the authors' parameters that are never used, which favours PyTorch.
"""

from typing import NamedTuple

import torch
import torchvision
from torch import Tensor, nn
from torch.nn import functional

CHANNELS, LAYERS, HEADS, FEED_FORWARD, GRID, DROPOUT = 1664, 6, 8, 2048, 7, 0.1


class Output(NamedTuple):
    target_logits: Tensor
    context_logits: Tensor
    uncertainty: Tensor
    attention: Tensor

    def losses(self, labels: Tensor) -> Tensor:
        """Of the gate, the target and the main stream."""
        u = self.uncertainty
        weighted = u * self.context_logits.detach() + (1 - u) * self.target_logits.detach()
        streams = (weighted, self.target_logits, self.context_logits)
        return torch.stack([functional.cross_entropy(logits, labels) for logits in streams])


class DecoderLayer(nn.Module):
    def __init__(self) -> None:
        super().__init__()
        self.multihead_attn = nn.MultiheadAttention(CHANNELS, HEADS, DROPOUT)
        self.linear1 = nn.Linear(CHANNELS, FEED_FORWARD)
        self.linear2 = nn.Linear(FEED_FORWARD, CHANNELS)
        self.norm2 = nn.LayerNorm(CHANNELS)
        self.norm3 = nn.LayerNorm(CHANNELS)
        self.drop = nn.Dropout(DROPOUT)

    def forward(self, query: Tensor, memory: Tensor) -> tuple[Tensor, Tensor]:
        """[1, batch, channels] and [49, batch, channels] to the next query and [batch, 1, 49]."""
        context, attention = self.multihead_attn(query, memory, memory)
        query = self.norm2(query + self.drop(context))
        hidden = self.drop(self.linear1(query).relu())
        return self.norm3(query + self.drop(self.linear2(hidden))), attention


class CrtNet(nn.Module):
    def __init__(self, classes: int) -> None:
        super().__init__()
        self.context_encoder, self.target_encoder = (
            nn.ModuleDict({"encoder": torchvision.models.densenet169().features}) for _ in range(2)
        )
        half = CHANNELS // 2
        estimator = (nn.Linear(CHANNELS, half), nn.ReLU(), nn.Linear(half, 1), nn.Sigmoid())
        self.uncertainty_gate = nn.ModuleDict(
            {
                "target_classifier": nn.Linear(CHANNELS, classes),
                "uncertainty_estimator": nn.Sequential(*estimator),
            }
        )
        table = torch.zeros(GRID * GRID, 1, CHANNELS)
        self.positional_encoding = nn.ParameterDict({"positional_encoding": table})
        self.layers = [DecoderLayer() for _ in range(LAYERS)]
        self.decoder = nn.ModuleDict({"layers": nn.ModuleList(self.layers)})
        self.classifier = nn.Linear(CHANNELS, classes)

    def forward(self, crops: Tensor, scenes: Tensor, boxes: Tensor) -> Output:
        """Crops and scenes are [batch, 3, 224, 224]; boxes are [batch, 4], relative."""
        target = self.target_encoder["encoder"](crops).relu().mean((2, 3))
        context = self.context_encoder["encoder"](scenes).relu().flatten(2).permute(2, 0, 1)
        table = self.positional_encoding["positional_encoding"]
        centres = boxes[:, :2] + boxes[:, 2:] / 2
        column, row = ((GRID * centres).ceil().long().clamp(1, GRID) - 1).unbind(1)

        query, memory = (target + table[GRID * row + column, 0])[None], context + table
        maps = []
        for layer in self.layers:
            query, attention = layer(query, memory)
            maps.append(attention)
        return Output(
            self.uncertainty_gate["target_classifier"](target.detach()),
            self.classifier(query[0]),
            self.uncertainty_gate["uncertainty_estimator"](target.detach()),
            torch.cat(maps, 1),
        )

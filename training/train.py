"""Fit the network: python -m training.train PAIRS.npz WEIGHTS.npz STEPS [START.npz]

With weights to START from, it refines them: on framed pictures too, on patches that stand for whole
pictures, and with a loss that does not forgive a rare gross error.
"""

import sys
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import torch
from numpy.random import Generator
from torch import Tensor, nn

from chromafit.common.arrays import Array
from chromafit.upsamplers.learned.features import INPUTS, OUTPUTS, RADIUS, Terms, analyse, to_phases
from chromafit.upsamplers.learned.network import LAYERS, WIDTH, conditions
from training.pairs import SEED, SIDE, UNKNOWN_QP

Pairs = dict[str, Array]

_BATCH, _PATCH = 16, 32  # patches, and the side of one in chroma samples
_RATE, _DECAY, _MOMENTUM = 0.003, 0.03, 0.95
_CODED_WEIGHT = 4  # a tenth of a dB is worth as much there as several are without a codec


class Network(nn.Module):
    """As `chromafit.upsamplers.learned.network` runs it."""

    def __init__(self) -> None:
        super().__init__()
        shapes = list(pairwise([INPUTS, *[WIDTH] * (LAYERS - 1), OUTPUTS]))
        self.weights = nn.ParameterList(
            torch.randn(out, given, 3, 3) / (9 * given) ** 0.5 for given, out in shapes
        )
        self.gains = nn.ParameterList(torch.zeros(3, out) for _, out in shapes)
        self.biases = nn.ParameterList(torch.zeros(3, out) for _, out in shapes)
        self.gains[-1].data[0] = -0.98  # so that it starts near bicubic

    def forward(self, inputs: Tensor, told: Tensor) -> Tensor:
        def layer(number: int, given: Tensor) -> Tensor:
            gains, biases = 1 + told @ self.gains[number], told @ self.biases[number]
            sums = nn.functional.conv2d(given, self.weights[number], padding=1)
            return torch.addcmul(biases[..., None, None], sums, gains[..., None, None])

        trunk = layer(0, inputs)
        for number in range(1, LAYERS - 1, 2):
            trunk = trunk + layer(number + 1, layer(number, trunk).relu_())
        return layer(LAYERS - 1, trunk)


def errors(network: Network, pairs: Pairs, numbers: Array, cuts: Sequence[Array], rim: int) -> Any:
    """Each cut's mean squared error in RGB. Its `rim` of samples serves the features alone."""
    rgb, luma, chroma = (np.moveaxis(cut, 1, 0).astype(np.float32) for cut in cuts)
    luma = to_phases(luma[0])

    def inner(planes: Array) -> Tensor:
        side = planes.shape[-1]
        return torch.from_numpy(planes[..., rim : side - rim, rim : side - rim].copy())

    inputs, terms = analyse(luma, chroma - 128)
    told = [conditions(None if qp == UNKNOWN_QP else qp) for qp in pairs["qp"][numbers].tolist()]
    given = inner(inputs).transpose(0, 1).contiguous(memory_format=torch.channels_last)
    outputs = network(given, torch.tensor(told, dtype=torch.float32)).transpose(0, 1).contiguous()
    u, v = Terms(*map(inner, terms)).chroma(outputs) + 128
    to_rgb = torch.from_numpy(pairs["to_rgb"][numbers]).permute(2, 1, 0)[:, :, None, :, None, None]
    shown = to_rgb[0] * inner(luma) + to_rgb[3] + to_rgb[1] * u + to_rgb[2] * v
    wanted = inner(to_phases(rgb)).transpose(0, 1)
    return (shown.clamp(0, 255) - wanted).square().mean(dim=(0, 1, 3, 4))


def patches(pairs: Pairs, numbers: Array, random: Generator, rim: int) -> list[Array]:
    """Of two places in each pair, the one with more colour detail, turned at random."""
    side, cuts = _PATCH + 2 * rim, []
    for number in numbers:
        places = random.integers(SIDE // 2 - side + 1, size=(2, 2))
        if pairs["is_framed"][number] and not rim:
            places[:, random.integers(2)] = random.choice([0, SIDE // 2 - side])
        both = [pairs["chroma"][number, :, y : y + side, x : x + side] for y, x in places]
        chosen = np.argmax([np.square(np.diff(each.astype(int))).sum() for each in both])
        rows, columns = (slice(2 * at, 2 * (at + side)) for at in places[chosen])
        rgb = np.moveaxis(pairs["rgb"][number, rows, columns], 2, 0)
        cut = [rgb, pairs["luma"][number, None, rows, columns], both[chosen]]
        turns, step = int(random.integers(4)), random.choice([1, -1])
        cuts.append([np.rot90(planes, turns, (1, 2))[..., ::step] for planes in cut])
    return [np.array(planes) for planes in zip(*cuts, strict=True)]


def orthogonalised(matrix: Tensor) -> Tensor:
    """Muon's step (Jordan and others, 2024). PyTorch's own needs bfloat16, which CPUs emulate."""
    matrix = matrix / (matrix.norm() + 1e-12)
    for _ in range(5):
        gram = matrix @ matrix.T
        matrix = 3.4445 * matrix + (2.0315 * gram @ gram - 4.775 * gram) @ matrix
    return matrix


@torch.no_grad()
def report(network: Network, pairs: Pairs) -> str:
    """The gain in dB over bicubic, on the pairs that are held out."""
    gains: dict[str, list[float]] = {}
    for number in np.flatnonzero(pairs["is_held_out"])[:, None]:
        rgb = np.moveaxis(pairs["rgb"][number], 3, 1)
        cuts = [rgb, pairs["luma"][number, None], pairs["chroma"][number]]
        error = errors(network, pairs, number, cuts, 0).item() + 1 / 12  # with rounding
        kind = "coded " if pairs["is_coded"][number].item() else ""
        kind += "screens" if pairs["is_screen"][number].item() else "photographs"
        gains.setdefault(kind, []).append(10 * np.log10(pairs["bicubic_error"][number] / error))
    return ", ".join(f"{kind} {np.mean(each):+.3f}" for kind, each in sorted(gains.items()))


def train(pairs: Pairs, steps: int, start: Pairs | None = None) -> Network:
    torch.manual_seed(SEED)
    torch.set_num_threads(1)  # so that the same seed gives the same weights
    torch.set_flush_denormal(True)
    network, random = Network(), np.random.default_rng(SEED)
    if start:
        network.load_state_dict({name: torch.from_numpy(part) for name, part in start.items()})
    adam = torch.optim.Adam([*network.gains, *network.biases], betas=(0.9, 0.99))
    momenta = [torch.zeros_like(weights) for weights in network.weights]
    offered = np.flatnonzero(~pairs["is_held_out"] & (~pairs["is_framed"] | bool(start)))
    for step in range(1, steps + 1):
        numbers, rim = random.choice(offered, _BATCH), 0 if start and step % 2 else RADIUS
        found = errors(network, pairs, numbers, patches(pairs, numbers, random, rim), rim)
        # In dB, as pictures are scored; but a patch that is far cleaner than its picture is not.
        floor = torch.from_numpy(0.25 * pairs["bicubic_error"][numbers] + 0.1)
        floor = torch.where(torch.from_numpy(pairs["is_screen"][numbers]), floor / 4, floor)
        weight = torch.from_numpy(np.where(pairs["is_coded"][numbers], _CODED_WEIGHT, 1))
        network.zero_grad()
        loss = (1 + found / floor) ** 0.75 / 2 if start else (found + floor).log()
        (weight * loss).mean().backward()
        nn.utils.clip_grad_norm_(network.parameters(), 2)
        rate = _RATE / (3 if start else 1) * min(step / 50, 1, 1.25 * (1.01 - step / steps))
        adam.param_groups[0]["lr"] = rate / 2
        adam.step()
        for weights, momentum in zip(network.weights, momenta, strict=True):
            momentum.lerp_(weights.grad, 1 - _MOMENTUM)
            change = orthogonalised(weights.grad.lerp(momentum, _MOMENTUM).flatten(1))
            weights.data.mul_(1 - rate * _DECAY).sub_(change.view_as(weights), alpha=3 * rate)
        if step % 5000 == 0 or step == steps:
            print(f"step {step}: {report(network, pairs)}", flush=True)
    return network


if __name__ == "__main__":
    given, *first = (dict(np.load(path)) for path in (sys.argv[1], *sys.argv[4:]))
    trained = train(given, int(sys.argv[3]), *first)
    np.savez(sys.argv[2], **{name: part.numpy() for name, part in trained.state_dict().items()})

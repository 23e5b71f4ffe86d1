"""The rules `encode` and `close_loop`, which code frames through the encode cache."""

import json
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from chromafit.codecs import BY_RULE
from chromafit.codecs.base import Bitstream, open_codec
from chromafit.codecs.cache import CorruptEntryError, EncodeCache
from chromafit.codecs.clip import Clip
from chromafit.common.errors import ChromafitError, error_context, notify
from chromafit.common.paths import ENCODES
from chromafit.experiment.stages.needs import Needs
from chromafit.experiment.stages.settings import Coding, Original, Recipe, Settings
from chromafit.io import y4m
from chromafit.pixels.frame import Frame

_SCRATCH_ADVICE = ". If the codec writes that file itself, have it write under {scratch}"


def encode(
    original: Settings,
    codec: Settings,
    variant: str,
    qps: list[int],
    needs: Needs,
    frames: list[Path],
    streams: Path,
    split_bits: bool,
) -> None:
    """Write each QP's bitstream, such as qp32.bin, with what its decoder needs in qp32.json.

    `frames` is one file for all of the QPs, or one for each.
    """
    own, coding = Original(**original), Coding(**codec)
    streams.mkdir(exist_ok=True)
    for qp, path in zip(qps, frames * (len(qps) // len(frames)), strict=True):
        with error_context(f"{own}, method {variant}, {coding.name} QP {qp}"):
            stream, entry = _cached_encode(coding, needs, _clip(path, own), qp)
            (streams / f"qp{qp}.bin").write_bytes(stream.data)
            header = {key: value for key, value in vars(stream).items() if key != "data"}
            header |= {"cached": str(entry), "luma_bits": None}
            if split_bits:
                grey = _clip(path, own, _with_flat_chroma)
                header["luma_bits"] = _cached_encode(coding, needs, grey, qp)[0].bits
            (streams / f"qp{qp}.json").write_text(json.dumps(header))


def close_loop(
    original: Settings,
    codec: Settings,
    variant: str,
    qps: list[int],
    needs: Needs,
    source: Path,
    samples: Path,
    frames: Path,
    looped: Path,
) -> None:
    """Code the method's frames once, and write them with luma adjusted for the chroma's error."""
    from chromafit.experiment.stages.subsample import sources_of
    from chromafit.transcode.closed_loop import closed_loop, closed_over_clip

    own, coding, (qp,) = Original(**original), Coding(**codec), qps
    recipe = Recipe(**json.loads(frames.with_suffix(".json").read_text())["recipe"])
    sources, clip = sources_of(own, recipe, source, samples), _clip(frames, own)

    def decoded(sent: Clip) -> Iterator[Frame]:
        stream, _ = _cached_encode(coding, needs, sent, qp)
        return open_codec(coding.type, **coding.settings).decode(stream, sent, sys.stdout)

    def round_trip(frame: Frame) -> Frame:
        return next(decoded(Clip.of(frame)))

    with error_context(f"{own}, method {variant}, {coding.name} QP {qp}"):
        if own.rate:
            adjusted = closed_over_clip(zip(sources, clip.frames(), decoded(clip), strict=True))
        else:
            adjusted = iter([closed_loop(next(sources), clip.first, coding.type, qp, round_trip)])
        with looped.open("wb") as file:
            for frame in adjusted:
                y4m.append_frame(file, frame, own.rate)


def _clip(path: Path, original: Original, change: Callable[[Frame], Frame] = lambda f: f) -> Clip:
    def frames() -> Iterator[Frame]:
        return map(change, y4m.frames_in(path))

    return Clip(next(frames()), frames, original.sequence_info)


def _with_flat_chroma(frame: Frame) -> Frame:
    grey = np.full_like(frame.u, 1 << frame.colour.depth - 1)
    return frame.with_planes(frame.y, grey, grey)


def _cached_encode(coding: Coding, needs: Needs, clip: Clip, qp: int) -> tuple[Bitstream, Path]:
    """The clip's bitstream, from the cache or else from the encoder, and its file in the cache."""
    if coding.type == BY_RULE:
        raise ChromafitError(
            "a codec of `type: rule` needs your rule for STREAMS, with a `ruleorder` before "
            "`encode`. It cannot serve a closed loop."
        )
    if coding.missing:
        raise ChromafitError(f"it must be coded. But {coding.missing}")
    encodes = EncodeCache(ENCODES, open_codec(coding.type, **coding.settings), coding.digest)
    key = encodes.key(clip.first, clip.digest(), qp, clip.sequence_info)
    try:
        if stream := encodes.read(key, clip.sequence_info):
            return stream, encodes.path(key)
    except CorruptEntryError as error:
        notify(f"{error}, and is encoded again")
    print(f"encoding at QP {qp}", flush=True)
    stream = encodes.encode(clip, qp, sys.stdout)
    needs.check_unchanged(_SCRATCH_ADVICE if coding.type == "command" else "")
    encodes.write(key, stream)
    return stream, encodes.path(key)

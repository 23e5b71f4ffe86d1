"""VMAF, through FFmpeg's libvmaf. It sees luma alone, and motion too."""

import json
from collections.abc import Callable
from tempfile import TemporaryFile

import numpy as np

from chromafit.codecs.clip import scratch_folder
from chromafit.codecs.process import CodecError, run_program
from chromafit.common.arrays import Array, quantise
from chromafit.common.ffmpeg_path import find_ffmpeg
from chromafit.metrics.inputs import require_size
from chromafit.pixels.frame import stored_type

_SMALLEST = 33  # its coarsest scale fails under that
_GRAPH = (
    "split[a][b];[a]crop=iw:ih/2:0:0[shown];[b]crop=iw:ih/2:0:ih/2[true];"
    "[shown][true]libvmaf=log_fmt=json:log_path=scores.json:n_threads=1"
)
MODELS = {"vmaf": "vmaf_v0.6.1", "vmaf_neg": "vmaf_v0.6.1neg"}


class Vmaf:
    """A scorer that is given every frame, and then scores them all."""

    def __init__(self, depth: int = 8, metric: str = "vmaf") -> None:
        self._model, depth = MODELS[metric], min(depth, 10)
        self._depth, self._size, self._pixels = depth, "", 0
        self._pairs = TemporaryFile()  # noqa: SIM115

    def add(self, reference: Array, recon: Array) -> None:
        """Planes as HxWx3, in the code values of 8 bits."""
        require_size(reference, "VMAF", _SMALLEST)
        pair = np.vstack([recon[..., 0], reference[..., 0]]) * (1 << self._depth - 8)
        self._pairs.write(quantise(pair, 2**self._depth - 1).astype(stored_type(self._depth)).data)
        self._size, self._pixels = f"{pair.shape[1]}x{pair.shape[0]}", self._pixels + pair.size

    def scores(self) -> list[float]:
        deep = "10le" if self._depth > 8 else ""
        # The same range on both sides, so that only neutral chroma is added to the samples.
        graph = f"scale=in_range=pc:out_range=pc,format=yuv444p{deep},{_GRAPH}"
        graph += f":model=version={self._model}"
        words = f"-v error -f rawvideo -pix_fmt gray{deep} -s {self._size} -i - -lavfi {graph}"
        command = [find_ffmpeg(), *words.split(), "-f", "null", "-"]
        with self._pairs as pairs, scratch_folder() as folder:
            pairs.seek(0)
            try:
                run_program(command, "FFmpeg", 600 + self._pixels / 1e5, data=pairs, folder=folder)
            except CodecError as error:
                raise CodecError(f"VMAF needs an FFmpeg with libvmaf, and {error}") from error
            frames = json.loads((folder / "scores.json").read_bytes())["frames"]
        return [frame["metrics"]["vmaf"] for frame in frames]


def scorer(reference: Array, metric: str = "vmaf") -> Callable[[Array], float]:
    require_size(reference, "VMAF", _SMALLEST)

    def score(recon: Array) -> float:
        (vmaf := Vmaf(metric=metric)).add(reference, recon)
        return vmaf.scores()[0]

    return score


def neg_scorer(reference: Array) -> Callable[[Array], float]:
    return scorer(reference, "vmaf_neg")

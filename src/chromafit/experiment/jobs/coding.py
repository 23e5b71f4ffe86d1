"""Encoding and decoding a job's points, through the encode cache."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, TextIO

from chromafit.codecs.base import Bitstream, Codec, open_codec
from chromafit.codecs.cache import CorruptEntryError, EncodeCache
from chromafit.codecs.clip import Clip, spooled
from chromafit.codecs.ffmpeg import FfmpegCodec
from chromafit.codecs.process import CodecError
from chromafit.common.arrays import quantise
from chromafit.common.digests import digest_values
from chromafit.common.errors import ChromafitError, notify
from chromafit.common.errors import error_context as error_context
from chromafit.common.paths import ENCODES, FRAMES
from chromafit.experiment.jobs.frame_store import FrameStore
from chromafit.experiment.jobs.recipes import Batch, CodecRecipe, Original, Point
from chromafit.io.atomic import read_json, write_json
from chromafit.pixels.frame import Frame
from chromafit.pixels.source import Source

_SMALL = 1_000_000  # pixels


def open_cache(recipe: CodecRecipe) -> EncodeCache:
    if recipe.missing:
        raise ChromafitError(f"it must be coded, as no row could be taken. But {recipe.missing}")
    return EncodeCache(
        ENCODES, open_codec(recipe.type, **recipe.settings), recipe.digest, recipe.earlier
    )


class Caches(dict[str, EncodeCache]):
    """Encode caches by codec name, opened on first use. An unused codec need not be installed."""

    def __init__(self, recipes: list[CodecRecipe]) -> None:
        self._recipes = {recipe.name: recipe for recipe in recipes}

    def __missing__(self, name: str) -> EncodeCache:
        return self.setdefault(name, open_cache(self._recipes[name]))


def describe_point(original: Original, point: Point) -> str:
    """Name a point, for messages."""
    coded = "" if point.qp is None else f", {point.codec} QP {point.qp}"
    return f"{original}, method {point.variant}{coded}"


def pointer_path(point: Point, samples: str, batch: Batch) -> Path:
    """The file that holds the encode's cache key, for a point whose input frame is not cached."""
    recipe = next(recipe for recipe in batch.codecs if recipe.name == point.codec)
    codec = {key: value for key, value in vars(recipe).items() if key != "missing"}
    key = digest_values(point.frame, samples, codec, point.qp, point.loop, point.full_chroma)
    return FRAMES / key[:2] / f"{key}.json"


def _unsubsampled(source: Source) -> Frame:
    y, u, v = (quantise(source.yuv[..., plane], source.colour.peak) for plane in range(3))
    return Frame(y, u, v, source.colour, "444")


class Coded(NamedTuple):
    frame: Frame  # with the size and the description of the one that was coded
    stream: Bitstream
    key: str


class Coder:
    """Encodes and decodes the points of one batch."""

    def __init__(self, batch: Batch, log: TextIO, store: FrameStore | None = None) -> None:
        self.batch, self.log, self.store = batch, log, store or FrameStore(batch.original)
        self.caches = Caches(batch.codecs)
        self._decoded: dict[str, Frame] = {}  # by the encode's key

    def code(self, point: Point) -> Coded:
        recipe, sequence_info = self.batch.frame(point), self.batch.original.sequence_info
        stored = self.store.get(recipe)
        if not (point.loop or point.full_chroma):
            return self._code(point, self.store.clip(recipe), stored.samples)
        frame = _unsubsampled(self.store.source(recipe)) if point.full_chroma else stored.frame
        pointer = pointer_path(point, stored.samples, self.batch)
        with suppress(FileNotFoundError, ChromafitError):
            key = self.store.fresh.accepts("encode", pointer) and read_json(pointer)
            if key and (stream := self.caches[point.codec].read(key, sequence_info)):
                return Coded(frame, stream, key)
        with spooled(self.sent(point), sequence_info) as clip:
            coded = self._code(point, clip)
        write_json(pointer, coded.key)
        return coded

    def sent(self, point: Point) -> Iterator[Frame]:
        """The encoder's input frames; with no codec, the subsampled ones."""
        recipe = self.batch.frame(point)
        if point.full_chroma and point.qp is not None:
            return map(_unsubsampled, self.store.sources(recipe))
        return self._looped(point) if point.loop else self.store.clip(recipe).frames()

    def with_side_info(self, point: Point, frames: Iterator[Frame]) -> Iterator[Frame]:
        sides = self.store.get(self.batch.frame(point)).side_info
        return (replace(frame, side_info=side) for frame, side in zip(frames, sides, strict=True))

    def received(self, point: Point, coded: Coded | None) -> Iterator[Frame]:
        """The upsampler's input frames, with their QP and side information."""
        if not coded:
            return self.with_side_info(point, self.sent(point))
        codec = next(each.type for each in self.batch.codecs if each.name == point.codec)
        frames = (replace(each, qp=point.qp, codec=codec) for each in self.decoded(point, coded))
        return self.with_side_info(point, frames)

    def _looped(self, point: Point) -> Iterator[Frame]:
        from chromafit.transcode.closed_loop import closed_loop, closed_over_clip  # loads numba

        recipe, name = self.batch.frame(point), self.caches[point.codec].codec.name
        clip = self.store.clip(recipe)
        if clip.sequence_info:
            decoded = self.decoded(point, self._code(point, clip))
            sources = self.store.sources(recipe)
            return closed_over_clip(zip(sources, clip.frames(), decoded, strict=True))

        def round_trip(first: Frame) -> Frame:
            return next(self.decoded(point, self._code(point, Clip.of(first))))

        assert point.qp is not None
        return iter(
            [closed_loop(self.store.source(recipe), clip.first, name, point.qp, round_trip)]
        )

    def _code(self, point: Point, clip: Clip, samples: str = "") -> Coded:
        """From the cache, or else from the encoder. `samples` is the clip's hash, if known."""
        assert point.qp is not None
        cache, where = self.caches[point.codec], describe_point(self.batch.original, point)
        key = cache.keys(clip.first, [point.qp], samples or clip.digest(), clip.sequence_info)[
            point.qp
        ]
        try:
            is_fresh = self.store.fresh.accepts("encode", cache.path(key))
            if is_fresh and (stream := cache.read(key, clip.sequence_info)):
                return Coded(clip.first, stream, key)
        except CorruptEntryError as error:
            notify(f"{where}: {error}, and is encoded again (log: {self.log.name})")
        print(f"encoding {where}", file=self.log, flush=True)
        return Coded(clip.first, cache.encode_clip(key, clip, point.qp, self.log), key)

    def decode_ahead(self, point: Point, curve: list[Coded]) -> None:
        """Decode several small stills in one run of FFmpeg, and keep them for `decoded`."""
        codec, original = self.caches[point.codec].codec, self.batch.original
        if (
            isinstance(codec, FfmpegCodec)
            and not original.sequence_info
            and original.pixels < _SMALL
        ):
            frames = codec.decode_stills([(each.stream, each.frame) for each in curve], self.log)
            self._decoded = {each.key: frame for each, frame in zip(curve, frames, strict=True)}

    def decoded(self, point: Point, coded: Coded) -> Iterator[Frame]:
        if coded.key in self._decoded:
            yield self._decoded.pop(coded.key)
            return
        like = Clip(coded.frame, lambda: iter(()), self.batch.original.sequence_info)
        with self.decoding(point, coded) as codec:
            yield from codec.decode_clip(coded.stream, like, self.log)

    @contextmanager
    def decoding(self, point: Point, coded: Coded) -> Iterator[Codec]:
        """If decoding fails, remove the bitstream from the cache."""
        cache = self.caches[point.codec]
        try:
            yield cache.codec
        except CodecError as error:
            # A kill or a timeout is not the bitstream's fault, and it may have taken hours to make.
            if not error.interrupted:
                cache.discard(coded.key)
            raise

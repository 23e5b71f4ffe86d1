"""A job's way through its codecs and the encode cache."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TextIO

from chromafit.codecs.base import Bitstream, open_codec
from chromafit.codecs.cache import CorruptEntryError, EncodeCache
from chromafit.codecs.process import CodecError
from chromafit.errors import ChromafitError, describe, notify
from chromafit.experiment.jobs.recipes import Batch, CodecRecipe, Point, Subject
from chromafit.frame import Frame
from chromafit.paths import ENCODES

_WORTH_A_PROGRESS_LINE = 10  # seconds


def open_cache(recipe: CodecRecipe) -> EncodeCache:
    return EncodeCache(ENCODES, open_codec(recipe.type, **recipe.settings), recipe.digest)


def place(subject: Subject, point: Point) -> str:
    coded = "" if point.qp is None else f", {point.codec} QP {point.qp}"
    return f"{subject}, method {point.variant}{coded}"


@contextmanager
def blamed_on(where: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        raise ChromafitError(f"{where}: {describe(error)}") from error


class Coder:
    def __init__(self, batch: Batch, log: TextIO) -> None:
        self.subject, self.log = batch.subject, log
        self.caches = {recipe.name: open_cache(recipe) for recipe in batch.codecs}

    def _entry(self, point: Point, frame: Frame) -> tuple[EncodeCache, str, int]:
        assert point.qp is not None
        cache = self.caches[point.codec]
        return cache, cache.keys(frame, [point.qp])[point.qp], point.qp

    def bitstream(self, point: Point, frame: Frame) -> Bitstream:
        """From the cache, or else from the encoder."""
        (cache, key, qp), where = self._entry(point, frame), place(self.subject, point)
        try:
            if stream := cache.read(key):
                return stream
        except CorruptEntryError as error:
            notify(f"{where}: {error}, and is encoded again (log: {self.log.name})")
        print(f"encoding {where}", file=self.log, flush=True)
        start = time.monotonic()
        stream = cache.encode(key, frame, qp, self.log)
        if (seconds := time.monotonic() - start) > _WORTH_A_PROGRESS_LINE:
            print(f"encoded {where} in {seconds:.0f} s", file=sys.stderr)
        return stream

    def decode(self, point: Point, frame: Frame, stream: Bitstream) -> Frame:
        cache, key, _ = self._entry(point, frame)
        try:
            return cache.codec.decode(stream, frame, self.log)
        except CodecError as error:
            # A decoder that was killed or ran out of time says nothing against hours of encoding.
            if not error.interrupted:
                cache.discard(key)
            raise

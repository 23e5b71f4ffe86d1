"""A job's way through its codecs and the encode cache."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple, TextIO

from chromafit.codecs.base import Bitstream, Codec, open_codec
from chromafit.codecs.cache import CorruptEntryError, EncodeCache
from chromafit.codecs.process import CodecError
from chromafit.errors import blamed_on as blamed_on
from chromafit.errors import notify
from chromafit.experiment.jobs.frame_store import FrameStore, Stored
from chromafit.experiment.jobs.recipes import Batch, CodecRecipe, Point, Subject
from chromafit.frame import Frame
from chromafit.paths import ENCODES


def open_cache(recipe: CodecRecipe) -> EncodeCache:
    return EncodeCache(ENCODES, open_codec(recipe.type, **recipe.settings), recipe.digest)


def place(subject: Subject, point: Point) -> str:
    coded = "" if point.qp is None else f", {point.codec} QP {point.qp}"
    return f"{subject}, method {point.variant}{coded}"


class Coded(NamedTuple):
    frame: Frame  # as it went into the encoder
    stream: Bitstream
    key: str


class Coder:
    def __init__(self, batch: Batch, log: TextIO, store: FrameStore | None = None) -> None:
        self.batch, self.log, self.store = batch, log, store or FrameStore(batch.subject)
        self.caches = {recipe.name: open_cache(recipe) for recipe in batch.codecs}

    def code(self, point: Point) -> Coded:
        return self._code(point, self.store.get(self.batch.frame(point)))

    def _code(self, point: Point, stored: Stored) -> Coded:
        """From the cache, or else from the encoder."""
        assert point.qp is not None
        cache, where = self.caches[point.codec], place(self.batch.subject, point)
        key = cache.keys(stored.frame, [point.qp], stored.samples)[point.qp]
        try:
            if self.store.fresh.accepts("encode", cache.path(key)) and (stream := cache.read(key)):
                return Coded(stored.frame, stream, key)
        except CorruptEntryError as error:
            notify(f"{where}: {error}, and is encoded again (log: {self.log.name})")
        print(f"encoding {where}", file=self.log, flush=True)
        return Coded(stored.frame, cache.encode(key, stored.frame, point.qp, self.log), key)

    @contextmanager
    def decoding(self, point: Point, coded: Coded) -> Iterator[Codec]:
        """A bitstream that does not decode leaves the cache."""
        cache = self.caches[point.codec]
        try:
            yield cache.codec
        except CodecError as error:
            # A decoder that was killed or ran out of time says nothing against hours of encoding.
            if not error.interrupted:
                cache.discard(coded.key)
            raise

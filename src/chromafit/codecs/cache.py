"""The encode cache: bitstreams, keyed by everything that determines them.

An entry is one file: a line of JSON, the bitstream, and the SHA-256 of those two in hex.
"""

import json
import resource
import time
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TextIO

from chromafit.codecs.base import Bitstream, Codec
from chromafit.codecs.clip import Clip, SequenceInfo
from chromafit.common.digests import digest_bytes, digest_values
from chromafit.common.errors import ChromafitError
from chromafit.io.atomic import write_atomic
from chromafit.pixels.frame import Frame

FORMAT_VERSION = 2
_DIGEST_LENGTH = 64


class CorruptEntryError(ChromafitError):
    pass


def _cpu_seconds() -> float:
    """Of this process and the programs that it has waited for."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


class EncodeCache:
    def __init__(
        self, folder: Path, codec: Codec, codec_digest: str, earlier: tuple[str, int] = ("", 0)
    ) -> None:
        """`earlier` is for entries of older releases, whose codec digest missed some of its files.

        It holds that digest, and the time when those files last changed. An entry under the old
        digest is valid if it is newer than that.
        """
        self.folder, self.codec, self.codec_digest = folder, codec, codec_digest
        self._earlier = earlier

    def keys(
        self,
        frame: Frame,
        qps: Iterable[int],
        digest: str = "",
        sequence_info: SequenceInfo | None = None,
    ) -> dict[int, str]:
        """The cache key for each QP.

        `digest` is the hash of the samples; a sequence must give it.
        """
        digest = digest or digest_bytes(frame.tobytes())
        samples = digest, frame.y.shape, frame.format, frame.colour.depth
        padded, length = (
            self.codec.padded(frame),
            [sequence_info.frames, str(sequence_info.rate)] if sequence_info else [],
        )

        def key(qp: int) -> str:
            rest = self.codec.arguments_for(padded, qp, sequence_info), *length
            own, (earlier, since) = digest_values(samples, self.codec_digest, *rest), self._earlier
            if earlier and not self.path(own).exists():
                old = self.path(digest_values(samples, earlier, *rest))
                return old.stem if old.exists() and old.stat().st_ctime_ns >= since else own
            return own

        return {qp: key(qp) for qp in qps}

    def path(self, key: str) -> Path:
        return self.folder / key[:2] / f"{key}.bin"

    def read(self, key: str, sequence_info: SequenceInfo | None = None) -> Bitstream | None:
        """The entry, or None if there is none."""
        try:
            stored = self.path(key).read_bytes()
        except FileNotFoundError:
            return None
        body, checksum = stored[:-_DIGEST_LENGTH], stored[-_DIGEST_LENGTH:]
        if digest_bytes(body).encode() != checksum:
            raise CorruptEntryError(f"the cache entry {self.path(key)} is corrupt")
        line, _, data = body.partition(b"\n")
        header = json.loads(line)
        stream = self.codec.without_chatter(data) if header["format"] == 1 else data
        if not stream:
            raise CorruptEntryError(f"the cache entry {self.path(key)} holds printed text")
        size = header["height"], header["width"]
        fields = header["reconstruction"], header.get("qp"), header.get("seconds")
        return self.codec.as_counted(Bitstream(stream, *size, *fields), sequence_info)

    def encode(self, key: str, frame: Frame, qp: int, log: TextIO | None = None) -> Bitstream:
        return self.encode_clip(key, Clip.of(frame), qp, log)

    def encode_clip(self, key: str, clip: Clip, qp: int, log: TextIO | None = None) -> Bitstream:
        start = _cpu_seconds()
        stream = self.codec.encode_clip(clip, qp, log)
        stream = replace(stream, seconds=_cpu_seconds() - start)
        header = {
            "format": FORMAT_VERSION,
            "height": stream.height,
            "width": stream.width,
            "reconstruction": stream.reconstruction,
            "qp": stream.qp,
            "seconds": stream.seconds,
        }
        body = json.dumps(header).encode() + b"\n" + stream.data
        write_atomic(self.path(key), body + digest_bytes(body).encode())
        return stream

    def discard(self, key: str) -> None:
        self.path(key).unlink(missing_ok=True)

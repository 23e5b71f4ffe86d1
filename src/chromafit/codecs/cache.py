"""The encode cache: bitstreams, keyed by everything that determines them.

An entry is one file: a line of JSON, the bitstream, and the SHA-256 of those two in hex.
"""

import json
import resource
import time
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


def cpu_seconds() -> float:
    """The CPU time of this process and the programs that it has waited for."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


class EncodeCache:
    def __init__(self, folder: Path, codec: Codec, codec_digest: str) -> None:
        self.folder, self.codec, self.codec_digest = folder, codec, codec_digest

    def key(self, like: Frame, samples: str, qp: int, sequence_info: SequenceInfo | None) -> str:
        """The key of an encode. `samples` is the hash of the frames, which are like `like`."""
        picture = samples, like.y.shape, like.format, like.colour.depth
        arguments = self.codec.encoder_arguments(self.codec.padded(like), qp, sequence_info)
        length = [sequence_info.frames, str(sequence_info.rate)] if sequence_info else []
        return digest_values(picture, self.codec_digest, arguments, *length)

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

    def encode(self, clip: Clip, qp: int, log: TextIO | None = None) -> Bitstream:
        """Run the encoder, and note the CPU time that it took."""
        start = cpu_seconds()
        stream = self.codec.encode(clip, qp, log)
        return replace(stream, seconds=cpu_seconds() - start)

    def write(self, key: str, stream: Bitstream) -> None:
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

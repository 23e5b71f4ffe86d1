"""Whether a file ends before its own structure says that it does. FFmpeg seldom minds."""

import mmap
import os

_BOXES = b"ftyp", b"moov", b"mdat", b"moof", b"free", b"wide", b"sidx", b"styp", b"meta"
_MATROSKA = b"\x1a\x45\xdf\xa3", b"\x18\x53\x80\x67"  # its header, and its segment
_LONGEST_HEAD = 282  # an Ogg page's


def is_cut_short(path: str) -> bool:
    """Whether an MP4, QuickTime, Matroska, AVI, Ogg, WebP, GIF or PNG file ends too soon."""
    if not os.path.isfile(path) or not os.path.getsize(path):
        return False
    with open(path, "rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        if data[:4] == b"\x89PNG":
            return data.rfind(b"IEND") < 0
        try:
            end = _end_of_gif(data) if data[:4] == b"GIF8" else 0
            while length := _stated_length(data[end : end + _LONGEST_HEAD]):
                end += length
        except IndexError:
            return True
        return end > len(data)


def _stated_length(start: bytes) -> int:
    """The length of the part that begins so; 0 for none, or if a recording left it open."""
    if start[:4] == b"RIFF" and (length := int.from_bytes(start[4:8], "little")) < 0xFFFFFFFF:
        return 8 + length
    if start[4:8] in _BOXES:
        return length if (length := int.from_bytes(start[:4])) != 1 else int.from_bytes(start[8:16])
    if start[:4] == b"OggS":
        return 27 + start[26] + sum(start[27 : 27 + start[26]])
    if start[:4] in _MATROSKA:
        width = 9 - start[4].bit_length()
        unknown = (1 << 7 * width) - 1
        if (length := int.from_bytes(start[4 : 4 + width]) & unknown) != unknown:
            return 4 + width + length
    return 0


def _end_of_gif(data: mmap.mmap) -> int:
    def palette(flags: int) -> int:
        return 6 << (flags & 7) if flags & 128 else 0

    at = 13 + palette(data[10])
    while data[at] in b"!,":  # an extension or a frame, each a head and then counted blocks
        at += 2 if data[at] == ord("!") else 11 + palette(data[at + 9])
        while data[at]:
            at += 1 + data[at]
        at += 1
    return at

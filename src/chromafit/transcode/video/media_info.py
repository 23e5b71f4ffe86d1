"""What a video file holds, track by track, from a pass over its packets."""

import heapq
import subprocess
from contextlib import suppress
from dataclasses import dataclass, field
from fractions import Fraction
from math import inf
from typing import Any

import av
from av.sidedata.sidedata import Type as SideDataType

from chromafit.io.ffmpeg import MediaFile
from chromafit.io.movies import is_cover

_STEP_BACK, _LEAP = 0.1, 10  # seconds by which FFmpeg takes a clock to have been reset
_CLOCK_MAY_RESET: Any = av.format.Flags.ts_discont.value
_LAST_FRAMES = 16  # more than any encoder holds back to reorder
PROFILE = "colour profile"
# The side data whose loss is reported, by PyAV's names.
_SIDE_DATA = {
    "A53_CC": "closed captions",
    "MASTERING_DISPLAY_METADATA": "HDR mastering data",
    "CONTENT_LIGHT_LEVEL": "HDR light levels",
    "DYNAMIC_HDR_PLUS": "HDR10+ data",
    "DYNAMIC_HDR_VIVID": "HDR Vivid data",
    "DOVI_METADATA": "Dolby Vision data",
    "AMBIENT_VIEWING_ENVIRONMENT": "HDR viewing conditions",
    "ICC_PROFILE": PROFILE,
    "STEREO3D": "3D layout",
    "SPHERICAL": "360-degree projection",
}


@dataclass
class Track:
    index: int
    kind: str  # video, audio, subtitle, attachment, data or cover
    codec: str = ""  # empty if FFmpeg cannot decode it
    tags: dict[str, str] = field(default_factory=dict)
    channels: int = 0
    sample_rate: int = 0
    picture: bytes = b""  # of a cover
    packets: int = 0
    hidden: int = 0  # packets that an edit list cuts off
    filled: float = 0  # the sum of the packets' durations
    start: float = inf
    end: float = -inf
    shift: float = 0  # makes up for the resets of its clock so far
    latest: list[float] = field(default_factory=list)  # a heap of the last packets' times

    @property
    def span(self) -> float:
        return max(self.end - self.start, 0)

    def add(self, time: float, duration: float) -> None:
        self.packets, self.filled = self.packets + 1, self.filled + duration
        self.start, self.end = min(self.start, time), max(self.end, time + duration)
        (heapq.heappush if len(self.latest) < _LAST_FRAMES else heapq.heappushpop)(
            self.latest, time
        )


@dataclass
class MediaInfo:
    tracks: list[Track]
    tags: dict[str, str]
    chapters: int
    side_data: list[str] = field(default_factory=list)  # of the first frame, in words
    resets: list[tuple[int, float]] = field(default_factory=list)  # clock resets: offset, seconds
    ends_in_a_packet: bool = False
    unread: float = 0  # the share of the file that lies after its last packet

    def of_kind(self, kind: str) -> list[Track]:
        return [track for track in self.tracks if track.kind == kind]


def scan_packets(file: MediaFile, video: int) -> MediaInfo:
    with file.open() as container:
        tracks = [_described(stream) for stream in container.streams]
        media_info = MediaInfo(tracks, container.metadata, len(container.chapters()))
        is_broadcast = bool(container.format.flags & _CLOCK_MAY_RESET)
        first, last_byte = list[Any](), 0
        for packet in (each for each in container.demux() if each.size):
            track = tracks[packet.stream.index]
            if track.index == video and not first and track.packets < 8 * _LAST_FRAMES:
                with suppress(av.FFmpegError):
                    first = _decoded(packet)
            if track.kind == "cover":
                track.picture = bytes(packet)
            if packet.is_discard:
                track.hidden += 1
            else:
                _count_packet(media_info, track, packet, is_broadcast)
            media_info.ends_in_a_packet = packet.is_corrupt and not is_broadcast
            last_byte = max(last_byte, (packet.pos or 0) + packet.size)
        with suppress(av.FFmpegError):
            first = first or _decoded(None, container.streams[video])
        media_info.side_data = [
            words for kind, words in _SIDE_DATA.items() if first and _carries(first[0], kind)
        ]
        if container.format.name in ("mpegts", "mpeg", "flv") and container.size:
            media_info.unread = max(container.size - last_byte - 4096, 0) / container.size
        if container.format.name == "webp_pipe":  # PyAV takes an animation for one packet
            tracks[video] = played(file, tracks[video])
    return media_info


def _decoded(packet: Any, stream: Any = None) -> list[Any]:
    coder = (stream or packet.stream).codec_context
    return coder.decode(packet) if coder else []


def _carries(frame: Any, kind: str) -> bool:
    """Whether the frame has that side data.

    A filter tells, since PyAV's `side_data` frees a named ICC profile twice, and crashes.
    """
    graph = av.filter.Graph()
    size = {"width": frame.width, "height": frame.height}
    graph.link_nodes(
        graph.add_buffer(format=frame.format, time_base=Fraction(1), **size),
        graph.add("sidedata", f"select:{SideDataType[kind].value}"),
        graph.add("buffersink"),
    )
    graph.push(frame)
    try:
        graph.pull()
    except BlockingIOError:
        return False
    return True


def _described(stream: Any) -> Track:
    coder, kind = stream.codec_context, "cover" if is_cover(stream) else stream.type
    track = Track(stream.index, kind, coder.codec.canonical_name if coder else "", stream.metadata)
    if coder and kind == "audio":
        track.channels, track.sample_rate = coder.channels, coder.sample_rate
    return track


def _count_packet(media_info: MediaInfo, track: Track, packet: Any, is_broadcast: bool) -> None:
    """Add a packet to its track. Timestamps are made continuous across resets of the clock."""
    unit = float(packet.time_base or 0)
    ticks = packet.dts if packet.pts is None else packet.pts
    time = max(track.end, 0) if ticks is None else ticks * unit + track.shift
    if track.packets and track.kind in ("video", "audio"):
        step_back = _STEP_BACK if packet.is_keyframe else _LEAP  # other frames may be reordered
        together = (
            [track] if is_broadcast else media_info.of_kind("video") + media_info.of_kind("audio")
        )
        end = max(each.end for each in together)
        leaps = time > end + _LEAP and (is_broadcast or media_info.resets)
        if leaps or time < max(track.latest) - step_back:
            for each in together:
                each.shift += end - time
            media_info.resets += [] if is_broadcast else [(packet.pos or 0, end - time)]
            time = end
    track.add(time, (packet.duration or 0) * unit)


def played(file: MediaFile, like: Track) -> Track:
    """Count the track's frames by decoding it.

    That is slow, but right where packet counts are not.
    """
    track, unit = Track(like.index, like.kind, like.codec, like.tags), 0.0
    args = f"-map 0:{like.index} -fps_mode passthrough -enc_time_base:v filter -c:v wrapped_avframe"
    with file.run([*args.split(), "-f", "framecrc", "-"], stdout=subprocess.PIPE) as run:
        for line in map(bytes.decode, run.pipe):
            if line.startswith("#tb"):
                unit = float(Fraction(line.split()[-1]))
            elif not line.startswith("#"):
                _, _, ticks, duration, *_ = line.split(",")
                track.add(int(ticks) * unit, int(duration) * unit)
        run.finish()
    return track

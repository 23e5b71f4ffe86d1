"""Checking a new video file against its source, before it is moved into place."""

from chromafit.common.errors import ChromafitError, notify
from chromafit.io.ffmpeg import MediaFile
from chromafit.io.truncation import is_cut_short
from chromafit.transcode.video.media_info import MediaInfo, Track, played, scan_packets
from chromafit.transcode.video.tracks import lasting_tags

_SLACK = 0.15  # seconds, for a sound codec's priming and a container's rounding


def check_output(
    source: MediaFile, media_info: MediaInfo, kept: list[Track], output: MediaFile, sent: int | None
) -> None:
    """Raise if frames or sound are missing, and give a notice of any lost track or metadata."""
    if is_cut_short(output.path):
        raise ChromafitError("the file that FFmpeg wrote is cut short; is the disk full?")
    made = scan_packets(output, 0)
    values = set(made.tags.values()).union(*(track.tags.values() for track in made.tracks))

    def lost_tags(old: MediaInfo | Track, new: MediaInfo | Track) -> list[str]:
        """Containers may rename a tag, move it, or write its value in their own way."""
        keys, tags = set(map(str.lower, lasting_tags(new.tags))), lasting_tags(old.tags)
        return [f"tag '{k}'" for k, v in tags.items() if v not in values and k.lower() not in keys]

    lost = [each for each in media_info.side_data if each not in made.side_data]
    lost += ["chapters"] if made.chapters < media_info.chapters else []
    lost += lost_tags(media_info, made)
    waiting = {track.kind: iter(made.of_kind(track.kind)) for track in kept}
    for track in kept:
        new = next(waiting[track.kind], Track(-1, track.kind))
        if track.kind == "video":
            _check_picture(source, track, new, sent)
        elif track.kind == "audio":
            _check_sound(source, track, output, new)
        if new.index < 0 or (track.packets and not new.packets):
            lost.append(f"{track.kind} (track {track.index})")
        elif track.kind != "cover":
            lost += [f"{tag} of track {track.index}" for tag in lost_tags(track, new)]
    if lost:
        notify(f"{source.path}: the new file lacks its {', '.join(lost)}")


def _check_picture(source: MediaFile, old: Track, new: Track, sent: int | None) -> None:
    def falls_short() -> bool:
        return new.packets < old.packets or new.span < old.span - _SLACK

    if falls_short():  # a packet may hold half a frame, or one that is never shown
        old = played(source, old)
    if falls_short():
        raise ChromafitError(
            f"FFmpeg wrote {new.packets} frames ({new.span:.2f} s) of {source.path}'s "
            f"{old.packets} ({old.span:.2f} s), so nothing is kept"
        )
    if sent not in (None, new.packets):
        raise ChromafitError(f"FFmpeg wrote {new.packets} frames, but was given {sent}")


def _check_sound(source: MediaFile, old: Track, output: MediaFile, new: Track) -> None:
    is_copy = new.codec == old.codec and new.packets >= old.packets
    had, has = min(old.filled, old.span), new.span if is_copy else min(new.filled, new.span)
    if new.packets and (has < had - _SLACK or not had):  # packets' durations may be rounded
        had = min(played(source, old).filled, old.span)
        has = min(played(output, new).filled, new.span)
    if has < had - _SLACK or not new.packets:
        raise ChromafitError(
            f"FFmpeg wrote {has:.2f} s of {source.path}'s {had:.2f} s of sound, so nothing is kept"
        )

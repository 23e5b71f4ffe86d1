"""What goes into a video file beside the picture: tracks, covers and tags."""

import os
import re
from pathlib import Path

from chromafit.common.errors import ChromafitError, notify
from chromafit.io.ffmpeg import MediaFile
from chromafit.transcode.video.media_info import MediaInfo, Track

_MP4_SOUNDS = "aac", "mp3", "ac3", "eac3", "alac", "opus", "flac"  # that players take
_LOWEST_MP3_RATE = 16000  # in MP4
_TEXT_SUBTITLES = "subrip", "ass", "webvtt", "text", "mov_text", "eia_608"
_MATROSKA_SUBTITLES = *_TEXT_SUBTITLES[:4], "dvd_subtitle", "dvb_subtitle", "hdmv_pgs_subtitle"
_PRIMING_PACKETS = 2
_MP4_TAGS = (
    "title|artist|album_artist|composer|album|date|comment|genre|copyright|grouping|lyrics|"
    "description|synopsis|show|episode_id|network|keywords|track|disc|creation_time|location.*"
)
# They describe the old file's coding, and would be false in the new one.
_STALE_TAGS = (
    "encoder|major_brand|minor_version|compatible_brands|handler_name|vendor_id|alpha_mode|"
    "(duration|bps|number_of_.*|_statistics_.*)(-...)?"
)


def lasting_tags(tags: dict[str, str]) -> dict[str, str]:
    return {
        key: value
        for key, value in tags.items()
        if value not in ("", "und") and not re.fullmatch(_STALE_TAGS, key.lower())
    }


def map_tracks(
    file: MediaFile, media_info: MediaInfo, video: Track, container: str, folder: Path
) -> tuple[list[Track], list[str]]:
    """The tracks that the container can hold, and FFmpeg's arguments. A notice names the others."""
    kept, args = [video], []
    for track in sorted(
        media_info.tracks, key=lambda each: each.kind == "cover"
    ):  # as FFmpeg adds them
        is_empty = not track.packets and track.kind != "attachment"
        if track is video or is_empty or (track.kind == "data" and "timecode" in track.tags):
            continue  # FFmpeg writes a timecode anew, from its tag
        codec, remark = _codec_for(file, track, container == "mp4")
        if remark:
            notify(f"{file.path}: {remark}")
        if codec == "attach":
            kind = track.codec.removeprefix("m")
            (picture := folder / f"{track.index}").write_bytes(track.picture)
            name = track.tags.get("filename", f"cover.{kind.replace('e', '')}")
            args += ["-attach", str(picture), f"-metadata:s:{len(kept)}", f"filename={name}"]
            args += [f"-metadata:s:{len(kept)}", f"mimetype=image/{kind}"]
        elif codec:
            args += ["-map", f"0:{track.index}", f"-c:{len(kept)}", codec]
            args += [f"-b:{len(kept)}", f"{96 * max(track.channels, 2)}k"] if codec == "aac" else []
        kept += [track] if codec else []
    sounds = [track for track in media_info.of_kind("audio") if track.packets]
    if sounds and not any(track.codec for track in sounds):
        raise ChromafitError(
            f"{file.path}: FFmpeg cannot decode its sound, so the video would be mute"
        )
    return kept, args + _tag_arguments(media_info, kept, container)


def _sound_codec(file: MediaFile, track: Track, is_mp4: bool) -> tuple[str, str]:
    codec = track.codec
    if is_mp4:
        if codec in _MP4_SOUNDS and (codec != "mp3" or track.sample_rate >= _LOWEST_MP3_RATE):
            return "copy", ""
        return "aac", f"its {codec} sound was converted to AAC for MP4; .mkv loses nothing"
    if not (fits := codec in _MP4_SOUNDS):  # only FFmpeg knows what else it can put in Matroska
        trial = f"-map 0:{track.index} -c copy -frames 1 -f matroska {os.devnull}"
        with file.run(trial.split()) as run:
            fits = not run.process.wait()
    if fits and track.hidden <= _PRIMING_PACKETS:
        return "copy", ""
    lossless = codec.replace("be", "le") if codec.startswith("pcm_f") else "flac"
    why = "has no edit list to trim" if fits else "cannot hold"
    return lossless, f"Matroska {why} its {codec} sound, which is rewritten as {lossless}"


def _codec_for(file: MediaFile, track: Track, is_mp4: bool) -> tuple[str, str]:
    """The FFmpeg codec for the track, empty if it must be dropped; and a remark for the user."""
    codec = track.codec
    if track.kind == "audio" and codec:
        return _sound_codec(file, track, is_mp4)
    if track.kind == "subtitle" and codec in (["mov_text"] if is_mp4 else _MATROSKA_SUBTITLES):
        return "copy", ""
    if track.kind == "subtitle" and codec in _TEXT_SUBTITLES:
        styled = "its ASS subtitles lose their styling in MP4; .mkv keeps it"
        return ("mov_text", styled if codec == "ass" else "") if is_mp4 else ("srt", "")
    if track.kind == "cover" and codec in ("mjpeg", "png"):
        return "copy" if is_mp4 else "attach", ""
    if track.kind == "attachment" and not is_mp4:
        return "copy", ""
    names = {"audio": "sound that FFmpeg cannot decode", "video": "a further video"}
    what = names.get(track.kind, f"{codec} {track.kind}".strip())
    label = track.tags.get("filename", f"track {track.index}")
    advice = "; .mkv keeps it" if codec in _MATROSKA_SUBTITLES or track.kind == "attachment" else ""
    return "", f"{label} ({what}) is left out{advice}"


def _tag_arguments(media_info: MediaInfo, kept: list[Track], container: str) -> list[str]:
    args = ["-map_metadata", "0"]
    for place, track in enumerate(kept):
        args += [f"-map_metadata:s:{place}", f"0:s:{track.index}"]
        if "name" in track.tags:  # FFmpeg reads an MP4 track's title by this key, but writes none
            args += [f"-metadata:s:{place}", f"title={track.tags['name']}"]
    for where, tags in (("", media_info.tags), (":s:0", kept[0].tags)):
        for key in sorted(tags.keys() - lasting_tags(tags).keys() - {"encoder", "ENCODER"}):
            args += [f"-metadata{where}", f"{key}="]
    if container == "mp4":
        # Keys of any name need another kind of box, which fewer players show.
        is_usual = all(
            re.fullmatch(_MP4_TAGS, key.lower()) for key in lasting_tags(media_info.tags)
        )
        args += ["-movflags", "+faststart" if is_usual else "+faststart+use_metadata_tags"]
    return args

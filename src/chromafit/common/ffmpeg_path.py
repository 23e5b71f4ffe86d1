"""Finding the FFmpeg program."""

import os
import shutil

from chromafit.common.errors import ChromafitError


def find_ffmpeg(named: str | None = None) -> str:
    """Find the FFmpeg program that the codecs use.

    Args:
        named: A program to use instead. By default `CHROMAFIT_FFMPEG`, or else the embedded one.

    Returns:
        Its absolute path.

    Example:
        >>> import subprocess
        >>> subprocess.check_output([chromafit.find_ffmpeg(), "-version"])[:14]
        b'ffmpeg version'
    """
    program = named or os.environ.get("CHROMAFIT_FFMPEG")
    if not program:
        import imageio_ffmpeg

        try:
            program = imageio_ffmpeg.get_ffmpeg_exe()
        except RuntimeError:
            program = "ffmpeg"
    found = shutil.which(os.path.expanduser(program))
    if not found:
        raise ChromafitError(
            f"there is no FFmpeg at '{program}'. "
            "Name one with CHROMAFIT_FFMPEG, or with the codec's `ffmpeg` setting."
        )
    return os.path.abspath(found)

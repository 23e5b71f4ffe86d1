"""Pillow's limits are globals. We lift them only for a moment, so that a caller keeps its own."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from PIL import Image, ImageFile

_LARGEST_BUFFER = (1 << 31) - 1
_lock = threading.Lock()
_callers_own: list[tuple[int | None, int]] = []  # once for each block that is running


@contextmanager
def lifted_limits(buffer: int = 0) -> Iterator[None]:
    """Any number of pixels may be opened, and an encoder has at least that many bytes."""
    with _lock:
        _callers_own.extend(_callers_own[:1] or [(Image.MAX_IMAGE_PIXELS, ImageFile.MAXBLOCK)])
        Image.MAX_IMAGE_PIXELS = None
        ImageFile.MAXBLOCK = max(ImageFile.MAXBLOCK, min(buffer, _LARGEST_BUFFER))
    try:
        yield
    finally:
        with _lock:
            before = _callers_own.pop()
            if not _callers_own:
                Image.MAX_IMAGE_PIXELS, ImageFile.MAXBLOCK = before

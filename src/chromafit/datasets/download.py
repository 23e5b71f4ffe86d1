"""Downloading the published data sets. Kodak and IMAX have no licence that lets us ship them."""

import io
import sys
import time
import zipfile
import zlib
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path

import numpy as np
import requests
from PIL import Image
from requests.adapters import HTTPAdapter
from urllib3 import Retry
from urllib3.exceptions import ReadTimeoutError

from chromafit.common.digests import digest_bytes
from chromafit.common.errors import ChromafitError, notify
from chromafit.datasets.catalogue import HDR_FILES
from chromafit.datasets.public_clips import GITHUB as _GITHUB
from chromafit.datasets.public_clips import PUBLIC_CLIPS, clip_of
from chromafit.io.atomic import write_atomic
from chromafit.io.transparency import flattened

_GB82 = f"{_GITHUB}/gianni-rosato/gb82-image-set/502f9f94cb73d1ad5c89ce06fe6b100d0a27df8f"
_EXR = (
    f"{_GITHUB}/AcademySoftwareFoundation/openexr-images/e38ffb0790f62f05a6f083a6fa4cac150b3b7452"
)
# The publisher, then a mirror. What follows `#` is a member of a zip archive.
URLS = {
    "kodak": (
        "https://r0k.us/graphics/kodak/kodak/{file}",
        f"{_GITHUB}/MohamedBakrAli/Kodak-Lossless-True-Color-Image-Suite/"
        "dd2e1105fe8d9afe1120cd7e4c0e5e41f509a81b/PhotoCD_PCD0992/{number}.png",
    ),
    "imax": (
        "https://www4.comp.polyu.edu.hk/~cslzhang/DATA/McM.zip#McM/{file}",
        f"{_GITHUB}/JingyunLiang/SwinIR/6545850fbf8df298df73d81f3e8cba638787c8bd/"
        "testsets/McMaster/{file}",
    ),
    "gb82": (f"{_GB82}/png/{{file}}",),
    "gb82-sc": (f"{_GB82}/sc-png/{{file}}",),
}
_ARCHIVE_PASSWORD = b"McM_CDM"  # published beside the archive by its authors
_LARGEST_DOWNLOAD = 200_000_000
_LONGEST_PAUSE = 120  # seconds
_SLOWEST_DOWNLOAD = 60  # in time-outs


class _SourceError(Exception):
    pass


def download_dataset(folder: Path, checksums: dict[str, str], urls: Sequence[str]) -> None:
    """Download the data set that `folder` is named after. `urls` replace its built-in addresses."""
    if folder.name == "hdr" and not urls:
        for file, checksum in checksums.items():
            download_missing(folder, {file: checksum}, [f"{_EXR}/{HDR_FILES[file][0]}/{file}"])
        return
    if folder.name not in PUBLIC_CLIPS:
        return download_missing(folder, checksums, urls or URLS[folder.name])
    for clip, files in groupby(checksums, lambda file: clip_of(folder.name, file)):
        own = {file: checksums[file] for file in files}
        download_missing(folder, own, urls or [f"{_GITHUB}/{clip.address}"])


def download_missing(
    folder: Path,
    checksums: dict[str, str],
    urls: Sequence[str],
    *,
    timeout: float = 6,
    attempts: int = 3,
    pause: float = 0.5,
) -> None:
    """Bring each file whose pixels are not in `folder` yet, from the first source that has it."""
    missing = [file for file, checksum in checksums.items() if not holds(folder / file, checksum)]
    sources, total = list(urls), len(missing)
    archives: dict[str, bytes] = {}
    while missing:
        file, failures = missing[0], []
        for source in list(sources):
            number = "".join(filter(str.isdigit, Path(file).stem))
            url = source.replace("{file}", file).replace("{number}", number)
            url = url.replace("{name}", Path(file).name)
            try:
                data = _fetch(url, checksums[file], archives, timeout, attempts, pause)
            except _SourceError as error:
                failures.append(f"{url}: {error}")
                sources.append(sources.pop(sources.index(source)))  # the others go first from now
                continue
            write_atomic(folder / file, data)
            break
        else:
            raise ChromafitError(
                f"cannot download {file} ({'; '.join(failures)}). Put {', '.join(missing)} in "
                f"{folder}/, or set CHROMAFIT_DATA to a folder that holds them in {folder.name}/."
            )
        for failure in failures:
            notify(f"another source was used in place of {failure}")
        missing.pop(0)
        print(f"{folder.name}: {file}, {total - len(missing)} of {total}", file=sys.stderr)


def holds(path: Path, checksum: str) -> bool:
    return path.is_file() and _matches(path.read_bytes(), checksum)


def _matches(data: bytes, checksum: str) -> bool:
    if digest_bytes(data) == checksum:
        return True
    try:
        with Image.open(io.BytesIO(data)) as image:
            pixels = flattened(np.asarray(image.convert("RGBA")), 255)
        return digest_bytes(pixels.tobytes()) == checksum
    except Exception:
        return False


def _fetch(
    url: str, checksum: str, archives: dict[str, bytes], timeout: float, attempts: int, pause: float
) -> bytes:
    address, _, member = url.partition("#")
    for attempt in range(attempts):
        time.sleep(pause * attempt)
        try:
            data = body = archives.pop(address, None) or _get(address, timeout)
            if member:
                data = zipfile.ZipFile(io.BytesIO(body)).read(member, _ARCHIVE_PASSWORD)
            if _matches(data, checksum):
                archives.update({address: body} if member else {})
                return data
            cause = "wrong checksum"
        except requests.HTTPError as error:
            status = getattr(error.response, "status_code", 0)
            cause = f"HTTP {status}"
            if status in (401, 403, 404, 410):
                break
        except requests.Timeout:
            cause = "timed out"
        except requests.RequestException as error:
            if any(isinstance(each, ReadTimeoutError) for each in error.args):
                cause = "timed out"  # while its body came
                continue
            broken = isinstance(error, requests.exceptions.ChunkedEncodingError)
            cause = "truncated" if broken else "no connection"
        except (zipfile.BadZipFile, zlib.error, KeyError, RuntimeError):
            cause = "unreadable archive"
    raise _SourceError(cause)


def _get(address: str, timeout: float) -> bytes:
    deadline, body = time.monotonic() + _SLOWEST_DOWNLOAD * timeout, bytearray()
    # A busy server is asked once more, after the pause that it names in Retry-After.
    retry = Retry(1, connect=0, read=False, raise_on_status=False, retry_after_max=_LONGEST_PAUSE)
    session = requests.Session()
    session.mount("http://", adapter := HTTPAdapter(max_retries=retry))
    session.mount("https://", adapter)
    with session, session.get(address, timeout=timeout, stream=True) as response:
        response.raise_for_status()
        for chunk in response.iter_content(1 << 16):
            body += chunk
            if len(body) > _LARGEST_DOWNLOAD:
                raise _SourceError("far too large")
            if time.monotonic() > deadline:
                raise requests.Timeout
    return bytes(body)

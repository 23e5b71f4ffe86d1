"""What tells one state of a method, an upsampler or a metric from the next."""

from functools import cache
from pkgutil import resolve_name

from chromafit.codecs import NATIVE
from chromafit.digests import digest_path, digest_values
from chromafit.errors import ChromafitError, blamed_on, notify
from chromafit.experiment.planning.external import EXTERNAL
from chromafit.experiment.planning.fingerprint import fingerprint, mentions
from chromafit.registry import Entry
from chromafit.subsamplers import Method
from chromafit.upsamplers import UPSAMPLERS


@cache
def entry_version(entry: Entry) -> str:
    """Of its code, and of the files that it declares."""
    with blamed_on(f"'{entry.name}'"):
        return digest_values(fingerprint(entry.code), list(map(digest_path, entry.files)))


@cache
def upsampler_version(name: str) -> str:
    if name == NATIVE:  # the library's version is in the key of the encode
        return fingerprint("chromafit.codecs.avif:Avif")
    entry = UPSAMPLERS[name]
    if entry.mix:
        return digest_values([(upsampler_version(part), share) for part, share in entry.mix])
    runner = fingerprint("chromafit.upsamplers.apply:apply_upsampler")
    side_info = entry.side_info and fingerprint(entry.side_info)
    library = entry.library and resolve_name(entry.library)()
    return digest_values(entry_version(entry), runner, side_info, library)


@cache
def library_version(method: Method) -> str | None:
    """Of a method's outside library; None if that is missing."""
    try:
        return str(resolve_name(method.library)()) if method.library else ""
    except ChromafitError as error:
        notify(f"method {method.name} is left out: {error}")
        return None


def reads(method: Method, setting: str) -> bool:
    """Whether the `upsampler` or the `effort` can change what the method gives."""
    if setting == "upsampler" and method.aims:
        return True
    if isinstance(method.code, str):
        return setting == "effort" and method.has_efforts
    return mentions(method.code, setting)


def frame_version(method: Method, upsampler: str) -> str:
    if method.code == EXTERNAL:
        return ""  # Snakemake watches the rule, and the frame store its output
    runner = fingerprint("chromafit.subsamplers.apply:apply_method")
    aim = (method.aims or UPSAMPLERS[upsampler].side_info) and upsampler_version(upsampler)
    return digest_values(entry_version(method), runner, library_version(method), aim)


@cache
def loop_version(aim: str) -> str:
    loop = fingerprint("chromafit.encoding.loop:closed_loop")
    return digest_values(loop, upsampler_version(aim))

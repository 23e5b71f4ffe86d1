"""C libraries that Pillow and imagecodecs carry, whose Python sides take no planes."""

import ctypes
from functools import cache
from importlib import import_module
from typing import Any

from chromafit.codecs.process import CodecError

POINTER, INT, SIZE = ctypes.c_void_p, ctypes.c_int, ctypes.c_size_t


class Bytes(ctypes.Structure):
    """A run of bytes, as libwebp and libavif both pass one."""

    _fields_ = (("data", POINTER), ("size", SIZE))

    def copy(self) -> bytes:
        return ctypes.string_at(self.data, self.size)


@cache
def library_behind(extension: str, name: str) -> Any:
    """A symbol is looked up through the extension, so it is found wherever that found it."""
    try:
        return ctypes.CDLL(import_module(extension).__file__)
    except (ImportError, OSError) as error:
        package = extension.partition(".")[0]
        raise CodecError(f"{name} is missing: this {package} was built without it") from error


def declare(library: Any, signatures: dict[str, tuple[Any, ...]]) -> Any:
    """Set the ctypes signatures. Each is the result's type, followed by the arguments' types."""
    for name, (result, *arguments) in signatures.items():
        try:
            function = getattr(library, name)
        except AttributeError as error:
            raise CodecError(f"this build hides {name}; install the package's wheel") from error
        function.restype, function.argtypes = result, arguments
    return library

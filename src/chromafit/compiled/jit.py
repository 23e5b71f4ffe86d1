"""numba compilation that is announced, cached for each user, and safe in parallel jobs."""

import hashlib
import inspect
import os
import platform
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, config
from numba.core.codegen import get_host_cpu_features
from numba.core.runtime import rtsys

from chromafit.common.locks import locked
from chromafit.common.registry import running

Function = TypeVar("Function", bound=Callable[..., Any])

_PACKAGE = Path(__file__).parents[1]
# numba watches only a kernel's own file, but code from these is compiled into it too.
_SHARED_SOURCES = (
    "common/arrays.py",
    "compiled/simd_float.py",
    "compiled/jit.py",
    "compiled/vectors.py",
    "compiled/rounding.py",
    "compiled/simd.py",
    "pixels/hdr.py",
    "upsamplers/linear.py",
    "upsamplers/taps.py",
)
_announced: list[str] = []
_COMPILED_TOGETHER = "perceptual", "hdr"  # folders whose files compile parts of each other

# For AVX-512, LLVM would load strided pixels by gathers, which are slower on Intel's processors
# than plain loads. numba reads this setting once, for the whole process. It changes no result.
if platform.machine() == "x86_64":
    _features = get_host_cpu_features() if config.CPU_FEATURES is None else config.CPU_FEATURES
    config.CPU_FEATURES = f"{_features},+prefer-no-gather,+prefer-no-scatter".lstrip(",")


def _writable_folder(name: str) -> Path:
    """Under the first that allows it of: CHROMAFIT_CACHE, the user's cache, a temporary folder."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for root in filter(None, (os.environ.get("CHROMAFIT_CACHE"), f"{home}/chromafit")):
        with suppress(OSError):
            os.makedirs(folder := Path(root, name), exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    (folder := _temporary_root() / name).mkdir(exist_ok=True)
    return folder


@cache
def _temporary_root() -> Path:
    # The cache holds code that will be run, so a folder that others could fill is no option.
    shared = Path(tempfile.gettempdir(), f"chromafit-{os.getuid()}")
    shared.mkdir(mode=0o700, exist_ok=True)
    status = shared.lstat()
    private = status.st_uid == os.getuid() and not status.st_mode & 0o077
    return shared if private else Path(tempfile.mkdtemp(prefix="chromafit-"))


@cache
def _cache_folder(source_file: str) -> Path:
    digest = hashlib.sha256(f"{numba.__version__} {sys.version}".encode())
    own = Path(source_file)
    together = sorted(own.parent.glob("*.py")) if own.parent.name in _COMPILED_TOGETHER else [own]
    for path in (*together, *(_PACKAGE / name for name in _SHARED_SOURCES)):
        digest.update(path.read_bytes())
    folder = _writable_folder(f"{own.stem}-{digest.hexdigest()[:16]}")
    # A CHROMAFIT_CACHE that is read-only, or another user's, still serves what it holds.
    if root := os.environ.get("CHROMAFIT_CACHE"):
        for file in Path(root, folder.name).absolute().glob("*.nb[ic]"):
            with suppress(FileExistsError):
                if os.access(file, os.R_OK):
                    (folder / file.name).symlink_to(file)
    return folder


class _ContentLocator(caching._CacheLocator):
    """Files machine code by the source's content, so that every copy of it shares one cache."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._py_file = inspect.getfile(function)

    def get_cache_path(self) -> str:
        return str(_cache_folder(self._py_file))

    def get_source_stamp(self) -> int:
        return 0

    def get_disambiguator(self) -> str:
        return "0"

    @classmethod
    def from_function(cls, function: Callable[..., Any], _: str) -> "_ContentLocator":
        return cls(function)


class _ContentCacheImpl(caching.CompileResultCacheImpl):
    _locator_classes = [_ContentLocator]  # noqa: RUF012


def _announce(source_file: str) -> None:
    """Say that code is being compiled, once in a process."""
    if not _announced:
        _announced.append(source_file)
        what = running[-1] if running else "this task"
        # In one write, so that the lines of parallel processes do not run together.
        sys.stderr.write(f"chromafit: compiling the code for {what}, to keep for later runs\n")


class _AnnouncingCache(caching.FunctionCache):
    _impl_class = _ContentCacheImpl

    def load_overload(self, signature: Any, context: Any) -> Any:
        # numba would first import all of its compiler's tables, which only compiling needs.
        rtsys.initialize(context)
        compiled = None
        with self._guard_against_spurious_io_errors():
            compiled = self._load_overload(signature, context)
        if compiled is None:
            _announce(inspect.getfile(self._py_func))
        return compiled


def kernel(function: Function, **options: bool) -> Function:
    """Compile a function that Python calls. It runs without the GIL."""
    if config.DISABLE_JIT:
        return function
    dispatcher: Any = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(
        function
    )
    dispatcher._cache = _AnnouncingCache(function)
    compile_unlocked = dispatcher.compile

    def compile_locked(signature: Any) -> Any:
        # Of many jobs that start together, one compiles and the others load its result.
        with locked(_cache_folder(inspect.getfile(function)) / f"{function.__name__}.lock"):
            return compile_unlocked(signature)

    dispatcher.compile = compile_locked
    return cast(Function, _ignoring_constants(dispatcher))


def lean_kernel(function: Function) -> Function:
    """A kernel that makes no array. It counts no references, and so compiles much faster."""
    return kernel(function, _nrt=False)


def helper(function: Function) -> Function:
    """Compile a function into the kernels that call it. It must share their cache folder."""
    wrappers = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    dispatcher = numba.njit(error_model="numpy", forceinline=True, **wrappers)(function)
    return cast(Function, _ignoring_constants(dispatcher))


def _ignoring_constants(dispatcher: Any) -> Any:
    """numba would compile it again for each constant that other compiled code calls it with."""
    template_for = dispatcher.get_call_template
    dispatcher.get_call_template = lambda kinds, named: template_for(
        tuple(map(numba.types.unliteral, kinds)), named
    )
    return dispatcher

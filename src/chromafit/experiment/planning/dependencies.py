"""Finding the user's files that a method, a rule or a codec depends on."""

import ast
import os
import re
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

from chromafit.common.digests import digest_file
from chromafit.common.errors import notify
from chromafit.common.paths import PACKAGE, RESULTS, WORK

_CODE = {".py", ".sh", ".bash", ".so", ".dylib", ".pl", ".rb", ".r", ".jl", ".js", ".m", ".lua"}
_LOADERS = {"import_module", "__import__", "run_module", "run_path", "spec_from_file_location"}
_LOADERS |= {"exec", "SourceFileLoader"}
_LAUNCHERS = {"subprocess", "system", "popen", "execv", "execvp", "ctypes", "cffi", "load_library"}
_BY_NAME = {"getattr", "globals", "vars"}
# We depend on these too, and a manifest has their versions.
_USUAL = {"chromafit", "numpy", "numba", "scipy", "PIL", "skimage", "pandas", "snakemake"}
_WORD, _MODULE = re.compile(r"[\w~+./-]+"), re.compile(r"(-m|\bimport|\bfrom) +([A-Za-z_][\w.]*)")
_LARGEST_SCRIPT = 1 << 20


class Dependencies:
    """Source files, found by following imports and command lines; and what was not followed."""

    def __init__(self) -> None:
        self.files: set[Path] = set()
        self.unwatched: set[str] = set()
        self.picks_by_name = False  # it uses getattr or the like, so it may call any function

    def digests(self, but: Iterable[Path] = ()) -> list[str]:
        return sorted(map(digest_file, self.files - {path.resolve() for path in but}))

    def name_unwatched(self, what: str, remedy: str) -> None:
        if self.unwatched:
            names = ", or to ".join(sorted(self.unwatched))
            notify(f"{what}: a change to {names} is not noticed; {remedy}")

    def follow_file(self, path: Path) -> None:
        if (path := path.resolve()) in self.files:
            return
        self.files.add(path)
        with path.open("rb") as file:
            start = file.read(_LARGEST_SCRIPT)
        if path.suffix == ".py" or re.match(rb"#!.*python", start):
            self._follow_python(path)
        elif b"\0" not in start and (path.suffix in _CODE or start.startswith(b"#!")):
            self.unwatched.add(f"any installed program that {path.name} starts")
            self.follow_text(start.decode(errors="replace"), path.parent)

    def follow_text(self, text: str, folder: Path) -> None:
        """A command line or a script: the files of code and the Python modules that it names."""
        for how, module in _MODULE.findall(text):
            if not self._follow_module(module, [folder], is_program=how == "-m") and how == "-m":
                self.unwatched.add(f"the module {module}")
        for word in set(_WORD.findall(text)):
            name = os.path.basename(word)
            if "/" in word or Path(name).suffix.lower() in _CODE:
                near = [os.path.expanduser(word), folder / word.lstrip("/"), folder / name]
                found = [Path(path) for path in near if _is_own_code(Path(path), folder)]
                for path in found or _project_code_named(name):
                    self.follow_file(path)

    def _follow_python(self, path: Path) -> None:
        try:
            nodes = list(ast.walk(ast.parse(path.read_bytes())))
        except (SyntaxError, ValueError):  # running it will say so
            return
        mentioned = {
            getattr(node, f, "") for node in nodes for f in ("id", "attr", "name", "module")
        }
        self.picks_by_name |= bool(mentioned & _BY_NAME)
        for node in nodes:
            if isinstance(node, ast.Import | ast.ImportFrom):
                self._follow_import(node, path)
            elif isinstance(node, ast.Call) and _called(node) in _LOADERS:
                self._follow_loading(node, path)
        if mentioned & _LAUNCHERS:
            self.unwatched.add(f"any installed program or library that {path.name} starts")
        if mentioned & (_LAUNCHERS | _LOADERS):
            texts = sorted(
                (node.lineno, node.col_offset, node.value)
                for node in nodes
                if isinstance(node, ast.Constant) and isinstance(node.value, str)
            )
            self.follow_text(" ".join(text for _, _, text in texts), path.parent)

    def _follow_import(self, node: ast.Import | ast.ImportFrom, importer: Path) -> None:
        level, base = getattr(node, "level", 0), getattr(node, "module", None) or ""
        root = importer.parent
        while (root / "__init__.py").exists():
            root = root.parent
        for name in (f"{base}.{alias.name}".strip(".") for alias in node.names):
            if level:
                for path in _module_files(name, importer.parents[level - 1]):
                    self.follow_file(path)
            else:
                package = importer.relative_to(root).parts[0]
                is_own = package == name.partition(".")[0]
                self._follow_module(name, [importer.parent, root], is_program=False, is_own=is_own)

    def _follow_loading(self, call: ast.Call, path: Path) -> None:
        named = getattr(call.args[0], "value", None) if len(call.args) == 1 else None
        if isinstance(named, str) and _called(call) != "exec":
            self._follow_module(named, [path.parent], is_program=_called(call) == "run_module")
        else:  # the name is computed at run time, so it could be any file
            self.picks_by_name = True
            self.files.update(file for file in _project_code() if file.suffix == ".py")

    def _follow_module(
        self, name: str, near: list[Path], *, is_program: bool, is_own: bool = False
    ) -> bool:
        """Whether it was found. An installed module is followed only if it is asked for itself."""
        top = name.partition(".")[0]
        if top in _USUAL:
            return True
        name += ".__main__" * is_program
        roots = [*near, Path(), *map(Path, sys.path)]
        found = next(filter(None, (_module_files(name, root) for root in roots)), [])
        if top in sys.stdlib_module_names and (not found or _is_installed(found[0])):
            return True
        # The code may put its folder on the path only as it runs.
        folders = () if found else {folder for f in _project_code() for folder in f.parents[:2]}
        found += [path for folder in folders for path in _module_files(name, folder)]
        if found and _is_installed(found[0]) and not (is_program or is_own):
            self.unwatched.add(f"the installed package {top}")
            return True
        for path in found:
            self.follow_file(path)
        return bool(found)


def _called(call: ast.Call) -> str:
    return getattr(call.func, "attr", None) or getattr(call.func, "id", "")


def _module_files(name: str, root: Path) -> list[Path]:
    """What importing it runs: its packages' files, and its own."""
    found, stem = [], root
    for part in filter(str.isidentifier, name.split(".")):
        stem = stem / part
        candidates = stem / "__init__.py", stem.with_name(f"{part}.py")
        found += [*filter(os.path.isfile, candidates), *stem.parent.glob(f"{part}.*so")]
    return found


def _is_installed(path: Path) -> bool:
    path = path.resolve()
    in_packages = bool({"site-packages", "dist-packages"} & set(path.parts))
    return in_packages or any(map(path.is_relative_to, (Path(os.__file__).parent, PACKAGE)))


def _is_code(path: Path) -> bool:
    return os.path.isfile(path) and (path.suffix.lower() in _CODE or os.access(path, os.X_OK))


def _is_own_code(path: Path, folder: Path) -> bool:
    homes = Path.cwd(), folder.resolve()
    is_near = _is_code(path) and any(map(path.resolve().is_relative_to, homes))
    return is_near and not _is_installed(path)


def _project_code_named(name: str) -> list[Path]:
    is_telling = Path(name).suffix.lower() in _CODE
    return [path for path in _project_code() if path.name == name] if is_telling else []


def _project_code() -> list[Path]:
    return _code_under(Path.cwd())


@cache
def _code_under(project: Path) -> list[Path]:
    def walk() -> Iterator[Path]:
        for place, folders, files in os.walk(project):
            is_ours = Path(place) in (project / WORK, project / RESULTS, PACKAGE)
            if is_ours or "pyvenv.cfg" in files or "conda-meta" in folders:
                folders.clear()
                continue
            folders[:] = [name for name in folders if not name.startswith((".", "__pycache__"))]
            yield from (Path(place, name) for name in files if Path(name).suffix.lower() in _CODE)

    return sorted(path.resolve() for path in walk() if path.is_file())

"""Where compiled code is kept, and under which names."""

import hashlib
import os
import re
import sys
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

import llvmlite.binding
import numba
import numpy as np

_PACKAGE = Path(__file__).parents[1]
_MACHINERY = ("decorators", "internals", "loading", "pieces", "records", "references")
_IMPORT = re.compile(rb"^from (\.+)([\w.]+) import (\([^)]*\)|.*)", re.MULTILINE)
_CONSTANT = re.compile(rb"\b[A-Z][A-Z0-9_]+\b")
_SETTINGS = ("NUMBA_BOUNDSCHECK", "NUMBA_OPT", "NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES")
_USER_CACHE = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
WANTED = Path(os.environ.get("NUMBA_CACHE_DIR") or Path(_USER_CACHE, "multi_robot_sequencer")).absolute()


def is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True


def _choose_folder() -> Path:
    """The user's cache if it is filled or can be; else the package's own."""
    for folder in (WANTED, _PACKAGE / "__pycache__" / "compiled"):
        with suppress(OSError):
            if is_writable(folder) or any(folder.glob("ready-*")):
                return folder
    return WANTED


FOLDER = _choose_folder()


def _hash(*parts: bytes | str) -> str:
    return hashlib.sha256(b"\0".join(p if isinstance(p, bytes) else p.encode() for p in parts)).hexdigest()[:16]


@cache
def _source(file: Path) -> bytes:
    return file.read_bytes() if file.is_file() else b""


@cache
def _has_compiled_code(file: Path) -> bool:
    return any(b"_compiled.%s import" % module in _source(file) for module in (b"decorators", b"records"))


@cache
def toolchain() -> str:
    """A hash of all that every compiled function depends on."""
    machinery = [_source(_PACKAGE / "_compiled" / f"{name}.py") for name in _MACHINERY]
    settings = [os.environ.get(name, "") for name in _SETTINGS]
    versions = numba.__version__, llvmlite.__version__, np.__version__, sys.implementation.cache_tag
    return _hash(*machinery, *settings, *versions)


@cache
def digest(file: Path) -> str:
    """A hash of a module, and of the modules from which it takes compiled functions, records or constants.

    Numba's own cache watches only the file of a function, and would keep old code of its callees.
    """
    parts = [_source(file), toolchain().encode()]
    for dots, module, names in _IMPORT.findall(_source(file)):
        imported = file.parents[len(dots) - 1].joinpath(*module.decode().split(".")).with_suffix(".py")
        if imported.parent.name != "_compiled" and (_has_compiled_code(imported) or _CONSTANT.search(names)):
            parts.append(digest(imported).encode())
    return _hash(*parts)


@cache
def whole_digest() -> str:
    """A hash of all the compiled code of the package, as this processor runs it."""
    modules = [digest(file) for file in sorted(_PACKAGE.rglob("*.py")) if _has_compiled_code(file)]
    name = os.environ.get("NUMBA_CPU_NAME")
    features = "" if name == "generic" else os.environ.get("NUMBA_CPU_FEATURES")
    if features is None:
        features = llvmlite.binding.get_host_cpu_features().flatten()
    return _hash(*modules, name or llvmlite.binding.get_host_cpu_name(), features)


def is_marked(name: str) -> bool:
    return os.path.exists(FOLDER / name)  # noqa: PTH110


def mark(name: str) -> bool:
    """Note for later runs that something has been done. False if the cache cannot be written."""
    try:
        (FOLDER / name).touch()
    except OSError:
        return False
    return True

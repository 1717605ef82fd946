"""Numba decorators, with a disk cache that follows every source file that a function is built from."""

import hashlib
import os
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import UserProvidedCacheLocator

from .pieces import PieceCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

CACHE = Path(
    os.environ.get("NUMBA_CACHE_DIR")
    or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "multi_robot_sequencer"
)
MACHINERY = [Path(__file__).with_name(name) for name in ("decorators.py", "by_reference.py", "pieces.py", "records.py")]
_digests: dict[str, str] = {}


class ContentLocator(UserProvidedCacheLocator):
    """The hash of the sources names the cache's folder, so copies of the package at other paths share it."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return ""


def _digest(module: ModuleType) -> str:
    """A hash of a module and of the compiled modules that it imports from.

    Numba's own cache watches only the file of the function, and would keep old code of its callees.
    """
    if module.__name__ not in _digests:
        imported = {str(getattr(value, "__module__", "")) for value in vars(module).values()}
        sources = [_digests[name] for name in sorted(imported & _digests.keys())]
        text = b"".join(Path(str(file)).read_bytes() for file in (*MACHINERY, module.__file__))
        _digests[module.__name__] = hashlib.sha256(text + "".join(sources).encode()).hexdigest()[:16]
    return _digests[module.__name__]


def _compile(function: Function, **options: Any) -> Function:
    config: Any = numba.config
    previous = config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES
    config.CACHE_DIR = str(CACHE / _digest(sys.modules[function.__module__]))
    config.CACHE_LOCATOR_CLASSES = f"{__name__}.ContentLocator,InTreeCacheLocator,UserWideCacheLocator"
    try:
        jit = numba.njit(nogil=True, error_model="numpy", fastmath={"contract", "nsz"}, **options)
        dispatcher: Any = jit(function)
    finally:
        config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = previous
    # Numba would otherwise compile a function anew for each constant that it is called with.
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda types, named: template(tuple(map(numba.types.unliteral, types)), named)
    return cast(Function, dispatcher)


def compiled(function: Function) -> Function:
    """Compile a function that may allocate arrays."""
    return _compile(function, cache=True, _nrt=True, no_cfunc_wrapper=True)


def lean(function: Function) -> Function:
    """Compile a function that allocates nothing, without the reference counting that would dominate it."""
    return _compile(function, cache=True, _nrt=False, no_cfunc_wrapper=True)


def view(function: Function) -> Function:
    """Paste a function into its callers. Only so can code without reference counts return a part of an array."""
    return cast(Function, numba.njit(inline="always")(function))


def inner(function: Function) -> Function:
    """Like `lean`, for a function that only compiled code calls, which is much quicker to compile."""
    return _compile(function, _nrt=False, no_cfunc_wrapper=True, no_cpython_wrapper=True, pipeline_class=PieceCompiler)

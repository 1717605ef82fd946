"""The decorators that compile the kernel and the search with Numba. All of them release the GIL.

They lean on Numba's internals, for speed. Where those have changed, they warn and keep to its public API.
"""

import inspect
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba

from . import cache, progress

Function = TypeVar("Function", bound=Callable[..., Any])
Fields = TypeVar("Fields", bound=type)

_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "fastmath": {"contract", "nsz"}}


def _working_internals() -> Any:
    """The module `internals`, or None if it does not work with this Numba. It is tried once for each version."""
    try:
        from . import internals

        if not cache.is_marked(tried := f"internals-{cache.toolchain()}"):
            internals.try_out(cache.FOLDER / cache.toolchain())
            cache.mark(tried)
    except Exception as error:
        cause = f"{type(error).__name__}: {str(error).strip().partition(chr(10))[0]}"
        warnings.warn(
            f"the internals of Numba {numba.__version__} are not as expected ({cause}); using only its public API, "
            "which compiles and plans more slowly. Numba 0.68 is known to work",
            RuntimeWarning,
            stacklevel=1,
        )
        return None
    return internals


_internals = _working_internals()
ON_PUBLIC_API = _internals is None
progress.listen()


def _entry(function: Function, allocates: bool) -> Function:
    folder = cache.FOLDER / cache.digest(Path(inspect.getfile(function)))
    if _internals:
        return progress.counted(_internals.compile_entry(function, folder, allocates, **_OPTIONS))
    config: Any = numba.config
    previous = config.CACHE_DIR
    config.CACHE_DIR = str(folder / "public")
    try:
        # Given a folder that it cannot write, Numba would take another, whose name does not follow the sources.
        return progress.counted(numba.njit(cache=cache.is_writable(folder / "public"), **_OPTIONS)(function))
    finally:
        config.CACHE_DIR = previous


def compiled(function: Function) -> Function:
    """Compile a function that may allocate arrays."""
    return _entry(function, allocates=True)


def lean(function: Function) -> Function:
    """Compile a function that allocates nothing, without the reference counting that would dominate it."""
    return _entry(function, allocates=False)


def inner(function: Function) -> Function:
    """Like `lean`, for a function that only compiled code calls, which is much quicker to compile."""
    if _internals:
        return progress.counted(_internals.compile_piece(function, **_OPTIONS))
    return progress.counted(numba.njit(**_OPTIONS)(function))


def view(function: Function) -> Function:
    """Paste a function into its callers. Only so can code without reference counts return a part of an array."""
    return cast(Function, numba.njit(inline="always")(function))


def by_reference(fields: Fields) -> Fields:
    """Pass a NamedTuple on as one pointer. Compiled code only reads its fields: it can neither make nor return one."""
    if _internals:
        _internals.pass_by_reference(fields)
    return fields

"""Compiling with the help of Numba's internals. Only this module, `loading`, `pieces` and `references` touch them."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numba
import numpy as np
from numba.core.caching import UserProvidedCacheLocator

from .loading import Deferred, load_lightly
from .pieces import PieceCompiler
from .references import pass_by_reference

__all__ = ["compile_entry", "compile_piece", "pass_by_reference", "try_out"]


class ContentLocator(UserProvidedCacheLocator):
    """A folder that is named by content, so copies of the package at other paths share it. It may be read-only."""

    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return ""

    @classmethod
    def from_function(cls, py_func: Any, py_file: str) -> "ContentLocator":
        return cls(py_func, py_file)


def _jit(function: Callable[..., Any], **options: Any) -> Any:
    options["no_cfunc_wrapper"] = True
    dispatcher: Any = numba.njit(**options)(function)
    # Numba would otherwise compile a function anew for each constant that it is called with.
    template = dispatcher.get_call_template
    dispatcher.get_call_template = lambda types, named: template(tuple(map(numba.types.unliteral, types)), named)
    return dispatcher


def compile_entry(function: Callable[..., Any], folder: Path, allocates: bool, **options: Any) -> Any:
    """A function that Python can call, cached in `folder`."""
    config: Any = numba.config
    previous = config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES
    config.CACHE_DIR = str(folder)
    config.CACHE_LOCATOR_CLASSES = f"{__name__}.ContentLocator"
    try:
        dispatcher = _jit(function, cache=True, _nrt=allocates, **options)
    finally:
        config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = previous
    load_lightly(dispatcher._cache)
    save = dispatcher._cache.save_overload

    def save_if_possible(*overload: Any) -> None:
        with suppress(OSError):
            save(*overload)

    dispatcher._cache.save_overload = save_if_possible
    return dispatcher


def compile_piece(function: Callable[..., Any], **options: Any) -> Any:
    """A function that only compiled code can call."""
    return Deferred(
        lambda: _jit(function, _nrt=False, no_cpython_wrapper=True, pipeline_class=PieceCompiler, **options)
    )


class _Sample(NamedTuple):
    numbers: Any
    factor: float


def _scaled(sample: _Sample, index: int) -> float:
    return sample.factor * sample.numbers[index]


def _sum_of_two(sample: _Sample) -> float:
    return _scaled(sample, 0) + _scaled(sample, 1)


def try_out(folder: Path) -> None:
    """Compile and run a small program that needs every one of these internals. Raises if one has changed."""
    global _scaled
    pass_by_reference(_Sample)
    _scaled = compile_piece(_scaled)
    for _ in ("compiled", "loaded"):
        if compile_entry(_sum_of_two, folder, False)(_Sample(np.array([1.0, 2.0]), 4.0)) != 12.0:
            raise ArithmeticError("a compiled function gave a wrong answer")

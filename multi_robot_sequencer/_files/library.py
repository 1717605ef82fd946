"""Reads each robot description and mesh once, however many arms and shapes use it."""

from collections.abc import Callable, Hashable
from pathlib import Path
from typing import Any, TypeVar, cast

from .._model.errors import InputError

Result = TypeVar("Result")


class Library:
    """Lives for one load, so that a file that was edited since is read anew."""

    def __init__(self, tolerant: bool = False) -> None:
        self.tolerant = tolerant
        """Whether a robot is still read when some of its collision shapes cannot be, so that it can be described."""
        self._results: dict[Hashable, Any] = {}

    def read(self, reader: Callable[..., Result], path: Path, *options: Hashable) -> Result:
        """`reader(path, *options)`. A file's problems are raised once; after that the InputError is empty."""
        key = (reader, path, options)
        if key not in self._results:
            self._results[key] = None
            self._results[key] = reader(path, *options)
        if self._results[key] is None:
            raise InputError
        return cast(Result, self._results[key])

"""A digest of what a problem says. A pickle will not do: its bytes differ from process to process."""

import dataclasses
import hashlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from .._model.task import Problem

_NO_BEARING_ON_A_PLAN = {"source", "place", "urdf", "visuals"}


def fingerprint(problem: Problem) -> str:
    """It changes with any number, name or mesh, and not with comments or with where the files lie."""
    digest = hashlib.sha256()
    for piece in _pieces(problem):
        digest.update(b"%d:%b" % (len(piece), piece))
    return digest.hexdigest()


def _pieces(value: Any) -> Iterator[bytes]:
    if dataclasses.is_dataclass(value):
        names = (field.name for field in dataclasses.fields(value) if field.name not in _NO_BEARING_ON_A_PLAN)
        yield from _pieces({name: getattr(value, name) for name in names})
    elif isinstance(value, np.ndarray):
        yield repr(value.shape).encode()
        yield value.tobytes()
    elif isinstance(value, frozenset):
        yield from _pieces(sorted(b"\0".join(_pieces(item)) for item in value))
    elif isinstance(value, Mapping | list | tuple):
        yield b"%d items" % len(value)
        for item in value.items() if isinstance(value, Mapping) else value:
            yield from _pieces(item)
    else:
        yield repr(value.item() if isinstance(value, np.generic) else value).encode()
